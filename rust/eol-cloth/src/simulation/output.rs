//! An island's fabric as frames.

use super::contact_pressure;
use super::edging::{self, Side};
use super::setup::Setup;
use crate::collider::Colliders;
use crate::contact::world::World;
use crate::eol::rider::crease;
use crate::frame::ClothFrame;
use crate::geometry::symmetric::eigenvalues;
use crate::island::Island;
use crate::lifting::braces;

/// A lasting fold of more radians than this shades sharp.
const SHARP_FOLD: f64 = 0.25;

/// `frames` has one for each cloth of the scene. `speed` turns simulated velocities into those of the shot.
pub fn fill(frames: &mut [ClothFrame], island: &Island, colliders: &Colliders, setup: &Setup, speed: f64) {
    let (mesh, reference) = (&island.mesh, &setup.reference);
    let world = World { mesh, sheets: &setup.sheets, colliders };
    let pressures = contact_pressure::at_vertices(&world, &island.contacts, setup.scene.solver);
    let mut numbers = Vec::with_capacity(mesh.vertices.len());
    for (vertex, state) in mesh.vertex_ids().zip(&mesh.vertices) {
        let frame = &mut frames[state.cloth];
        numbers.push(frame.positions.len() as u32);
        if state.is_cord {
            continue;
        }
        frame.torn.extend(state.is_torn.then_some(frame.positions.len() as u32));
        frame.positions.push(state.position.into());
        frame.velocities.push((mesh.fabric_velocity(vertex) * speed).into());
        frame.trouble.push(state.marks.trouble());
        frame.pressures.extend(pressures.as_ref().map(|pressures| pressures[vertex]));
        frame.ids.push(state.name % (1 << 31));
    }
    for ends in braces(mesh, colliders) {
        frames[mesh.vertices[ends[0]].cloth].braces.push(ends.map(|end| numbers[end]));
    }
    for &cloth in island.cloths.iter().filter(|&&cloth| !setup.sheets[cloth].is_rigid()) {
        let faces = mesh.faces_of(cloth);
        let lines = edging::lines(mesh, &setup.sheets[cloth], &faces);
        let ends = |&(face, side): &Side| mesh.faces[face].sides()[side].map(|end| numbers[end]);
        frames[cloth].edging = lines.each_ref().map(|own| own.iter().flat_map(ends).collect());
        frames[cloth].topstitches = (setup.scene.cloths[cloth].direction.use_topstitching)
            .then(|| lines.map(|own| edging::topstitches(setup, mesh, cloth, &faces, &own)));
    }
    for (index, face) in mesh.faces.iter().enumerate() {
        let frame = &mut frames[mesh.cloth(index.into())];
        frame.triangles.push(face.vertices.map(|vertex| numbers[vertex]));
        frame.sources.push(face.places.map(|place| reference.source(&mesh.places[place].spot)));
        frame.strains.push(eigenvalues(&mesh.stretch(face.places))[1] - 1.0);
        let is_sharp = |&[a, b]: &[_; 2]| a < b && mesh.fold([a, b]).is_some_and(|fold| fold.angle.abs() > SHARP_FOLD);
        frame.folds.extend(face.sides().into_iter().filter(is_sharp).map(|ends| ends.map(|end| numbers[end])));
        let creases = face.sides().into_iter().filter(|&[a, b]| a < b && crease(mesh, colliders, [a, b]).is_some());
        frame.creases.extend(creases.map(|ends| ends.map(|end| numbers[end])));
    }
}
