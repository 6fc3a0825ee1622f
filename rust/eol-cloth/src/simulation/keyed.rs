//! Brings a mesh up to date with the keyed controls: its pins, its shrinking, its rest shape, its launches and the wind along it.

use super::interval::Interval;
use super::setup::Setup;
use crate::forces::fields::Probe;
use crate::forces::stitch::SETTING_SECONDS;
use crate::forces::wake;
use crate::geometry::{Vec3, smoothstep};
use crate::mesh::{Mesh, VertexId};
use crate::rigid::State;
use crate::scene::{Group, Launch, Pose};
use crate::threads;

/// A pin that takes hold draws cloth to its place at this speed, in m/s for each root metre of the cloth's size,
const DRAWING_SPEED: f64 = 1.0;
/// and arrives with this time constant,
const ARRIVING_SECONDS: f64 = 0.1;
/// at this fraction of that speed.
const ARRIVING_SPEED: f64 = 0.05;

/// Before a frame.
pub fn begin_frame(interval: &Interval, mesh: &mut Mesh) {
    let (setup, [before, after]) = (interval.setup, interval.poses);
    for vertex in mesh.vertex_ids() {
        let (state, hold) = (&mesh.vertices[vertex], hold(setup, after, mesh, vertex));
        if hold > state.hold {
            // The pin starts from where its pull stays the same.
            let offset = state.position - setup.reference.posed(mesh, vertex, &before.cloths[state.cloth]);
            let softer = (state.hold * (1.0 - hold) / (hold * (1.0 - state.hold))).powi(2);
            mesh.vertices[vertex].lag = offset - (offset - state.lag) * softer;
        }
        mesh.vertices[vertex].hold = hold;
    }
    for body in State::all(mesh, &setup.sheets) {
        if let Some(Launch { velocity, spin, .. }) =
            interval.launch(body.cloth).filter(|launch| launch.delay == interval.done)
        {
            State { velocity: velocity.into(), spin: spin.into(), ..body }.drive(mesh);
        }
    }
    let Mesh { places, vertices, .. } = mesh;
    for place in places {
        if setup.scene.cloths[vertices[place.vertex].cloth].direction.use_dynamic_rest {
            place.rest = setup.reference.rest(&place.spot);
            vertices[place.vertex].rest = place.rest;
        }
    }
    shrink(interval, mesh, 0.0);
}

/// Before the solve of a step.
pub fn begin_step(interval: &Interval, mesh: &mut Mesh, fractions: [f64; 2]) {
    repin(interval.setup, interval.poses[1], mesh);
    for vertex in mesh.vertices.iter_mut().filter(|vertex| vertex.lag != Vec3::zeros()) {
        let (length, fastest) = (vertex.lag.norm(), DRAWING_SPEED * interval.setup.sheets[vertex.cloth].size.sqrt());
        let speed = fastest.min(length / ARRIVING_SECONDS + ARRIVING_SPEED * fastest);
        vertex.lag = vertex.lag.cap_magnitude((length - speed * interval.seconds(fractions)).max(0.0));
    }
    shrink(interval, mesh, fractions[1]);
    blow(interval, mesh, fractions);
}

fn blow(interval: &Interval, mesh: &mut Mesh, fractions: [f64; 2]) {
    let (pose, fields) = (interval.poses[1], interval.fields(fractions));
    if fields.is_empty() {
        return;
    }
    let winds = threads::map(mesh.vertices.len(), |vertex: VertexId| {
        let (state, none) = (&mesh.vertices[vertex], Vec3::zeros());
        let probe = Probe { position: state.position, velocity: none, normal: none, shelter: state.shelter.into() };
        fields.effect(&pose.controls(state.cloth).fields, &probe).wind
    });
    wake::advance(mesh, &interval.setup.sheets, &winds, interval.airs, interval.seconds(fractions));
}

/// Gives the vertices that edits have made the pins of a pose.
pub fn repin(setup: &Setup, pose: &Pose, mesh: &mut Mesh) {
    mesh.vertex_ids().for_each(|vertex| mesh.vertices[vertex].hold = hold(setup, pose, mesh, vertex));
}

fn hold(setup: &Setup, pose: &Pose, mesh: &Mesh, vertex: VertexId) -> f64 {
    let (state, controls) = (&mesh.vertices[vertex], pose.controls(mesh.vertices[vertex].cloth));
    let keyed = || mesh.spots(vertex).map(|spot| setup.reference.pin_by(spot, &controls.pins)).fold(0.0, f64::max);
    controls.pin_strength * if state.pin == 0.0 || controls.pins.is_empty() { state.pin } else { keyed() }
}

fn shrink(interval: &Interval, mesh: &mut Mesh, fraction: f64) {
    let shrinks = Vec::from_iter((0..interval.setup.sheets.len()).map(|cloth| interval.eased(cloth, fraction).shrink));
    shrink_towards(interval.setup, mesh, &shrinks, interval.time(fraction));
}

/// Each cloth's `shrinks` set in with `time`, from those of its start.
pub fn shrink_towards(setup: &Setup, Mesh { places, vertices, .. }: &mut Mesh, shrinks: &[[f64; 2]], time: f64) {
    let setting = smoothstep(time / SETTING_SECONDS);
    for place in places {
        let cloth = vertices[place.vertex].cloth;
        let weight = setup.sheets[cloth].paint.at(Group::Shrink, &place.spot).unwrap_or(1.0);
        let here = |[elsewhere, painted]: [f64; 2]| elsewhere * (1.0 - weight) + painted * weight;
        place.scale = 1.0 - setting * here(shrinks[cloth]) - (1.0 - setting) * here(first_shrink(setup, cloth));
    }
}

/// As much of a cloth's `shrink` as has set in by `time`.
pub fn set_shrink(setup: &Setup, cloth: usize, shrink: [f64; 2], time: f64) -> [f64; 2] {
    let (setting, first) = (smoothstep(time / SETTING_SECONDS), first_shrink(setup, cloth));
    [0, 1].map(|end| setting * shrink[end] + (1.0 - setting) * first[end])
}

fn first_shrink(setup: &Setup, cloth: usize) -> [f64; 2] {
    setup.scene.cloths[cloth].direction.start.as_ref().map_or([0.0; 2], |kept| kept.drape.shrink())
}
