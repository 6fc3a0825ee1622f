//! When cloth slides too fast for a whole step.

use super::interval::Interval;
use crate::contact::pair::Pair;
use crate::island::Island;
use crate::mesh::{Freedom, Mesh, VertexId};
use crate::sheet::Sheet;

/// A crease may travel this many of the finest edges in a step. The fabric further ahead could not be cleared.
const MOST_TRAVEL: f64 = 2.0;
/// Cloth may pass this fraction of a free collider that it touches. With more, the collider loses its supports from step to
/// step, and the least tilt wedges the cloth under it.
const MOST_SLIDE: f64 = 0.1;

pub fn is_too_long(interval: &Interval, island: &Island, fractions: [f64; 2]) -> bool {
    let seconds = interval.seconds(fractions);
    travel_rate(&island.mesh, &interval.setup.sheets) * seconds > MOST_TRAVEL
        || slide_rate(interval, island) * seconds > MOST_SLIDE
}

/// How many of the finest edges the fastest crease passes in a second. Its ends run along a slanted hem faster yet. A
/// cord is straight ahead of its rider, so there the longest edges count.
fn travel_rate(mesh: &Mesh, sheets: &[Sheet]) -> f64 {
    let on_cords = mesh.vertices.iter().filter(|vertex| vertex.is_cord);
    let on_cords = on_cords.map(|vertex| vertex.flow.norm() / sheets[vertex.cloth].at(vertex).max_edge);
    let inner = mesh.vertices.iter().filter(|vertex| vertex.freedom == Freedom::Interior && !vertex.faces.is_empty());
    inner.map(|vertex| vertex.flow.norm() / sheets[vertex.cloth].min_edge).chain(on_cords).fold(0.0, f64::max)
}

/// How many times its own size a free collider is passed in a second by cloth that touches it. A jerk of the cloth's pins
/// may reach it at once.
fn slide_rate(interval: &Interval, island: &Island) -> f64 {
    let (mesh, sheets) = (&island.mesh, &interval.setup.sheets);
    if !island.cloths.iter().any(|&cloth| sheets[cloth].is_rigid()) {
        return 0.0;
    }
    let mut jerks = vec![0.0_f64; sheets.len()];
    for (vertex, state) in
        mesh.vertex_ids().zip(&mesh.vertices).filter(|&(vertex, state)| state.hold >= 1.0 && mesh.has_vertex(vertex))
    {
        let [from, to] =
            interval.poses.map(|pose| interval.setup.reference.posed(mesh, vertex, &pose.cloths[state.cloth]));
        let jerk = (to - from) / interval.seconds([0.0, 1.0]) - state.velocity;
        jerks[state.cloth] = jerks[state.cloth].max(jerk.norm());
    }
    let cloth_of = |vertex: VertexId| mesh.vertices[vertex].cloth;
    let rate = |pair: Pair| {
        let of_kind = |is_rigid: bool| pair.vertices().find(|&each| sheets[cloth_of(each)].is_rigid() == is_rigid);
        let (body, cloth) = (of_kind(true)?, of_kind(false)?);
        let speed = (mesh.fabric_velocity(cloth) - mesh.vertices[body].velocity).norm();
        Some((speed + jerks[cloth_of(cloth)]) / sheets[cloth_of(body)].size)
    };
    island.contacts.recall(mesh).into_iter().filter_map(|(pair, ..)| rate(pair)).fold(0.0, f64::max)
}
