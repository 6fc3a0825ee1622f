//! What a simulation is given. Everything is in world space and SI units.

use serde::{Deserialize, Serialize};

/// A position or direction in the world.
pub type Point = [f64; 3];

/// What stays the same through a bake.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Scene {
    pub cloths: Vec<Cloth>,
    pub colliders: Vec<Collider>,
    pub frame_seconds: f64,
    #[serde(default)]
    pub solver: Solver,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Solver {
    /// Newton's method, with every feature and guarantee.
    #[default]
    Accurate,
    /// Soft constraints, without creases, a strain limit or contact between cloth.
    Preview {
        /// From 0, which is implicit Euler, to 1, which loses the least energy.
        liveliness: f64,
    },
    /// The published method: one linearly implicit step as a quadratic program.
    Qp,
}

/// Where everything is on one frame. Points move in straight lines from one pose to the next.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Pose {
    /// Each cloth's input vertices. The first pose gives the rest shape; later ones give the pins' targets.
    pub cloths: Vec<Vec<Point>>,
    pub colliders: Vec<Vec<Point>>,
    pub gravity: Point,
    pub winds: Vec<Wind>,
}

/// A cloth's input mesh, however untidy, and its settings.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Cloth {
    pub name: String,
    pub triangles: Vec<[u32; 3]>,
    /// Each triangle's UVs, whose u direction is the warp. Empty if there are none.
    pub uvs: Vec<[[f64; 2]; 3]>,
    /// Edges across which a UV map, material or other attribute jumps. No simulated face straddles one.
    pub cuts: Vec<[u32; 2]>,
    /// Pairs of vertices to draw together and join.
    pub stitches: Vec<[u32; 2]>,
    /// A weight from 0 to 1 for each vertex. Empty if nothing is pinned.
    pub pins: Vec<f64>,
    pub fabric: Fabric,
    pub rest_shape: RestShape,
    pub remeshing: Remeshing,
    /// Folds are not refined into edges shorter than this. Zero means 1/128 of the root of the area.
    pub min_edge: f64,
    /// The edge length that flat cloth is coarsened to. Zero means 1/6 of the root of the area.
    pub max_edge: f64,
    /// The adaptive remesher may make triangles long and thin along a fold.
    pub use_anisotropy: bool,
    pub use_eol: bool,
    pub use_self_collision: bool,
}

/// A material. The default is a cotton.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Fabric {
    /// kg/m².
    pub density: f64,
    /// Young's modulus times thickness along the warp, N/m.
    pub stretch: f64,
    /// Stiffness along the weft, over `stretch`.
    pub weft_ratio: f64,
    /// Shear modulus times thickness, over `stretch`. An isotropic sheet has 0.5.
    pub shear_ratio: f64,
    /// Flexural rigidity, N·m.
    pub bending: f64,
    /// Internal friction, as a multiple of an ordinary fabric's.
    pub damping: f64,
    /// Lift and drag, as a multiple of an airtight sheet's.
    pub air_drag: f64,
    /// The largest strain in any direction. Zero means no limit.
    pub strain_limit: f64,
    /// The distance kept between two layers, in metres. Half of it is kept from a collider.
    pub thickness: f64,
    /// Coulomb's μ against cloth.
    pub friction: f64,
}

impl Default for Fabric {
    fn default() -> Self {
        Self {
            density: 0.15,
            stretch: 800.0,
            weft_ratio: 1.0,
            shear_ratio: 0.06,
            bending: 1.5e-5,
            damping: 1.0,
            air_drag: 1.0,
            strain_limit: 0.04,
            thickness: 1e-3,
            friction: 0.3,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum RestShape {
    /// The folds of the input are the fabric's own.
    Modelled,
    /// Rest angles are zero.
    Flat,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Remeshing {
    /// Fine along folds and coarse elsewhere.
    Adaptive,
    /// The input's triangles on every frame, and therefore no creases.
    None,
    /// The input split down to `max_edge`, and changed only beside creases.
    Local,
    /// An even mesh at `max_edge` around the creases.
    Global,
    /// The input under √3 refinement wherever it curves.
    Subdivide,
}

/// Any mesh. Vertices that no triangle or edge uses are sharp points.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Collider {
    pub name: String,
    pub triangles: Vec<[u32; 3]>,
    pub loose_edges: Vec<[u32; 2]>,
    /// Coulomb's μ against cloth.
    pub friction: f64,
    /// Edges whose faces meet at this angle or more, in radians, crease the cloth.
    pub sharp_angle: f64,
}

/// A source of moving air. The speeds of all sources add up.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Wind {
    pub flow: Flow,
    pub origin: Point,
    /// A unit vector.
    pub axis: Point,
    /// m/s.
    pub speed: f64,
    /// Past `min_distance` the speed falls as `(1 + distance - min_distance)^-falloff_power`.
    pub falloff_power: f64,
    pub min_distance: f64,
    /// There is no wind past this distance.
    pub max_distance: Option<f64>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Flow {
    /// Along the axis. Distance is measured from the plane through the origin.
    Steady,
    /// Eddies of about `size` metres. Distance is measured from the origin.
    Turbulent { size: f64, seed: u32 },
}
