//! A cloth's settings as of the present frame, with their defaults worked out.

use crate::cord::{CLEARANCE, Cord};
use crate::error::{Error, Fault};
use crate::geometry::curve::Curve;
use crate::mesh::paint::Paint;
use crate::mesh::parts::Parts;
use crate::mesh::reference::Spot;
use crate::mesh::seam_lines::SeamLines;
use crate::mesh::{FaceId, Mesh, Vertex};
use crate::rigid::Mass;
use crate::scene::{Cloth, Fabric, Group, Output, Painted, Remeshing, RestShape, Solver};

/// The default edge lengths, as fractions of the root of the area. The finest is 1 cm on a tablecloth, about the radius
/// of a fold in cotton.
const DEFAULT_MIN_EDGE: f64 = 1.0 / 128.0;
/// Flat cloth keeps enough vertices for the sizing field to see a fold begin.
const DEFAULT_MAX_EDGE: f64 = 1.0 / 6.0;
/// Refinement stops at this many thicknesses. Layers cannot fold more tightly than such edges show, and finer ones would
/// put each vertex within contact's reach of its neighbours, which costs many times as much.
const FINEST_THICKNESSES: f64 = 2.0;
/// Narain's bound on the turn along an edge, which smooth shading hides.
const TURN: f64 = 0.3;
/// Small or stiff cloth has a few broad folds, which are its whole outline. It turns by as little as this.
const BROAD_TURN: f64 = 0.2;
/// The bending length is measured under this, in m/s², whatever the scene's is.
pub const STANDARD_GRAVITY: f64 = 9.81;
/// A draft shows the main folds with about a quarter of the vertices.
const PREVIEW_TURN: f64 = 0.6;
/// With this, crumpled cloth has a tenth of the vertices at most.
const PREVIEW_MIN_EDGE: f64 = 1.0 / 40.0;
/// The most vertices that `min_edge` may allow, counted as squares of that side. Crumpled all over, they would take
/// tens of gigabytes.
const MOST_VERTICES: usize = 4_000_000;

/// A cord is not seen from farther than makes its radius one of this many pixels across.
const PIXELS: f64 = 2e3;

/// The strain limit gives way at this much more strain, which a jerk at 3 m/s or the strongest wind just reaches.
pub const GIVING: f64 = 0.02;
/// Fabric without a strain limit is taken to stretch as a knit is worn.
const UNLIMITED_GIVE: f64 = 0.3;
/// A sheet's strength stretches its whole width by this strain, or until its limit gives way,
const STRENGTH_STRAIN: f64 = 0.1;
/// and gives its whole mass this acceleration, in m/s².
const STRENGTH_ACCELERATION: f64 = 1e3;
/// On top of that it has its burden, and this many times what tears its whole width.
const TEARING_PULL: f64 = 4.0;
/// A vertex bears what strains the fabric around it by this much, which is below what the eye sees,
const BEARING_STRAIN: f64 = 0.02;
/// and what gives it this acceleration, in m/s²: that of a limb at 3 m/s within one step.
const BEARING_ACCELERATION: f64 = 300.0;

#[derive(Clone, Debug)]
pub struct Sheet {
    pub name: String,
    pub fabric: Fabric,
    /// Of the warp, the weft and shear.
    pub stretch_curves: [Curve; 3],
    pub bending_curve: Curve,
    pub rest_shape: RestShape,
    pub remeshing: Remeshing,
    /// The root of the area.
    pub size: f64,
    /// The finest anywhere.
    pub min_edge: f64,
    pub max_edge: f64,
    /// The least and the greatest edge where `Group::Detail` is 0, and where it is 1.
    edges: [[f64; 2]; 2],
    pub detail: Detail,
    /// It starts from a kept drape.
    pub is_draped: bool,
    pub use_anisotropy: bool,
    pub use_eol: bool,
    pub use_self_collision: bool,
    pub solver: Solver,
    pub painted: Painted,
    pub tear_strength: f64,
    pub seam_strength: f64,
    pub seam_stiffening: f64,
    /// Its remesher and its output can follow a tear.
    is_tearable: bool,
    /// It has one if it is a free collider.
    pub mass: Option<Mass>,
    pub bounce: f64,
    pub burden: Burden,
    pub paint: Paint,
    pub parts: Parts,
    pub seam_lines: SeamLines,
    pub ignored_colliders: Vec<usize>,
    pub layer: u32,
    /// For each part, 1 if the front of its faces is its outside, and otherwise −1. Empty without a layer.
    pub outsides: Vec<f64>,
    /// The sheet of its cords, if it has any.
    pub cords: Option<Box<Sheet>>,
    /// That sheet has one.
    pub cord: Option<Cord>,
    #[cfg(test)]
    pub rival: Option<Rival>,
}

/// How cloth is treated while it is draped by hand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    Usual,
    /// It is no finer than a draft, and is solved as roughly, but keeps its creases.
    Coarse,
    /// Resting cloth is split too, since it has been coarse.
    Refining,
}

/// The most force that is expected on a cloth, in newtons.
#[derive(Clone, Copy, Debug, Default)]
pub struct Burden {
    pub wind: f64,
    /// From free colliders.
    pub bodies: f64,
}

/// A published method that is kept to measure the shipped one against.
#[cfg(test)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rival {
    Quadric,
    FaceNormals,
}

impl Sheet {
    /// `cords` has the size of its cords and their whole length, which are zero if it has none.
    pub fn new(cloth: &Cloth, area: f64, cords: [f64; 2], solver: Solver) -> Result<Self, Error> {
        let (size, is_preview) = (if area > 0.0 { area.sqrt() } else { cords[0] }, solver.liveliness().is_some());
        let finest_fraction = if is_preview { PREVIEW_MIN_EDGE } else { DEFAULT_MIN_EDGE };
        let max_edge =
            if cloth.max_edge > 0.0 { cloth.max_edge } else { (DEFAULT_MAX_EDGE * size).max(cloth.min_edge) };
        let min_edge = if cloth.min_edge > 0.0 { cloth.min_edge } else { finest_fraction * size }.min(max_edge);
        let is_painted = cloth.remeshing == Remeshing::Adaptive && cloth.direction.groups.contains_key(&Group::Detail);
        let painted = |edge: f64| Some(edge).filter(|&edge| is_painted && edge > 0.0);
        let [painted_min, painted_max] = cloth.direction.painted_edges.map(painted);
        let painted_max = painted_max.unwrap_or(max_edge.max(painted_min.unwrap_or(0.0)));
        let edges = [[min_edge, max_edge], [painted_min.unwrap_or(min_edge).min(painted_max), painted_max]];
        let min_edge = min_edge.min(edges[1][0]);
        let (setting, finest) = match cloth.remeshing {
            Remeshing::Adaptive | Remeshing::Subdivide => ("Min Edge", min_edge),
            Remeshing::Local | Remeshing::Global => ("Max Edge", max_edge),
            Remeshing::None => ("Min Edge", size),
        };
        let count = (area / finest.powi(2)) as usize;
        if count > MOST_VERTICES {
            return Err(Fault::TooFine { count, limit: MOST_VERTICES, setting }.of(&cloth.name));
        }
        Ok(Self {
            name: cloth.name.clone(),
            fabric: cloth.fabric,
            stretch_curves: [&cloth.curves.warp, &cloth.curves.weft, &cloth.curves.shear]
                .map(|points| Curve::new(points)),
            bending_curve: Curve::new(&cloth.curves.bending),
            rest_shape: cloth.rest_shape,
            remeshing: cloth.remeshing,
            size,
            min_edge,
            max_edge,
            edges,
            detail: Detail::Usual,
            is_draped: cloth.direction.start.is_some(),
            use_anisotropy: cloth.use_anisotropy,
            use_eol: cloth.use_eol && cloth.remeshing != Remeshing::None && !is_preview,
            use_self_collision: cloth.use_self_collision,
            solver,
            painted: Painted::default(),
            tear_strength: 0.0,
            seam_strength: 1.0,
            seam_stiffening: cloth.direction.seam_stiffening,
            is_tearable: cloth.remeshing == Remeshing::Adaptive && cloth.direction.output == Output::Simulated,
            mass: None,
            bounce: cloth.direction.bounce,
            burden: Burden::default(),
            #[cfg(test)]
            rival: None,
            paint: Paint::default(),
            parts: Parts::default(),
            seam_lines: SeamLines::default(),
            ignored_colliders: cloth.direction.ignored_colliders.clone(),
            layer: cloth.direction.layer,
            outsides: Vec::new(),
            cords: None,
            cord: None,
        })
    }

    /// Gives it the sheet of cords that have this size and whole length. To contact and pins that is a square of their size,
    /// with the mass and the stiffness of so long a cord.
    pub fn add_cords(&mut self, cloth: &Cloth, extents @ [size, length]: [f64; 2]) {
        let (cord, edges) = (Cord::new(&cloth.direction.cords, length), Cord::edges(cloth, extents, self.solver));
        let (density, stretch, thickness) = (cord.density / size, cord.stretch / size, 2.0 * CLEARANCE * cord.radius);
        self.cords = Some(Box::new(Self {
            fabric: Fabric { density, stretch, thickness, strain_limit: 0.0, ..self.fabric },
            size,
            min_edge: edges[0],
            max_edge: edges[1],
            edges: [edges; 2],
            is_tearable: false,
            cord: Some(cord),
            ..self.clone()
        }));
    }

    /// Hands on to the cords what they share with the fabric.
    pub fn update_cords(&mut self) {
        if let Some(own) = &mut self.cords {
            let Fabric { friction, damping, air_drag, .. } = self.fabric;
            own.fabric = Fabric { friction, damping, air_drag, ..own.fabric };
            (own.painted.friction, own.detail) = (self.painted.friction, self.detail);
            own.burden = self.burden;
        }
    }

    /// The one for a vertex of this cloth.
    #[inline]
    pub fn at(&self, vertex: &Vertex) -> &Self {
        if vertex.is_cord { self.cords.as_deref().unwrap_or(self) } else { self }
    }

    pub fn is_rigid(&self) -> bool {
        self.mass.is_some()
    }

    /// The least and the greatest edge that the adaptive remesher makes at a spot.
    pub fn edges_at(&self, spot: &Spot) -> [f64; 2] {
        let [least, most] = self.paint.at(Group::Detail, spot).map_or(self.edges[0], |weight| {
            [0, 1].map(|end| self.edges[0][end].powf(1.0 - weight) * self.edges[1][end].powf(weight))
        });
        let most = self.paint.longest_edge(spot).map_or(most, |longest| most.min(longest.max(2.0 * least)));
        let finest = match self.detail {
            Detail::Coarse => PREVIEW_MIN_EDGE * self.size,
            Detail::Usual | Detail::Refining => 0.0,
        };
        [least.max(most.min(finest.max(FINEST_THICKNESSES * self.fabric.thickness))), most]
    }

    #[inline]
    pub fn has_painted_fabric(&self) -> bool {
        let groups = [Group::Stretch, Group::Shear, Group::Bending, Group::Density];
        !self.paint.is_empty() && groups.iter().any(|&each| self.paint.has(each))
    }

    /// A face's own fabric, if that is painted.
    pub fn painted_fabric(&self, mesh: &Mesh, face: FaceId) -> Option<Fabric> {
        let (own, painted) = (&self.fabric, &self.painted);
        let blend = |group: Group, from: f64, to: f64| {
            self.paint.on_face(group, mesh, face).map_or(from, |weight| from * (1.0 - weight) + to * weight)
        };
        self.has_painted_fabric().then(|| Fabric {
            stretch: blend(Group::Stretch, own.stretch, painted.stretch),
            shear_ratio: blend(Group::Shear, own.shear_ratio, painted.shear_ratio),
            bending: blend(Group::Bending, own.bending, painted.bending),
            density: blend(Group::Density, own.density, painted.density),
            ..*own
        })
    }

    /// How far it is meant to stretch at most.
    pub fn give(&self) -> f64 {
        let limit = self.fabric.strain_limit * self.fabric.weft_limit_ratio.max(1.0);
        if limit > 0.0 { limit } else { UNLIMITED_GIVE }
    }

    /// Whether its strain limit has given way at this strain.
    pub fn has_given_way(&self, strain: f64) -> bool {
        self.fabric.strain_limit > 0.0 && strain > self.give() + GIVING
    }

    /// The greatest `Fabric::stretch` that it has anywhere.
    pub fn stiffest(&self) -> f64 {
        self.fabric.stretch.max(self.painted.stretch * f64::from(self.paint.has(Group::Stretch)))
    }

    pub fn can_tear(&self) -> bool {
        self.is_tearable && self.tear_strength.max(self.painted.tear_strength) > 0.0
    }

    /// About the shortest edge that its remesher makes away from creases.
    pub fn finest_edge(&self) -> f64 {
        if matches!(self.remeshing, Remeshing::Local | Remeshing::Global) { self.max_edge } else { self.min_edge }
    }

    /// The most force that a pin puts on the cloth, in newtons: far above its weight, and enough to tear it if it
    /// can tear.
    pub fn strength(&self) -> f64 {
        let tearing = self.tear_strength.max(self.painted.tear_strength) * f64::from(self.is_tearable);
        let strain = STRENGTH_STRAIN.max(self.fabric.strain_limit + GIVING);
        let own = strain * self.fabric.stretch + STRENGTH_ACCELERATION * self.fabric.density * self.size;
        self.size * (TEARING_PULL * tearing + own) + self.burden.wind + self.burden.bodies
    }

    /// The most force that a vertex with `area` around it takes without showing it.
    pub fn bearing(&self, area: f64) -> f64 {
        BEARING_STRAIN * self.fabric.stretch * area.sqrt() + BEARING_ACCELERATION * self.fabric.density * area
    }

    /// The most that the normal may turn along an edge, in radians: as much as along the finest even face on a fold whose
    /// radius is the bending length, within bounds.
    pub fn turn(&self) -> f64 {
        if self.solver.liveliness().is_some() || self.detail == Detail::Coarse {
            return PREVIEW_TURN;
        }
        let bending_length = (self.fabric.bending / (self.fabric.density * STANDARD_GRAVITY)).cbrt();
        (2.0 * self.min_edge / bending_length).clamp(BROAD_TURN, TURN)
    }

    /// How many times as far as in a final bake its edges may stray from a fold.
    pub fn coarseness(&self) -> f64 {
        (self.turn() / TURN).max(1.0).powi(2)
    }

    /// The distance kept from a collider.
    pub fn gap(&self) -> f64 {
        self.fabric.thickness / 2.0
    }

    /// The width of a picture that it fills. Of a long cord that is only a part.
    #[inline]
    pub fn view(&self) -> f64 {
        self.cord.as_ref().map_or(self.size, |cord| self.size.min(PIXELS * cord.radius))
    }

    /// Of its fabric and its cords.
    pub fn whole_mass(&self) -> f64 {
        let cords =
            self.cords.as_ref().and_then(|own| own.cord.as_ref()).map_or(0.0, |cord| cord.density * cord.length);
        cords + if self.parts.each.is_empty() { 0.0 } else { self.fabric.density * self.size.powi(2) }
    }

    /// Of the fabric's and the cords'.
    pub fn widest_gap(&self) -> f64 {
        self.gap().max(self.cords.as_deref().map_or(0.0, Self::gap))
    }
}
