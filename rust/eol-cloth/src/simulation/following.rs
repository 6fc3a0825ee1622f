//! The input's own vertices, as they follow the simulated cloth.
//!
//! Each is found in the simulated mesh by its material coordinates. The input's faces then cut the corners that creases
//! and folds go round, so they are lifted clear of the colliders.

use smallvec::SmallVec;

use super::contact_pressure;
use super::setup::Setup;
use crate::collider::{Colliders, gather};
use crate::contact::proximity::Triangle;
use crate::contact::warm_start::WarmStart;
use crate::contact::world::World;
use crate::frame::InputFrame;
use crate::geometry::bounds::Bounds;
use crate::geometry::distance::on_triangle;
use crate::geometry::symmetric::eigenvalues;
use crate::geometry::tree::Tree;
use crate::geometry::triangle::{area_normal, sides};
use crate::geometry::{Mat3, Vec2, Vec3, blend, unit};
use crate::lifting::clipped;
use crate::mesh::reference::{Intake, Spot};
use crate::mesh::{FaceId, Mesh};
use crate::scene::{Cloth, Pose, RestShape};
use crate::threads;

/// A face that is nearer to a collider than this fraction of the gap is lifted,
const TOO_NEAR: f64 = 0.25;
/// to this fraction.
const LIFTED: f64 = 0.5;
/// Lifting a face tilts its neighbours, so it takes rounds. Faces that cut a collider after these are trouble.
const MOST_ROUNDS: usize = 24;
/// In a round a face rises by at most this fraction of its longest side, since a wall beside it can be of any height.
const MOST_LIFT: f64 = 0.1;

pub struct Followers {
    /// The vertex that stands for each input vertex.
    welded: Vec<u32>,
    /// A facet and a corner of it for each of those that has a face.
    corners: Vec<Option<(usize, usize)>>,
    /// With both ways of splitting each quad, since a renderer picks by its present shape.
    triangles: Vec<[u32; 3]>,
}

#[derive(Clone, Copy, Default)]
struct Follower {
    position: Vec3,
    velocity: Vec3,
    strain: f64,
    trouble: f64,
    pressure: f64,
    /// The simulated face that it lies in.
    face: FaceId,
}

impl Followers {
    pub fn new(cloth: &Cloth, intake: &Intake, mut triangles: Vec<[u32; 3]>) -> Self {
        let mut corners = vec![None; intake.welded.len()];
        for (facet, triangle) in intake.facets.clone().zip(&triangles) {
            (0..3).for_each(|corner| corners[triangle[corner] as usize] = Some((facet, corner)));
        }
        for halves in cloth.triangles.windows(2) {
            let [[a, b, c], [first, third, d]] =
                [halves[0], halves[1]].map(|half| half.map(|vertex| intake.welded[vertex as usize]));
            if [a, c] == [first, third] && [a, b, c, d].iter().all(|&vertex| corners[vertex as usize].is_some()) {
                triangles.extend([[a, b, d], [b, c, d]]);
            }
        }
        Self { welded: intake.welded.clone(), corners, triangles }
    }

    /// Also returns how many vertices could not be lifted clear. Loose vertices stay in their pose.
    pub fn frame(
        &self,
        world: &World,
        contacts: &WarmStart,
        setup: &Setup,
        cloth: usize,
        pose: &Pose,
    ) -> (InputFrame, usize) {
        let (reference, pressures) =
            (&setup.reference, contact_pressure::at_vertices(world, contacts, setup.scene.solver));
        let (mesh, sheet, faces) = (world.mesh, &world.sheets[cloth], world.mesh.faces_of(cloth));
        // Panels are stacked far apart, so that one tree holds them all.
        let stacked = |panel: u32, point: Vec2| point.push(f64::from(panel) * sheet.size);
        let flat = |face: FaceId| mesh.material(mesh.faces[face].places).map(|point| stacked(mesh.panel(face), point));
        let tree = Tree::new(&Vec::from_iter(faces.iter().map(|&face| Bounds::still(&flat(face), 0.0))));
        let mut followers = threads::map(self.corners.len(), |vertex: usize| {
            let Some((facet, corner)) = self.corners[vertex] else {
                return Follower { position: pose.cloths[cloth][vertex].into(), ..Follower::default() };
            };
            let point = stacked(reference.flat(facet).panel, reference.flat(facet).corners[corner]);
            let weights = |face: FaceId| on_triangle(&point, &flat(face));
            let miss = |leaf: usize| (blend(&flat(faces[leaf]), &weights(faces[leaf])) - point).norm_squared();
            let face = faces[tree.nearest(&point, f64::INFINITY, miss).unwrap_or_default()];
            let spot = Spot { triangle: facet as u32, weights: Vec3::ith(corner, 1.0).into() };
            let rest = (sheet.rest_shape == RestShape::Modelled).then(|| reference.rest(&spot));
            follow(mesh, pressures.as_deref(), face, &weights(face), rest)
        });
        let uncleared = self.lift(world, sheet.gap(), &mut followers);
        uncleared.iter().for_each(|&vertex| followers[vertex].trouble = 1.0);
        let each = || self.welded.iter().map(|&vertex| followers[vertex as usize]);
        let frame = InputFrame {
            positions: each().map(|follower| follower.position.into()).collect(),
            velocities: each().map(|follower| (follower.velocity * pose.pace.speed).into()).collect(),
            trouble: each().map(|follower| follower.trouble).collect(),
            pressures: each().filter(|_| pressures.is_some()).map(|follower| follower.pressure).collect(),
            strains: each().map(|follower| follower.strain).collect(),
        };
        (frame, uncleared.len())
    }

    /// Returns the vertices whose faces still cut a collider. Where the simulated cloth has trouble, none is lifted.
    fn lift(&self, world: &World, gap: f64, followers: &mut [Follower]) -> Vec<usize> {
        let mut is_moved = vec![true; followers.len()];
        let near = |followers: &[Follower], is_moved: &[bool], reach: f64| {
            threads::filter_map(&self.triangles, |triangle| {
                let corners = triangle.map(|vertex| vertex as usize);
                let own = corners.map(|vertex| followers[vertex]);
                let is_tested =
                    corners.iter().any(|&vertex| is_moved[vertex]) && own.iter().all(|each| each.trouble == 0.0);
                let parts = if is_tested { parts_near(world, &own, reach) } else { Vec::new() };
                (!parts.is_empty()).then_some((corners, parts))
            })
        };
        for _ in 0..MOST_ROUNDS {
            let found = near(followers, &is_moved, TOO_NEAR * gap);
            if found.is_empty() {
                return Vec::new();
            }
            is_moved.fill(false);
            for (corners, parts) in found {
                let lifts = lifts(world.colliders, &corners.map(|vertex| followers[vertex].position), &parts, gap);
                for (vertex, lift) in corners.into_iter().zip(lifts) {
                    (followers[vertex].position, is_moved[vertex]) = (followers[vertex].position + lift, true);
                }
            }
        }
        let mut left: Vec<usize> =
            near(followers, &is_moved, f64::EPSILON).into_iter().flat_map(|each| each.0).collect();
        left.sort_unstable();
        left.dedup();
        left
    }
}

/// A vertex that has `rest` keeps its offset from the face there, which is the detail that coarsening took away.
fn follow(mesh: &Mesh, pressures: Option<&[f64]>, face: FaceId, weights: &[f64; 3], rest: Option<Vec3>) -> Follower {
    let (vertices, places) = (mesh.faces[face].vertices, mesh.faces[face].places);
    let (now, rests) = (mesh.world(vertices), places.map(|place| mesh.places[place].rest));
    let axes = |corners @ [a, b, c]: [Vec3; 3]| Mat3::from_columns(&[b - a, c - a, unit(area_normal(&corners))]);
    let detail =
        rest.zip(axes(rests).try_inverse()).map(|(rest, back)| axes(now) * (back * (rest - blend(&rests, weights))));
    Follower {
        position: blend(&now, weights) + detail.unwrap_or_default(),
        velocity: blend(&vertices.map(|vertex| mesh.corner_velocity(face, vertex)), weights),
        strain: eigenvalues(&mesh.stretch(places))[1] - 1.0,
        trouble: vertices.iter().map(|&vertex| mesh.vertices[vertex].marks.trouble()).fold(0.0, f64::max),
        pressure: pressures
            .map_or(0.0, |all| (0..3).map(|corner| weights[corner] * all[vertices[corner].0 as usize]).sum()),
        face,
    }
}

/// The corners of the colliders' parts that a face comes within `reach` of.
fn parts_near(world: &World, corners: &[Follower; 3], reach: f64) -> Vec<[Vec3; 3]> {
    let (own, mut parts) = (Triangle::apart(corners.map(|corner| corner.position)), Vec::new());
    for (index, body) in world.colliders.bodies.iter().enumerate() {
        body.visit(&own.bounds(reach), |part| {
            let mut vertices = corners.iter().flat_map(|corner| world.mesh.faces[corner.face].vertices);
            if own.distance(&Triangle::part(world.colliders, part), reach) < reach
                && vertices.all(|vertex| world.meets(vertex, index))
            {
                parts.push(gather(&world.colliders.end, part.points));
            }
        });
    }
    parts
}

/// The least motion of a face's corners along its normal that takes it over the highest point of these parts.
fn lifts(colliders: &Colliders, corners: &[Vec3; 3], parts: &[[Vec3; 3]], gap: f64) -> [Vec3; 3] {
    let (normal, longest) =
        (unit(area_normal(corners)), sides(*corners).iter().map(|[a, b]| (b - a).norm()).fold(0.0, f64::max));
    let away: Vec3 = corners.iter().filter_map(|corner| Some(unit(corner - colliders.nearest(corner, longest)?))).sum();
    let up = normal * away.dot(&normal).signum();
    let under = parts.iter().flat_map(|part| {
        sides(*corners).iter().fold(SmallVec::from_slice(part), |left, [a, b]| {
            let inwards = unit(normal.cross(&(b - a)));
            clipped(&left, |point| inwards.dot(&(point - a)) + TOO_NEAR * gap)
        })
    });
    let Some(highest) = under.max_by(|one, other| one.dot(&up).total_cmp(&other.dot(&up))) else {
        return [Vec3::zeros(); 3];
    };
    let depth = ((highest - corners[0]).dot(&up) + LIFTED * gap).clamp(0.0, MOST_LIFT * longest);
    let weights = on_triangle(&highest, corners);
    weights.map(|weight| up * (depth * weight / Vec3::from(weights).norm_squared()))
}
