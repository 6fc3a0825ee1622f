//! What a simulation gives back for each frame.

use serde::{Deserialize, Serialize};

use crate::contact::pair::World;
use crate::eol::rider::crease;
use crate::geometry::symmetric::{eigenvalues, stretch_tensor};
use crate::mesh::reference::Reference;
use crate::scene::Point;

/// One cloth on one frame, in world space and SI units.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ClothFrame {
    pub positions: Vec<Point>,
    /// The fabric's velocity at each vertex.
    pub velocities: Vec<Point>,
    /// A number below 2³¹ that a vertex keeps for as long as it lives.
    pub ids: Vec<u32>,
    pub triangles: Vec<[u32; 3]>,
    /// Where each triangle's corners lie on the input mesh.
    pub sources: Vec<[Source; 3]>,
    /// Each triangle's largest principal strain.
    pub strains: Vec<f64>,
    /// The edges that are folded over a collider's sharp edge.
    pub creases: Vec<[u32; 2]>,
}

/// A point of the input mesh, on the same side of every cut as the face that refers to it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Source {
    pub triangle: u32,
    /// Barycentric weights of that triangle's corners, in the input's order.
    pub weights: [f64; 3],
}

pub(crate) fn cloth_frames(world: &World, reference: &Reference) -> Vec<ClothFrame> {
    let (mesh, mut frames) = (world.mesh, vec![ClothFrame::default(); world.sheets.len()]);
    let mut numbers = Vec::with_capacity(mesh.vertices.len());
    for (vertex, state) in mesh.vertex_ids().zip(&mesh.vertices) {
        let frame = &mut frames[state.cloth];
        numbers.push(frame.positions.len() as u32);
        frame.positions.push(state.position.into());
        frame.velocities.push(mesh.fabric_velocity(vertex).into());
        frame.ids.push(state.name % (1 << 31));
    }
    for (index, face) in mesh.faces.iter().enumerate() {
        let frame = &mut frames[mesh.cloth(index.into())];
        frame.triangles.push(face.vertices.map(|vertex| numbers[vertex]));
        frame.sources.push(face.places.map(|place| reference.source(&mesh.places[place].spot)));
        frame.strains.push(eigenvalues(&stretch_tensor(&mesh.deformation(face.places)))[1] - 1.0);
        let creases =
            face.sides().into_iter().filter(|&[a, b]| a < b && crease(mesh, world.colliders, [a, b]).is_some());
        frame.creases.extend(creases.map(|ends| ends.map(|end| numbers[end])));
    }
    frames
}
