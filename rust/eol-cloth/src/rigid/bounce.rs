//! Newton's law of impact. An implicit step only stops a body, so the speed with which it leaves is added afterwards.

use smallvec::SmallVec;

use super::State;
use crate::contact::constraint::Constraint;
use crate::contact::pair::Node;
use crate::contact::world::World;
use crate::geometry::{Mat3, Vec3, blend};

/// A body that nears its impact more slowly, in m/s, does not bounce. That is a fall of 2 mm.
const LEAST_SPEED: f64 = 0.2;
/// Gauss-Seidel sweeps over the contacts.
const SWEEPS: usize = 32;

/// A contact that has stopped or is carrying a body.
struct Impact {
    /// Each body, with the force and the torque that a unit impulse has on it.
    bodies: SmallVec<[(usize, Vec3, Vec3); 2]>,
    /// The speed with which those must part at least, on top of a collider's.
    goal: f64,
    is_bounce: bool,
    impulse: f64,
}

/// Changes the speeds with which bodies `end` a step of `seconds`, where they have hit a collider or each other. Cloth gives
/// back what its own fabric does. `starts` has each at the step's start, and the velocity that it would gain untouched.
pub fn bounce(world: &World, constraints: &[Constraint], starts: &[(&State, Vec3)], end: &mut [State], seconds: f64) {
    if end.iter().all(|body| world.sheets[body.cloth].bounce == 0.0) {
        return;
    }
    let loaded = constraints.iter().filter(|each| each.load > 0.0 && each.most_force().is_none());
    let mut impacts: Vec<Impact> = loaded.filter_map(|each| Impact::new(world, each, starts, end, seconds)).collect();
    if !impacts.iter().any(|impact| impact.is_bounce) {
        return;
    }
    let inverses: Vec<Mat3> = end.iter().map(|body| body.inertia().try_inverse().unwrap_or_default()).collect();
    for _ in 0..SWEEPS {
        impacts.iter_mut().for_each(|impact| impact.strike(end, &inverses));
    }
}

impl Impact {
    fn speed(&self, bodies: &[State]) -> f64 {
        let of = |&(body, force, torque): &(usize, Vec3, Vec3)| {
            bodies[body].velocity.dot(&force) + bodies[body].spin.dot(&torque)
        };
        self.bodies.iter().map(of).sum()
    }

    /// `inverses` are those of the bodies' inertia.
    fn strike(&mut self, bodies: &mut [State], inverses: &[Mat3]) {
        let mobility = |&(body, _, torque): &(usize, Vec3, Vec3)| {
            bodies[body].mass.total.recip() + torque.dot(&(inverses[body] * torque))
        };
        let more =
            ((self.goal - self.speed(bodies)) / self.bodies.iter().map(mobility).sum::<f64>()).max(-self.impulse);
        self.impulse += more;
        for &(body, force, torque) in &self.bodies {
            let state = &mut bodies[body];
            state.velocity += force * (more / state.mass.total);
            state.spin += inverses[body] * torque * more;
        }
    }

    /// `None` if it has cloth.
    fn new(
        world: &World,
        contact: &Constraint,
        starts: &[(&State, Vec3)],
        end: &[State],
        seconds: f64,
    ) -> Option<Self> {
        let (mut bodies, mut carried, mut before, mut gained, mut bounce) = (SmallVec::new(), 0.0, 0.0, 0.0, 0.0_f64);
        let split = contact.pair.kind.split();
        for (side, sign) in [(0..split, 1.0), (split..4, -1.0)] {
            let weights: [f64; 4] =
                std::array::from_fn(|node| sign * contact.weights[node] * f64::from(side.contains(&node)));
            let (point, force) =
                (blend(&contact.pair.gather(|node| world.start(node)), &weights), contact.normal * sign);
            let Some(vertex) = contact.pair.nodes[side.start].vertex() else {
                let end = |node: Node| node.point().map_or(Vec3::zeros(), |point| world.colliders.at(point));
                carried += force.dot(&(blend(&contact.pair.gather(end), &weights) - point)) / seconds;
                continue;
            };
            let cloth = world.mesh.vertices[vertex].cloth;
            let body = end.binary_search_by_key(&cloth, |body| body.cloth).ok()?;
            let (start, gain) = starts[body];
            gained -= gain.dot(&force);
            let torque = (end[body].turn * start.turn.tr_mul(&(point - start.centre))).cross(&force);
            before += start.velocity.dot(&force) + start.spin.dot(&torque);
            bounce = bounce.max(world.sheets[cloth].bounce);
            bodies.push((body, force, torque));
        }
        let approach = -(before + carried);
        let is_bounce = bounce > 0.0 && approach > LEAST_SPEED;
        let impact = Self { bodies, goal: bounce * (approach + gained) - carried, is_bounce, impulse: 0.0 };
        // A contact that does not bounce may go on closing as the step has left it.
        Some(if is_bounce { impact } else { Self { goal: impact.speed(end).min(-carried), ..impact } })
    }
}
