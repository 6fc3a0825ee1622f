//! The energy density of a woven sheet, in the corotational strain `S − I` where `F = R S`.
//!
//! `ψ = k_warp f(ε₁₁) + k_weft f(ε₂₂) + 2 G ε₁₂²`, with `f = ε²/2` in tension, unless measured curves say otherwise.
//! In compression a yarn gives way once it carries the load that buckles the finest wrinkle: coarse triangles then stand
//! for cloth with wrinkles that they cannot show, and do not lock.
//!
//! With Poisson's ratio, the less taut yarn has no stress at the length to which the other's tension narrows it. Where
//! both are taut that is plane stress, and where one is slack the other has its own stiffness.

use std::f64::consts::PI;
use std::ops::{AddAssign, Mul};

use wide::{f32x4, f64x4};

use crate::geometry::curve::Curve;
use crate::geometry::lanes::{Lanes, Symmetric, Triple, lanes};
use crate::scene::{Fabric, Solver};
use crate::sheet::Sheet;

/// The fraction of a yarn's stiffness that remains in compression. It keeps slack triangles in shape, and is too little
/// to lock them.
const SLACK_STIFFNESS: f64 = 0.003;
/// Newton's model gives a slack yarn at least this fraction, or its step would pull many of them taut at once. A flag then has
/// a quarter fewer steps cut short, at the same error.
const LEAST_TANGENT: f64 = 0.03;
/// A yarn gives way under the load that buckles a strip this many of the finest edges long: the shortest wrinkle that
/// the mesh can show.
const WRINKLE: f64 = 3.0;
/// Compression waves run no slower than this in m/s, or very stretchy cloth would shrink under its own weight.
const SLACK_SPEED: f64 = 4.0;
/// A slack yarn stiffens again with the cube of its strain, so that no triangle is crushed flat: by the fabric's own
/// stiffness, or by that of waves at this speed if it is more.
const CRUSHING_SPEED: f64 = 100.0;
/// The relaxation time of the strain at a damping of 1. It is a tenth of a step, since more makes slack cloth stiff to
/// move.
pub const DAMPING_SECONDS: f64 = 1e-3;

/// The energy densities of four faces, and their derivatives by the strain.
#[derive(Clone, Copy, Debug, Default)]
pub struct Response {
    pub energy: f64x4,
    pub stress: Symmetric,
    /// Positive semi-definite.
    pub tangent: Tangent,
}

/// A symmetric matrix by `(ε₁₁, ε₂₂, ε₁₂)`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tangent<T = f64x4> {
    pub diagonal: Triple<T>,
    /// Each is in the row and the column that it does not have the number of.
    pub beside: Triple<T>,
}

impl<T: Lanes> Tangent<T> {
    /// `vector vectorᵀ`.
    #[inline(always)]
    pub fn outer(vector @ Triple([x, y, z]): Triple<T>) -> Self {
        Self { diagonal: vector.times(vector), beside: Triple([y * z, z * x, x * y]) }
    }

    #[inline(always)]
    pub fn times(&self, vector @ Triple([x, y, z]): Triple<T>) -> Triple<T> {
        let [yz, zx, xy] = self.beside.0;
        self.diagonal.times(vector) + Triple([xy * y + zx * z, xy * x + yz * z, zx * x + yz * y])
    }
}

impl Tangent {
    #[inline(always)]
    pub fn single(self) -> Tangent<f32x4> {
        Tangent { diagonal: self.diagonal.single(), beside: self.beside.single() }
    }
}

impl Mul<f64x4> for Tangent {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64x4) -> Self {
        Self { diagonal: self.diagonal * factor, beside: self.beside * factor }
    }
}

/// From the derivatives by `(ε₁₁, ε₂₂, ε₁₂)`, the last of which stands for two components.
#[inline(always)]
fn stress_of(Triple([warp, weft, shear]): Triple) -> Symmetric {
    Triple([warp, weft, shear * 0.5])
}

impl Response {
    /// The stress that the tangent gives after this `change` of the strain.
    #[inline(always)]
    pub fn stress_after(&self, change: Symmetric) -> Symmetric {
        self.stress + stress_of(self.tangent.times(change))
    }
}

impl AddAssign for Response {
    #[inline(always)]
    fn add_assign(&mut self, Self { energy, stress, tangent: Tangent { diagonal, beside } }: Self) {
        (self.energy, self.stress) = (self.energy + energy, self.stress + stress);
        self.tangent = Tangent { diagonal: self.tangent.diagonal + diagonal, beside: self.tangent.beside + beside };
    }
}

/// The fabrics of four faces.
#[derive(Clone, Copy, Debug)]
pub struct Membrane<'a> {
    /// By `(ε₁₁, ε₂₂, ε₁₂)`.
    stiffness: Triple,
    /// The inverse square of the compression at which a yarn gives way.
    yielding: f64x4,
    /// The stiffness against a change of strain within the step, over `stiffness`.
    viscosity: f64x4,
    /// The linear and the cubic stiffness of a slack yarn, over `stiffness`.
    slack: f64x4,
    crushing: f64x4,
    /// The least fraction of `stiffness` that the tangent has.
    least_stiffness: f64x4,
    /// `None` if no lane has any.
    poisson: Option<f64x4>,
    /// Likewise. A lane has none if all of its own are straight.
    curves: Option<[Option<&'a [Curve; 3]>; 4]>,
}

impl<'a> Membrane<'a> {
    pub fn new(fabrics: [(&'a Sheet, &Fabric); 4], seconds: f64) -> Self {
        let each = |value: &dyn Fn(&Sheet, &Fabric) -> f64| lanes(|lane| value(fabrics[lane].0, fabrics[lane].1));
        let ratios = [f64x4::ONE, each(&|_, own| own.weft_ratio), each(&|_, own| 4.0 * own.shear_ratio)];
        let curves =
            fabrics.map(|(sheet, _)| Some(&sheet.stretch_curves).filter(|all| !all.iter().all(Curve::is_straight)));
        Self {
            stiffness: Triple(ratios) * each(&|_, own| own.stretch),
            yielding: each(&|sheet, own| {
                let euler_load = own.bending * (PI / (WRINKLE * sheet.finest_edge())).powi(2);
                (euler_load / own.stretch).clamp(f64::EPSILON, 1.0).powi(-2)
            }),
            viscosity: each(&|_, own| own.damping * DAMPING_SECONDS / seconds),
            slack: each(&|_, own| (own.density * SLACK_SPEED.powi(2) / own.stretch).clamp(SLACK_STIFFNESS, 1.0)),
            // A linearly implicit step has no second look at a slack yarn that goes taut.
            least_stiffness: each(&|sheet, _| if sheet.solver == Solver::Qp { 1.0 } else { LEAST_TANGENT }),
            crushing: each(&|_, own| (own.density * CRUSHING_SPEED.powi(2) / own.stretch).max(1.0)),
            poisson: Some(each(&|_, own| own.poisson)).filter(|poisson| poisson.simd_gt(f64x4::ZERO).any()),
            curves: curves.iter().any(Option::is_some).then_some(curves),
        }
    }

    /// `before` is the strain at the start of the step.
    #[inline(always)]
    pub fn response(&self, strain: Symmetric, before: Symmetric) -> Response {
        match &self.curves {
            None => self.of_yarns(strain, before),
            Some(curves) => self.measured(lanes(|lane| curves[lane].is_some().into()), strain, before),
        }
    }

    /// Shear lengthens both yarns by `ε₁₂² / 2`, in the lanes whose `share` is 1. Measured fabrics shear so easily that
    /// without this a taut one would zigzag to get longer.
    fn measured(&self, share: f64x4, strain: Symmetric, before: Symmetric) -> Response {
        let lengthened = |each: Symmetric| each + Symmetric::IDENTITY * (share * each.0[2] * each.0[2] * 0.5);
        let Response { energy, mut stress, mut tangent } = self.of_yarns(lengthened(strain), lengthened(before));
        let (shear, tension) = (share * strain.0[2], stress.trace());
        let slopes = Triple([shear, shear, f64x4::ONE]);
        let by_shear = tangent.times(slopes);
        stress.0[2] += tension * shear * 0.5;
        tangent.diagonal.0[2] = slopes.dot(by_shear) + share * tension.fast_max(f64x4::ZERO);
        (tangent.beside.0[0], tangent.beside.0[1]) = (by_shear.0[1], by_shear.0[0]);
        Response { energy, stress, tangent }
    }

    #[inline(always)]
    fn of_yarns(&self, strain: Symmetric, before: Symmetric) -> Response {
        let ([xx, yy, xy], change) = (strain.0, strain - before);
        let [warp, weft] = [self.yarn(0, xx), self.yarn(1, yy)];
        let shear = self.on_curves(2, xy, Triple([xy * xy * 0.5, xy, f64x4::ONE]));
        let order = |order: usize| Triple([warp.0[order], weft.0[order], shear.0[order]]);
        let stiffness = self.stiffness.times(order(2) + Triple([self.viscosity; 3]));
        let mut response = Response {
            energy: self.stiffness.dot(order(0) + change.times(change) * (self.viscosity * 0.5)),
            stress: stress_of(self.stiffness.times(order(1) + change * self.viscosity)),
            tangent: Tangent { diagonal: stiffness, beside: Triple::default() },
        };
        if let Some(poisson) = self.poisson {
            response += self.narrowing(poisson, strain);
        }
        response
    }

    /// What Poisson's ratio adds to the response of two yarns that do not feel each other.
    fn narrowing(&self, poisson: f64x4, Triple(strain): Symmetric) -> Response {
        let (roots, mut response) = (self.stiffness.0.map(f64x4::sqrt), Response::default());
        let is_warp = (strain[0] * roots[0]).simd_ge(strain[1] * roots[1]);
        for ([taut, other], is_tauter) in [([0, 1], is_warp), ([1, 0], !is_warp)] {
            let stiffness = is_tauter & strain[taut].simd_gt(f64x4::ZERO) & self.stiffness.0[other];
            let mut coupled = Symmetric::IDENTITY;
            coupled.0[taut] = poisson * roots[taut] / roots[other];
            let narrowed = coupled.dot(Triple(strain));
            let plane = narrowed.simd_gt(f64x4::ZERO).select(f64x4::ONE / (1.0 - poisson * poisson), f64x4::ONE);
            let Triple(before) = self.yarn(other, strain[other]) * stiffness;
            let Triple(after) = self.yarn(other, narrowed) * (stiffness * plane);
            let (mut stress, mut tangent) = (coupled * after[1], Tangent::outer(coupled) * after[2]);
            stress.0[other] -= before[1];
            tangent.diagonal.0[other] -= before[2];
            response += Response { energy: after[0] - before[0], stress, tangent };
        }
        response
    }

    /// `f(ε)`, `f′(ε)` and a stiffness. Where the yarn yields that is the secant, which unlike the tangent never sends a
    /// slack yarn far into tension. With no compression this is the plain spring.
    #[inline(always)]
    fn yarn(&self, direction: usize, strain: f64x4) -> Triple {
        let compression = strain.fast_min(f64x4::ZERO);
        let compressed = compression * compression;
        let (root, crushing) = ((1.0 + compressed * self.yielding).sqrt(), self.crushing * compressed);
        let secant = self.slack + (1.0 - self.slack) / root;
        let straight = Triple([
            strain * strain * (self.slack * 0.5 + (1.0 - self.slack) / (1.0 + root) + crushing * 0.25),
            strain * (secant + crushing),
            (secant + crushing * 3.0).fast_max(self.least_stiffness),
        ]);
        self.on_curves(direction, strain, straight)
    }

    /// Puts what is measured in place of the `straight` response. Yarns are measured only in tension.
    #[inline(always)]
    fn on_curves(&self, component: usize, strain: f64x4, straight: Triple) -> Triple {
        let Some(curves) = &self.curves else { return straight };
        Triple::gather(|lane| {
            let strain = strain.as_array()[lane];
            let measured = curves[lane].filter(|_| component == 2 || strain > 0.0);
            measured.map_or(straight.lane(lane), |curves| curves[component].at(strain).into())
        })
    }
}
