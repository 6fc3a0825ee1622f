use std::f64::consts::TAU;

use nalgebra::Isometry3;
use proptest::prelude::*;

use super::*;
use crate::scene::Pieces;
use crate::testing::{seeded, square, vectors};

/// One mesh of several parts. The first is a square from −1 to 1 at z = 0.
#[derive(Clone)]
struct Outfit {
    cloth: Cloth,
    points: Vec<Vec3>,
}

impl Outfit {
    fn new(cells: u32) -> Self {
        let (mut cloth, points) = square(cells, Vec::new(), |x, y| Vec3::new(x, y, 0.0));
        cloth.fabric.thickness = 0.001;
        cloth.direction.pieces =
            Pieces { use_trims: true, trim_density: 1000.0, use_joins: true, use_backs: true, ..Pieces::default() };
        Self { cloth, points }
    }

    fn with(mut self, points: Vec<Vec3>, triangles: &[[u32; 3]]) -> Self {
        self.cloth.triangles.extend(triangles.iter().map(|own| own.map(|vertex| vertex + self.points.len() as u32)));
        self.points.extend(points);
        self
    }

    fn with_square(self, cells: u32, place: impl Fn(f64, f64) -> Vec3) -> Self {
        let (other, points) = square(cells, Vec::new(), place);
        self.with(points, &other.triangles)
    }

    /// A tetrahedron with three sides of 6 cm, 2 mm off the first square.
    fn with_stud(self, x: f64, y: f64) -> Self {
        let corners = [Vec3::zeros(), Vec3::x(), Vec3::y(), Vec3::z()].map(|own| own * 0.06 + Vec3::new(x, y, 0.002));
        self.with(corners.to_vec(), &[[0, 2, 1], [0, 1, 3], [1, 2, 3], [0, 3, 2]])
    }

    fn moved(mut self, [shift, turn]: [Vec3; 2]) -> Self {
        let motion = Isometry3::new(shift, turn);
        self.points.iter_mut().for_each(|point| *point = motion.rotation * *point + shift);
        self
    }

    fn plan(&self) -> Result<Plan, Fault> {
        Plan::new(&self.cloth, [&self.points; 2])
    }

    fn decisions(&self) -> Decisions {
        let points = Vec::from_iter(self.points.iter().map(|&point| point.into()));
        Decisions::new(&self.cloth, &points).expect("a mesh with faces")
    }

    fn garments(&self) -> usize {
        self.decisions().garments.into_iter().max().map_or(0, |last| last + 1)
    }
}

fn count(roles: &[Role], role: Role) -> usize {
    roles.iter().filter(|&&own| own == role).count()
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn any_heap_of_triangles_becomes_sheets(
        points in vectors::<7>(1.0),
        triangles in proptest::collection::vec([0..7_u32, 0..7_u32, 0..7_u32], 1..24),
        is_on in any::<bool>(),
    ) {
        let mut outfit = Outfit { points: points.to_vec(), ..Outfit::new(1) };
        outfit.cloth.triangles = triangles;
        if !is_on {
            outfit.cloth.direction.pieces = Pieces::default();
        }
        match outfit.plan() {
            Ok(plan) => {
                prop_assert!(plan.tidy.edges.values().all(|faces| faces.len() <= 2));
                prop_assert!(plan.shifts.placed(&outfit.points).iter().all(|point| point.norm() < 2.0));
                prop_assert!(plan.tacks.as_flattened().iter().all(|site| site.triangle < plan.tidy.triangles.len()));
            }
            Err(fault) => prop_assert_eq!(fault, Fault::NoFaces),
        }
    }
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn fins_hold_to_their_sheet(edges in proptest::collection::vec((0..4_u32, 0..5_u32), 1..8), tips in vectors::<8>(0.2)) {
        let mut outfit = Outfit::new(4);
        for (&(column, row), tip) in edges.iter().zip(tips) {
            let first = 5 * row + column;
            outfit.cloth.triangles.push([first, first + 1, outfit.points.len() as u32]);
            outfit.points.push(outfit.points[first as usize] + Vec3::z() * 0.3 + tip);
        }
        prop_assert_eq!(outfit.plan().map(|plan| plan.tidy.triangles.len()), Ok(outfit.cloth.triangles.len()));
        prop_assert_eq!(outfit.garments(), 1);
    }

    #[test]
    fn a_stud_is_a_trim_of_its_own_weight_wherever_it_lies(x in -0.9..0.9, y in -0.9..0.9, motion in vectors::<2>(3.0)) {
        let found = Outfit::new(4).with_stud(x, y).moved(motion).decisions();
        prop_assert_eq!((found.trims, found.strays, count(&found.roles, Role::Trim)), (1, 0, 4));
        prop_assert!((found.trim_mass - 1000.0 * 0.06_f64.powi(3) / 6.0).abs() < 1e-9);
    }

    #[test]
    fn a_pocket_is_joined_and_a_second_layer_is_not(x in -0.6..0.6, y in -0.6..0.6, motion in vectors::<2>(3.0)) {
        let layer = |size: f64| Outfit::new(4).with_square(3, |u, v| Vec3::new(x + size * u, y + size * v, 0.004));
        prop_assert_eq!([0.3, 0.9].map(|size| layer(size).moved(motion).garments()), [1, 2]);
    }

    #[test]
    fn a_flipped_copy_is_a_back_however_its_quads_are_split(cells in 1..6_u32, motion in vectors::<2>(3.0)) {
        let found = Outfit::new(cells).with_square(cells, |x, y| Vec3::new(-x, y, 0.0)).moved(motion).decisions();
        let each = (2 * cells * cells) as usize;
        prop_assert_eq!([Role::Front, Role::Back].map(|role| count(&found.roles, role)), [each; 2]);
    }

    #[test]
    fn of_two_walls_the_middle_is_simulated(depth in 0.002..0.02_f64) {
        let outfit = Outfit::new(4).with_square(4, |x, y| Vec3::new(y, x, -depth));
        let plan = outfit.plan().expect("a mesh with faces");
        let placed = plan.shifts.placed(&outfit.points);
        prop_assert_eq!(plan.tidy.triangles.len(), 32);
        prop_assert!((plan.thickness - 2.0 * depth).abs() < 1e-9);
        for vertex in plan.tidy.triangles.iter().flat_map(|triangle| triangle.corners) {
            prop_assert!((placed[vertex as usize].z + depth / 2.0).abs() < 1e-9);
        }
    }
}

/// A tube whose two sides lap by `lap` radians, the outer one with a lip that is turned in.
fn rolled(lap: f64) -> Outfit {
    let place = |x: f64, y: f64| {
        let (sine, cosine) = (x.min(0.9) / 1.9 * (TAU + lap)).sin_cos();
        let radius = if x > 0.95 { 0.202 } else { 0.203 + 0.003 * x };
        Vec3::new(radius * cosine, radius * sine, y / 2.0)
    };
    Outfit { points: square(20, Vec::new(), place).1, ..Outfit::new(20) }
}

#[test]
fn hems_that_lap_are_tacked_and_those_that_gape_are_not() {
    assert_eq!([0.05, -0.05].map(|lap| rolled(lap).decisions().tacks.len() > 50), [true, false]);
}

#[test]
fn walls_that_cross_leave_no_hole() {
    // Two sheets that meet at their hems, and change places at one vertex and its neighbours.
    let depth = |x: f64, y: f64| match x.abs().max(y.abs()) {
        1.0 => 0.0,
        ..0.1 => -0.003,
        _ => 0.005,
    };
    let outfit = Outfit { points: square(24, Vec::new(), |x, y| Vec3::new(x, y, depth(x, y))).1, ..Outfit::new(24) };
    let plan = outfit.with_square(24, |x, y| Vec3::new(y, x, -depth(x, y))).plan().expect("a mesh with faces");
    let placed = |vertex: u32| plan.tidy.original(vertex) % 625;
    let is_on_border = |vertex: u32| [placed(vertex) % 25, placed(vertex) / 25].iter().any(|own| own % 24 == 0);
    assert!(plan.roles.contains(&Role::Back));
    assert!(plan.tidy.edges.iter().all(|(ends, faces)| faces.len() == 2 || ends.iter().all(|&end| is_on_border(end))));
}

#[test]
fn with_the_switches_off_every_piece_is_simulated_as_it_is() {
    let mut outfit = Outfit::new(4).with_stud(0.0, 0.0).with_square(2, |x, y| Vec3::new(0.2 * x, 0.2 * y, -0.003));
    outfit.cloth.direction.pieces = Pieces::default();
    let found = outfit.decisions();
    assert_eq!((outfit.garments(), found.tacks.len(), count(&found.roles, Role::Cloth)), (3, 0, found.roles.len()));
}
