//! Cloth that is through one collider. Each vertex there is led to the nearest point of its surface. Whatever is
//! still outside keeps its contacts, or tight cloth would sink in all round the crossing.
//!
//! Fabric is free to slide in only where contact would hold it fast while it is stretched. In a wedge it lies on one side
//! and goes under the other. Where it starts through a limb or is impaled, and meets that edge on, its only way off is
//! to run on to a hem.

use std::collections::{BTreeMap, BTreeSet};

use super::exit::Exit;
use crate::collider::{Colliders, Foot, Obstacle, Primitive, Sides, gather};
use crate::contact::gaps::NARROW;
use crate::contact::pair::{Node, Pair};
use crate::contact::proximity::Triangle;
use crate::contact::world::World;
use crate::geometry::bounds::Bounds;
use crate::geometry::distance::on_triangle;
use crate::geometry::triangle::area_normal;
use crate::geometry::{Vec3, blend, unit};
use crate::mesh::{FaceId, VertexId};
use crate::threads;

/// Away from the crossing, buried cloth is pushed with this acceleration, in m/s². It is enough to keep up with a limb,
/// and unlike the force along the crossing it adds up over an area, so more would stretch cloth that pins keep inside.
const BURIED_ACCELERATION: f64 = 100.0;
/// An obstacle presses on the cloth's face if the cosine between their normals is above this. Otherwise it meets it edge on.
const FACING: f64 = 0.5;

/// Two faces make a wedge if the cosine between their normals is below this. A smooth hollow turns by less.
const WEDGE: f64 = 0.5;
/// Two ways out are opposed if the cosine between them is below this. Those at a box's edge are not.
const OPPOSED: f64 = -0.25;
/// A point is in front of a face beyond this fraction of the gap, which is far above rounding.
const IN_FRONT: f64 = 1e-3;

/// The cloth's intersection with one obstacle.
pub struct Trapped {
    /// Those that are inside it, or on a face that crosses it.
    pub vertices: BTreeSet<VertexId>,
    /// The vertices, edges and faces that have no side of it, by `key`. An edge or a face has none if a corner has none.
    pub sideless: Vec<[VertexId; 3]>,
    pub exits: Vec<Exit>,
}

/// The same for a vertex, an edge or a face, whatever the order of its corners.
pub fn key(corners: &[VertexId]) -> [VertexId; 3] {
    let mut key = [corners.iter().copied().max().unwrap_or_default(); 3];
    key[..corners.len()].copy_from_slice(corners);
    key.sort_unstable();
    key
}

pub fn find(world: &World, suspects: &[FaceId], obstacle: usize, sides: &[Sides]) -> Trapped {
    let search = Search { world, index: obstacle, obstacle: &world.colliders.obstacles[obstacle], sides };
    let meets = |face: FaceId| world.mesh.faces[face].vertices.iter().all(|&vertex| world.meets(vertex, obstacle));
    let suspects = &threads::filter(suspects, meets);
    let crossings: Vec<(FaceId, Vec<Primitive>)> =
        threads::filter_map(suspects, |&face| search.crossed_primitives(face));
    let along: BTreeSet<VertexId> = crossings.iter().flat_map(|(face, _)| world.mesh.faces[*face].vertices).collect();
    let feet = search.flood(&along, suspects);
    let inside: BTreeSet<VertexId> = feet.iter().filter(|(_, foot)| foot.height < 0.0).map(|each| each.0).collect();
    let impaled = search.impaled(&feet);
    let is_sliding = |(vertex, foot): &(VertexId, Foot)| {
        let is_on_its_way = world.mesh.vertices[*vertex].started_inside || impaled.contains(vertex);
        is_on_its_way && world.mesh.normal(*vertex).dot(&foot.normal).abs() < FACING
            || search.is_in_wedge(*vertex, foot)
    };
    let sliding = threads::filter(&feet, |each| along.contains(&each.0) && is_sliding(&each));
    let sliding: BTreeSet<VertexId> = sliding.iter().map(|each| each.0).collect();
    let is_sideless = |(vertex, _): &&(VertexId, Foot)| inside.contains(vertex) || sliding.contains(vertex);
    let is_free = |vertex: VertexId| world.mesh.vertices[vertex].hold < 1.0;
    let exit = |&(vertex, Foot { face, normal, height }): &(VertexId, Foot)| {
        let pair = Pair::point_face(Node::Cloth(vertex), face.map(Node::Collider));
        if along.contains(&vertex) {
            Exit::along(world, pair, normal, height)
        } else {
            let most_force = BURIED_ACCELERATION * world.sheet(vertex).fabric.density * world.mesh.area_around(vertex);
            Exit { pair, normal, height, most_force, rubbing: 0.0 }
        }
    };
    let mut exits: Vec<Exit> = feet.iter().filter(is_sideless).filter(|each| is_free(each.0)).map(exit).collect();
    let has_side: BTreeSet<VertexId> =
        feet.iter().filter(|each| !is_sideless(each) && is_free(each.0)).map(|each| each.0).collect();
    let vertices = &along | &inside;
    let mut sideless: Vec<[VertexId; 3]> = vertices.difference(&has_side).map(|&vertex| key(&[vertex])).collect();
    for (face, primitives) in &crossings {
        let (corners, edges) = (world.mesh.faces[*face].vertices, world.mesh.faces[*face].sides());
        let cloth = Triangle::cloth(world.mesh, corners);
        sideless.push(key(&corners));
        for solid in primitives.iter().map(|primitive| Triangle::primitive(world.colliders, primitive)) {
            sideless.extend(cloth.sides_through(&solid).map(|side| key(&edges[side])));
        }
        if corners.iter().all(|corner| is_free(*corner) && !inside.contains(corner)) {
            primitives
                .iter()
                .filter(|primitive| primitive.is_face())
                .for_each(|primitive| search.lift_off(*face, primitive, &mut exits));
        }
    }
    Trapped { vertices, sideless, exits }
}

struct Search<'a> {
    world: &'a World<'a>,
    index: usize,
    obstacle: &'a Obstacle,
    sides: &'a [Sides],
}

impl Search<'_> {
    fn crossed_primitives(&self, face: FaceId) -> Option<(FaceId, Vec<Primitive>)> {
        let (own, mut primitives) =
            (Triangle::cloth(self.world.mesh, self.world.mesh.faces[face].vertices), Vec::new());
        self.obstacle.visit(&own.bounds(0.0), |primitive| {
            primitives.extend(own.crosses(&Triangle::primitive(self.world.colliders, primitive)).then_some(*primitive));
        });
        (!primitives.is_empty()).then_some((face, primitives))
    }

    fn outside(&self, vertex: VertexId) -> f64 {
        self.sides[self.index].outside[self.world.mesh.vertices[vertex].cloth]
    }

    /// The feet, with outward normals, of the vertices `along` the crossing and of all inside that are joined to them.
    /// Cloth can also lie wholly in a solid, but behind an open surface it is not trapped unless it came through.
    fn flood(&self, along: &BTreeSet<VertexId>, suspects: &[FaceId]) -> Vec<(VertexId, Foot)> {
        let World { mesh, colliders, .. } = *self.world;
        let mut seen = along.clone();
        let is_solid = self.sides[self.index].is_solid();
        if is_solid {
            let points = colliders.end[self.obstacle.points.clone()].iter();
            let whole = points.fold(Bounds::EMPTY, |whole, point| whole.union(&Bounds::still(&[*point], 0.0)));
            let corners = suspects.iter().flat_map(|&face| mesh.faces[face].vertices);
            seen.extend(corners.filter(|&vertex| Bounds::still(&mesh.world([vertex]), 0.0).meets(&whole)));
        }
        let (mut wave, mut feet) = (Vec::from_iter(seen.iter().copied()), Vec::new());
        // Each wave has only vertices that have not been seen, which bounds the loop.
        while !wave.is_empty() {
            let found = threads::filter_map(&wave, |&vertex| {
                let find = if is_solid { Colliders::exposed_foot_on } else { Colliders::foot_on };
                let Foot { face, normal, height } = find(colliders, self.obstacle, &mesh.vertices[vertex].position)?;
                Some((
                    vertex,
                    Foot { face, normal: normal * self.outside(vertex), height: height * self.outside(vertex) },
                ))
            });
            let inside = found.iter().filter(|(_, foot)| foot.height < 0.0);
            let around = inside.flat_map(|(vertex, _)| mesh.neighbours(*vertex));
            wave = around.filter(|&next| self.world.meets(next, self.index) && seen.insert(next)).collect();
            feet.extend(found);
        }
        feet
    }

    /// The cloth that cuts right across the obstacle, with the vertices around it. Somewhere in it neighbours are led out
    /// opposite ways.
    fn impaled(&self, feet: &[(VertexId, Foot)]) -> BTreeSet<VertexId> {
        let (mesh, inside) = (self.world.mesh, feet.iter().filter(|(_, foot)| foot.height < 0.0));
        let ways: BTreeMap<VertexId, Vec3> = inside.map(|(vertex, foot)| (*vertex, foot.normal)).collect();
        let is_opposed = |vertex: &VertexId| {
            mesh.neighbours(*vertex)
                .iter()
                .filter_map(|next| ways.get(next))
                .any(|way| way.dot(&ways[vertex]) < OPPOSED)
        };
        let mut left: Vec<VertexId> = ways.keys().copied().filter(is_opposed).collect();
        let mut found = BTreeSet::from_iter(left.iter().copied());
        while let Some(vertex) = left.pop() {
            left.extend(
                mesh.neighbours(vertex).into_iter().filter(|next| found.insert(*next) && ways.contains_key(next)),
            );
        }
        found
    }

    /// Whether a vertex lies close in front of skin that makes a hollow with the skin at its foot.
    fn is_in_wedge(&self, vertex: VertexId, foot: &Foot) -> bool {
        let (World { mesh, colliders, .. }, mut is_in_wedge) = (*self.world, false);
        let (state, gap) = (&mesh.vertices[vertex], self.world.sheet(vertex).gap());
        // The foot of a vertex outside, which beside a ridge is not in front of the other face.
        let (point, reach) = (state.position - foot.normal * foot.height.max(0.0), NARROW * gap);
        colliders.visit(&Bounds::still(&[point], reach + colliders.widest_margin), |primitive| {
            let (corners, obstacle) =
                (gather(&colliders.end, primitive.points), colliders.obstacle_of(primitive.points[0]));
            let outward = unit(area_normal(&corners)) * self.sides[obstacle].outside[state.cloth];
            let offset = || point - blend(&corners, &on_triangle(&point, &corners));
            is_in_wedge |= outward.dot(&foot.normal) < WEDGE
                && outward.dot(&(point - corners[0])) > IN_FRONT * gap
                && offset().norm() < reach + colliders.obstacles[obstacle].margin
                && self.world.meets(vertex, obstacle);
        });
        is_in_wedge
    }

    /// For a face that a ridge or a tip of the collider cuts, although its corners are outside.
    fn lift_off(&self, face: FaceId, primitive: &Primitive, exits: &mut Vec<Exit>) {
        let (world, vertices) = (self.world, self.world.mesh.faces[face].vertices);
        let (cloth, solid) = (Triangle::cloth(world.mesh, vertices), Triangle::primitive(world.colliders, primitive));
        let outward = unit(area_normal(&solid.points)) * self.outside(vertices[0]);
        // The pair's closest points are on the wrong sides of each other.
        let exit = |pair: Pair, normal: Vec3| Exit::along(world, pair, normal, -world.closest_now(&pair).distance);
        for side in cloth.sides_through(&solid).map(|side| world.mesh.faces[face].sides()[side].map(Node::Cloth)) {
            let pairs = primitive.sides().map(|ridge| Pair::edge_edge(side, ridge.map(Node::Collider)));
            let distance = |pair: &Pair| world.closest_now(pair).distance;
            let nearest = pairs.into_iter().min_by(|one, other| distance(one).total_cmp(&distance(other)));
            exits.extend(nearest.map(|pair| exit(pair, outward)));
        }
        let normal = unit(area_normal(&cloth.points));
        let lift = normal * normal.dot(&outward).signum();
        for ends in solid.sides_through(&cloth).map(|side| primitive.sides()[side]) {
            let [a, b] = gather(&world.colliders.end, ends);
            let tip = ends[usize::from(lift.dot(&(b - a)) > 0.0)];
            exits.push(exit(Pair::point_face(Node::Collider(tip), vertices.map(Node::Cloth)), -lift));
        }
    }
}
