//! A body's six unknowns over one step: the displacement `u` of its centre, and its turn `δ` beyond that of free flight.
//!
//! A vertex ends at `c + u + exp(δ) r`, where `r` is its arm after free flight, and the potential has `δᵀ I δ / 2h²`. The
//! angular momentum then changes by exactly the torque's impulse, where implicit Euler on the vertices would slow every spin.

use nalgebra::Rotation3;

use super::State;
use crate::geometry::{Mat3, Vec3};
use crate::mesh::VertexId;

/// Below this many radians, the exponential's derivative is taken from its series.
const SMALL_ANGLE: f64 = 1e-4;

#[derive(Clone, Debug)]
pub struct Flight {
    pub start: State,
    /// The body after turning freely in place.
    pub turned: State,
    /// The unknowns take the rows of its first two vertices. The second holds `δ` times `radius`, which is a length too.
    pub rows: [VertexId; 2],
    pub radius: f64,
}

impl Flight {
    pub fn new(start: State, seconds: f64) -> Self {
        let momentum = start.inertia() * start.spin;
        let spin_at = |turn: Mat3| turn * start.mass.inertia.try_inverse().unwrap_or_default() * turn.tr_mul(&momentum);
        let midway = spin_at(Rotation3::new(start.spin * (seconds / 2.0)) * start.turn);
        let turn = Rotation3::new(midway * seconds) * start.turn;
        let (rows, turned) =
            ([0, 1].map(|row| start.vertices[row]), State { turn, spin: spin_at(turn), ..start.clone() });
        Self { rows, turned, radius: start.mass.radius(), start }
    }

    /// The body at the end of a step of `seconds`, at these values of the unknowns.
    pub fn end(&self, values: &[Vec3], seconds: f64) -> State {
        let (inertia, (centre, turn)) = (self.turned.inertia(), self.pose(values));
        let momentum = inertia * (self.turned.spin + self.angle(values) / seconds);
        let end = State { centre, turn, velocity: values[self.rows[0]] / seconds, ..self.turned.clone() };
        State { spin: end.inertia().try_inverse().unwrap_or_default() * momentum, ..end }
    }

    /// Its centre, and its turn from the rest shape.
    pub fn pose(&self, values: &[Vec3]) -> (Vec3, Mat3) {
        (self.start.centre + values[self.rows[0]], Rotation3::new(self.angle(values)) * self.turned.turn)
    }

    /// The derivative by the second row of a weighted sum of its points, given that `sum` and the total `weight`.
    pub fn lever(&self, values: &[Vec3], sum: &Vec3, weight: f64) -> Mat3 {
        let (arm, turn) = (sum - (self.start.centre + values[self.rows[0]]) * weight, self.angle(values));
        let (angle, cross) = (turn.norm(), turn.cross_matrix());
        let (first, second) = if angle < SMALL_ANGLE {
            (0.5, 1.0 / 6.0)
        } else {
            ((1.0 - angle.cos()) / angle.powi(2), (angle - angle.sin()) / angle.powi(3))
        };
        -arm.cross_matrix() * (Mat3::identity() + cross * first + cross * cross * second) / self.radius
    }

    fn angle(&self, values: &[Vec3]) -> Vec3 {
        values[self.rows[1]] / self.radius
    }
}
