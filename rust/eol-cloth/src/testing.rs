//! What the unit tests share.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::collider::Colliders;
use crate::contact::intersection::Intersections;
use crate::contact::world::World;
use crate::forces::fields::Fields;
use crate::geometry::Vec3;
use crate::mesh::parts::Parts;
use crate::mesh::reference::{Layout, Reference};
use crate::mesh::strands::Strands;
use crate::mesh::tidy::tidy;
use crate::mesh::{Mesh, Suspicion, VertexId};
use crate::remesh::editor::Editor;
use crate::scene::{Cloth, Collider, Cords, Fabric, Remeshing, RestShape};
use crate::sheet::Sheet;
use crate::solve::surroundings::Surroundings;

pub const STEP_SECONDS: f64 = 0.01;

/// The same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

pub fn vector(size: f64) -> impl Strategy<Value = Vec3> + Clone {
    [-size..size, -size..size, -size..size].prop_map(Vec3::from)
}

pub fn vectors<const N: usize>(size: f64) -> impl Strategy<Value = [Vec3; N]> {
    proptest::array::uniform(vector(size))
}

/// Checks the derivative of `function` at zero by a central difference.
#[track_caller]
pub fn assert_slope(function: impl Fn(f64) -> f64, slope: f64) {
    let step = 1e-7;
    let measured = (function(step) - function(-step)) / (2.0 * step);
    let tolerance = 1e-4 * slope.abs() + 1e-7 * function(0.0).abs() + 1e-9;
    assert!((measured - slope).abs() <= tolerance, "the slope is {measured}, not {slope}");
}

/// Gravity and nothing else.
pub fn still_air() -> Surroundings<'static> {
    Surroundings {
        seconds: STEP_SECONDS,
        gravities: vec![-Vec3::z() * 9.81],
        is_waiting: vec![false],
        sewn: vec![1.0],
        field_weights: vec![&[]],
        contents: vec![Default::default()],
        stuffings: vec![0.0],
        fields: Fields::default(),
        airs: vec![Default::default()],
        steering: Vec::new(),
        leashes: Vec::new(),
        targets: Vec::new(),
        stitches: Vec::new(),
        tacks: Vec::new(),
        trims: Vec::new(),
    }
}

/// A cloth of `cells` × `cells` quads from −1 to 1, put in the world by `place`.
pub fn square(cells: u32, cuts: Vec<[u32; 2]>, place: impl Fn(f64, f64) -> Vec3) -> (Cloth, Vec<Vec3>) {
    let at = |index: u32| 2.0 * f64::from(index) / f64::from(cells) - 1.0;
    let points: Vec<Vec3> =
        (0..=cells).flat_map(|j| (0..=cells).map(move |i| [i, j])).map(|[i, j]| place(at(i), at(j))).collect();
    let firsts = (0..cells).flat_map(|j| (0..cells).map(move |i| j * (cells + 1) + i));
    let cloth = Cloth {
        name: "Cloth".to_owned(),
        triangles: firsts.flat_map(|k| [[k, k + 1, k + cells + 2], [k, k + cells + 2, k + cells + 1]]).collect(),
        uvs: Vec::new(),
        cuts,
        stitches: Vec::new(),
        pins: Vec::new(),
        fabric: Fabric { bending: 0.1, thickness: 0.01, weft_ratio: 0.6, strain_limit: 0.01, ..Fabric::default() },
        curves: Default::default(),
        rest_shape: RestShape::Flat,
        remeshing: Remeshing::Adaptive,
        min_edge: 0.05,
        max_edge: 2.0,
        use_anisotropy: true,
        use_eol: true,
        use_self_collision: true,
        direction: Default::default(),
    };
    (cloth, points)
}

/// One cloth beside one loose edge, which runs along y through the origin.
pub struct Rig {
    pub mesh: Mesh,
    pub reference: Reference,
    pub sheets: Vec<Sheet>,
    pub colliders: Colliders,
}

impl Rig {
    /// Of a `square`, whose vertices are named in the order in which its triangles meet them.
    pub fn new(cells: u32, cuts: Vec<[u32; 2]>, place: impl Fn(f64, f64) -> Vec3) -> Self {
        let (cloth, points) = square(cells, cuts, place);
        let (mut mesh, mut reference) = (Mesh::new(1), Reference::default());
        let tidy = tidy(&cloth, [&points; 2], |_| true).expect("a grid has faces");
        reference.add(&mut mesh, 0, &cloth, tidy, [&points; 2], Layout::Fresh).expect("a fresh layout");
        let line = Collider {
            name: "Line".to_owned(),
            triangles: Vec::new(),
            loose_edges: vec![[0, 1]],
            friction: 0.4,
            sharp_angle: 0.5,
            ..Collider::default()
        };
        let colliders = Colliders::new(&[line], &[vec![[0.0, -2.0, 0.0], [0.0, 2.0, 0.0]]]);
        let mut sheet = Sheet::new(&cloth, 4.0, [0.0; 2], Default::default()).expect("usable settings");
        sheet.parts = Parts::new(&mesh, 0, std::iter::empty());
        Self { mesh, reference, sheets: vec![sheet], colliders }
    }

    /// Folded over the edge like a roof, with a seam across the ridge, and riding on it.
    pub fn roof() -> Self {
        let mut rig =
            Self::new(4, (10..14).map(|k| [k, k + 1]).collect(), |x, y| Vec3::new(0.8 * x, y, 0.005 - 0.6 * x.abs()));
        for vertex in rig.mesh.vertices.iter_mut().filter(|vertex| vertex.position.x == 0.0) {
            vertex.ride = Some(crate::mesh::Track::Sharp(crate::mesh::Feature::Edge([0, 1])));
        }
        rig
    }

    /// Adds a cord through these points, stretched by a quarter.
    pub fn add_cord(&mut self, points: &[Vec3]) -> Vec<VertexId> {
        let (mut cloth, _) = square(1, Vec::new(), |_, _| Vec3::zeros());
        let edges = (1..points.len() as u32).map(|end| [end - 1, end]).collect();
        cloth.direction.cords = Cords { edges, radius: 4e-3, density: 0.1, stretch: 500.0, bending: 0.2, tied: vec![] };
        let rest = Vec::from_iter(points.iter().map(|point| point * 0.8));
        let strands = Strands::read(&cloth, [&rest, points]);
        let places = strands.add_to((&mut self.mesh, &mut self.reference), (0, &cloth), [&rest, points]);
        self.sheets[0].add_cords(&cloth, strands.extents(&rest));
        places.values().map(|&place| self.mesh.places[place].vertex).collect()
    }

    pub fn world(&self) -> World<'_> {
        World { mesh: &self.mesh, sheets: &self.sheets, colliders: &self.colliders }
    }

    /// Whether any two faces of the compact mesh cross.
    pub fn is_tangled(&mut self) -> bool {
        self.mesh.vertices.iter_mut().for_each(|vertex| vertex.suspicion = Suspicion::Crossing);
        let found = Intersections::find(&self.world(), &[]);
        self.mesh.vertices.iter_mut().for_each(|vertex| vertex.suspicion = Suspicion::Clear);
        !found.tangled.is_empty()
    }

    pub fn editor(&mut self) -> Editor<'_> {
        Editor::new(&mut self.mesh, &self.reference, &self.sheets, &self.colliders, STEP_SECONDS)
    }
}
