//! Cloth that is through cloth. The vertices beside each contour are led through to the side that shortens it.

use std::cell::LazyCell;

use super::contour::{Piercing, piercings};
use super::exit::Exit;
use crate::contact::pair::{Node, Pair};
use crate::contact::proximity::Triangle;
use crate::contact::world::World;
use crate::geometry::bounds::Bounds;
use crate::geometry::tree::Tree;
use crate::mesh::FaceId;
use crate::threads;

/// A thread searches this many faces at a time.
const RUN: usize = 128;

/// The pairs of faces that cross, of which either is one of the `suspects`.
pub fn crossings(world: &World, suspects: &[FaceId]) -> Vec<[FaceId; 2]> {
    let mesh = world.mesh;
    let bounds = |face: FaceId| Bounds::still(&mesh.world(mesh.faces[face].vertices), 0.0);
    let tree = Tree::new(&threads::map(suspects.len(), |slot: usize| bounds(suspects[slot])));
    let (mut is_suspect, mut found) = (vec![false; mesh.faces.len()], Vec::new());
    suspects.iter().for_each(|&face| is_suspect[face] = true);
    let triangle = |face: FaceId| Triangle::cloth(mesh, mesh.faces[face].vertices);
    threads::extend(&mut found, mesh.faces.len(), RUN, |run| {
        let mut crossing = Vec::new();
        for one in run.map(FaceId::from) {
            let own = LazyCell::new(|| triangle(one));
            tree.visit(&bounds(one), |slot| {
                let faces @ [_, other] = [one, suspects[slot]];
                let collides = || world.collide(mesh.cloth(one), mesh.cloth(other)) && world.admits_faces(faces);
                let is_new = !is_suspect[one] || one < other;
                crossing.extend((is_new && collides() && own.crosses(&triangle(other))).then_some(faces));
            });
        }
        crossing
    });
    found
}

pub fn exits(world: &World, crossings: &[[FaceId; 2]]) -> Vec<Exit> {
    let exit = |piercing: &Piercing| {
        let (vertex, height) = piercing.behind(world.mesh);
        let pair = Pair::point_face(Node::Cloth(vertex), world.mesh.faces[piercing.face].vertices.map(Node::Cloth));
        Exit::along(world, pair, piercing.normal, height)
    };
    let mut exits: Vec<Exit> = piercings(world, crossings).iter().map(exit).collect();
    exits.retain(|exit| exit.pair.vertices().any(|vertex| world.mesh.vertices[vertex].hold < 1.0));
    exits.sort_by_key(|exit| exit.pair);
    exits.dedup_by_key(|exit| exit.pair);
    exits
}
