//! Lift and drag, and the wind that causes them.
//!
//! Air presses on a face along its normal by `ρ C |v| (v·n) / 2`, which is drag head-on and lift at a slant, and rubs
//! along it much more weakly. The speed and normal are those at the start of the step, so the force is a damper.

use noise::{NoiseFn, Perlin};

use crate::geometry::{Mat3, Vec3};
use crate::scene::{Flow, Wind};

/// kg/m³.
const AIR_DENSITY: f64 = 1.2;
/// A flat plate's pressure coefficient.
const PRESSURE: f64 = 1.2;
/// Skin friction on both sides of a rough sheet.
const FRICTION: f64 = 0.04;
/// The eddies that a swinging sheet sheds keep the air around it at about this speed, in m/s, so slow swings die too.
const STIRRING: f64 = 0.3;

/// The stiffness and target of the spring that the air on `area` amounts to over one step.
pub fn spring(area: f64, normal: &Vec3, velocity: &Vec3, wind: &Vec3, seconds: f64) -> (Mat3, Vec3) {
    let speed = (velocity - wind).norm() + STIRRING;
    let coefficients = normal * normal.transpose() * PRESSURE + Mat3::identity() * FRICTION;
    (coefficients * (AIR_DENSITY / 2.0 * speed * area / seconds), wind * seconds)
}

/// The air's velocity everywhere, at one time.
pub struct Air {
    sources: Vec<(Wind, Option<Perlin>)>,
    time: f64,
}

impl Air {
    pub fn new(winds: &[Wind], time: f64) -> Self {
        let eddies = |wind: &Wind| match wind.flow {
            Flow::Steady => None,
            Flow::Turbulent { seed, .. } => Some(Perlin::new(seed)),
        };
        Self { sources: winds.iter().map(|wind| (*wind, eddies(wind))).collect(), time }
    }

    pub fn velocity(&self, point: &Vec3) -> Vec3 {
        self.sources.iter().map(|(wind, eddies)| self.blown(wind, eddies.as_ref(), point)).sum()
    }

    fn blown(&self, wind: &Wind, eddies: Option<&Perlin>, point: &Vec3) -> Vec3 {
        let (offset, axis) = (point - Vec3::from(wind.origin), Vec3::from(wind.axis));
        let (direction, distance) = match (wind.flow, eddies) {
            (Flow::Turbulent { size, .. }, Some(eddies)) => {
                // Eddies last as long as the air takes to cross them. Components sample far-apart times.
                let at = (offset / size).push(self.time * wind.speed.abs() / size);
                let sample = |row: usize, _| eddies.get([at.x, at.y, at.z, at.w + 31.7 * (row + 1) as f64]);
                (Vec3::from_fn(sample) * 2.0, offset.norm())
            }
            _ => (axis, offset.dot(&axis).abs()),
        };
        if wind.max_distance.is_some_and(|reach| distance > reach) {
            return Vec3::zeros();
        }
        direction * wind.speed * (1.0 + (distance - wind.min_distance).max(0.0)).powf(-wind.falloff_power)
    }
}
