//! The strain limits (Narain 5) as a stress–strain curve that stiffens, inside the same potential as contact.
//!
//! Past them the stress is `κ e`, with the excess `e = (ε − U)₊` or `−(L − ε)₊`, where `U` has the limits of the warp and the
//! weft on its diagonal, and `L` is the lower one. Past a small excess it rises far more slowly, so the limit is the
//! first thing to give way when a body outgrows its clothes. Multipliers would make the limit exact, but there they grow
//! without end, and throw the cloth once it is free.

use wide::f64x4;

use super::membrane::{Response, Tangent};
use crate::geometry::lanes::{Symmetric, Triple, lanes};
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
    let excess = (strain - fabric.strain_limit).max(0.0);
    let past = HARDENING * excess + (1.0 - HARDENING) * excess.min(GIVING);
    warp.max(weft * fabric.weft_ratio) + stiffness(sheet, fabric) * past
}

/// Past the upper limit, in N/m. Zero if there is none.
pub fn stiffness(sheet: &Sheet, fabric: &Fabric) -> f64 {
    if fabric.strain_limit > 0.0 { penalty(sheet, fabric) } else { 0.0 }
}

fn penalty(sheet: &Sheet, fabric: &Fabric) -> f64 {
    let force = sheet.burden.wind / WIND_OVERSHOOT + sheet.burden.bodies / BODY_OVERSHOOT;
    let burdened = (force / sheet.size).min(STIFFEST * fabric.stretch);
    burdened.max(STIFFER * fabric.stretch + fabric.density * WAVE_SPEED.powi(2))
}

/// Of four faces.
#[derive(Clone, Copy, Debug)]
pub struct StrainLimit {
    /// The greatest strain and the least, each with its penalty. That is zero in a lane without the limit.
    upper: (Symmetric, f64x4),
    lower: Option<(Symmetric, f64x4)>,
}

impl StrainLimit {
    pub fn new(fabrics: [(&Sheet, &Fabric); 4]) -> Self {
        let each = |value: fn(&Sheet, &Fabric) -> f64| lanes(|lane| value(fabrics[lane].0, fabrics[lane].1));
        let (warp, compression) = (each(|_, own| own.strain_limit), each(|_, own| own.compression_limit));
        let is_limited = compression.simd_gt(f64x4::ZERO);
        Self {
            upper: (Triple([warp, warp * each(|_, own| own.weft_limit_ratio), f64x4::ZERO]), each(stiffness)),
            lower: is_limited.any().then(|| (Symmetric::IDENTITY * -compression, is_limited & each(penalty))),
        }
    }

    #[inline(always)]
    pub fn add_to(&self, response: &mut Response, strain: Symmetric) {
        if let Some(stretched) = past(strain - self.upper.0, self.upper.1) {
            *response += stretched;
        }
        if let Some((lower, penalty)) = self.lower
            && let Some(crushed) = past(lower - strain, penalty)
        {
            *response += Response { stress: -crushed.stress, ..crushed };
        }
    }
}

/// `None` if no lane is past its limit.
#[inline(always)]
fn past(excess: Symmetric, penalty: f64x4) -> Option<Response> {
    let [small, large] = excess.eigenvalues();
    let is_past = large.simd_gt(f64x4::ZERO);
    if !is_past.any() {
        return None;
    }
    let excess @ Triple([xx, yy, xy]) = excess.positive_part();
    // With one direction at the limit, the others are stiff only as far as turning that direction takes.
    let everywhere = is_past & (large / (large - small.fast_min(f64x4::ZERO)));
    let mut tangent =
        Tangent::outer(Triple([xx, yy, xy * 2.0]) * (is_past & (f64x4::ONE / large))) * (1.0 - everywhere);
    tangent.diagonal = tangent.diagonal + Triple([everywhere, everywhere, everywhere * 2.0]);
    let size = (xx * xx + yy * yy + xy * xy * 2.0).sqrt();
    let held = size.fast_min(f64x4::splat(GIVING));
    let energy = (size * size * HARDENING + held * (size * 2.0 - held) * (1.0 - HARDENING)) * 0.5;
    // Once it has given way this is the secant, which keeps Newton's step from running far past the bend.
    let secant = penalty * (HARDENING + (1.0 - HARDENING) * GIVING / size.fast_max(f64x4::splat(GIVING)));
    Some(Response { energy: energy * penalty, stress: excess * secant, tangent: tangent * secant })
}
