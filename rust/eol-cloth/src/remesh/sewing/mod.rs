//! Sews panels together: stitched hems get matching vertices, each pair is drawn shut, and is then welded into one.
//!
//! A stitch that cannot be welded, as at the third panel of a seam, goes on holding its ends together.

mod knots;
mod matching;
mod weld;

use rustc_hash::{FxHashMap, FxHashSet};

use super::editor::Editor;
use crate::collider::Colliders;
use crate::contact::proximity::Triangle;
use crate::mesh::reference::{Intake, free};
use crate::mesh::stitches::Span;
use crate::mesh::tidy::sorted;
use crate::mesh::{Freedom, Mesh, VertexId};
use crate::scene::Remeshing;
use crate::sheet::Sheet;

/// A stitch is drawn in to this many thicknesses, just more than contact allows,
pub const SEWN_LENGTH: f64 = 1.25;
/// and is welded once it is shorter than twice that.
pub const WELDING: f64 = 2.0 * SEWN_LENGTH;
/// One that is not welded may reach across a pleat, which is this many layers.
const MOST_LAYERS: f64 = 4.0;
/// A stitch along one edge of the mesh needs that edge to fold. One that is shorter than this many of the finest edges
/// cannot be split, so the stitch is as closed as the mesh can show.
const UNFOLDABLE: f64 = 2.0;

/// What is yet to be joined, with the vertices by name.
#[derive(Clone, Debug, Default)]
pub struct Seams {
    pub stitches: Vec<[u32; 2]>,
    /// A vertex, and the pinned input vertex that it hangs from.
    pub hooks: Vec<[u32; 2]>,
    pub spans: Vec<Span>,
}

impl Sheet {
    /// Whether a stitch of this length is too long to pass for a closed seam. One that is `in_span` has nothing between its ends.
    pub fn gapes(&self, length: f64, in_span: bool) -> bool {
        length > (MOST_LAYERS * self.fabric.thickness).max(if in_span { 0.0 } else { UNFOLDABLE * self.min_edge })
    }
}

impl Seams {
    pub fn add(
        &mut self,
        mesh: &mut Mesh,
        colliders: &Colliders,
        sheet: &Sheet,
        Intake { sewing, vertices, .. }: &Intake,
    ) {
        let spans = sewing.spans.iter().map(|span| span.map(|ends| ends.map(|end| vertices[&end])));
        let spans: Vec<_> =
            spans.filter(|span| sheet.remeshing != Remeshing::None && !is_opening(mesh, colliders, span)).collect();
        // The tip of a dart has no stitch, but must stay as well.
        spans.iter().flatten().flatten().for_each(|&end| mesh.vertices[end].freedom = Freedom::Fixed);
        self.spans.extend(spans.iter().map(|span| span.map(|ends| ends.map(|end| mesh.vertices[end].name))));
        self.stitches.extend(sewing.stitches.iter().map(|ends| ends.map(|end| stitch(mesh, vertices[&end]))));
        self.hooks.extend(sewing.hooks.iter().map(|&[end, hook]| [stitch(mesh, vertices[&end]), hook]));
        let ends = sewing.stitches.iter().flatten().map(|end| vertices[end]);
        ends.for_each(|end| keep_openings(mesh, sheet, end, &spans));
    }

    pub fn is_empty(&self) -> bool {
        self.stitches.is_empty() && self.hooks.is_empty()
    }

    /// Takes over those of another mesh's seams whose vertices are among `names`.
    pub fn adopt(&mut self, other: &Self, names: &FxHashMap<u32, VertexId>) {
        self.stitches.extend(other.stitches.iter().filter(|ends| names.contains_key(&ends[0])));
        self.hooks.extend(other.hooks.iter().filter(|ends| names.contains_key(&ends[0])));
        self.spans.extend(other.spans.iter().filter(|span| names.contains_key(&span[0][0])));
    }

    /// Stitches the vertices that remeshing has put into open seams, and welds the stitches that have closed.
    pub fn sew(&mut self, editor: &mut Editor) {
        if !self.stitches.is_empty() {
            self.match_hems(editor);
            self.close(editor);
        }
    }

    /// Drops the stitches whose ends are both `chosen`, and the spans beside them.
    pub fn let_go(&mut self, editor: &mut Editor, chosen: impl Fn(&Mesh, VertexId) -> bool) {
        let names = editor.mesh.names();
        let are_chosen = |ends: &mut [u32; 2]| ends.iter().all(|name| chosen(editor.mesh, names[name]));
        let loose = FxHashSet::from_iter(self.stitches.extract_if(.., are_chosen).flatten());
        self.spans.retain(|span| !span.as_flattened().iter().any(|name| loose.contains(name)));
        let mut vertices = Vec::from_iter(loose.iter().map(|name| names[name]));
        vertices.sort_unstable();
        self.finish(editor, &vertices);
    }

    fn match_hems(&mut self, editor: &mut Editor) {
        let names = editor.mesh.names();
        for span in std::mem::take(&mut self.spans).into_iter().filter(|[one, other]| one != other) {
            let [[Some(&a), Some(&b)], [Some(&c), Some(&d)]] = span.map(|ends| ends.map(|end| names.get(&end))) else {
                continue;
            };
            if editor.mesh.is_hem([a, b]) && editor.mesh.is_hem([c, d]) {
                self.spans.push(span);
                continue;
            }
            let Some(rungs) = matching::rungs(editor, [[a, b], [c, d]]) else { continue };
            self.stitches.extend(rungs[1..rungs.len() - 1].iter().map(|rung| rung.map(|end| stitch(editor.mesh, end))));
            let name = |vertex: VertexId| editor.mesh.vertices[vertex].name;
            self.spans.extend(rungs.windows(2).map(|two| [0, 1].map(|side| [name(two[0][side]), name(two[1][side])])));
        }
    }

    fn close(&mut self, editor: &mut Editor) {
        let (mut names, mut finished) = (editor.mesh.names(), Vec::new());
        for index in 0..self.stitches.len() {
            let old = self.stitches[index];
            let (ends @ [a, b], mesh) = (old.map(|name| names[&name]), &*editor.mesh);
            let sheet = editor.sheet(a);
            if a == b || sheet.remeshing == Remeshing::None {
                continue;
            }
            if !mesh.faces_on(ends).is_empty() {
                if mesh.length(ends) < UNFOLDABLE * sheet.min_edge {
                    self.stitches[index] = [old[0]; 2];
                    finished.extend(ends);
                } else {
                    editor.split(ends, 0.5);
                }
            } else if (mesh.vertices[a].position - mesh.vertices[b].position).norm() < WELDING * sheet.fabric.thickness
                && let Some(joined) = weld::weld(editor, ends)
            {
                self.rename(index, editor.mesh.vertices[joined].name);
                names.insert(editor.mesh.vertices[joined].name, joined);
                finished.push(joined);
            }
        }
        self.finish(editor, &finished);
    }

    /// Gives both ends of a stitch the name of the vertex that they were welded into.
    fn rename(&mut self, stitch: usize, name: u32) {
        let old = self.stitches[stitch];
        let (stitched, spanned) = (self.stitches.iter_mut().flatten(), self.spans.iter_mut().flatten().flatten());
        let all = stitched.chain(spanned).chain(self.hooks.iter_mut().map(|[end, _]| end));
        all.filter(|end| old.contains(end)).for_each(|end| *end = name);
    }

    /// Drops the stitches that are done. Their `vertices`, and those that waited beside them, get their freedom back unless
    /// they have other stitches.
    fn finish(&mut self, editor: &mut Editor, vertices: &[VertexId]) {
        let mut seen = FxHashSet::default();
        self.stitches.retain(|&[a, b]| a != b && seen.insert(sorted([a, b])));
        let waiting: FxHashSet<u32> =
            self.stitches.iter().flatten().chain(self.hooks.iter().map(|[end, _]| end)).copied().collect();
        let open = self.spans.iter().filter(|[one, other]| one != other);
        let spanning: FxHashSet<u32> = open.flatten().flatten().copied().collect();
        for vertex in vertices
            .iter()
            .flat_map(|&vertex| editor.mesh.neighbours(vertex).into_iter().chain([vertex]))
            .collect::<Vec<_>>()
        {
            let (rounding, state) =
                (editor.sheet(vertex).size * f64::from(f32::EPSILON), &mut editor.mesh.vertices[vertex]);
            if state.freedom.is_fixed() && !state.faces.is_empty() && !waiting.contains(&state.name) {
                state.freedom = Freedom::Fixed;
                if !spanning.contains(&state.name) {
                    free(editor.mesh, vertex, rounding);
                }
            }
        }
    }
}

/// Makes a vertex the end of a stitch, and returns its name.
fn stitch(mesh: &mut Mesh, vertex: VertexId) -> u32 {
    mesh.release(vertex);
    mesh.vertices[vertex].freedom = Freedom::Stitched;
    mesh.vertices[vertex].name
}

/// Fixes the middle of each short, straight opening beside a stitch. Coarsened to one edge, it would be welded shut.
fn keep_openings(mesh: &mut Mesh, sheet: &Sheet, from: VertexId, spans: &[[[VertexId; 2]; 2]]) {
    fn onward(mesh: &Mesh, this: VertexId) -> impl Iterator<Item = VertexId> {
        mesh.neighbours(this).into_iter().filter(move |&next| mesh.is_hem([this, next]))
    }
    let middle = |first: VertexId| {
        let (mut chain, mut length) = (vec![from, first], mesh.length([from, first]));
        while let [.., last, this] = chain[..]
            && mesh.vertices[this].freedom == Freedom::Outline
            && length < sheet.max_edge
        {
            let next = onward(mesh, this).find(|&next| next != last)?;
            length += mesh.length([this, next]);
            chain.push(next);
        }
        let to = chain[chain.len() - 1];
        let is_seam = || spans.as_flattened().iter().any(|ends| ends.contains(&from) && ends.contains(&to));
        let is_between_stitches = mesh.vertices[to].freedom == Freedom::Stitched && length < sheet.max_edge;
        (chain.len() > 2 && is_between_stitches && !is_seam()).then(|| chain[chain.len() / 2])
    };
    for vertex in Vec::from_iter(onward(mesh, from).filter_map(middle)) {
        mesh.vertices[vertex].freedom = Freedom::Fixed;
    }
}

/// Whether a collider passes between two hems but not through their stitches. They are then a cuff or a waist.
fn is_opening(mesh: &Mesh, colliders: &Colliders, &[[a, b], [c, d]]: &[[VertexId; 2]; 2]) -> bool {
    let (mut is_between, mut is_on_stitch) = (false, false);
    // The stitch is the first side of each half.
    for half in [[b, c, a], [c, b, d]].map(|corners| Triangle::cloth(mesh, corners)) {
        colliders.visit(&half.bounds(0.0), |primitive| {
            let primitive = Triangle::primitive(colliders, primitive);
            is_between |= half.crosses(&primitive);
            is_on_stitch |= half.sides_through(&primitive).any(|side| side == 0);
        });
    }
    is_between && !is_on_stitch
}

/// Whether an edge is a hem that is about to be sewn. A crease there would be stitched down at once.
pub fn awaits_sewing(mesh: &Mesh, ends: [VertexId; 2]) -> bool {
    // One end may have been welded already.
    let [a, b] = ends.map(|end| mesh.vertices[end].freedom);
    [a, b].contains(&Freedom::Stitched) && a.is_fixed() && b.is_fixed() && mesh.is_hem(ends)
}
