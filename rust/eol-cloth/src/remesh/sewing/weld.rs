//! Replaces the two ends of a closed stitch by one vertex.

use crate::contact::gaps::FLOOR;
use crate::geometry::Mat2;
use crate::geometry::triangle::sides;
use crate::mesh::patch::Patch;
use crate::mesh::tidy::sorted;
use crate::mesh::{Freedom, Mesh, Place, PlaceId, Vertex, VertexId};
use crate::remesh::editor::Editor;
use crate::scene::Remeshing;
use crate::sheet::Sheet;

/// `None` if that is not possible, or would cross or all but touch anything.
pub fn weld(editor: &mut Editor, ends: [VertexId; 2]) -> Option<VertexId> {
    is_possible(editor.mesh, editor.sheet(ends[0]), ends).then_some(())?;
    let (vertex, patch) = patch(editor.mesh, ends)?;
    editor.is_clear(&patch, FLOOR).then(|| editor.apply(&patch)).map(|_| vertex)
}

/// It is not if it would join two pins or the ends of an edge, or put a third face on one.
pub fn is_possible(mesh: &Mesh, sheet: &Sheet, ends @ [a, b]: [VertexId; 2]) -> bool {
    a != b
        && sheet.remeshing != Remeshing::None
        && mesh.vertices[a].pin.min(mesh.vertices[b].pin) < 1.0
        && mesh.faces_on(ends).is_empty()
        && stays_manifold(mesh, ends)
}

/// The one vertex, and the patch that puts it in their place.
pub fn patch(mesh: &mut Mesh, ends: [VertexId; 2]) -> Option<(VertexId, Patch)> {
    let [one, other] = ends.map(|end| mesh.vertices[end].clone());
    let (middle, pin) = ((1.0 + other.pin - one.pin) / 2.0, one.pin.max(other.pin));
    let (position, velocity) = (one.position.lerp(&other.position, middle), one.velocity.lerp(&other.velocity, middle));
    let vertex = mesh.add_vertex(Vertex {
        position,
        velocity,
        pin,
        lag: if other.pin > one.pin { other.lag } else { one.lag },
        freedom: Freedom::Stitched,
        marks: one.marks.union(other.marks),
        ..one.clone()
    });
    ends.into_iter().for_each(|end| mesh.hand_folds_on(end, vertex));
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
    Some((vertex, patch))
}

/// Whether no edge would have three faces, and no two faces the same corners.
fn stays_manifold(mesh: &Mesh, ends @ [kept, gone]: [VertexId; 2]) -> bool {
    let faces = ends.iter().flat_map(|&end| &mesh.vertices[end].faces);
    let merged = faces.map(|&face| mesh.faces[face].vertices.map(|each| if each == gone { kept.0 } else { each.0 }));
    let mut edges: Vec<[u32; 2]> = merged.flat_map(sides).map(sorted).collect();
    edges.sort_unstable();
    let is_spoke = |edge: &[u32; 2]| edge.contains(&kept.0);
    edges.chunk_by(|one, other| one == other).all(|same| same.len() <= 1 + usize::from(is_spoke(&same[0])))
}
