//! When Newton's method has converged.

use super::potential::Potential;
use crate::geometry::Vec3;

/// The step has converged once Newton's correction changes the mean velocity by less than this, in m/s for each root
/// metre of the cloth's size, since falling speeds grow so. That is a tenth of what gravity adds in a step.
const MEAN_CORRECTION: f64 = 0.01;
/// No vertex's may change by more than this, which moves it by a fifth of the finest default edge.
const LARGEST_CORRECTION: f64 = 0.2;
/// On calm cloth that would show as trembling, so there it is this much,
const CALM_CORRECTION: f64 = 0.02;
/// plus this many times the cloth's mean speed.
const MASKING: f64 = 4.0;
/// What a line search cuts off is still to be done, so such a correction must be this much smaller yet.
const CUT_CORRECTION: f64 = 0.1;
/// A correction that is this many times too large is more than noise, as when an impact runs down a stack of layers.
const ROUGH: f64 = 3.0;
/// The first correction is the step's whole change of velocity, which implicit Euler itself gets wrong by far more than this
/// fraction. A later one that is below it has converged, unless it is rough.
const OF_FIRST: f64 = 0.1;

/// How hard Newton's method tries.
#[derive(Clone, Copy)]
pub struct Effort {
    /// Multiplies the corrections that count as converged.
    pub tolerance: f64,
    /// After this many iterations the forces are taken as balanced. What is left of them is noise from contacts that
    /// come and go, which more iterations do not lessen.
    pub patience: usize,
    /// A step whose correction is still rough gets this many.
    pub longest_patience: usize,
}

impl Effort {
    pub const FULL: Self = Self { tolerance: 1.0, patience: 6, longest_patience: 16 };
    /// Enough for an impact to be felt, and for the contacts that it makes to act once.
    pub const DRAFT: Self = Self { tolerance: 3.0, patience: 2, longest_patience: 4 };
}

/// The size of Newton's correction, over what convergence allows.
#[derive(Clone, Copy)]
pub struct Correction {
    mean: f64,
    /// By the strictest of the other tests.
    largest: f64,
}

impl Correction {
    pub fn new(potential: &Potential, step: &[Vec3], is_cut: bool, effort: Effort) -> Self {
        let (mut squares, mut largest, mut speeds) = (0.0, 0.0_f64, 0.0);
        for ((vertex, change), inertia) in potential.world.mesh.vertex_ids().zip(step).zip(&potential.inertia) {
            let size = potential.world.sheet(vertex).view();
            let squared = change.norm_squared() / ((effort.tolerance * potential.seconds).powi(2) * size);
            (squares, largest) = (squares + inertia * squared, largest.max(squared));
            speeds += inertia * potential.world.mesh.vertices[vertex].velocity.norm_squared() / size;
        }
        let inertia: f64 = potential.inertia.iter().sum();
        let (mean, speed) = ((squares / inertia).sqrt() / MEAN_CORRECTION, (speeds / inertia).sqrt());
        let allowed = (CALM_CORRECTION + MASKING * speed).min(LARGEST_CORRECTION);
        Self { mean, largest: (largest.sqrt() / allowed).max(if is_cut { mean / CUT_CORRECTION } else { 0.0 }) }
    }

    pub fn is_rough(self) -> bool {
        self.mean > ROUGH
    }

    pub fn is_converged(self) -> bool {
        self.mean.max(self.largest) <= 1.0
    }

    /// Whether it has converged, in a step that began with `first`.
    pub fn is_small_after(self, first: Self) -> bool {
        self.mean.max(self.largest) <= (OF_FIRST * first.mean).clamp(1.0, ROUGH)
    }
}
