//! Cords that are through something. In a collider, each vertex is led to the nearest point of its surface. Through fabric
//! a cord has no nearer way out than its end, so it is only free to slide.

use std::collections::BTreeSet;

use super::exit::Exit;
use super::trapped::{Trapped, key};
use crate::collider::{Colliders, Foot, Sides};
use crate::contact::pair::{Node, Pair};
use crate::contact::proximity::Triangle;
use crate::contact::world::World;
use crate::geometry::bounds::Bounds;
use crate::geometry::tree::Tree;
use crate::mesh::{FaceId, VertexId};
use crate::threads;

/// The `suspects` are segments, as triangles.
pub fn in_collider(world: &World, suspects: &[[VertexId; 3]], index: usize, sides: &Sides) -> Trapped {
    let (World { mesh, colliders, .. }, obstacle) = (*world, &world.colliders.obstacles[index]);
    let suspects = threads::filter(suspects, |ends| ends.iter().all(|&end| world.meets(end, index)));
    let crossing = threads::filter(&suspects, |ends| {
        let (own, mut crosses) = (Triangle::cloth(mesh, ends), false);
        obstacle.visit(&own.bounds(0.0), |each| crosses |= own.crosses(&Triangle::primitive(colliders, each)));
        crosses
    });
    let mut trapped = Trapped {
        vertices: crossing.as_flattened().iter().copied().collect(),
        sideless: crossing.iter().map(|ends| key(&ends[..2])).collect(),
        exits: Vec::new(),
    };
    // A cord can lie wholly in a solid, but behind an open surface it is not trapped unless it came through.
    let mut seen =
        BTreeSet::from_iter(if sides.is_solid() { &suspects } else { &crossing }.as_flattened().iter().copied());
    let mut left = Vec::from_iter(seen.iter().copied());
    while let Some(vertex) = left.pop() {
        let (state, find) =
            (&mesh.vertices[vertex], if sides.is_solid() { Colliders::exposed_foot_on } else { Colliders::foot_on });
        let (outside, foot) = (sides.outside[state.cloth], find(colliders, obstacle, &state.position));
        let Some(Foot { face, normal, height }) = foot.filter(|foot| foot.height * outside < 0.0) else { continue };
        trapped.vertices.insert(vertex);
        trapped.sideless.push(key(&[vertex]));
        if state.hold < 1.0 {
            let pair = Pair::point_face(Node::Cloth(vertex), face.map(Node::Collider));
            trapped.exits.push(Exit::of_cord(world, pair, normal * outside, height * outside));
        }
        left.extend(mesh.along_cord(vertex).filter(|&next| world.meets(next, index) && seen.insert(next)));
    }
    trapped
}

/// Each of the `suspects` that passes through a face, with that.
pub fn through_fabric(world: &World, suspects: &[[VertexId; 3]]) -> Vec<([VertexId; 3], FaceId)> {
    let mesh = world.mesh;
    let tree = Tree::new(&Vec::from_iter(suspects.iter().map(|&ends| Bounds::still(&mesh.world(ends), 0.0))));
    let pierced = |face: FaceId| {
        let (corners, mut found) = (mesh.faces[face].vertices, Vec::new());
        tree.visit(&Bounds::still(&mesh.world(corners), 0.0), |slot| {
            let [own, other] = [suspects[slot], corners].map(|each| Triangle::cloth(mesh, each));
            let collides = world.collide(mesh.vertices[suspects[slot][0]].cloth, mesh.cloth(face))
                && world.admits(own.nodes_with(&other).as_flattened());
            found.extend((collides && own.crosses(&other)).then_some((suspects[slot], face)));
        });
        found
    };
    threads::map(if suspects.is_empty() { 0 } else { mesh.faces.len() }, pierced).concat()
}
