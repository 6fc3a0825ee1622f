//! Makes EoL vertices where cloth touches a sharp feature, and releases them when it lifts off (Piddington 5).
//!
//! A crease is born by splitting the cloth exactly where it touches, which moves no surface. The slivers that this
//! leaves are cleared like any others, and that slides nearby vertices onto the crease.

use super::adaptive::refine_around;
use super::editor::{Editor, Need, ROOM};
use super::room::make_room;
use super::sewing::awaits_sewing;
use crate::contact::gaps::{BOARDING, EDITED, LIFT_OFF, REACH};
use crate::contact::pair::{Node, Pair};
use crate::contact::warm_start::WarmStart;
use crate::eol::rider::Rider;
use crate::eol::transfer::release;
use crate::fallbacks::Fallback;
use crate::geometry::bounds::Bounds;
use crate::geometry::distance::{Kind, closest};
use crate::geometry::triangle::sides;
use crate::geometry::{Vec3, blend, unit};
use crate::mesh::{FaceId, Feature, Freedom, VertexId};
use crate::threads;

/// Each layer of cloth under a right-angled crease raises it by about this many gaps: two, along the diagonal.
const LAYER: f64 = 3.0;
/// Higher layers lie on a curve that is too round to need a crease.
const MOST_LAYERS: u8 = 3;
/// Cloth touches a feature, rather than a face beside it, if it lies behind none of the faces by more than this sine.
/// It allows for a face of the cloth that lies at a slant.
const BESIDE: f64 = 0.2;
/// A seat is crowded by anything within this fraction of a gap, which is what every edit keeps clear.
const CROWDED: f64 = EDITED;
/// The most faces that are looked at for each contact on a feature.
const FACES_PER_CONTACT: usize = 16;

/// A face that may lie on a feature, with this many layers between them.
#[derive(Clone, Copy)]
struct Site {
    feature: Feature,
    layer: u8,
    face: FaceId,
}

/// Releases the riders that have lifted off, and returns new ones where the last step's contacts call for them.
pub fn make(editor: &mut Editor, contacts: &WarmStart) -> Vec<Rider> {
    follow_or_release(editor);
    let mut sites: Vec<Site> = threads::filter_map(&contacts.recall(editor.mesh), |&(pair, ..)| site(editor, pair));
    sites.sort_by_key(|site| (site.layer, matches!(site.feature, Feature::Edge(_))));
    let (most, mut next, mut born) = (FACES_PER_CONTACT * sites.len(), 0, Vec::new());
    while let Some(&site) = sites.get(next).filter(|_| next < most) {
        next += 1;
        let Some(vertex) = editor.mesh.is_live(site.face).then(|| bear(editor, site)).flatten() else { continue };
        let state = &mut editor.mesh.vertices[vertex];
        (state.ride, state.layer) = (Some(site.feature), site.layer);
        born.push(vertex);
        if matches!(site.feature, Feature::Edge(_)) {
            sites.extend(state.faces.iter().map(|&face| Site { face, ..site }));
        }
    }
    born.sort_unstable();
    born.dedup();
    born.into_iter().filter_map(|vertex| rider(editor, vertex, editor.mesh.vertices[vertex].ride?)).collect()
}

/// Puts a vertex of a drape back on the kind of feature that it rode on, if one is still under it.
pub fn remount(editor: &mut Editor, vertex: VertexId, is_on_corner: bool) {
    let (colliders, state) = (editor.colliders, &editor.mesh.vertices[vertex]);
    let reach = (LIFT_OFF + LAYER * f64::from(state.layer)) * editor.sheet(vertex).gap();
    let mut features = Vec::new();
    colliders.visit(&Bounds::still(&[state.position], reach + BOARDING * colliders.widest_margin), |primitive| {
        for (point, side) in primitive.points.into_iter().zip(primitive.sides()) {
            features.extend(if is_on_corner { colliders.corner(point, 0.0) } else { colliders.sharp_edge(side) });
        }
    });
    let lift = |feature: Feature| (colliders.foot(feature, &state.position).1 - state.position).norm();
    let nearest = features.into_iter().min_by(|&one, &other| lift(one).total_cmp(&lift(other)));
    let is_seat = |&feature: &Feature| {
        lift(feature) <= reach + BOARDING * margin(editor, feature)
            && !editor.sheet(vertex).ignored_colliders.contains(&colliders.obstacle_of(feature.points()[0]))
            && rider(editor, vertex, feature).is_some()
    };
    let may_ride = editor.sheet(vertex).use_eol && !state.freedom.is_fixed() && !state.may_cross();
    editor.mesh.vertices[vertex].ride = nearest.filter(|feature| may_ride && is_seat(feature));
}

/// Collapses ahead of each crease and splits behind it.
pub fn clear_way(editor: &mut Editor) {
    make_room(editor);
    follow_or_release(editor);
    refine_around(editor, editor.mesh.riding().into_iter().map(|(vertex, _)| vertex));
    for (vertex, _) in editor.mesh.riding() {
        let Some(side) = bypass(editor, vertex) else { continue };
        if editor.mesh.flip(side).and_then(|patch| editor.attempt(&patch, Need::Pressing)).is_none() {
            release(editor.mesh, vertex);
        }
    }
}

/// The far side of a rider's face, if a crease runs both through the rider and straight past it along that. Once the three
/// are seated the face has no width or is turned over, and its bending would lever up the cloth around it.
fn bypass(editor: &Editor, vertex: VertexId) -> Option<[VertexId; 2]> {
    let (mesh, at) = (&*editor.mesh, editor.mesh.vertices[vertex].position);
    let is_passed = |&[a, b]: &[VertexId; 2]| {
        let [one, other] = mesh.world([a, b]);
        (one - at).dot(&(other - at)) < 0.0
            && sides([vertex, a, b]).into_iter().all(|side| editor.crease(side).is_some())
    };
    mesh.vertices[vertex].faces.iter().map(|&face| mesh.faces[face].far_side(vertex)).find(is_passed)
}

/// `None` also where another surface crowds the vertex's seat, since a rider cannot step aside.
fn rider(editor: &Editor, vertex: VertexId, feature: Feature) -> Option<Rider> {
    let (colliders, gap) = (editor.colliders, editor.sheet(vertex).gap() + margin(editor, feature));
    let rider = Rider::new(editor.mesh, colliders, &colliders.end, vertex, feature)?;
    let seat = rider.on_feature(|point| colliders.at(point)) + rider.normal * gap;
    colliders.nearest(&seat, CROWDED * gap).is_none().then_some(rider)
}

fn margin(editor: &Editor, feature: Feature) -> f64 {
    editor.colliders.margin(feature.points()[0])
}

/// Hands each rider on to the nearest edge of its rim, or releases it.
fn follow_or_release(editor: &mut Editor) {
    let follow = |&(vertex, feature): &(VertexId, Feature)| {
        let state = &editor.mesh.vertices[vertex];
        let next = editor.colliders.follow(feature, &state.position);
        let lift = (state.position - editor.colliders.foot(next, &state.position).1).norm();
        let is_low = lift
            <= (LIFT_OFF + LAYER * f64::from(state.layer)) * editor.sheet(vertex).gap()
                + BOARDING * margin(editor, next);
        Some((vertex, (is_low && rider(editor, vertex, next).is_some()).then_some(next)))
    };
    for (vertex, next) in threads::filter_map(&editor.mesh.riding(), follow) {
        match next {
            Some(_) => editor.mesh.vertices[vertex].ride = next,
            None => release(editor.mesh, vertex),
        }
    }
}

/// A pair with a free collider's points in place of its vertices.
fn against_free(editor: &Editor, pair: Pair) -> Pair {
    let point = |node: Node| editor.colliders.free_point(editor.mesh.vertices[node.vertex()?].name);
    match (pair.kind, pair.gather(|node| point(node).map_or(node, Node::Collider))) {
        (_, nodes) if nodes == pair.nodes => pair,
        (Kind::PointFace, [a, b, c, d]) => Pair::point_face(a, [b, c, d]),
        (Kind::EdgeEdge, [a, b, c, d]) => Pair::edge_edge([a, b], [c, d]),
    }
}

/// The site that a contact points to: on a collider's feature, or on a lower layer's crease.
fn site(editor: &Editor, pair: Pair) -> Option<Site> {
    let (mesh, colliders) = (&*editor.mesh, editor.colliders);
    let above = |vertex: VertexId| mesh.vertices[vertex].layer + 1;
    let pair = against_free(editor, pair);
    let (feature, layer, cloth) = match (pair.kind, pair.nodes) {
        (Kind::PointFace, [under, Node::Cloth(a), Node::Cloth(b), Node::Cloth(c)]) => match under {
            Node::Collider(point) if colliders.is_smooth(point) => return None,
            Node::Collider(point) => (colliders.corner(point, editor.sheet(a).min_edge)?, 0, [a, b, c]),
            Node::Cloth(lower) => {
                (mesh.vertices[lower].ride.filter(|ride| matches!(ride, Feature::Corner(_)))?, above(lower), [a, b, c])
            }
        },
        (Kind::EdgeEdge, [Node::Cloth(a), Node::Cloth(b), Node::Collider(c), Node::Collider(d)])
            if a != b && !colliders.is_smooth(c) =>
        {
            (colliders.sharp_edge([c, d])?, 0, [a, b, b])
        }
        (Kind::EdgeEdge, [Node::Cloth(a), Node::Cloth(b), Node::Cloth(c), Node::Cloth(d)]) => {
            let on =
                |lower: [VertexId; 2], [a, b]: [VertexId; 2]| Some((editor.crease(lower)?, above(lower[0]), [a, b, b]));
            on([a, b], [c, d]).or_else(|| on([c, d], [a, b]))?
        }
        _ => return None,
    };
    let face =
        mesh.faces_on([cloth[0], cloth[1]]).into_iter().find(|&face| mesh.faces[face].vertices.contains(&cloth[2]))?;
    let is_met = !editor.sheet(cloth[0]).ignored_colliders.contains(&colliders.obstacle_of(feature.points()[0]));
    (is_met && editor.sheet(cloth[0]).use_eol && layer < MOST_LAYERS).then_some(Site { feature, layer, face })
}

/// The vertex that should ride at a site, made if need be.
fn bear(editor: &mut Editor, site: Site) -> Option<VertexId> {
    let (feature, face) = (site.feature, editor.mesh.faces[site.face]);
    let [from, to] = feature.points().map(|point| editor.colliders.at(point));
    if let Feature::Edge(_) = feature {
        return face.sides().into_iter().find_map(|side| {
            let [a, b] = editor.mesh.world(side);
            let near = closest(Kind::EdgeEdge, &[a, b, from, to]);
            let crosses = near.weights[2] * near.weights[3] != 0.0
                && editor.crease(side).is_none()
                && !side.iter().any(|&end| rides_on(editor, end, feature));
            (crosses && touches(editor, site, near.offset))
                .then(|| insert(editor, feature, side, [near.weights[0], near.weights[1]]))?
        });
    }
    let [a, b, c] = editor.mesh.world(face.vertices);
    let near = closest(Kind::PointFace, &[from, a, b, c]);
    if !touches(editor, site, -near.offset) {
        return None;
    }
    // A point on a side is inserted into that side, so that no face is left without area.
    let weights = [1, 2, 3].map(|i| -near.weights[i]);
    let least = Vec3::from(weights).imin();
    let side = face.sides()[least];
    let [p, q] = editor.mesh.world(side);
    if (from - near.offset - p).cross(&unit(q - p)).norm() < editor.sheet(side[0]).gap() {
        return insert(editor, feature, side, [1, 2].map(|turn| weights[(least + turn) % 3] / (1.0 - weights[least])));
    }
    insert(editor, feature, face.vertices, weights)
}

/// Whether a vertex rides on an edge or one of its ends. A cloth edge that starts there cannot cross it as well.
fn rides_on(editor: &Editor, vertex: VertexId, edge: Feature) -> bool {
    editor.mesh.vertices[vertex]
        .ride
        .is_some_and(|ride| ride.points().iter().all(|point| edge.points().contains(point)))
}

/// Whether cloth at `offset` from a feature lies on it.
fn touches(editor: &Editor, site: Site, offset: Vec3) -> bool {
    let reach = (REACH + LAYER * f64::from(site.layer)) * editor.sheets[editor.mesh.cloth(site.face)].gap()
        + REACH * margin(editor, site.feature);
    offset.norm() < reach && editor.colliders.wings(site.feature).iter().all(|wing| wing.dot(&unit(offset)) < BESIDE)
}

/// A vertex that can ride on `feature` at these weights of `span`: one of `span` if it is there already.
fn insert<const N: usize>(
    editor: &mut Editor,
    feature: Feature,
    span: [VertexId; N],
    weights: [f64; N],
) -> Option<VertexId> {
    let (mesh, colliders, sheet) = (&*editor.mesh, editor.colliders, editor.sheet(span[0]));
    let point = blend(&mesh.world(span), &weights);
    let distance = |vertex: VertexId| (mesh.vertices[vertex].position - point).norm();
    let nearest = span.into_iter().min_by(|&one, &other| distance(one).total_cmp(&distance(other)))?;
    // One that the failsafe has released must first step aside, which a rider cannot, or it would be released on every step.
    let is_released = mesh.vertices[nearest].marks.has(Fallback::Projected);
    let is_taken = match (mesh.vertices[nearest].ride, feature) {
        (Some(Feature::Edge(_)), Feature::Corner(_)) | (None, _) => {
            is_released || mesh.vertices[nearest].freedom.is_fixed()
        }
        _ => true,
    };
    // Cloth that a free collider presses on another lies flat, and a crease would only get in the way of its sliding.
    let is_stood_on = colliders.free_cloth(feature.points()[0]).is_some()
        && colliders.nearest(&point, BOARDING * sheet.gap() + colliders.widest_margin).is_some();
    if is_stood_on || span.iter().any(|&each| mesh.vertices[each].may_cross()) {
        return None;
    }
    if distance(nearest) < BOARDING * sheet.gap() {
        return (!is_taken && Rider::new(mesh, colliders, &colliders.end, nearest, feature).is_some())
            .then_some(nearest);
    }
    if is_taken && distance(nearest) < ROOM * sheet.min_edge || N == 2 && awaits_sewing(mesh, [span[0], span[1]]) {
        return None;
    }
    let insertion = editor.mesh.insertion(editor.reference, span, weights);
    let state = &editor.mesh.vertices[insertion.vertex];
    if state.pin > 0.0
        || state.freedom.is_fixed()
        || (state.freedom == Freedom::Outline && matches!(feature, Feature::Corner(_)))
    {
        return None;
    }
    let patch = editor.mesh.split(&insertion);
    editor.apply(&patch);
    Some(insertion.vertex)
}
