//! The paper's other iterations, integrators and links, kept to measure the shipped ones against.

use std::collections::BTreeMap;

use super::particles::{Linear, Measure, Particles, Soft};
use crate::geometry::Vec3;

/// Jacobi's corrections all land at once, and overshoot with more than this fraction of each.
const UNDER_RELAXATION: f64 = 0.4;
const OVER_RELAXATION: f64 = 1.4;
/// Newmark's `γ`, which damps as much as the lively integrator.
const NEWMARK: f64 = 0.6;

pub type Iteration = fn(&mut Particles, usize);
/// Takes one step with this many iterations. The last argument is its own, and starts empty.
pub type Integrator = fn(&mut Particles, usize, &mut Vec<[Vec3; 2]>);

fn linearised(state: &Particles) -> Vec<Linear> {
    state.softs.iter().map(|soft| soft.at(&state.positions)).collect()
}

/// `J v` for each constraint.
fn rates(state: &Particles, linears: &[Linear], motion: &[Vec3]) -> Vec<f64> {
    let rate = |(soft, linear): (&Soft, &Linear)| {
        soft.vertices.iter().zip(&linear.slopes).map(|(&vertex, slope)| slope.dot(&motion[vertex])).sum()
    };
    state.softs.iter().zip(linears).map(rate).collect()
}

/// `Jᵀ λ` for each particle.
fn forces(state: &Particles, linears: &[Linear], multipliers: impl Iterator<Item = f64>) -> Vec<Vec3> {
    let mut forces = vec![Vec3::zeros(); state.positions.len()];
    for ((soft, linear), multiplier) in state.softs.iter().zip(linears).zip(multipliers) {
        soft.vertices.iter().zip(&linear.slopes).for_each(|(&vertex, slope)| forces[vertex] += slope * multiplier);
    }
    forces
}

/// Nonlinear conjugate gradients on the positions (Frâncu 3), with a Jacobi preconditioner and without damping.
pub fn conjugate_gradient(state: &mut Particles, iterations: usize) {
    let (candidates, mut direction, mut last) =
        (state.positions.clone(), vec![Vec3::zeros(); state.positions.len()], f64::INFINITY);
    let inertia: Vec<f64> = state.inverse_masses.iter().map(|inverse| (inverse * state.reach).recip()).collect();
    for _ in 0..iterations {
        let linears = linearised(state);
        let mut residual = forces(state, &linears, linears.iter().map(|linear| -linear.value / linear.compliance));
        (0..residual.len()).for_each(|i| residual[i] -= (state.positions[i] - candidates[i]) * inertia[i]);
        let mut diagonal = inertia.clone();
        for (soft, linear) in state.softs.iter().zip(&linears) {
            soft.vertices
                .iter()
                .zip(&linear.slopes)
                .for_each(|(&vertex, slope)| diagonal[vertex] += slope.norm_squared() / linear.compliance);
        }
        let guess: Vec<Vec3> = residual.iter().zip(&diagonal).map(|(force, stiffness)| force / *stiffness).collect();
        let size = dot(&guess, &residual);
        direction.iter_mut().zip(&guess).for_each(|(direction, guess)| *direction = guess + *direction * (size / last));
        let elastic: f64 = rates(state, &linears, &direction)
            .iter()
            .zip(&linears)
            .map(|(rate, linear)| rate * rate / linear.compliance)
            .sum();
        let curvature =
            elastic + direction.iter().zip(&inertia).map(|(each, inertia)| each.norm_squared() * inertia).sum::<f64>();
        let length = dot(&direction, &residual) / curvature.max(f64::MIN_POSITIVE);
        state.positions.iter_mut().zip(&direction).for_each(|(position, direction)| *position += direction * length);
        last = size.max(f64::MIN_POSITIVE);
    }
}

/// Nonlinear conjugate residuals on the multipliers (Frâncu 7), with a Jacobi preconditioner and without damping.
pub fn conjugate_residual(state: &mut Particles, iterations: usize) {
    let count = state.softs.len();
    let (mut direction, mut image, mut last) = (vec![0.0; count], vec![0.0; count], f64::INFINITY);
    for _ in 0..iterations {
        let linears = linearised(state);
        let (guess, diagonal): (Vec<f64>, Vec<f64>) = linears
            .iter()
            .enumerate()
            .map(|(index, linear)| state.residual(index, linear))
            .map(|(residual, slope)| (-residual / slope, slope))
            .unzip();
        let mut moves = forces(state, &linears, guess.iter().copied());
        moves.iter_mut().zip(&state.inverse_masses).for_each(|(moved, inverse)| *moved *= state.reach * inverse);
        let mut product = rates(state, &linears, &moves);
        (0..count).for_each(|i| product[i] += linears[i].compliance * guess[i]);
        let size: f64 = guess.iter().zip(&product).map(|(a, b)| a * b).sum();
        (0..count).for_each(|i| {
            (direction[i], image[i]) = (guess[i] + direction[i] * size / last, product[i] + image[i] * size / last)
        });
        let length = size
            / image.iter().zip(&diagonal).map(|(each, slope)| each * each / slope).sum::<f64>().max(f64::MIN_POSITIVE);
        (0..count).for_each(|i| state.push(i, &linears[i].slopes, direction[i] * length));
        last = size.max(f64::MIN_POSITIVE);
    }
}

pub fn blocks(state: &mut Particles, iterations: usize) {
    (0..iterations).for_each(|_| state.sweep_faces());
}

pub fn gauss_seidel(state: &mut Particles, iterations: usize) {
    (0..iterations).for_each(|_| state.sweep(0..state.softs.len()));
}

fn relax(state: &mut Particles, index: usize, linear: &Linear, factor: f64) {
    let (residual, slope) = state.residual(index, linear);
    state.push(index, &linear.slopes, -factor * residual / slope);
}

pub fn over_relaxation(state: &mut Particles, iterations: usize) {
    for index in (0..state.softs.len()).cycle().take(iterations * state.softs.len()) {
        relax(state, index, &state.softs[index].at(&state.positions), OVER_RELAXATION);
    }
}

/// Without damping.
pub fn jacobi(state: &mut Particles, iterations: usize) {
    for _ in 0..iterations {
        for (index, linear) in linearised(state).iter().enumerate() {
            relax(state, index, linear, UNDER_RELAXATION);
        }
    }
}

/// With the particles' own implicitness.
pub fn one_step(state: &mut Particles, iterations: usize, _: &mut Vec<[Vec3; 2]>) {
    state.begin_step();
    blocks(state, iterations);
    state.end_step();
}

/// One Newton step of implicit Euler: the constraints are linear about the start of the step.
pub fn semi_implicit(state: &mut Particles, iterations: usize, _: &mut Vec<[Vec3; 2]>) {
    let linears = linearised(state);
    state.begin_step();
    for (index, linear) in linears.iter().enumerate().cycle().take(iterations * linears.len()) {
        let moved = state.softs[index].vertices.map(|vertex| state.positions[vertex] - state.starts[vertex]);
        let change: f64 = linear.slopes.iter().zip(&moved).map(|(slope, moved)| slope.dot(moved)).sum();
        relax(state, index, &Linear { value: linear.value + change, ..*linear }, 1.0);
    }
    state.end_step();
}

/// Each iteration is a shorter explicit step.
pub fn symplectic_euler(state: &mut Particles, iterations: usize, _: &mut Vec<[Vec3; 2]>) {
    let h = state.seconds / iterations as f64;
    for _ in 0..iterations {
        let linears = linearised(state);
        let forces = forces(state, &linears, linears.iter().map(|linear| -linear.value / linear.compliance));
        for (i, force) in forces.into_iter().enumerate() {
            state.velocities[i] += (state.accelerations[i] + force * state.inverse_masses[i]) * h;
            state.positions[i] += state.velocities[i] * h;
        }
    }
}

/// Projects from `candidates`, where a force moves a unit mass by `reach`.
fn project(state: &mut Particles, candidates: Vec<Vec3>, reach: f64, iterations: usize) {
    (state.starts, state.reach) = (std::mem::replace(&mut state.positions, candidates), reach);
    state.multipliers = vec![0.0; state.softs.len()];
    blocks(state, iterations);
}

/// Remembers the positions and velocities of a step before.
pub fn bdf_2(state: &mut Particles, iterations: usize, before: &mut Vec<[Vec3; 2]>) {
    let now: Vec<[Vec3; 2]> = state.positions.iter().zip(&state.velocities).map(|(&x, &v)| [x, v]).collect();
    if before.is_empty() {
        before.clone_from(&now);
    }
    let (h, ahead) =
        (2.0 * state.seconds / 3.0, |i: usize, order: usize| (now[i][order] * 4.0 - before[i][order]) / 3.0);
    let candidates = (0..now.len()).map(|i| ahead(i, 0) + (ahead(i, 1) + state.accelerations[i] * h) * h).collect();
    project(state, candidates, h * h, iterations);
    state.velocities = (0..now.len()).map(|i| (state.positions[i] - ahead(i, 0)) / h).collect();
    *before = now;
}

/// Remembers each particle's acceleration, and where it would have gone without a new one.
pub fn newmark(state: &mut Particles, iterations: usize, memory: &mut Vec<[Vec3; 2]>) {
    let (h, beta) = (state.seconds, (NEWMARK + 0.5).powi(2) / 4.0);
    memory.resize(state.positions.len(), [Vec3::zeros(); 2]);
    for (i, [acceleration, coasted]) in memory.iter_mut().enumerate() {
        *coasted = state.positions[i] + (state.velocities[i] + *acceleration * (h * (0.5 - beta))) * h;
    }
    let candidates = memory.iter().zip(&state.accelerations).map(|([_, coasted], by)| coasted + by * (beta * h * h));
    project(state, candidates.collect(), beta * h * h, iterations);
    for (i, [acceleration, coasted]) in memory.iter_mut().enumerate() {
        let new = (state.positions[i] - *coasted) / state.reach;
        state.velocities[i] += acceleration.lerp(&new, NEWMARK) * h;
        *acceleration = new;
    }
}

/// Puts links along the edges in place of the faces (Frâncu 8). Each is as stiff as the warp over the area beside it.
pub fn link(state: &mut Particles) {
    let mut stiffnesses = BTreeMap::new();
    for &Soft { vertices: [a, b, c, _], compliance, .. } in state.softs.iter().step_by(3) {
        for [one, other] in [[a, b], [b, c], [c, a]] {
            *stiffnesses.entry([one.min(other), one.max(other)]).or_insert(0.0) += compliance.recip();
        }
    }
    let link = |([a, b], stiffness): ([_; 2], f64)| {
        let length = Vec3::norm(&(state.positions[a] - state.positions[b]));
        Soft {
            vertices: [a, b, b, b],
            measure: Measure::Link(length),
            compliance: length * length / stiffness,
            damping: 0.0,
        }
    };
    (state.softs, state.poissons) = (stiffnesses.into_iter().map(link).collect(), Vec::new());
}

fn dot(one: &[Vec3], other: &[Vec3]) -> f64 {
    one.iter().zip(other).map(|(a, b)| a.dot(b)).sum()
}
