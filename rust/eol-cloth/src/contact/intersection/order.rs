//! Layers that are in the wrong order. Each vertex there is led through the other cloth, to the nearest point of it.
//!
//! After the start, the search begins at the vertices that were unsorted after the last step, and spreads only over
//! cloth that is in the wrong order too. So it ends for good once the layers are sorted, and never sees a hem that
//! flips up later.

use std::collections::BTreeSet;

use super::exit::Exit;
use super::tangled;
use crate::collider::{Sides, gather};
use crate::contact::pair::{Node, Pair};
use crate::contact::world::World;
use crate::geometry::bounds::Bounds;
use crate::geometry::crossing::pierces;
use crate::geometry::distance::on_triangle;
use crate::geometry::tree::Tree;
use crate::geometry::triangle::area_normal;
use crate::geometry::{Vec3, blend, unit};
use crate::mesh::{FaceId, VertexId};
use crate::threads;

/// Two cloths lie on each other where the cosine between their outsides is above this, which is 60°. A sleeve that
/// touches a trouser leg, or a collar that is turned down, faces the other way and has no order.
const ALIKE: f64 = 0.5;
/// Cloth that is gathered under a tighter layer folds steeply, so once it is unsorted it keeps its order down to this.
const OPPOSED: f64 = -0.5;
/// A vertex is over a face if the cosine between its offset and the normal is above this. Otherwise it is beyond a hem.
const OVER: f64 = 0.9;

/// The vertices that are on the wrong side of another cloth or on a face that crosses it, each with that cloth.
pub type Unsorted = BTreeSet<(VertexId, usize)>;

/// A face's normal on the outside of its cloth, which must have a layer.
fn outward(world: &World, face: FaceId) -> Vec3 {
    let (mesh, sheet) = (world.mesh, &world.sheets[world.mesh.cloth(face)]);
    area_normal(&mesh.world(mesh.faces[face].vertices)) * sheet.outsides[sheet.parts.of(mesh, face)]
}

/// 1 if one cloth belongs outside the other, and −1 if it belongs inside.
fn rank(world: &World, one: usize, other: usize) -> Option<f64> {
    let [one, other] = [one, other].map(|cloth| world.sheets[cloth].layer);
    (one != other && one.min(other) > 0).then_some(if one > other { 1.0 } else { -1.0 })
}

fn outward_at(world: &World, vertex: VertexId) -> Vec3 {
    unit(world.mesh.vertices[vertex].faces.iter().map(|&face| outward(world, face)).sum())
}

/// The cosine between the outsides of the cloth at a vertex and of a face.
fn likeness(world: &World, vertex: VertexId, face: FaceId) -> f64 {
    outward_at(world, vertex).dot(&unit(outward(world, face)))
}

/// Whether a pair of cloth and cloth is in the wrong order, if it has one.
pub fn is_reversed(world: &World, pair: &Pair) -> Option<bool> {
    let [one, other] = world.cloths(pair)?;
    let (rank, near) = (rank(world, one, other)?, world.closest_now(pair));
    let mut outwards = [Vec3::zeros(); 2];
    for (vertex, weight) in pair.vertices().zip(near.weights) {
        outwards[usize::from(world.mesh.vertices[vertex].cloth == other)] += outward_at(world, vertex) * weight.abs();
    }
    let [one, other] = outwards.map(unit);
    // It is the inner cloth that wrinkles, so the outer one shows the way.
    (one.dot(&other) > OPPOSED).then(|| near.offset.dot(&if rank > 0.0 { one } else { -other }) <= 0.0)
}

/// The normal of a face on the side where a vertex belongs, if their cloths have an order and lie on each other there.
pub fn rightful_side(world: &World, vertex: VertexId, face: FaceId) -> Option<Vec3> {
    let rank = rank(world, world.mesh.vertices[vertex].cloth, world.mesh.cloth(face))?;
    (likeness(world, vertex, face) > ALIKE).then(|| unit(outward(world, face)) * rank)
}

/// The vertices of a compact mesh that lie on the wrong side of another layer, or on a face that crosses one.
pub fn misplaced(world: &World, sides: &[Sides]) -> Vec<VertexId> {
    let (mesh, search) = (world.mesh, Search::new(world, sides));
    let is_behind = |vertex: VertexId| {
        (0..world.sheets.len())
            .filter_map(|cloth| search.behind(vertex, cloth, ALIKE))
            .any(|each| search.is_mutual(&each))
    };
    let mut found = threads::filter(&Vec::from_iter(mesh.vertex_ids()), is_behind);
    let mut crossings = tangled::crossings(world, &Vec::from_iter(mesh.live_faces()));
    crossings.retain(|&[one, other]| rank(world, mesh.cloth(one), mesh.cloth(other)).is_some());
    found.extend(crossings.as_flattened().iter().flat_map(|&face| mesh.faces[face].vertices));
    found
}

/// Whether a crossing is that of two layers on their way through each other.
pub fn is_sorting(world: &World, faces: [FaceId; 2]) -> bool {
    let mesh = world.mesh;
    rank(world, mesh.cloth(faces[0]), mesh.cloth(faces[1])).is_some()
        && faces.iter().flat_map(|&face| mesh.faces[face].vertices).any(|vertex| mesh.vertices[vertex].is_unsorted)
}

/// What is still unsorted, and its ways out. `crossings` are those that `is_sorting`.
pub fn find(world: &World, sides: &[Sides], crossings: &[[FaceId; 2]]) -> (Unsorted, Vec<Exit>) {
    let (mesh, mut exits) = (world.mesh, Vec::new());
    let suspects: Vec<VertexId> = mesh.vertex_ids().filter(|&vertex| mesh.vertices[vertex].is_unsorted).collect();
    if suspects.is_empty() {
        return (Unsorted::new(), exits);
    }
    let both_ways = crossings.iter().flat_map(|&[one, other]| [[one, other], [other, one]]);
    let along: Unsorted =
        both_ways.flat_map(|[one, other]| mesh.faces[one].vertices.map(|vertex| (vertex, mesh.cloth(other)))).collect();
    let search = Search::new(world, sides);
    let with_each = |&vertex: &VertexId| (0..world.sheets.len()).map(move |cloth| (vertex, cloth));
    let (mut seen, mut unsorted) = (&suspects.iter().flat_map(with_each).collect() | &along, along.clone());
    let mut wave = Vec::from_iter(seen.iter().copied());
    // Each wave has only vertices that have not been seen, which bounds the loop.
    while !wave.is_empty() {
        let found = threads::filter_map(&wave, |&(vertex, cloth)| search.behind(vertex, cloth, OPPOSED));
        wave.clear();
        for Behind { vertex, face, normal, height } in found {
            let (own, cloth, corners) = (mesh.vertices[vertex].cloth, mesh.cloth(face), mesh.faces[face].vertices);
            unsorted.extend(corners.map(|corner| (corner, own)).into_iter().chain([(vertex, cloth)]));
            let around = mesh.neighbours(vertex).into_iter().map(|next| (next, cloth));
            wave.extend(around.filter(|&next| seen.insert(next)));
            let pair = Pair::point_face(Node::Cloth(vertex), corners.map(Node::Cloth));
            exits.push(Exit::along(world, pair, normal, height));
        }
    }
    (unsorted, exits)
}

/// A vertex on the wrong side of another cloth, and the nearest face of that.
#[derive(Clone, Copy)]
struct Behind {
    vertex: VertexId,
    face: FaceId,
    /// Towards the side on which the vertex belongs,
    normal: Vec3,
    /// and how far it is along that, which is negative.
    height: f64,
}

struct Search<'a> {
    world: &'a World<'a>,
    sides: &'a [Sides],
    /// The faces of each cloth that has a layer, and their tree.
    cloths: Vec<(Vec<FaceId>, Tree)>,
}

impl<'a> Search<'a> {
    fn new(world: &'a World<'a>, sides: &'a [Sides]) -> Self {
        let mesh = world.mesh;
        let cloths = threads::map(world.sheets.len(), |cloth: usize| {
            let faces = if world.sheets[cloth].layer > 0 { mesh.faces_of(cloth) } else { Vec::new() };
            let bounds = |&face: &FaceId| Bounds::still(&mesh.world(mesh.faces[face].vertices), 0.0);
            let tree = Tree::new(&Vec::from_iter(faces.iter().map(bounds)));
            (faces, tree)
        });
        Self { world, sides, cloths }
    }

    fn nearest(&self, point: &Vec3, cloth: usize) -> Option<(FaceId, Vec3)> {
        let (mesh, (faces, tree)) = (self.world.mesh, &self.cloths[cloth]);
        let on = |face: FaceId| {
            let corners = mesh.world(mesh.faces[face].vertices);
            blend(&corners, &on_triangle(point, &corners))
        };
        let leaf = tree.nearest(point, f64::INFINITY, |leaf| (on(faces[leaf]) - point).norm_squared())?;
        Some((faces[leaf], on(faces[leaf])))
    }

    /// Whether a vertex is on the wrong side of a cloth, where the two have more than the `least` likeness.
    fn behind(&self, vertex: VertexId, cloth: usize, least: f64) -> Option<Behind> {
        let (world, state) = (self.world, &self.world.mesh.vertices[vertex]);
        let (point, rank) = (state.position, rank(world, state.cloth, cloth)?);
        let (face, foot) = self.nearest(&point, cloth)?;
        let (normal, [a, b, c]) = (unit(outward(world, face)) * rank, world.mesh.faces[face].vertices);
        let height = normal.dot(&(point - foot));
        let is_behind = height < -OVER * (point - foot).norm()
            && likeness(world, vertex, face) > least
            && world.admits(&[vertex, a, b, c].map(Node::Cloth))
            && !self.enters_collider(vertex, if rank > 0.0 { [point, foot] } else { [foot, point] });
        is_behind.then_some(Behind { vertex, face, normal, height })
    }

    /// The far side of a sleeve faces the same way as a waistcoat, but that has the near side before it.
    fn is_mutual(&self, &Behind { vertex, face, normal, height }: &Behind) -> bool {
        let state = &self.world.mesh.vertices[vertex];
        let foot = state.position - normal * height;
        self.nearest(&foot, state.cloth).is_some_and(|(own, back)| {
            (back - foot).norm() >= ALIKE * height.abs()
                && unit(outward(self.world, own)).dot(&unit(outward(self.world, face))) > ALIKE
        })
    }

    /// Whether the `way` from the inner cloth to the outer one does, as that between sheets on two shelves would.
    fn enters_collider(&self, vertex: VertexId, way: [Vec3; 2]) -> bool {
        let (World { mesh, colliders, .. }, mut enters) = (*self.world, false);
        for (index, (obstacle, sides)) in colliders.obstacles.iter().zip(self.sides).enumerate() {
            let inwards = (way[0] - way[1]) * sides.outside[mesh.vertices[vertex].cloth];
            obstacle.visit(&Bounds::still(&way, 0.0), |primitive| {
                let corners = gather(&colliders.end, primitive.points);
                enters |= area_normal(&corners).dot(&inwards) > 0.0
                    && pierces(&way, &corners)
                    && self.world.meets(vertex, index);
            });
        }
        enters
    }
}
