//! Solves Newton's linear system by preconditioned conjugate gradients.

use super::assembly::System;
use super::potential::Potential;
use super::preconditioner::Preconditioner;
use crate::fallbacks::{Fallback, Fallbacks};
use crate::geometry::Vec3;
use crate::threads;

/// The fraction by which the step may be wrong. Newton's own error falls no faster from one iteration to the next, so it
/// gains nothing from less.
const TOLERANCE: f64 = 0.2;
/// They cost about as much as three factors. The step that they end with still goes downhill.
const MOST_ITERATIONS: usize = 30;

pub fn dot(one: &[Vec3], other: &[Vec3]) -> f64 {
    one.iter().zip(other).map(|(a, b)| a.dot(b)).sum()
}

/// Newton's step, or `None` if the system is not positive definite. The preconditioner has analysed its couplings.
pub fn newton_step(
    potential: &Potential,
    system: &System,
    preconditioner: &mut Preconditioner,
    fallbacks: &mut Fallbacks,
) -> Option<Vec<Vec3>> {
    preconditioner.factor(&system.matrix, &system.rank_ones)?;
    let product = |direction: &[Vec3]| {
        let mut product = threads::sum(
            || potential.bending.product(&system.fold_gradients, direction),
            || system.matrix.product(direction),
        );
        system.rank_ones.iter().for_each(|term| term.add_product(direction, &mut product));
        product
    };
    // The factor has the contacts exactly, so one plain solve settles their large forces before errors are weighed.
    let downhill: Vec<Vec3> = system.gradient.iter().map(|slope| -slope).collect();
    let mut step = preconditioner.solve(&downhill);
    let mut residual: Vec<Vec3> = downhill.iter().zip(product(&step)).map(|(wanted, got)| wanted - got).collect();
    let goal = TOLERANCE.powi(2) * potential.inertial_norm(&step);
    let (mut direction, mut last) = (vec![Vec3::zeros(); step.len()], f64::INFINITY);
    for iteration in 0.. {
        // Inertia alone is softer than the factor, so this bounds `size` without a solve.
        if residual.iter().zip(&potential.inertia).map(|(force, inertia)| force.norm_squared() / inertia).sum::<f64>()
            <= goal
        {
            break;
        }
        let guess = preconditioner.solve(&residual);
        let size = dot(&guess, &residual);
        if size <= goal {
            break;
        }
        if iteration == MOST_ITERATIONS {
            fallbacks.add(Fallback::LinearLimit, 1);
            break;
        }
        direction.iter_mut().zip(&guess).for_each(|(direction, guess)| *direction = guess + *direction * (size / last));
        let image = product(&direction);
        let length = size / dot(&direction, &image);
        step.iter_mut().zip(&direction).for_each(|(step, direction)| *step += direction * length);
        residual.iter_mut().zip(&image).for_each(|(residual, image)| *residual -= image * length);
        last = size;
    }
    step.iter().flatten().all(|value| value.is_finite()).then_some(step)
}
