//! Makes EoL vertices where cloth touches a sharp feature, and releases them when it lifts off (Piddington 5).
//!
//! A crease is born by splitting the cloth exactly where it touches, which moves no surface. The slivers that this
//! leaves are cleared like any others, and that slides nearby vertices onto the crease.

use super::adaptive::refine_around;
use super::editor::Editor;
use super::room::make_room;
use crate::contact::pair::{Node, Pair, REACH};
use crate::contact::set::Memory;
use crate::eol::rider::Rider;
use crate::eol::transfer::{board, release};
use crate::geometry::distance::{Kind, closest};
use crate::geometry::{Vec3, unit};
use crate::mesh::{FaceId, Feature, Freedom, VertexId};

/// A vertex within this many gaps of a feature rides on it as it is,
const BOARDING: f64 = 2.0;
/// and one that lifts beyond this many is released.
const LIFT_OFF: f64 = 4.0;
/// Cloth touches a feature, rather than a face beside it, if it lies behind none of the faces by more than this sine.
const BESIDE: f64 = 0.2;
/// The most faces that are looked at for each contact on a feature.
const FACES_PER_CONTACT: usize = 16;

/// `velocity_at` gives the velocity of a collider point.
pub fn tend(editor: &mut Editor, memory: &Memory, velocity_at: impl Fn(u32) -> Vec3) {
    follow_or_release(editor);
    let mut born = Vec::new();
    let mut touches = touched_features(editor, memory);
    let (most, mut next) = (FACES_PER_CONTACT * touches.len(), 0);
    while next < touches.len().min(most) {
        let (feature, face) = touches[next];
        if let Some(vertex) = editor.mesh.is_live(face).then(|| bear(editor, feature, face)).flatten() {
            editor.mesh.vertices[vertex].ride = Some(feature);
            crate::timed!("n_born", ());
            born.push(vertex);
            if matches!(feature, Feature::Edge(_)) {
                touches.extend(editor.mesh.vertices[vertex].faces.iter().map(|&face| (feature, face)));
            }
        }
        next += 1;
    }
    let carried = |rider: Rider| (rider, rider.on_feature(&velocity_at));
    let riders: Vec<_> = born.iter().filter_map(|&vertex| rider(editor, vertex)).map(carried).collect();
    board(editor.mesh, &riders);
    crate::timed!("room", make_room(editor));
    follow_or_release(editor);
    let flowing: Vec<VertexId> =
        editor.mesh.vertex_ids().filter(|&vertex| editor.mesh.vertices[vertex].ride.is_some()).collect();
    refine_around(editor, &flowing);
}

fn rider(editor: &Editor, vertex: VertexId) -> Option<Rider> {
    Rider::new(editor.mesh, editor.colliders, &editor.colliders.end, vertex, editor.mesh.vertices[vertex].ride?)
}

/// Hands each rider on to the nearest edge of its rim, or releases it.
fn follow_or_release(editor: &mut Editor) {
    for vertex in editor.mesh.vertex_ids() {
        let state = &mut editor.mesh.vertices[vertex];
        let Some(feature) = state.ride.filter(|_| !state.faces.is_empty()) else { continue };
        let feature = editor.colliders.follow(feature, &state.position);
        state.ride = Some(feature);
        let lift = (state.position - editor.colliders.foot(feature, &state.position).1).norm();
        if lift > crate::tune!("LIFT", LIFT_OFF) * editor.sheet(vertex).gap() || rider(editor, vertex).is_none() {
            if lift > LIFT_OFF * editor.sheet(vertex).gap() {
                crate::timed!("n_release_lift", ());
            } else {
                crate::timed!("n_release_frame", ());
            }
            release(editor.mesh, vertex);
        }
    }
}

/// The sharp features that cloth lay on after the last step, each with a face that did. Corners come first.
fn touched_features(editor: &Editor, memory: &Memory) -> Vec<(Feature, FaceId)> {
    let touched = |pair: Pair| {
        let (cloth, feature) = match (pair.kind, pair.nodes) {
            (Kind::PointFace, [Node::Collider(point), Node::Cloth(a), Node::Cloth(b), Node::Cloth(c)]) => {
                let face = editor
                    .mesh
                    .faces_on([a, b])
                    .into_iter()
                    .find(|&face| editor.mesh.faces[face].vertices.contains(&c))?;
                (face, editor.colliders.corner(point, editor.sheet(a).min_edge)?)
            }
            (Kind::EdgeEdge, [Node::Cloth(a), Node::Cloth(b), Node::Collider(c), Node::Collider(d)]) if a != b => {
                (*editor.mesh.faces_on([a, b]).first()?, editor.colliders.sharp_edge([c, d])?)
            }
            _ => return None,
        };
        editor.sheets[editor.mesh.cloth(cloth)].use_eol.then_some((feature, cloth))
    };
    let mut touches: Vec<_> = memory.recall(editor.mesh).filter_map(|(pair, ..)| touched(pair)).collect();
    touches.sort_by_key(|(feature, _)| matches!(feature, Feature::Edge(_)));
    touches
}

/// The vertex that should ride where `face` touches `feature`, made if need be.
fn bear(editor: &mut Editor, feature: Feature, face: FaceId) -> Option<VertexId> {
    let face = editor.mesh.faces[face];
    let [from, to] = feature.points().map(|point| editor.colliders.at(point));
    match feature {
        Feature::Corner(_) => {
            let [a, b, c] = editor.mesh.world(face.vertices);
            let near = closest(Kind::PointFace, &[from, a, b, c]);
            let weights = [1, 2, 3].map(|i| -near.weights[i]);
            if !touches(editor, feature, face.vertices[0], -near.offset) {
                return None;
            }
            // A point on a side is inserted into that side, so that no face is left without area.
            let least = Vec3::from(weights).imin();
            let (side, rest) = (face.sides()[least], 1.0 - weights[least]);
            let point = from - near.offset;
            let [p, q] = editor.mesh.world(side);
            if (point - p).cross(&unit(q - p)).norm() < editor.sheet(side[0]).gap() {
                return insert(
                    editor,
                    feature,
                    side,
                    [weights[(least + 1) % 3] / rest, weights[(least + 2) % 3] / rest],
                );
            }
            insert(editor, feature, face.vertices, weights)
        }
        Feature::Edge(_) => face.sides().into_iter().find_map(|side| {
            let [a, b] = editor.mesh.world(side);
            let near = closest(Kind::EdgeEdge, &[a, b, from, to]);
            let crosses = touches(editor, feature, side[0], near.offset) && near.weights[2] * near.weights[3] != 0.0;
            (crosses && editor.crease(side).is_none())
                .then(|| insert(editor, feature, side, [near.weights[0], near.weights[1]]))?
        }),
    }
}

/// Whether cloth at `offset` from a feature lies on it.
fn touches(editor: &Editor, feature: Feature, vertex: VertexId, offset: Vec3) -> bool {
    offset.norm() < REACH * editor.sheet(vertex).gap()
        && editor.colliders.wings(feature).iter().all(|wing| wing.dot(&unit(offset)) < BESIDE)
}

/// A vertex that can ride on `feature` at these weights of `span`: one of `span` if it is there already.
fn insert<const N: usize>(
    editor: &mut Editor,
    feature: Feature,
    span: [VertexId; N],
    weights: [f64; N],
) -> Option<VertexId> {
    let (mesh, colliders, sheet) = (&*editor.mesh, editor.colliders, editor.sheet(span[0]));
    let point = crate::geometry::blend(&mesh.world(span), &weights);
    let distance = |vertex: VertexId| (mesh.vertices[vertex].position - point).norm();
    let nearest = span.into_iter().min_by(|&one, &other| distance(one).total_cmp(&distance(other)))?;
    let outranks = |vertex: VertexId| match (mesh.vertices[vertex].ride, feature) {
        (Some(Feature::Edge(_)), Feature::Corner(_)) | (None, _) => mesh.vertices[vertex].freedom == Freedom::Fixed,
        _ => true,
    };
    if distance(nearest) < BOARDING * sheet.gap() {
        return (!outranks(nearest) && Rider::new(mesh, colliders, &colliders.end, nearest, feature).is_some())
            .then_some(nearest);
    }
    if outranks(nearest) && distance(nearest) < super::editor::ROOM * sheet.min_edge {
        return None;
    }
    let insertion = editor.mesh.insertion(editor.reference, span, weights);
    let state = &editor.mesh.vertices[insertion.vertex];
    if state.pin > 0.0 || (state.freedom == Freedom::Outline && matches!(feature, Feature::Corner(_))) {
        return None;
    }
    let patch = editor.mesh.split(&insertion);
    editor.apply(&patch);
    Some(insertion.vertex)
}
