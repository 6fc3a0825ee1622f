//! Lifts clothes that are just under the skin back over it.
//!
//! Beside a pinch the faces that lead into the enclosed part cut the corner of the fold, and soft contacts sink in a
//! little. Neither matters to the motion, but both would show as specks of skin. Such cloth is less deep than its edges are
//! long, so that is as far as a vertex is lifted.
//!
//! A loose sheet that a limb has come through is left alone. It has skin on show anyway, and would only be distorted.

use std::collections::{BTreeMap, BTreeSet};
use std::iter::once;

use smallvec::SmallVec;

use super::depth::LEVEL;
use super::most_lift;
use crate::collider::{Foot, Sides};
use crate::contact::gaps::SUBDIVIDED;
use crate::contact::intersection::Intersections;
use crate::contact::pair::Pair;
use crate::contact::sight::{Sight, is_buried};
use crate::contact::world::World;
use crate::geometry::bounds::Bounds;
use crate::geometry::distance::on_triangle;
use crate::geometry::triangle::area_normal;
use crate::geometry::{Vec3, blend, unit};
use crate::mesh::{FaceId, VertexId};
use crate::threads;

/// A face is tested at its corners, the middles of its sides and its centre, and under each point of the skin.
const SAMPLES: [[f64; 3]; 7] = [
    [1.0, 0.0, 0.0],
    [0.0, 1.0, 0.0],
    [0.0, 0.0, 1.0],
    [0.5, 0.5, 0.0],
    [0.0, 0.5, 0.5],
    [0.5, 0.0, 0.5],
    [1.0 / 3.0; 3],
];
/// A round meets the greatest need at each vertex, which may disturb the faces around it. Only those are tested again.
const MOST_ROUNDS: usize = 8;

/// The faces that are through each collider. A cloth counts as clothes if most of those are on a tube.
pub struct Covering<'a> {
    world: &'a World<'a>,
    sides: &'a [Sides],
    faces: BTreeSet<(FaceId, usize)>,
}

impl<'a> Covering<'a> {
    pub fn new(world @ World { mesh, .. }: &'a World<'a>, sides: &'a [Sides]) -> Self {
        let trapped = BTreeSet::from_iter(Intersections::find(world, sides).trapped);
        let fabric = trapped.iter().filter(|(vertex, _)| !world.sheet(*vertex).is_rigid());
        let around = fabric
            .flat_map(|&(vertex, obstacle)| mesh.vertices[vertex].faces.iter().map(move |&face| (face, obstacle)));
        let is_through = |&(face, obstacle): &(FaceId, usize)| {
            mesh.faces[face].vertices.iter().all(|&corner| trapped.contains(&(corner, obstacle)))
        };
        let mut faces = BTreeSet::from_iter(around.filter(is_through));
        if !faces.is_empty() {
            let (sight, mut votes) = (Sight::new(*world, sides), vec![0; world.sheets.len()]);
            let vote =
                |&(face, _): &(FaceId, usize)| Some((mesh.cloth(face), if sight.is_on_tube(face) { 1 } else { -1 }));
            for (cloth, vote) in threads::filter_map(&Vec::from_iter(faces.iter().copied()), vote) {
                votes[cloth] += vote;
            }
            faces.retain(|&(face, _)| votes[mesh.cloth(face)] > 0);
        }
        Self { world, sides, faces }
    }

    pub fn covers(&self, cloth: usize) -> bool {
        self.faces.iter().any(|&(face, _)| self.world.mesh.cloth(face) == cloth)
    }

    /// Adds to the `lifts` of their corners, starting with the faces that have a `chosen` one. Returns whether any rose.
    pub fn raise(&self, chosen: impl Fn(VertexId) -> bool, lifts: &mut [Vec3]) -> bool {
        let (mut faces, mut has_risen) = (self.faces_with(chosen), false);
        for _ in 0..MOST_ROUNDS {
            let mut rises = BTreeMap::<VertexId, Vec3>::new();
            for (vertex, rise) in
                threads::filter_map(&faces, |&(face, obstacle)| Some(self.rises(face, obstacle, lifts))).concat()
            {
                let known = rises.entry(vertex).or_default();
                *known = longer(*known, rise);
            }
            for (&vertex, rise) in &rises {
                lifts[vertex] = (lifts[vertex] + rise).cap_magnitude(self.most(vertex));
            }
            faces = self.faces_with(|vertex| rises.contains_key(&vertex));
            has_risen |= !rises.is_empty();
        }
        has_risen
    }

    fn faces_with(&self, chosen: impl Fn(VertexId) -> bool) -> Vec<(FaceId, usize)> {
        let has_one = |&(face, _): &(FaceId, usize)| self.world.mesh.faces[face].vertices.into_iter().any(&chosen);
        self.faces.iter().copied().filter(has_one).collect()
    }

    /// Whether a lift may take a pair of cloth and a collider through each other: no face that is clear of it would cross.
    pub fn lets_pass(&self, pair: &Pair) -> bool {
        let (mesh, corners) = (self.world.mesh, SmallVec::<[VertexId; 4]>::from_iter(pair.vertices()));
        self.world.obstacle(pair).is_some_and(|obstacle| {
            let has_all = |face: &&FaceId| corners.iter().all(|&corner| mesh.faces[**face].corner(corner).is_some());
            mesh.vertices[corners[0]].faces.iter().filter(has_all).all(|&face| self.faces.contains(&(face, obstacle)))
        })
    }

    /// What was pinned or modelled inside is not there for cutting a corner, and moves no more than for subdivision.
    fn most(&self, vertex: VertexId) -> f64 {
        let (mesh, state) = (self.world.mesh, &self.world.mesh.vertices[vertex]);
        if state.hold < 1.0 && !state.started_inside {
            mesh.mean_edge(vertex)
        } else {
            most_lift(self.world.sheet(vertex))
        }
    }

    fn rises(&self, face: FaceId, obstacle: usize, lifts: &[Vec3]) -> Vec<(VertexId, Vec3)> {
        let (mesh, vertices) = (self.world.mesh, self.world.mesh.faces[face].vertices);
        let corners = vertices.map(|vertex| mesh.vertices[vertex].position + lifts[vertex]);
        let deepest = vertices.map(|vertex| self.most(vertex)).into_iter().fold(f64::MAX, f64::min);
        // A face that its lifts have made steep has yet to come out with its other corners.
        let normal = unit(area_normal(&mesh.world(vertices)));
        let rises = over_skin(self.world, self.sides, (mesh.cloth(face), obstacle), (&corners, normal), deepest);
        vertices.into_iter().zip(rises).filter(|(_, rise)| *rise != Vec3::zeros()).collect()
    }
}

/// The most that any sample of a face asks of each corner. One that is under an obstacle's skin, by less than `deepest`, asks
/// for the least motion that takes the face's plane a gap above that. Motion within the plane would cover nothing.
pub fn over_skin(
    world: &World,
    sides: &[Sides],
    (cloth, obstacle): (usize, usize),
    (corners, normal): (&[Vec3; 3], Vec3),
    deepest: f64,
) -> [Vec3; 3] {
    let (colliders, gap) = (world.colliders, world.sheets[cloth].gap());
    let (outside, obstacle, mut near) =
        (sides[obstacle].outside[cloth], &colliders.obstacles[obstacle], BTreeSet::new());
    obstacle.visit(&Bounds::still(corners, 0.0), |primitive| near.extend(primitive.points));
    let tips = near.into_iter().map(|point| on_triangle(&colliders.at(point), corners));
    let rise = |weights: [f64; 3]| {
        let point = blend(corners, &weights);
        let (nearest, is_over) = (colliders.foot_on(obstacle, &point)?, |foot: &Foot| foot.height * outside < 0.0);
        // In a wedge the nearest skin may be the other side's, which the point is not under.
        let across = |side: f64| colliders.foot_along(obstacle, &[point, point + normal * (side * deepest)]);
        let foot = once(nearest).chain([1.0, -1.0].into_iter().filter_map(across)).find(is_over).unwrap_or(nearest);
        let (depth, up) = (-foot.height * outside, foot.normal * outside);
        let is_bare = (-SUBDIVIDED * gap..deepest).contains(&depth)
            && normal.dot(&up).abs() > LEVEL
            && !is_buried(world, sides, cloth, &(point + up * depth), &up);
        let each = normal * normal.dot(&up) * (depth + gap) / Vec3::from(weights).norm_squared();
        is_bare.then(|| weights.map(|weight| each * weight))
    };
    let samples = SAMPLES.into_iter().chain(tips.filter(|weights| !weights.contains(&0.0)));
    samples
        .filter_map(rise)
        .fold([Vec3::zeros(); 3], |most, rises| std::array::from_fn(|corner| longer(most[corner], rises[corner])))
}

fn longer(known: Vec3, rise: Vec3) -> Vec3 {
    if rise.norm() > known.norm() { rise } else { known }
}
