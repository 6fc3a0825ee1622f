//! Solves Newton's linear system by preconditioned conjugate gradients, in single precision.

use wide::f32x4;

use super::assembly::System;
use super::couplings::Couplings;
use super::potential::Potential;
use super::preconditioner::Preconditioner;
use crate::fallbacks::{Fallback, Fallbacks};
use crate::geometry::Vec3;
use crate::geometry::lanes::{packed, unpacked};
use crate::threads;

/// The fraction by which the step may be wrong. Newton's own error falls no faster from one iteration to the next, so it
/// gains nothing from less.
const TOLERANCE: f64 = 0.2;
/// An iteration cuts the error about this many times. Only the solve that begins the next could measure that, so the last one
/// is taken on trust.
const GAIN: f64 = 2.5;
/// They cost about as much as three factors. The step that they end with still goes downhill.
const MOST_ITERATIONS: usize = 30;

fn dot(one: &[f32x4], other: &[f32x4]) -> f64 {
    weighted_dot(one, other, |_| 1.0)
}

#[inline(always)]
fn weighted_dot(one: &[f32x4], other: &[f32x4], weight: impl Fn(usize) -> f64) -> f64 {
    one.iter().zip(other).enumerate().map(|(index, (a, b))| f64::from((*a * *b).reduce_add()) * weight(index)).sum()
}

/// Newton's step, or `None` if the system is not positive definite. The preconditioner has analysed the couplings.
pub fn newton_step(
    potential: &Potential,
    (system, couplings): (&System, &Couplings),
    preconditioner: &mut Preconditioner,
    fallbacks: &mut Fallbacks,
) -> Option<Vec<Vec3>> {
    preconditioner.factor(&system.matrix, couplings)?;
    let product = |direction: &[f32x4]| {
        let (more, mut product) = threads::join(|| couplings.product(direction), || system.product(direction));
        add_scaled(&mut product, &more, 1.0);
        product
    };
    let slopes = system.gradient.iter().zip(&couplings.gradient);
    let mut residual: Vec<f32x4> = slopes.map(|(own, more)| -packed(&(own + more))).collect();
    // The factor has the contacts exactly, so one plain solve settles their large forces before errors are weighed.
    let mut step = preconditioner.solve(&residual);
    add_scaled(&mut residual, &product(&step), -1.0);
    let goal = TOLERANCE.powi(2) * weighted_dot(&step, &step, |vertex| potential.inertia[vertex]);
    let (mut direction, mut last) = (vec![f32x4::ZERO; step.len()], f64::INFINITY);
    for iteration in 0.. {
        // Inertia alone is softer than the factor, so this bounds `size` without a solve.
        if last <= GAIN.powi(2) * goal
            || weighted_dot(&residual, &residual, |vertex| potential.inertia[vertex].recip()) <= goal
        {
            break;
        }
        if iteration == MOST_ITERATIONS {
            fallbacks.add(Fallback::LinearLimit, 1);
            break;
        }
        let mut next = preconditioner.solve(&residual);
        let size = dot(&next, &residual);
        add_scaled(&mut next, &direction, size / last);
        let image = product(&next);
        // Only rounding leaves no curvature.
        let Some(length) = Some(size / dot(&next, &image)).filter(|length| length.is_normal() && *length > 0.0) else {
            break;
        };
        add_scaled(&mut step, &next, length);
        add_scaled(&mut residual, &image, -length);
        (direction, last) = (next, size);
    }
    step.iter().all(|value| value.is_finite().all()).then(|| step.into_iter().map(unpacked).collect())
}

fn add_scaled(sum: &mut [f32x4], vector: &[f32x4], factor: f64) {
    sum.iter_mut().zip(vector).for_each(|(sum, term)| *sum += *term * factor as f32);
}
