//! Brings a cloth as close to its template as its creases allow (Piddington 5.1 and 5.4).
//!
//! Creases are resampled, stray vertices removed and missing ones put back. Each panel is then triangulated anew, and
//! every region where that differs from the mesh is a patch of its own, so one refusal does not hold up the rest.

use std::collections::BTreeMap;

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation, mitigate_underflow};

use super::adaptive::{flip, halved};
use super::cavity::dissolve;
use super::editor::{Editor, FORESIGHT, Need, ROOM};
use super::template::{EVEN_SPACING, Template, stacked};
use crate::geometry::bounds::Bounds;
use crate::geometry::distance::on_segment;
use crate::geometry::tree::Tree;
use crate::geometry::triangle::{barycentric, sides};
use crate::geometry::{Vec2, Vec3};
use crate::mesh::patch::Patch;
use crate::mesh::{FaceId, Freedom, PlaceId, VertexId};

/// Resampled edges are between this fraction of `max_edge` and all of it. An even mesh keeps as far from them.
const SHORTEST: f64 = 0.4;
/// A barycentric weight below this is rounding.
const ON_SIDE: f64 = 1e-6;
/// Each pass puts a point into every face that lacks one, or halves every long edge.
const MOST_PASSES: usize = 32;

pub fn rebuild(editor: &mut Editor, cloth: usize, template: &Template) {
    let mut rebuild = Rebuild { editor, cloth, template };
    rebuild.resample();
    rebuild.remove_strays();
    rebuild.insert_missing();
    let mut panels: BTreeMap<u32, Vec<FaceId>> = BTreeMap::new();
    rebuild.faces().into_iter().for_each(|face| panels.entry(rebuild.editor.mesh.panel(face)).or_default().push(face));
    for faces in panels.values() {
        for patch in rebuild.triangulate(faces).map_or_else(Vec::new, |new| rebuild.differences(faces, new)) {
            if rebuild.editor.leaves_room(&patch) {
                rebuild.editor.attempt(&patch, Need::Optional);
            }
        }
    }
}

struct Rebuild<'a, 'b> {
    editor: &'a mut Editor<'b>,
    cloth: usize,
    template: &'a Template,
}

impl Rebuild<'_, '_> {
    fn faces(&self) -> Vec<FaceId> {
        self.editor.mesh.faces_of(self.cloth)
    }

    fn find(&self, place: PlaceId) -> Option<usize> {
        self.template.find(&self.editor.mesh.places[place], &self.editor.sheets[self.cloth])
    }

    /// Whether an edge is part of a line whose vertices the template does not give.
    fn is_resampled(&self, ends: [VertexId; 2]) -> bool {
        self.editor.crease(ends).is_some() || (self.template.edges.is_empty() && self.editor.mesh.is_outline(ends))
    }

    fn resample(&mut self) {
        let longest = self.editor.sheets[self.cloth].max_edge;
        for _ in 0..MOST_PASSES {
            let before = self.editor.mesh.faces.len();
            let all: Vec<[VertexId; 2]> =
                self.faces().into_iter().flat_map(|face| self.editor.mesh.faces[face].sides()).collect();
            for ends in all {
                if self.editor.mesh.faces_on(ends).is_empty() || !self.is_resampled(ends) {
                    continue;
                }
                let length = self.editor.mesh.length(ends);
                if length > longest {
                    halved(self.editor, ends).map(|patch| self.editor.apply(&patch));
                } else if length < SHORTEST * longest && self.template.edges.is_empty() {
                    let fits = |editor: &Editor, other| {
                        other == ends[1] || editor.mesh.length([ends[0], other]) + length < longest
                    };
                    let mut line = self
                        .editor
                        .mesh
                        .neighbours(ends[0])
                        .into_iter()
                        .filter(|&other| self.is_resampled([ends[0], other]));
                    if line.all(|other| fits(self.editor, other)) {
                        let patch = self.editor.collapse(ends).filter(|patch| self.editor.leaves_room(patch));
                        patch.and_then(|patch| self.editor.attempt(&patch, Need::Optional));
                    }
                }
            }
            if self.editor.mesh.faces.len() == before {
                break;
            }
        }
    }

    fn remove_strays(&mut self) {
        for vertex in self.editor.mesh.vertex_ids() {
            let (mesh, state) = (&*self.editor.mesh, &self.editor.mesh.vertices[vertex]);
            let Some(&face) = state.faces.first().filter(|_| state.cloth == self.cloth && state.ride.is_none()) else {
                continue;
            };
            let is_resampled = state.freedom == Freedom::Outline && self.template.edges.is_empty();
            if !is_resampled && self.find(mesh.faces[face].place(vertex)).is_none() {
                let patch = dissolve(mesh, vertex).filter(|patch| self.editor.leaves_room(patch));
                patch.and_then(|patch| self.editor.attempt(&patch, Need::Optional));
            }
        }
    }

    /// Which of the template's points are there already, or lie too close to a resampled line.
    fn settled(&self) -> Vec<bool> {
        let (mesh, sheet) = (&*self.editor.mesh, &self.editor.sheets[self.cloth]);
        let margin = if self.template.edges.is_empty() {
            SHORTEST * EVEN_SPACING * sheet.max_edge
        } else {
            2.0 * ROOM * sheet.min_edge
        };
        let (mut settled, mut lines) = (vec![false; self.template.points.len()], Vec::new());
        for [a, b] in self.faces().into_iter().flat_map(|face| sides(mesh.faces[face].places)) {
            self.find(a).into_iter().for_each(|index| settled[index] = true);
            let ends = [a, b].map(|place| mesh.places[place].vertex);
            let end = if self.is_resampled(ends) { b } else { a };
            if end == b || mesh.vertices[ends[0]].ride.is_some() {
                let travel = mesh.flow(a).norm().max(mesh.flow(end).norm()) * FORESIGHT * self.editor.seconds;
                lines.push((
                    [a, end].map(|place| stacked(mesh.places[place].panel, &mesh.places[place].point, sheet)),
                    margin + travel,
                ));
            }
        }
        let tree = Tree::new(&lines.iter().map(|(ends, reach)| Bounds::still(ends, *reach)).collect::<Vec<_>>());
        for ((panel, point), settled) in self.template.points.iter().zip(&mut settled) {
            let point = stacked(*panel, point, sheet);
            tree.visit(&Bounds::still(&[point], 0.0), |line| {
                let ([a, b], reach) = &lines[line];
                *settled |= (a.lerp(b, on_segment(&point, a, b)) - point).norm() < *reach;
            });
        }
        settled
    }

    fn insert_missing(&mut self) {
        let (mut settled, mut faces) = (self.settled(), self.faces());
        for _ in 0..MOST_PASSES {
            let first_new = self.editor.mesh.faces.len();
            for face in faces {
                if let Some(made) =
                    self.editor.mesh.is_live(face).then(|| self.insert_into(face, &mut settled)).flatten()
                {
                    flip(self.editor, made);
                }
            }
            faces = (first_new..self.editor.mesh.faces.len()).map(FaceId::from).collect();
            if faces.len() > first_new {
                self.editor.reindex();
            }
        }
    }

    /// Inserts the missing point nearest the middle of a face, and returns the new faces.
    fn insert_into(&mut self, face: FaceId, settled: &mut [bool]) -> Option<Vec<FaceId>> {
        let (mesh, sheet, face) = (&*self.editor.mesh, &self.editor.sheets[self.cloth], self.editor.mesh.faces[face]);
        let mut best: Option<(usize, Vec3)> = None;
        self.template.visit(face.places.map(|place| &mesh.places[place]), sheet, |index| {
            let weights = Vec3::from(barycentric(&self.template.points[index].1, &mesh.material(face.places)));
            if !settled[index] && weights.min() > -ON_SIDE && best.is_none_or(|best| weights.norm() < best.1.norm()) {
                best = Some((index, weights));
            }
        });
        let (index, weights) = best?;
        let (least, mesh) = (weights.imin(), &mut *self.editor.mesh);
        let insertion = if weights[least] < ON_SIDE {
            let fractions = Vec2::new(weights[(least + 1) % 3], weights[(least + 2) % 3]);
            mesh.insertion(self.editor.reference, face.sides()[least], (fractions / fractions.sum()).into())
        } else {
            mesh.insertion(self.editor.reference, face.vertices, weights.into())
        };
        let patch = mesh.split(&insertion);
        // On a seam this is a point of the other panel too.
        settled[index] = true;
        patch.new.iter().flatten().filter_map(|&place| self.find(place)).for_each(|index| settled[index] = true);
        let made = self.editor.apply(&patch);
        self.editor.mesh.release(insertion.vertex);
        Some(made.to_vec())
    }

    /// The constrained Delaunay triangulation of a panel's vertices: its outline and creases first, then whichever of
    /// the template's edges still fit.
    fn triangulate(&self, faces: &[FaceId]) -> Option<Vec<[PlaceId; 3]>> {
        let mesh = &*self.editor.mesh;
        let all_sides = || faces.iter().flat_map(|&face| sides(mesh.faces[face].places));
        let (mut plane, mut places) = (ConstrainedDelaunayTriangulation::<Point2<f64>>::new(), Vec::new());
        let (mut handles, mut by_point) = (FxHashMap::default(), FxHashMap::default());
        for [place, _] in all_sides() {
            if let std::collections::hash_map::Entry::Vacant(slot) = handles.entry(place) {
                let point = mesh.places[place].point;
                let handle = *slot.insert(plane.insert(mitigate_underflow(Point2::new(point.x, point.y))).ok()?);
                by_point.extend(self.find(place).map(|index| (index, handle)));
                places.push(place);
            }
        }
        let ends = |side: [PlaceId; 2]| side.map(|place| mesh.places[place].vertex);
        let outline: FxHashSet<[PlaceId; 2]> = all_sides().filter(|&side| mesh.is_outline(ends(side))).collect();
        let is_held = |side| ends(side).iter().all(|&end| mesh.vertices[end].pin > 0.0) || mesh.is_folded(ends(side));
        for [a, b] in all_sides()
            .filter(|&side| outline.contains(&side) || self.editor.crease(ends(side)).is_some() || is_held(side))
        {
            plane.try_add_constraint(handles[&a], handles[&b]);
        }
        for place in &places {
            for other in self.find(*place).into_iter().flat_map(|index| self.template.edges_from(index)) {
                by_point.get(&other).map(|&other| plane.try_add_constraint(handles[place], other));
            }
        }
        if plane.num_vertices() != places.len() {
            return None;
        }

        // The panel is what can be reached from the inner side of its outline.
        let mut pending = Vec::new();
        for [a, b] in all_sides().filter(|side| outline.contains(side)) {
            pending.push(plane.get_edge_from_neighbors(handles[&a], handles[&b])?.face().as_inner()?);
        }
        let (mut seen, mut new) = (FxHashSet::default(), Vec::new());
        while let Some(face) = pending.pop() {
            if seen.insert(face.fix()) {
                new.push(face.vertices().map(|corner| places[corner.fix().index()]));
                let inner = face
                    .adjacent_edges()
                    .into_iter()
                    .filter(|edge| !outline.contains(&edge.vertices().map(|end| places[end.fix().index()])));
                pending.extend(inner.filter_map(|edge| edge.rev().face().as_inner()));
            }
        }
        (new.len() == faces.len()).then_some(new)
    }

    /// The regions in which two triangulations of the same vertices differ.
    fn differences(&self, faces: &[FaceId], new: Vec<[PlaceId; 3]>) -> Vec<Patch> {
        let mesh = &*self.editor.mesh;
        let all: Vec<[PlaceId; 3]> = faces.iter().map(|&face| mesh.faces[face].places).chain(new).collect();
        let mut owners: [FxHashMap<[PlaceId; 2], usize>; 2] = Default::default();
        for (index, &face) in all.iter().enumerate() {
            owners[index / faces.len()].extend(sides(face).map(|side| (side, index)));
        }
        let (mut regions, mut differs) = (UnionFind::<usize>::new(all.len()), vec![false; all.len()]);
        for (index, [a, b]) in all.iter().enumerate().flat_map(|(index, &face)| sides(face).map(|side| (index, side))) {
            let own = index / faces.len();
            let twin = owners[1 - own].get(&[a, b]);
            differs[index] |= twin.is_none();
            twin.or(owners[own].get(&[b, a])).map(|&other| regions.union(index, other));
        }
        let mut patches: BTreeMap<usize, Patch> = BTreeMap::new();
        for index in (0..all.len()).filter(|&index| differs[index]) {
            let patch = patches.entry(regions.find(index)).or_default();
            match faces.get(index) {
                Some(&face) => patch.old.push(face),
                None => patch.new.push(all[index]),
            }
        }
        patches.into_values().filter(|patch| !mesh.doubles_an_edge(patch)).collect()
    }
}
