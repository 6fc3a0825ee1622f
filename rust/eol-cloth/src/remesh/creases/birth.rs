//! Finds or makes the vertex that rides at a site.

use super::sites::{Site, Span};
use super::{LAYER, lines};
use crate::contact::gaps::{BOARDING, REACH};
use crate::eol::rider::Rider;
use crate::fallbacks::Fallback;
use crate::geometry::distance::{Kind, closest};
use crate::geometry::{Vec3, blend, unit};
use crate::mesh::{Face, Freedom, Track, VertexId};
use crate::remesh::editor::{Editor, ROOM};
use crate::remesh::sewing::awaits_sewing;

/// Cloth touches a track, rather than a face beside it, if it lies behind none of the faces by more than this sine.
/// It allows for a face of the cloth that lies at a slant.
const BESIDE: f64 = 0.2;

/// The vertex that should ride at a site, made if need be, and what on.
pub fn bear(editor: &mut Editor, site: Site) -> Option<(VertexId, Track)> {
    match site.span {
        Span::Segment(segment) => {
            let ends = editor.mesh.has_segment(segment).then(|| editor.mesh.segments[segment].vertices)?;
            on_edge(editor, site, ends)
        }
        Span::Face(face) => {
            let face = editor.mesh.is_live(face).then(|| editor.mesh.faces[face])?;
            if site.track.is_corner() {
                return Some((on_corner(editor, site, face)?, site.track));
            }
            face.sides().into_iter().find_map(|side| on_edge(editor, site, side))
        }
    }
}

fn on_edge(editor: &mut Editor, site: Site, side: [VertexId; 2]) -> Option<(VertexId, Track)> {
    let (mesh, colliders, [a, b]) = (&*editor.mesh, editor.colliders, editor.mesh.world(side));
    let crossing = |track: Track| {
        let [from, to] = track.ends(mesh, colliders);
        closest(Kind::EdgeEdge, &[a, b, from, to])
    };
    let mut track = site.track;
    // A line's edges are as short as the cloth's, so a crease runs on from each to the next.
    if track.line().is_some() {
        track = track.follow(mesh, colliders, &a.lerp(&b, crossing(track).weights[1]));
        track.line().filter(|&ends| lines::bears(editor, ends, side[0]))?;
    }
    let near = crossing(track);
    // An edge that starts on a track cannot cross it as well.
    let crosses = near.weights[2] * near.weights[3] != 0.0
        && editor.crease(side).is_none()
        && !side.iter().any(|&end| mesh.vertices[end].ride.is_some_and(|ride| ride.lies_on(track, &editor.world())));
    (crosses && touches(editor, Site { track, ..site }, side[0], near.offset)).then_some(())?;
    Some((insert(editor, track, side, [near.weights[0], near.weights[1]])?, track))
}

fn on_corner(editor: &mut Editor, site: Site, face: Face) -> Option<VertexId> {
    let ([a, b, c], [from, _]) = (editor.mesh.world(face.vertices), site.track.ends(editor.mesh, editor.colliders));
    let near = closest(Kind::PointFace, &[from, a, b, c]);
    if !touches(editor, site, face.vertices[0], -near.offset) {
        return None;
    }
    // A point on a side is inserted into that side, so that no face is left without area.
    let weights = [1, 2, 3].map(|i| -near.weights[i]);
    let least = Vec3::from(weights).imin();
    let side = face.sides()[least];
    let [p, q] = editor.mesh.world(side);
    if (from - near.offset - p).cross(&unit(q - p)).norm() < editor.sheet(side[0]).gap() {
        return insert(
            editor,
            site.track,
            side,
            [1, 2].map(|turn| weights[(least + turn) % 3] / (1.0 - weights[least])),
        );
    }
    insert(editor, site.track, face.vertices, weights)
}

/// Whether cloth by a `vertex` lies on a track, from which it is at `offset`.
fn touches(editor: &Editor, Site { track, layer, .. }: Site, vertex: VertexId, offset: Vec3) -> bool {
    let reach = (REACH + LAYER * f64::from(layer)) * editor.sheet(vertex).gap() + REACH * track.margin(&editor.world());
    offset.norm() < reach
        && track.wings(editor.mesh, editor.colliders).iter().all(|wing| wing.dot(&unit(offset)) < BESIDE)
}

/// A vertex that can ride on `track` at these weights of `span`: one of `span` if it is there already.
fn insert<const N: usize>(
    editor: &mut Editor,
    track: Track,
    span: [VertexId; N],
    weights: [f64; N],
) -> Option<VertexId> {
    let (mesh, colliders, sheet) = (&*editor.mesh, editor.colliders, editor.sheet(span[0]));
    let point = blend(&mesh.world(span), &weights);
    let distance = |vertex: VertexId| (mesh.vertices[vertex].position - point).norm();
    let nearest = span.into_iter().min_by(|&one, &other| distance(one).total_cmp(&distance(other)))?;
    // One that the failsafe has released must first step aside, which a rider cannot, or it would be released on every step.
    let is_released = mesh.vertices[nearest].marks.has(Fallback::Projected);
    let is_taken = mesh.vertices[nearest].ride.is_some_and(|ride| ride.is_corner() || !track.is_corner())
        || is_released
        || mesh.vertices[nearest].freedom.is_fixed()
        || editor.is_ridden(nearest);
    // Cloth that a free collider presses on another lies flat, and a crease would only get in the way of its sliding.
    let is_stood_on = track.feature().is_some_and(|feature| colliders.free_cloth(feature.points()[0]).is_some())
        && colliders.nearest(&point, BOARDING * sheet.gap() + colliders.widest_margin).is_some();
    if is_stood_on || span.iter().any(|&each| mesh.vertices[each].may_cross()) {
        return None;
    }
    if distance(nearest) < BOARDING * sheet.gap() {
        return (!is_taken && Rider::new(mesh, colliders, &colliders.end, nearest, track).is_some()).then_some(nearest);
    }
    if is_taken && distance(nearest) < ROOM * sheet.min_edge || N == 2 && awaits_sewing(mesh, [span[0], span[1]]) {
        return None;
    }
    if let Some(segment) = mesh.segment_on([span[0], span[1]]) {
        let is_free = span.iter().any(|&end| mesh.vertices[end].pin == 0.0);
        return is_free.then(|| editor.split_segment(segment, weights[1]));
    }
    let insertion = editor.mesh.insertion(editor.reference, span, weights);
    let state = &editor.mesh.vertices[insertion.vertex];
    if state.pin > 0.0 || state.freedom.is_fixed() || (state.freedom == Freedom::Outline && track.is_corner()) {
        return None;
    }
    let patch = editor.mesh.split(&insertion);
    editor.apply(&patch);
    Some(insertion.vertex)
}
