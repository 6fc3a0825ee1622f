//! Unties hems that have curled round each other.
//!
//! Panels that overlap as they are drawn together can hook into each other, and no pull closes such a seam. Its stitches
//! are therefore welded regardless, and the fabric around them is laid smooth. That is kept only if it is clear of
//! everything, so no frame has a crossing.

use std::collections::BTreeSet;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::{Seams, weld};
use crate::contact::gaps::FLOOR;
use crate::geometry::Vec3;
use crate::mesh::{FaceId, Mesh, VertexId};
use crate::remesh::editor::Editor;

/// The stitches of a knot are at most this many of the finest edges long. A wider gap is no knot.
const WIDEST: f64 = 4.0;
/// The fabric is laid smooth within at most this many rings of faces,
const MOST_RINGS: usize = 3;
/// in this many sweeps each, which carry a change across them several times.
const SWEEPS: usize = 20;
/// No face is left stretched by more than this, unless one was before. A seam that is merely too tight is not forced shut.
const MOST_STRETCH: f64 = 1.25;

impl Seams {
    /// Unties the knots of the cloths that are `chosen`.
    pub fn untie(&mut self, editor: &mut Editor, chosen: impl Fn(usize) -> bool) {
        let mut welded = Vec::new();
        for knot in self.knots(editor, chosen) {
            let (mesh, seams) = (editor.mesh.clone(), self.clone());
            match self.smooth_out(editor, &knot) {
                Some(vertices) => welded.extend(vertices),
                None => (*editor.mesh, *self) = (mesh, seams),
            }
            editor.reindex();
        }
        self.finish(editor, &welded);
    }

    /// The short stitches that could be welded, by index, in runs of neighbours.
    fn knots(&self, editor: &Editor, chosen: impl Fn(usize) -> bool) -> Vec<Vec<usize>> {
        let (mesh, names) = (&*editor.mesh, editor.mesh.names());
        let is_stuck = |&(_, ends): &(usize, [VertexId; 2])| {
            let ([a, b], sheet) = (mesh.world(ends), editor.sheet(ends[0]));
            chosen(mesh.vertices[ends[0]].cloth)
                && (a - b).norm() < WIDEST * sheet.min_edge
                && weld::is_possible(mesh, sheet, ends)
        };
        let all = self.stitches.iter().map(|ends| ends.map(|name| names[&name])).enumerate();
        let (stuck, mut sets): (Vec<_>, _) = (all.filter(is_stuck).collect(), UnionFind::new(self.stitches.len()));
        let at: FxHashMap<VertexId, usize> =
            stuck.iter().flat_map(|(index, ends)| ends.map(|end| (end, *index))).collect();
        for (index, ends) in &stuck {
            let beside = ends.iter().flat_map(|&end| mesh.neighbours(end));
            beside.filter_map(|next| at.get(&next)).for_each(|other| _ = sets.union(*index, *other));
        }
        let mut indices: Vec<usize> = stuck.into_iter().map(|(index, _)| index).collect();
        indices.sort_by_key(|&index| sets.find(index));
        indices.chunk_by(|&one, &other| sets.equiv(one, other)).map(<[usize]>::to_vec).collect()
    }

    /// Returns the welded vertices. After `None` the mesh is of no use.
    fn smooth_out(&mut self, editor: &mut Editor, knot: &[usize]) -> Option<Vec<VertexId>> {
        let (mut names, mut region) = (editor.mesh.names(), BTreeSet::new());
        let ends = knot.iter().flat_map(|&index| self.stitches[index]).map(|name| names[&name]);
        let before = stretch(editor, &faces_around(editor.mesh, ends));
        for &index in knot {
            let ends = self.stitches[index].map(|name| names[&name]);
            if weld::is_possible(editor.mesh, editor.sheet(ends[0]), ends) {
                let (joined, patch) = weld::patch(editor.mesh, ends)?;
                editor.apply(&patch);
                self.rename(index, editor.mesh.vertices[joined].name);
                names.insert(editor.mesh.vertices[joined].name, joined);
                region.insert(joined);
            }
        }
        region.retain(|&vertex| !editor.mesh.vertices[vertex].faces.is_empty());
        let welded = Some(Vec::from_iter(region.iter().copied())).filter(|welded| !welded.is_empty())?;
        for _ in 0..MOST_RINGS {
            lay_smooth(editor.mesh, &region);
            editor.reindex();
            let faces = faces_around(editor.mesh, region.iter().copied());
            if stretch(editor, &faces) <= before.max(MOST_STRETCH) && editor.keeps_clear(&faces, FLOOR) {
                return Some(welded);
            }
            region.extend(faces.iter().flat_map(|&face| editor.mesh.faces[face].vertices));
        }
        None
    }
}

fn faces_around(mesh: &Mesh, vertices: impl Iterator<Item = VertexId>) -> Vec<FaceId> {
    let faces: BTreeSet<FaceId> = vertices.flat_map(|vertex| mesh.vertices[vertex].faces.iter().copied()).collect();
    faces.into_iter().collect()
}

fn stretch(editor: &Editor, faces: &[FaceId]) -> f64 {
    editor.stretch(&Vec::from_iter(faces.iter().map(|&face| editor.mesh.faces[face].places)))
}

/// Moves each vertex to the mean of its neighbours, in Floater's mean value weights, which leave flat fabric as it is.
fn lay_smooth(mesh: &mut Mesh, region: &BTreeSet<VertexId>) {
    let is_free = |&vertex: &VertexId| {
        mesh.vertices[vertex].hold == 0.0 && mesh.neighbours(vertex).len() == mesh.vertices[vertex].faces.len()
    };
    let free: Vec<VertexId> = region.iter().copied().filter(is_free).collect();
    free.iter().for_each(|&vertex| mesh.release(vertex));
    for &vertex in (0..SWEEPS).flat_map(|_| &free) {
        let (mut sum, mut total) = (Vec3::zeros(), 0.0);
        for face in mesh.vertices[vertex].faces.iter().map(|&face| mesh.faces[face]) {
            let (flat, own) = (mesh.unstrained(face.places), face.corner(vertex).unwrap_or_default());
            let [next, last] = [1, 2].map(|ahead| (own + ahead) % 3);
            let share = ((flat[next] - flat[own]).angle(&(flat[last] - flat[own])) / 2.0).tan();
            for other in [next, last] {
                let weight = share / (flat[other] - flat[own]).norm();
                (sum, total) = (sum + mesh.vertices[face.vertices[other]].position * weight, total + weight);
            }
        }
        mesh.vertices[vertex].position = sum / total;
    }
}
