//! The vertices beside a crease on a line go through the material with it, at the flow of its last step.
//!
//! A line yields, so the crease is curved and has a rounded shoulder. Each row of vertices that passed through that, or was
//! cleared from it, would lengthen or shorten the cloth's way by a little. With an escort the mesh there stands still, and
//! rows come and go where the cloth is flat.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use crate::geometry::triangle::width;
use crate::geometry::{Vec2, unit};
use crate::mesh::{Freedom, Mesh, PlaceId, VertexId};
use crate::remesh::editor::Editor;
use crate::remesh::room::LEAST_ROOM;

/// An escort reaches this many of the finest edges from its crease, and at least to the next vertex.
const BREADTH: f64 = 5.0;
/// A rider may stop at once. So the vertex beside it moves by at most this fraction of the width of their face in a step.
const CLOSING: f64 = 0.5;
/// Cloth is wrapped round a line once its normal and a rider's lift have less than this cosine.
const WRAPPED: f64 = 0.3;
/// Its sides then lever the rider along, and an escort that followed would drive cloth at rest like a belt. So there is one
/// only while the whole crease slides this fast, in m/s.
const SLIDING: f64 = 0.03;

/// Chooses them for the coming step.
pub fn assign(editor: &mut Editor) {
    let flows = flows(editor);
    if flows.is_empty() {
        return;
    }
    for vertex in editor.mesh.vertex_ids() {
        let (mesh, state) = (&*editor.mesh, &editor.mesh.vertices[vertex]);
        if state.ride.is_some() || state.flow == Vec2::zeros() && !flows.contains_key(&vertex) {
            continue;
        }
        let flow = flows.get(&vertex).map_or(Vec2::zeros(), |flow| flow.cap_magnitude(fastest(editor, vertex)));
        let velocity = mesh.fabric_velocity(vertex) + mesh.mean_deformation(vertex) * flow;
        let state = &mut editor.mesh.vertices[vertex];
        (state.velocity, state.flow, state.is_escort) = (velocity, flow, flow != Vec2::zeros());
    }
}

/// After the edits, those that are left without room become ordinary vertices.
pub fn dismiss_cramped(editor: &mut Editor) {
    let mut escorts = Vec::from_iter(editor.mesh.vertex_ids().filter(|&vertex| editor.mesh.vertices[vertex].is_escort));
    // Each round but the last dismisses one, which bounds the loop.
    loop {
        let is_cramped = |vertex: &mut VertexId| {
            let (state, mesh) = (&editor.mesh.vertices[*vertex], &*editor.mesh);
            state.faces.iter().any(|&face| editor.room(mesh.faces[face].places) < LEAST_ROOM)
                || state.flow.norm() > fastest(editor, *vertex) * (1.0 + CLOSING)
        };
        let cramped = Vec::from_iter(escorts.extract_if(.., is_cramped));
        if cramped.is_empty() {
            return;
        }
        cramped.into_iter().for_each(|vertex| editor.mesh.release(vertex));
    }
}

fn fastest(editor: &Editor, vertex: VertexId) -> f64 {
    let (mesh, faces) =
        (&*editor.mesh, editor.mesh.vertices[vertex].faces.iter().map(|&face| &editor.mesh.faces[face]));
    let ridden = faces.filter(|face| face.vertices.iter().any(|&corner| mesh.vertices[corner].ride.is_some()));
    ridden.map(|face| CLOSING * width(&mesh.material(face.places)) / editor.seconds).fold(f64::INFINITY, f64::min)
}

/// Each vertex that can go along with a crease of its panel, and the flow of the nearest rider in its own axes.
fn flows(editor: &Editor) -> BTreeMap<VertexId, Vec2> {
    let mesh = &*editor.mesh;
    let riders = Vec::from_iter(mesh.riding().into_iter().filter_map(|(rider, track)| Some((rider, track.line()?))));
    if riders.is_empty() {
        return BTreeMap::new();
    }
    let mut pending =
        VecDeque::from_iter(riders.iter().flat_map(|&(rider, _)| mesh.places_at(rider)).map(|place| (place, place)));
    let mut nearest = BTreeMap::<PlaceId, (f64, PlaceId)>::new();
    // A place is pending again only for a nearer rider, which bounds the loop.
    while let Some((place, rider)) = pending.pop_front() {
        for next in beside(mesh, place) {
            let (state, distance) =
                (&mesh.vertices[mesh.places[next].vertex], (mesh.places[next].point - mesh.places[rider].point).norm());
            let is_near = place == rider || distance < BREADTH * editor.sheets[state.cloth].min_edge;
            if state.ride.is_none() && is_near && nearest.get(&next).is_none_or(|known| distance < known.0) {
                nearest.insert(next, (distance, rider));
                pending.push_back((next, rider));
            }
        }
    }
    let wrapped = nearest.iter().filter(|&(&place, &(_, rider))| is_wrapped(editor, place, rider));
    let wrapped = BTreeSet::from_iter(wrapped.map(|(_, &(_, rider))| rider));
    let sliding = sliding(editor, &riders);
    nearest.retain(|_, (_, rider)| !wrapped.contains(rider) || sliding.contains(rider));
    let flow = |(place, (_, rider)): (PlaceId, (f64, PlaceId))| {
        let (own, vertex) = (&mesh.places[place], mesh.places[place].vertex);
        let state = &mesh.vertices[vertex];
        let is_free = matches!(state.freedom, Freedom::Interior | Freedom::Outline) && state.pin == 0.0;
        (is_free && !state.may_cross() && !editor.is_ridden(vertex))
            .then(|| (vertex, own.axes.tr_mul(&mesh.flow(rider))))
    };
    nearest.into_iter().filter_map(flow).collect()
}

fn is_wrapped(editor: &Editor, place: PlaceId, rider: PlaceId) -> bool {
    let (mesh, state) = (&*editor.mesh, &editor.mesh.vertices[editor.mesh.places[rider].vertex]);
    let lift = state.ride.map(|line| unit(state.position - line.foot(mesh, editor.colliders, &state.position)));
    lift.is_some_and(|lift| lift.dot(&mesh.normal(mesh.places[place].vertex)).abs() < WRAPPED)
}

/// The places of the riders of each crease that slides as a whole. A crease is one part's, over one other part.
fn sliding(editor: &Editor, riders: &[(VertexId, [VertexId; 2])]) -> BTreeSet<PlaceId> {
    let (mesh, world, mut creases) = (&*editor.mesh, editor.world(), BTreeMap::<_, Vec<PlaceId>>::new());
    for &(rider, [end, _]) in riders {
        creases.entry([rider, end].map(|vertex| world.part(vertex))).or_default().extend(mesh.places_at(rider));
    }
    let slides = |places: &Vec<PlaceId>| {
        places.iter().map(|&place| mesh.flow(place)).sum::<Vec2>().norm() > SLIDING * places.len() as f64
    };
    creases.into_values().filter(slides).flatten().collect()
}

/// The places of the faces that have this one.
fn beside(mesh: &Mesh, place: PlaceId) -> impl Iterator<Item = PlaceId> {
    let faces = mesh.vertices[mesh.places[place].vertex].faces.iter().map(|&face| mesh.faces[face].places);
    faces.filter(move |places| places.contains(&place)).flatten()
}
