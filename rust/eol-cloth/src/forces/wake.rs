//! The air that wind carries along cloth. It takes on the cloth's motion across itself, and brings that downwind.
//!
//! Cloth presses on that layer by `ρ κ U (q − w)`, where `U` is the wind along it, `q` its own velocity across the wind and `w`
//! the layer's. The layer follows by `Dw/Dt = U (q − w) / λ`. Over long waves this is Lighthill's reactive force
//! `m Dq/Dt`, with the added mass `m = ρ κ λ`, and that makes a flag flap. Over short ones it is drag, which is stable.

use crate::geometry::drift::Drift;
use crate::geometry::{Vec3, reject};
use crate::mesh::{Mesh, VertexId};
use crate::sheet::Sheet;

/// `κ`, as a pressure coefficient.
const GRIP: f64 = 3.0;
/// `λ`, over the cloth's size.
const MEMORY: f64 = 0.15;
/// The layer has half its grip when the wind passes this many times `λ` in a step.
const RESOLVED: f64 = 1.5;
/// The stream comes through a face if it misses that by less than this fraction of the face's far side.
const MISS: f64 = 0.2;
/// The air ahead of cloth feels the whole layer through its pressure. So it arrives with this many times the layer's mean
/// velocity, the other way, which puts lift on the leading edge as on a thin wing. Without it the front of a flag lies still.
const UPWASH: f64 = 10.0;

/// The air's velocity along cloth, as far as wind causes it. Still air has none.
fn stream(wind: &Vec3, velocity: &Vec3, normal: &Vec3) -> Vec3 {
    reject((wind - velocity).cap_magnitude(wind.norm()), normal)
}

/// `κ U`, in m/s. It fades once the wind passes the layer's memory within a step, since such steps cannot follow the waves
/// that it drives, and they would grow until the cloth is thrown about.
pub fn grip(sheet: &Sheet, wind: &Vec3, velocity: &Vec3, normal: &Vec3, seconds: f64) -> f64 {
    if *wind == Vec3::zeros() {
        return 0.0;
    }
    let memories = wind.norm() * seconds / (MEMORY * sheet.size);
    GRIP * stream(wind, velocity, normal).norm() / (1.0 + (memories / RESOLVED).powi(4))
}

/// One implicit upwind sweep, in the order in which the wind passes. `winds` has one for each vertex, and `airs` one for each cloth.
pub fn advance(mesh: &mut Mesh, sheets: &[Sheet], winds: &[Vec3], airs: &[Drift], seconds: f64) {
    let (downwind, mut order): (Vec3, Vec<VertexId>) = (winds.iter().sum(), mesh.vertex_ids().collect());
    order.sort_by(|&one, &other| {
        mesh.vertices[one].position.dot(&downwind).total_cmp(&mesh.vertices[other].position.dot(&downwind))
    });
    // The layer is linear in the upwash. The sweep leaves that out, and notes how much of it each vertex would have.
    let (mut shares, mut means) = (vec![0.0; order.len()], vec![(Vec3::zeros(), 0.0); sheets.len()]);
    for vertex in order {
        let (state, normal) = (&mesh.vertices[vertex], mesh.normal(vertex));
        let velocity = mesh.fabric_velocity(vertex) - airs[state.cloth].at(&state.position);
        let (stream, size) = (stream(&winds[vertex], &velocity, &normal), sheets[state.cloth].size);
        let (rate, followed) = (stream.norm() / (MEMORY * size), normal * normal.dot(&(velocity - winds[vertex])));
        let (wake, share) = upstream(mesh, vertex, &stream).map_or((Vec3::zeros(), 1.0), |[(one, a), (other, b)]| {
            let brought = mesh.vertices[one].wake * a + mesh.vertices[other].wake * b + followed * rate;
            let kept = (1.0 + (a + b + rate) * seconds).recip();
            ((state.wake + brought * seconds) * kept, (shares[one] * a + shares[other] * b) * seconds * kept)
        });
        let (weight, mean) = (mesh.area_around(vertex) / (size * size), &mut means[state.cloth]);
        *mean = (mean.0 + wake * weight, mean.1 + share * weight);
        (mesh.vertices[vertex].wake, shares[vertex]) = (wake, share);
    }
    for ((state, share), wind) in mesh.vertices.iter_mut().zip(shares).zip(winds) {
        let (wake, reached) = means[state.cloth];
        state.wake = (state.wake - wake * (UPWASH * share / (1.0 + UPWASH * reached))).cap_magnitude(wind.norm());
    }
}

/// The two neighbours that air flows in from, with its rates in 1/s. `None` where fresh air arrives.
fn upstream(mesh: &Mesh, vertex: VertexId, stream: &Vec3) -> Option<[(VertexId, f64); 2]> {
    let state = &mesh.vertices[vertex];
    state.faces.iter().find_map(|&face| {
        let ends = mesh.faces[face].far_side(vertex);
        let [one, other] = mesh.world(ends).map(|end| state.position - end);
        let normal = one.cross(&other);
        let rates = [stream.cross(&other), one.cross(stream)].map(|part| part.dot(&normal) / normal.norm_squared());
        let is_within = rates[0].min(rates[1]) >= -MISS * (rates[0] + rates[1]) && rates[0] + rates[1] > 0.0;
        is_within.then(|| [0, 1].map(|end| (ends[end], rates[end].max(0.0))))
    })
}
