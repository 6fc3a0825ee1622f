//! Lift and drag.
//!
//! Air presses on a face along its normal by `ρ C |v| (v·n) / 2`, which is drag head-on and lift at a slant, and rubs
//! along it much more weakly. The speed and normal are those at the start of the step, so the force is a damper.

use crate::geometry::{Mat3, Vec3};

/// kg/m³.
const AIR_DENSITY: f64 = 1.2;
/// A flat plate's pressure coefficient.
const PRESSURE: f64 = 1.2;
/// Skin friction on both sides of a rough sheet.
const FRICTION: f64 = 0.04;
/// The eddies that a swinging sheet sheds keep the air around it at about this speed, in m/s, so slow swings die too.
const STIRRING: f64 = 0.3;

/// The air at a piece of cloth.
pub struct Air {
    pub wind: Vec3,
    /// The velocity that the layer beside the cloth has on top of that, and how firmly it holds the cloth, in m/s.
    pub wake: Vec3,
    pub grip: f64,
}

/// On a sheet that faces a wind of this speed, in pascals.
pub fn pressure(speed: f64) -> f64 {
    PRESSURE * AIR_DENSITY * speed * speed / 2.0
}

/// The same as `spring` for a cord along `tangent` that shows the wind this `area`. A cylinder has a plate's coefficient.
pub fn cord_spring(area: f64, tangent: &Vec3, velocity: &Vec3, wind: &Vec3, seconds: f64) -> (Mat3, Vec3) {
    let across = Mat3::identity() - tangent * tangent.transpose();
    let speed = (across * (velocity - wind)).norm() + STIRRING;
    ((across * PRESSURE + Mat3::identity() * FRICTION) * (AIR_DENSITY / 2.0 * speed * area / seconds), wind * seconds)
}

/// The stiffness and target of the spring that the air on `area` amounts to over one step.
pub fn spring(area: f64, normal: &Vec3, velocity: &Vec3, Air { wind, wake, grip }: &Air, seconds: f64) -> (Mat3, Vec3) {
    let speed = (velocity - wind).norm() + STIRRING;
    let (grip, across) = (grip / speed, PRESSURE + grip / speed);
    let coefficients = normal * normal.transpose() * across + Mat3::identity() * FRICTION;
    let carried = normal * (normal.dot(wake) * grip / (across + FRICTION));
    (coefficients * (AIR_DENSITY / 2.0 * speed * area / seconds), (wind + carried) * seconds)
}
