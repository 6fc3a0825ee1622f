//! Clears slivers, and the fabric that a crease is about to travel through (Piddington 5.3, Wen 3.2).
//!
//! Wen's rules need not terminate. Here every edit either widens the narrowest face that it touches or removes a
//! vertex, and a rider that still has no room becomes an ordinary vertex.

use super::cavity::dissolve;
use super::editor::{Editor, Need, ROOM};
use crate::mesh::patch::Patch;
use crate::mesh::{FaceId, VertexId};
use crate::scene::Remeshing;
use crate::threads;

/// A face with less room than this cannot be left beside a rider, which could turn it inside out within a step.
pub const LEAST_ROOM: f64 = 0.02;
/// Patches that leave this much room are equally good, and the gentlest kind is taken.
const AMPLE_ROOM: f64 = 2.0 * ROOM;
/// The most edits for each face that starts out cramped.
const EDITS_PER_FACE: usize = 20;
/// A release allows edits that may cramp other riders. What is left after this many waits for the next step.
const MOST_RELEASE_ROUNDS: usize = 3;

pub fn make_room(editor: &mut Editor) {
    for _ in 0..MOST_RELEASE_ROUNDS {
        let mut released = false;
        for face in widen_all(editor) {
            let face = editor.mesh.faces[face];
            if editor.room(face.places) < LEAST_ROOM {
                for vertex in face
                    .vertices
                    .into_iter()
                    .filter(|&vertex| editor.mesh.vertices[vertex].ride.is_some())
                    .collect::<Vec<_>>()
                {
                    editor.mesh.release(vertex);
                    released = true;
                }
            }
        }
        if !released {
            break;
        }
    }
}

/// Returns the faces that stay cramped.
fn widen_all(editor: &mut Editor) -> Vec<FaceId> {
    let is_cramped = |editor: &Editor, face: FaceId| {
        let (places, remeshing) = (editor.mesh.faces[face].places, editor.sheets[editor.mesh.cloth(face)].remeshing);
        // The other remeshers keep the artist's narrow faces, away from creases.
        let may_change =
            || remeshing == Remeshing::Adaptive || places.iter().any(|&place| editor.mesh.is_disturbed(place));
        remeshing != Remeshing::None && editor.room(places) < ROOM && editor.mesh.is_live(face) && may_change()
    };
    let all: Vec<FaceId> = (0..editor.mesh.faces.len()).map(FaceId::from).collect();
    let mut cramped = threads::filter(&all, |face| is_cramped(editor, face));
    let (most, mut next) = (EDITS_PER_FACE * cramped.len(), 0);
    while next < cramped.len().min(most) {
        if editor.mesh.is_live(cramped[next]) {
            let made = widen(editor, cramped[next]);
            cramped.extend(made.into_iter().flatten().filter(|&face| is_cramped(editor, face)));
        }
        next += 1;
    }
    cramped.retain(|&face| editor.mesh.is_live(face));
    cramped
}

fn widen(editor: &mut Editor, face: FaceId) -> Option<smallvec::SmallVec<[FaceId; 8]>> {
    let face = editor.mesh.faces[face];
    let flips = face.sides().into_iter().filter_map(|side| editor.flip(side));
    let collapses =
        face.sides().into_iter().flat_map(|[a, b]| [[a, b], [b, a]]).filter_map(|ends| editor.collapse(ends));
    let score = |patch: Patch| (editor.least_room(&patch.new).min(AMPLE_ROOM), patch);
    let better = |(room, patch): &(f64, Patch)| *room > editor.least_room(&editor.old_faces(patch));
    let mut patches: Vec<(f64, Patch)> = flips.chain(collapses).map(score).filter(better).collect();
    patches.sort_by(|one, other| other.0.total_cmp(&one.0));
    if let Some(made) = patches.iter().find_map(|(_, patch)| editor.attempt(patch, Need::Pressing)) {
        return Some(made);
    }
    face.vertices.into_iter().find_map(|vertex: VertexId| {
        let patch = (editor.mesh.vertices[vertex].ride.is_none() && !editor.is_ridden(vertex))
            .then(|| dissolve(editor.mesh, vertex))??;
        editor.attempt(&patch, Need::Pressing)
    })
}
