//! Sews panels together: stitched hems get matching vertices, each pair is drawn shut, and is then welded into one.

use std::cell::LazyCell;

use serde::{Deserialize, Serialize};

use super::editor::Editor;
use crate::contact::colliders::Colliders;
use crate::contact::start::touches;
use crate::contact::still::Still;
use crate::geometry::Mat2;
use crate::mesh::patch::Patch;
use crate::mesh::reference::{Reference, Sewing, free};
use crate::mesh::{Freedom, Mesh, Place, PlaceId, Vertex, VertexId};
use crate::scene::Remeshing;
use crate::sheet::Sheet;

/// The distance between stitches, in finest edges.
const SPACING: f64 = 3.0;
/// A stitch is welded once it is shorter than this many thicknesses.
const WELDING: f64 = 4.0;

/// The pairs of vertices, by name, that are yet to be joined.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Stitches(Vec<[u32; 2]>);

impl Stitches {
    /// Two hems with a collider between them are a cuff or a waist, and only their ends are joined.
    pub fn add(
        &mut self,
        mesh: &mut Mesh,
        reference: &Reference,
        colliders: &Colliders,
        sheet: &Sheet,
        sewing: Sewing,
    ) {
        let Sewing { mut stitches, mut seams } = sewing;
        seams.retain(|&[[a, b], [c, d]]| {
            [[a, b, c], [c, b, d]].iter().all(|&span| {
                !colliders
                    .bodies
                    .iter()
                    .any(|body| touches(colliders, body, &Still::cloth(mesh, span), sheet.gap() / 2.0))
            })
        });
        for mut hems in seams.into_iter().filter(|_| sheet.remeshing != Remeshing::None) {
            let length = hems.map(|ends| mesh.world(ends)).map(|[a, b]| (b - a).norm()).into_iter().fold(0.0, f64::max);
            for left in (2..=(length / (SPACING * sheet.min_edge)).ceil() as usize).rev() {
                if hems.iter().any(|&ends| mesh.faces_on(ends).is_empty()) {
                    break;
                }
                for ends in &mut hems {
                    ends[0] = mesh.split_at(reference, *ends, [1.0 - 1.0 / left as f64, 1.0 / left as f64]);
                }
                stitches.push(hems.map(|ends| ends[0]));
            }
        }
        for ends in stitches {
            ends.iter().for_each(|&end| mesh.vertices[end].freedom = Freedom::Stitched);
            self.0.push(ends.map(|end| mesh.vertices[end].name));
        }
    }

    pub fn ends(&self, mesh: &Mesh) -> Vec<[VertexId; 2]> {
        let names = LazyCell::new(|| mesh.names());
        self.0.iter().filter_map(|[a, b]| Some([*names.get(a)?, *names.get(b)?])).collect()
    }

    /// Welds the stitches that have closed.
    pub fn close(&mut self, editor: &mut Editor) {
        let vertices = if self.0.is_empty() { return } else { editor.mesh.names() };
        for index in 0..self.0.len() {
            let names = self.0[index];
            let [Some(a), Some(b)] = names.map(|name| vertices.get(&name).copied()) else { continue };
            let Some(joined) = (a != b).then(|| weld(editor, [a, b])).flatten() else { continue };
            let name = editor.mesh.vertices[joined].name;
            self.0.iter_mut().flatten().filter(|end| names.contains(end)).for_each(|end| *end = name);
            if self.0.iter().all(|ends| (ends[0] == name) == (ends[1] == name)) {
                editor.mesh.vertices[joined].freedom = Freedom::Fixed;
                let rounding = editor.sheet(joined).size * f64::from(f32::EPSILON);
                for vertex in editor.mesh.neighbours(joined).into_iter().chain([joined]) {
                    if editor.mesh.vertices[vertex].freedom == Freedom::Fixed {
                        free(editor.mesh, vertex, rounding);
                    }
                }
            }
        }
        self.0.retain(|[a, b]| a != b);
    }
}

/// Whether an edge is a hem that must keep matching the one that it will be sewn to.
pub fn awaits_sewing(editor: &Editor, ends: [VertexId; 2]) -> bool {
    // One end may have been welded already. A cuff runs between two stitches too, but is longer than their spacing.
    let [a, b] = ends.map(|end| &editor.mesh.vertices[end]);
    let is_stitched =
        [a.freedom, b.freedom].contains(&Freedom::Stitched) && a.freedom.is_fixed() && b.freedom.is_fixed();
    is_stitched
        && (a.position - b.position).norm() < 2.0 * SPACING * editor.sheet(ends[0]).min_edge
        && editor.mesh.faces_on(ends).len() == 1
}

/// Replaces two close vertices by one between them, if that leaves a clear surface with two faces to an edge.
fn weld(editor: &mut Editor, ends: [VertexId; 2]) -> Option<VertexId> {
    let (sheet, mesh) = (editor.sheet(ends[0]), &mut *editor.mesh);
    let [one, other] = ends.map(|end| mesh.vertices[end].clone());
    let is_closed = (one.position - other.position).norm() < WELDING * sheet.fabric.thickness;
    if !is_closed || sheet.remeshing == Remeshing::None || !mesh.faces_on(ends).is_empty() {
        return None;
    }
    let (position, velocity) = (one.position.lerp(&other.position, 0.5), one.velocity.lerp(&other.velocity, 0.5));
    // A pin looks up its target through any of its places, so two panels cannot share one.
    let vertex = mesh.add_vertex(Vertex { position, velocity, pin: one.pin.min(other.pin), ..one.clone() });
    let mut patch = Patch { old: one.faces.iter().chain(&other.faces).copied().collect(), ..Patch::default() };
    let mut copies: Vec<(PlaceId, PlaceId)> = Vec::new();
    for &face in &patch.old {
        let mut places = mesh.faces[face].places;
        let corner = ends.iter().find_map(|&end| mesh.faces[face].corner(end))?;
        if copies.iter().all(|copy| copy.0 != places[corner]) {
            copies.push((
                places[corner],
                mesh.add_place(Place { vertex, axes: Mat2::zeros(), ..mesh.places[places[corner]] }),
            ));
        }
        places[corner] = copies.iter().find(|copy| copy.0 == places[corner])?.1;
        patch.new.push(places);
    }
    let sides = patch.new.iter().map(|&places| mesh.vertices_of(places)).flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]]);
    let mut sides: Vec<[VertexId; 2]> = sides.collect();
    sides.sort_unstable();
    (sides.windows(2).all(|pair| pair[0] != pair[1]) && editor.is_clear(&patch))
        .then(|| editor.apply(&patch))
        .map(|_| vertex)
}
