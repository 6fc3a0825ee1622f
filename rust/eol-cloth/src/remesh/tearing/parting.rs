//! Parts a vertex along some of its edges.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::geometry::unit;
use crate::mesh::patch::Patch;
use crate::mesh::{FaceId, Freedom, Mesh, Place, Vertex, VertexId};
use crate::remesh::editor::Editor;

/// Each side of a tear starts this fraction of the thickness back from it,
const PARTING: f64 = 0.2;
/// or this fraction of its shortest edge if that is less.
const MOST_PARTING: f64 = 0.1;
/// The sides need keep only this fraction of their gaps. Asking for more would stop a tear where its tip is crumpled.
const CLEAR: f64 = 0.02;
/// No piece is torn off that is smaller than a square of this fraction of the cloth's size. A lighter one would be squeezed
/// out from under a heavy collider at hundreds of metres a second, and take the solve with it.
const SCRAP: f64 = 1.0 / 32.0;

/// Cuts these edges of a vertex, unless that would leave a scrap or its sides would touch anything.
pub fn part(editor: &mut Editor, vertex: VertexId, spokes: &[VertexId]) -> Option<()> {
    let least_area = (SCRAP * editor.sheet(vertex).size).powi(2);
    let (thickness, mesh) = (editor.sheet(vertex).fabric.thickness, &mut *editor.mesh);
    let cuts: SmallVec<[_; 3]> = spokes
        .iter()
        .map(|&end| (end, fans(mesh, end, &[vertex])))
        .chain([(vertex, fans(mesh, vertex, spokes))])
        .collect();
    let is_scrap = |fan: &Vec<FaceId>| is_smaller(mesh, fan[0], vertex, spokes, least_area);
    let (own, is_stitched) =
        (&cuts[spokes.len()].1, cuts.iter().any(|cut| mesh.vertices[cut.0].freedom == Freedom::Stitched));
    if own.len() < 2 || own.iter().any(is_scrap) || is_stitched {
        return None;
    }
    let mut patch = Patch::default();
    for (old, fans) in cuts.iter().filter(|cut| cut.1.len() > 1) {
        mesh.release(*old);
        fans.iter().for_each(|fan| hand_over(mesh, &mut patch, *old, fan, thickness));
    }
    editor.is_clear(&patch, CLEAR).then(|| editor.apply(&patch))?;
    for &tip in spokes {
        editor.mesh.release(tip);
        (editor.mesh.vertices[tip].freedom, editor.mesh.vertices[tip].is_torn) = (Freedom::Fixed, true);
    }
    Some(())
}

/// Whether a face is left alone, or with less than an `area` of fabric, once a vertex's edges to `cut` do not hold.
fn is_smaller(mesh: &Mesh, seed: FaceId, vertex: VertexId, cut: &[VertexId], area: f64) -> bool {
    let holds = |side: &[VertexId; 2]| !(side.contains(&vertex) && side.iter().any(|end| cut.contains(end)));
    let (mut piece, mut left, mut total) = (FxHashSet::from_iter([seed]), vec![seed], 0.0);
    while let Some(face) = left.pop().filter(|_| total < area) {
        let around = mesh.faces[face].sides().into_iter().filter(holds).flat_map(|side| mesh.faces_on(side));
        left.extend(around.filter(|&other| piece.insert(other)));
        total += mesh.area(face);
    }
    total < area || piece.len() == 1
}

/// A vertex's faces, in the groups that hang together once its edges to `cut` do not hold.
fn fans(mesh: &Mesh, vertex: VertexId, cut: &[VertexId]) -> Vec<Vec<FaceId>> {
    let (mut left, mut fans) = (mesh.vertices[vertex].faces.to_vec(), Vec::new());
    while let Some(seed) = left.pop() {
        let (mut fan, mut next) = (vec![seed], 0);
        while let Some(&face) = fan.get(next) {
            next += 1;
            for end in mesh.faces[face].far_side(vertex).into_iter().filter(|end| !cut.contains(end)) {
                fan.extend(left.extract_if(.., |other| mesh.faces[*other].corner(end).is_some()));
            }
        }
        fans.push(fan);
    }
    fans
}

/// Adds to a patch that these faces get a copy of the vertex `old`, drawn back among them.
fn hand_over(mesh: &mut Mesh, patch: &mut Patch, old: VertexId, fan: &[FaceId], thickness: f64) {
    let state = mesh.vertices[old].clone();
    let wedges = || fan.iter().map(|&face| mesh.world(mesh.faces[face].far_side(old)).map(|end| end - state.position));
    let back =
        unit(wedges().map(|[one, other]| unit(unit(one) + unit(other)) * (unit(one) - unit(other)).norm()).sum());
    let parting = wedges().flatten().map(|edge| MOST_PARTING * edge.norm()).fold(PARTING * thickness, f64::min);
    let vertex = mesh.add_vertex(Vertex {
        position: state.position + back * parting,
        freedom: Freedom::Fixed,
        is_torn: true,
        ..state
    });
    mesh.hand_folds_on(old, vertex);
    let mut copies = SmallVec::<[_; 2]>::new();
    for &face in fan {
        let (place, corner) = (mesh.faces[face].place(old), mesh.faces[face].corner(old).unwrap_or_default());
        let known = copies.iter().find_map(|&(from, to)| (from == place).then_some(to));
        let copy = known.unwrap_or_else(|| mesh.add_place(Place { vertex, ..mesh.places[place] }));
        copies.push((place, copy));
        let slot = patch.old.iter().position(|&each| each == face).unwrap_or_else(|| {
            patch.old.push(face);
            patch.new.push(mesh.faces[face].places);
            patch.old.len() - 1
        });
        patch.new[slot][corner] = copy;
    }
}
