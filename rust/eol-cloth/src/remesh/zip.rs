//! Opens a cloth's painted seam from one end, as far as its controls ask.

use super::editor::Editor;
use super::sewing::Seams;
use super::tearing::part;
use crate::mesh::reference::Reference;
use crate::mesh::{Mesh, VertexId};
use crate::scene::Remeshing;

/// The seam opens by edges of at most this many of the finest, or it would spring open in long stretches.
const STRIDE: f64 = 4.0;
/// A round parts at least one vertex or splits one edge. What is left waits for the next frame.
const MOST_ROUNDS: usize = 512;

/// One cloth's.
pub struct Zip<'a> {
    pub cloth: usize,
    /// As `Direction::zip`,
    pub order: &'a [f64],
    /// and `Controls::zip`.
    pub open: f64,
}

impl Zip<'_> {
    pub fn draw(&self, editor: &mut Editor, seams: &mut Seams) {
        // Remeshing has numbered the faces afresh.
        editor.reindex();
        let reference = editor.reference;
        seams.let_go(editor, |mesh, vertex| self.is_open(mesh, reference, vertex));
        if editor.sheets[self.cloth].remeshing != Remeshing::Adaptive {
            return;
        }
        for _ in 0..MOST_ROUNDS {
            let mut due =
                Vec::from_iter(editor.mesh.vertex_ids().filter(|&each| self.is_open(editor.mesh, reference, each)));
            due.sort_by(|&one, &other| {
                self.at(editor.mesh, reference, one).total_cmp(&self.at(editor.mesh, reference, other))
            });
            if due.into_iter().filter(|&vertex| self.open_at(editor, vertex)).count() == 0 {
                break;
            }
        }
        editor.mesh.compact();
    }

    /// Returns whether anything changed.
    fn open_at(&self, editor: &mut Editor, vertex: VertexId) -> bool {
        let (mesh, reference) = (&*editor.mesh, editor.reference);
        let is_zipped = |&other: &VertexId| {
            mesh.faces_on([vertex, other]).len() == 2
                && mesh.is_outline([vertex, other])
                && self.at(mesh, reference, other) > 0.0
        };
        let spokes = Vec::from_iter(mesh.neighbours(vertex).into_iter().filter(is_zipped));
        let is_long = |&&other: &&VertexId| mesh.length([vertex, other]) > STRIDE * editor.sheet(vertex).min_edge;
        if let Some(&other) = spokes.iter().find(is_long) {
            editor.split([vertex, other], 0.5);
            return true;
        }
        let (first_new, were_torn) =
            (mesh.vertices.len(), Vec::from_iter(spokes.iter().map(|&each| mesh.vertices[each].is_torn)));
        let is_parted = !spokes.is_empty() && part(editor, vertex, &spokes).is_some();
        // Its sides are not frayed.
        editor.mesh.vertices[first_new..].iter_mut().for_each(|each| each.is_torn = false);
        spokes.iter().zip(were_torn).for_each(|(&each, was_torn)| editor.mesh.vertices[each].is_torn = was_torn);
        is_parted
    }

    /// A vertex's place in the order, or zero.
    fn at(&self, mesh: &Mesh, reference: &Reference, vertex: VertexId) -> f64 {
        let own = mesh.spots(vertex).filter(|_| mesh.vertices[vertex].cloth == self.cloth);
        own.map(|spot| reference.pin_by(spot, self.order)).fold(0.0, f64::max)
    }

    fn is_open(&self, mesh: &Mesh, reference: &Reference, vertex: VertexId) -> bool {
        let order = self.at(mesh, reference, vertex);
        order > 0.0 && (order <= self.open || self.open >= 1.0)
    }
}
