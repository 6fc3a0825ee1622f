//! What a simulation is given. Everything is in world space and SI units.

mod controls;
mod cords;
mod fields;
mod pieces;
mod staging;

use serde::{Deserialize, Serialize};

use crate::geometry::Vec3;
pub use controls::{Controls, Direction, FabricPoint, Grip, Group, Launch, Output, Painted};
pub use cords::Cords;
pub use fields::{Envelope, Falloff, Field, FieldKind, FieldOptions, Shape, Side, Texture};
pub use pieces::Pieces;
pub use staging::{Carriage, Holder, Jump, Looping, RigidMotion, Staging};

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
    /// What the fields of the kind `Texture` refer to.
    pub textures: Vec<Texture>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Solver {
    /// Newton's method, with every feature and guarantee.
    #[default]
    Accurate,
    /// The same method on a coarser mesh without creases, in longer steps that it solves more roughly.
    Preview {
        /// From 0, which takes the longest steps, to 1, which takes Accurate's and loses the least energy.
        liveliness: f64,
    },
    /// The published method: one linearly implicit step as a quadratic program.
    Qp,
    /// Frâncu's soft constraints on Preview's mesh, without a strain limit.
    Soft {
        /// From 0, which is implicit Euler, to 1, which loses the least energy.
        liveliness: f64,
    },
}

impl Solver {
    /// Whether it has sealed air and stuffing, which link all of a part's vertices.
    pub(crate) fn is_newton(self) -> bool {
        matches!(self, Self::Accurate | Self::Preview { .. })
    }

    /// Of the two that are for drafts.
    pub(crate) fn liveliness(self) -> Option<f64> {
        match self {
            Self::Preview { liveliness } | Self::Soft { liveliness } => Some(liveliness),
            Self::Accurate | Self::Qp => None,
        }
    }
}

/// Where everything is on one frame. Points move in straight lines from one pose to the next.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Pose {
    /// Each cloth's input vertices. The first pose gives its start; later ones give the pins' targets.
    pub cloths: Vec<Vec<Point>>,
    pub colliders: Vec<Vec<Point>>,
    /// For each collider, the quads that are shown split from their second corner to their fourth, although its triangles
    /// join the first to the third. Empty if none has any.
    #[serde(default)]
    pub flipped_quads: Vec<Vec<[u32; 4]>>,
    pub gravity: Point,
    pub fields: Vec<Field>,
    /// For each cloth. Empty if none has any.
    pub controls: Vec<Controls>,
    /// For each collider, in place of its own. Empty if none is keyed.
    pub frictions: Vec<f64>,
    pub pace: Pace,
    #[serde(default)]
    pub staging: Staging,
}

impl Pose {
    pub(crate) fn controls(&self, cloth: usize) -> &Controls {
        static NONE: Controls = Controls::NONE;
        self.controls.get(cloth).unwrap_or(&NONE)
    }
}

/// How the frame that leads up to a pose is simulated.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Pace {
    /// Simulated seconds for each second of the shot.
    pub speed: f64,
    /// Multiplies the steps in a simulated second.
    pub quality: f64,
}

impl Pace {
    /// A frame takes some time even at a speed of zero, since colliders may move in it.
    const LEAST_SPEED: f64 = 1e-3;

    pub(crate) fn rate(self) -> f64 {
        self.speed.max(Self::LEAST_SPEED)
    }
}

impl Default for Pace {
    fn default() -> Self {
        Self { speed: 1.0, quality: 1.0 }
    }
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
    /// A weight from 0 to 1 for each vertex. Empty if nothing is pinned. With `Controls::pins`, 1 for each vertex that is
    /// ever pinned, so that remeshing keeps it.
    pub pins: Vec<f64>,
    pub fabric: Fabric,
    pub curves: Curves,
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
    pub direction: Direction,
}

impl Cloth {
    /// The vertices that give its fabric its shape: those that its start was made from, or else the `first` pose's.
    pub fn modelled<'a>(&'a self, first: &'a [Point]) -> &'a [Point] {
        let kept = self.direction.start.as_ref().map(|kept| &kept.basis.points[..]);
        kept.filter(|points| points.len() == first.len()).unwrap_or(first)
    }

    /// Likewise those at rest. Empty if they are the same.
    pub(crate) fn rest_points(&self) -> &[Point] {
        self.direction.start.as_ref().map_or(&self.direction.rest_points, |kept| kept.basis.rest_points())
    }

    /// Its vertices at rest, and at the `start`.
    pub(crate) fn shapes(&self, start: &[Point]) -> [Vec<Vec3>; 2] {
        let rest =
            if self.rest_points().is_empty() || self.direction.use_dynamic_rest { start } else { self.rest_points() };
        [rest, start].map(|points| points.iter().map(|&point| point.into()).collect())
    }
}

/// A material. The default is a cotton.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Fabric {
    /// kg/m².
    pub density: f64,
    /// Young's modulus times thickness along the warp, N/m.
    pub stretch: f64,
    /// Stiffness along the weft, over `stretch`.
    pub weft_ratio: f64,
    /// Shear modulus times thickness, over `stretch`. An isotropic sheet has 0.5.
    pub shear_ratio: f64,
    /// Flexural rigidity of the warp, N·m.
    pub bending: f64,
    /// Internal friction, as a multiple of an ordinary fabric's.
    pub damping: f64,
    /// Lift and drag, as a multiple of an airtight sheet's.
    pub air_drag: f64,
    /// The largest strain along the warp. Zero means no limit in any direction.
    pub strain_limit: f64,
    /// That of the weft, over `strain_limit`. Other directions lie between the two.
    pub weft_limit_ratio: f64,
    /// The most that it is shortened by in any direction. Zero means no limit.
    pub compression_limit: f64,
    /// The distance kept between two layers, in metres. Half of it is kept from a collider.
    pub thickness: f64,
    /// Coulomb's μ against cloth.
    pub friction: f64,
    /// The geometric mean of Poisson's ratios along the warp and the weft.
    pub poisson: f64,
    /// Flexural rigidity of the weft, over `bending`.
    pub bending_ratio: f64,
    /// The fraction that lasts of a bend past the yield,
    pub plasticity: f64,
    /// which is at this radius, in metres.
    pub yield_radius: f64,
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
            weft_limit_ratio: 1.0,
            compression_limit: 0.0,
            thickness: 1e-3,
            friction: 0.3,
            poisson: 0.0,
            bending_ratio: 1.0,
            plasticity: 0.0,
            yield_radius: 0.02,
        }
    }
}

/// How a measured fabric departs from straight lines. Each curve has points of a deformation and of the load there over
/// the fabric's stiffness, and both rise from zero. An empty one is straight.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Curves {
    /// By the strain along the warp.
    pub warp: Vec<[f64; 2]>,
    pub weft: Vec<[f64; 2]>,
    /// By the strain's off-diagonal component.
    pub shear: Vec<[f64; 2]>,
    /// By the curvature, in 1/m.
    pub bending: Vec<[f64; 2]>,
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
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Collider {
    pub name: String,
    pub triangles: Vec<[u32; 3]>,
    pub loose_edges: Vec<[u32; 2]>,
    /// Coulomb's μ against cloth.
    pub friction: f64,
    /// Edges whose faces meet at this angle or more, in radians, crease the cloth.
    pub sharp_angle: f64,
    /// What cloth keeps from it on top of half its own thickness, in metres.
    pub margin: f64,
    /// A render subdivides it further, so that its faces bulge. Frames allow for that, and the simulation does not.
    #[serde(default)]
    pub is_rounded: bool,
    /// A weight from 0 to 1 for each point, which blends from `friction` to `painted_friction`. Empty if there is none.
    #[serde(default)]
    pub friction_weights: Vec<f64>,
    #[serde(default)]
    pub painted_friction: f64,
}
