//! Makes EoL vertices where cloth or a cord touches a track, and releases them when it lifts off (Piddington 5).
//!
//! A crease is born by splitting the cloth exactly where it touches, which moves no surface. The slivers that this
//! leaves are cleared like any others, and that slides nearby vertices onto the crease.

mod birth;
mod escorts;
mod lines;
mod sites;

use super::adaptive::refine_around;
use super::cords;
use super::editor::{Editor, Need};
use super::room::make_room;
use crate::contact::gaps::{BOARDING, EDITED, LIFT_OFF};
use crate::contact::warm_start::WarmStart;
use crate::eol::rider::Rider;
use crate::geometry::bounds::Bounds;
use crate::geometry::triangle::sides;
use crate::mesh::{Feature, Track, VertexId};
use crate::threads;
use sites::{Site, Span};

/// Each layer of cloth under a right-angled crease raises it by about this many gaps: two, along the diagonal.
const LAYER: f64 = 3.0;
/// A seat is crowded by anything within this fraction of a gap, which is what every edit keeps clear.
const CROWDED: f64 = EDITED;
/// The most faces that are looked at for each contact on a track.
const FACES_PER_CONTACT: usize = 16;

/// Releases the riders that have lifted off, and returns new ones where the last step's contacts call for them.
pub fn make(editor: &mut Editor, contacts: &WarmStart) -> Vec<Rider> {
    follow_or_release(editor);
    let mut sites = threads::filter_map(&contacts.recall(editor.mesh), |&(pair, load, _)| Site::of(editor, pair, load));
    sites.sort_by_key(|site| (site.layer, !site.track.is_corner()));
    let (most, mut next, mut born) = (FACES_PER_CONTACT * sites.len(), 0, Vec::new());
    while let Some(&site) = sites.get(next).filter(|_| next < most) {
        next += 1;
        let Some((vertex, track)) = birth::bear(editor, site) else { continue };
        editor.mount(vertex, track);
        let state = &mut editor.mesh.vertices[vertex];
        state.layer = site.layer;
        born.push(vertex);
        if !track.is_corner() {
            sites.extend(state.faces.iter().map(|&face| Site { span: Span::Face(face), track, ..site }));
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
        lift(feature) <= reach + BOARDING * colliders.margin(feature.points()[0])
            && !editor.sheet(vertex).ignored_colliders.contains(&colliders.obstacle_of(feature.points()[0]))
            && rider(editor, vertex, Track::Sharp(feature)).is_some()
    };
    let may_ride = editor.sheet(vertex).use_eol && !state.freedom.is_fixed() && !state.may_cross();
    editor.mesh.vertices[vertex].ride = nearest.filter(|feature| may_ride && is_seat(feature)).map(Track::Sharp);
}

/// Collapses ahead of each crease and splits behind it.
pub fn clear_way(editor: &mut Editor) {
    escorts::assign(editor);
    make_room(editor);
    cords::clear_way(editor);
    follow_or_release(editor);
    refine_around(editor, editor.mesh.riding().into_iter().map(|(vertex, _)| vertex));
    for (vertex, _) in editor.mesh.riding() {
        let Some(side) = bypass(editor, vertex) else { continue };
        if editor.mesh.flip(side).and_then(|patch| editor.attempt(&patch, Need::Pressing)).is_none() {
            editor.mesh.release(vertex);
        }
    }
    escorts::dismiss_cramped(editor);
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
fn rider(editor: &Editor, vertex: VertexId, track: Track) -> Option<Rider> {
    let (colliders, gap) = (editor.colliders, editor.sheet(vertex).gap() + track.margin(&editor.world()));
    let rider = Rider::new(editor.mesh, colliders, &colliders.end, vertex, track)?;
    let seat = rider.at_foot(track.ends(editor.mesh, colliders)) + rider.normal * gap;
    colliders.nearest(&seat, CROWDED * gap).is_none().then_some(rider)
}

/// Hands each rider on to the nearest edge of its rim or line, or releases it.
fn follow_or_release(editor: &mut Editor) {
    let follow = |&(vertex, track): &(VertexId, Track)| {
        let state = &editor.mesh.vertices[vertex];
        let next = track.follow(editor.mesh, editor.colliders, &state.position);
        let lift = (state.position - next.foot(editor.mesh, editor.colliders, &state.position)).norm();
        let is_low = lift
            <= (LIFT_OFF + LAYER * f64::from(state.layer)) * editor.sheet(vertex).gap()
                + BOARDING * next.margin(&editor.world());
        let is_seated = is_low && rider(editor, vertex, next).is_some();
        Some((
            vertex,
            (is_seated && next.line().is_none_or(|ends| lines::stays_taut(editor, ends, vertex))).then_some(next),
        ))
    };
    for (vertex, next) in threads::filter_map(&editor.mesh.riding(), follow) {
        match next {
            Some(track) => editor.mount(vertex, track),
            None => editor.mesh.release(vertex),
        }
    }
}
