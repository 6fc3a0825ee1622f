//! An island that is calm takes longer steps, and one that has come to rest is not simulated until something disturbs it.

use super::interval::Interval;
use crate::fallbacks::Fallback;
use crate::geometry::bounds::Bounds;
use crate::geometry::drift::Drift;
use crate::geometry::{Vec2, Vec3};
use crate::island::{Island, Rest};
use crate::scene::{Field, Solver};

/// Cloth is still while none of it moves by more than this fraction of its size in a second. If it fills a picture, that
/// is a third of a pixel in a frame.
const STILL_SPEED: f64 = 4e-3;
/// It falls asleep once it has been still for this long, which is longer than a swing pauses at its turn.
const STILL_SECONDS: f64 = 0.5;
/// By then its speed must have fallen to this fraction. Cloth that creeps, or gathers speed however slowly, is not at rest,
const SLOWING: f64 = 0.8;
/// unless its speed is no more than the solver's noise.
const NOISE_SPEED: f64 = 1e-4;
/// Below this fraction of its size in a second, an island's steps grow as its speed falls, so that its fastest vertex
/// goes as far in each. They damp a swing more, but only one of about a hundredth of its size.
const CALM_SPEED: f64 = 0.12;
/// They grow to at most this many times their length.
const LONGEST_STEP: f64 = 4.0;

/// Whether anything that acts on an island changes during a frame. `bounds` has one for each cloth.
pub fn is_disturbed(interval: &Interval, island: &Island, bounds: &[Bounds]) -> bool {
    let [before, after] = interval.poses;
    let is_driven = |&cloth: &usize| {
        let schedule = &interval.setup.schedules[cloth];
        let is_sewing = schedule.weight(interval.time(0.0)) < 1.0
            || !island.seams.is_empty() && !schedule.is_overdue(interval.time(0.0));
        let weights = &after.controls(cloth).fields;
        let blows = |(index, field): (usize, &Field)| {
            (field.strength != 0.0 || field.options.noise != 0.0) && weights.get(index) != Some(&0.0)
        };
        is_sewing
            || interval.airs[cloth] != Drift::default()
            || interval.launch(cloth).is_some()
            || before.cloths[cloth] != after.cloths[cloth]
            || interval.eased[0][cloth] != interval.eased[1][cloth]
            || after.fields.iter().enumerate().any(blows)
    };
    before.gravity != after.gravity
        || interval.lead.is_some()
        || island.mesh.vertices.iter().any(|vertex| vertex.lag != Vec3::zeros())
        || island.cloths.iter().any(is_driven)
        || !interval.moving_near(&island.cloths, bounds, |_| 0.0).is_empty()
}

pub fn is_asleep(island: &Island) -> bool {
    island.rest.seconds >= STILL_SECONDS
}

/// Its greatest, over its size.
pub fn speed(Interval { setup, .. }: &Interval, Island { mesh, .. }: &Island) -> f64 {
    let speed = |vertex| {
        mesh.fabric_velocity(vertex).norm()
            / setup.sheets[mesh.vertices[vertex].cloth].at(&mesh.vertices[vertex]).view()
    };
    mesh.vertex_ids().map(speed).fold(0.0, f64::max)
}

/// How many steps it takes through a frame that it starts at `speed`. Cloth that was slow a frame earlier too is not at the
/// turn of a wide swing, and cloth that has been faster is settling rather than setting off.
pub fn steps(interval: &Interval, island: &Island, speed: f64) -> usize {
    let [last, fastest] = island.rest.earlier_speeds;
    let is_settling = speed < fastest && interval.setup.scene.solver == Solver::Accurate;
    let share = if is_settling { (last.max(speed) / CALM_SPEED).clamp(LONGEST_STEP.recip(), 1.0) } else { 1.0 };
    (interval.setup.steps_per_frame(interval.poses[1]) as f64 * f64::from(interval.length) * share).ceil() as usize
}

/// After a frame that the island started at `earlier_speed`, and in which it was not disturbed.
pub fn settle(interval: &Interval, island: &mut Island, earlier_speed: f64) {
    let (speed, Island { mesh, rest, .. }) = (speed(interval, island), &mut *island);
    // Only a step finds these, so cloth that slept would seem to be rid of them.
    let is_forced = |kind| matches!(kind, Fallback::LeftBehind | Fallback::Overpulled | Fallback::Coasted);
    let is_forced = mesh.vertices.iter().any(|vertex| vertex.marks.iter().any(is_forced));
    let fastest = if is_forced { 0.0 } else { earlier_speed.max(rest.earlier_speeds[1]) };
    *rest = rest.after(if is_forced { f64::INFINITY } else { speed }, interval.seconds([0.0, 1.0]));
    rest.earlier_speeds = [earlier_speed, fastest];
    if is_asleep(island) {
        island
            .mesh
            .vertices
            .iter_mut()
            .for_each(|vertex| (vertex.velocity, vertex.flow) = (Vec3::zeros(), Vec2::zeros()));
    }
}

impl Rest {
    fn after(self, speed: f64, seconds: f64) -> Self {
        let longer = Self { seconds: self.seconds + seconds, ..self };
        if speed > STILL_SPEED {
            Self::default()
        } else if self.seconds == 0.0
            || longer.seconds >= STILL_SECONDS && speed > (SLOWING * self.first_speed).max(NOISE_SPEED)
        {
            Self { seconds: seconds.min(STILL_SECONDS / 2.0), first_speed: speed, ..self }
        } else {
            longer
        }
    }
}
