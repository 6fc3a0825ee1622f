//! The strain limits (Narain 5) as a stress–strain curve that stiffens, inside the same potential as contact.
//!
//! Past them the stress is `κ e`, with the excess `e = (ε − U)₊` or `−(L − ε)₊`, where `U` has the limits of the warp and the
//! weft on its diagonal, and `L` is the lower one. Past a small excess it rises far more slowly, so the limit is the
//! first thing to give way when a body outgrows its clothes. Multipliers would make the limit exact, but there they grow
//! without end, and throw the cloth once it is free.

use super::membrane::Response;
use crate::geometry::symmetric::{eigenvalues, positive_part};
use crate::geometry::{Mat2, Mat3, Vec2, Vec3};
use crate::scene::Fabric;
use crate::sheet::{GIVING, Sheet};

/// The penalty is this much stiffer than the fabric,
const STIFFER: f64 = 4.0;
/// plus a stiffness whose waves run at this speed in m/s. A jerk at `v` overshoots the limit by about `v` over this.
const WAVE_SPEED: f64 = 150.0;
/// The burden of free colliders overshoots it by no more than this strain, if the whole width bears that.
const BODY_OVERSHOOT: f64 = 3e-3;
/// Likewise the wind's, which is that on a wall. Cloth turns with the wind, and bears a tenth of it.
const WIND_OVERSHOOT: f64 = 0.02;
/// The burden makes it at most this much stiffer than the fabric. More would be lost in the factor's rounding.
const STIFFEST: f64 = 2e3;
/// This fraction of it is left once it has given way. With none, all the stretch would gather at a pin or beside a seam.
const HARDENING: f64 = 0.2;

/// The tension that stretches a cloth's stiffest yarn by `strain`, in N/m.
pub fn tension(sheet: &Sheet, strain: f64) -> f64 {
    let fabric = &Fabric { stretch: sheet.stiffest(), ..sheet.fabric };
    let [warp, weft] = [0, 1].map(|yarn| sheet.stretch_curves[yarn].at(strain)[1] * fabric.stretch);
    let limit = StrainLimit::new(sheet, fabric).map(|limit| limit.response(&Mat2::new(strain, 0.0, 0.0, 0.0)));
    warp.max(weft * fabric.weft_ratio) + limit.map_or(0.0, |limit| limit.stress.m11)
}

#[derive(Clone, Copy, Debug)]
pub struct StrainLimit {
    /// Along the warp and the weft.
    upper: Option<Vec2>,
    lower: Option<f64>,
    penalty: f64,
}

impl StrainLimit {
    pub fn new(sheet: &Sheet, fabric: &Fabric) -> Option<Self> {
        let upper = (fabric.strain_limit > 0.0).then(|| Vec2::new(1.0, fabric.weft_limit_ratio) * fabric.strain_limit);
        let lower = (fabric.compression_limit > 0.0).then_some(-fabric.compression_limit);
        let force = sheet.burden.wind / WIND_OVERSHOOT + sheet.burden.bodies / BODY_OVERSHOOT;
        let burdened = (force / sheet.size).min(STIFFEST * fabric.stretch);
        let penalty = burdened.max(STIFFER * fabric.stretch + fabric.density * WAVE_SPEED.powi(2));
        (upper.is_some() || lower.is_some()).then_some(Self { upper, lower, penalty })
    }

    /// Past the upper limit, in N/m.
    pub fn stiffness(&self) -> f64 {
        self.upper.map_or(0.0, |_| self.penalty)
    }

    #[inline(always)]
    pub fn response(&self, strain: &Mat2) -> Response {
        let mut response =
            self.upper.map_or_else(Response::default, |upper| self.past(strain - Mat2::from_diagonal(&upper)));
        if let Some(lower) = self.lower {
            let crushed = self.past(Mat2::identity() * lower - strain);
            response += Response { stress: -crushed.stress, ..crushed };
        }
        response
    }

    #[inline(always)]
    fn past(&self, excess: Mat2) -> Response {
        let trial = excess * self.penalty;
        let [small, large] = eigenvalues(&trial);
        if large <= 0.0 {
            return Response::default();
        }
        let most = self.penalty * GIVING;
        let stress = positive_part(&trial);
        // With one direction at the limit, the others are stiff only as far as turning that direction takes.
        let everywhere = large / (large - small.min(0.0));
        let axis = Vec3::new(stress.m11, stress.m22, 2.0 * stress.m12) / large;
        let tangent =
            axis * axis.transpose() * (1.0 - everywhere) + Mat3::from_diagonal(&Vec3::new(1.0, 1.0, 2.0)) * everywhere;
        let (tension, held) = (stress.norm(), stress.norm().min(most));
        let energy = (HARDENING * tension * tension + (1.0 - HARDENING) * held * (2.0 * tension - held)) / 2.0;
        // Once it has given way this is the secant, which keeps Newton's step from running far past the bend.
        let kept = HARDENING + (1.0 - HARDENING) * held / tension;
        Response { energy: energy / self.penalty, stress: stress * kept, tangent: tangent * (self.penalty * kept) }
    }
}
