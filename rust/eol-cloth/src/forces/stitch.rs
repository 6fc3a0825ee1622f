//! How a garment is fitted: its stitches close all together, easing in and out, while it floats as on a garment maker's
//! table. Its shrink and its pressure take hold too before its weight does.

use super::pin::Pin;
use super::strain_limit::tension;
use crate::geometry::{Vec3, smoothstep};
use crate::scene::Controls;
use crate::sheet::Sheet;

/// The longest stitch closes by this many times the cloth's size in a second, on average. Faster panels flap and overshoot.
const RATE: f64 = 0.5;
/// Panels that start far apart are drawn in faster, so that sewing takes no longer than this.
const LONGEST_SECONDS: f64 = 2.0;
/// Smoothstep's greatest slope.
const PEAK_SPEED: f64 = 1.5;
/// The cloth's weight returns over this last fraction of the time, when the stitches have a sixth of the way left.
const LANDING: f64 = 0.25;
/// The shrink that cloth starts with sets in over this time, or it would snap. Pressure gets as long to fill it out.
pub const SETTING_SECONDS: f64 = 0.25;
/// While panels find their places, a seam pulls with the tension that strains the fabric by this much.
const GENTLE_STRAIN: f64 = 0.02;
/// One that lags then pulls harder, up to this strain past the limit, which closes cotton that is a fifth too small.
const CLOSING_STRAIN: f64 = 0.2;
/// A stitch that is closed holds until the fabric is stretched by this much. Most are welded long before.
const HOLDING_STRAIN: f64 = 1.0;
/// An open seam pulls with at most this fraction of the tension that tears the fabric.
const SHORT_OF_TEARING: f64 = 0.5;
/// Together the stitches can also give the cloth this acceleration, in m/s², so that a few hooks carry a curtain.
const ACCELERATION: f64 = 100.0;
/// A stitch that is not closed this long after its time is reported. Fabric that must slide round a body takes less.
const GRACE_SECONDS: f64 = 1.0;

/// One cloth's fitting.
#[derive(Clone, Copy, Debug)]
pub struct Schedule {
    /// When the stitches should have closed.
    pub seconds: f64,
    /// When it has all its weight.
    landed: f64,
    fastest: f64,
    least_force: f64,
    pub floats: bool,
}

impl Schedule {
    /// For stitches of these lengths, and these controls, at first.
    pub fn new(sheet: &Sheet, lengths: &[f64], controls: &Controls) -> Self {
        let longest = lengths.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let speed = (RATE * sheet.size).max(longest / LONGEST_SECONDS);
        let least_force = ACCELERATION * sheet.fabric.density * sheet.size.powi(2) / lengths.len().max(1) as f64;
        let [shrinking, filling] = [controls.shrink[0].max(controls.shrink[1]) > 0.0, controls.pressure != 0.0]
            .map(|sets_in| SETTING_SECONDS * f64::from(sets_in));
        let landed = (longest / speed + filling).max(shrinking);
        Self { seconds: longest / speed, landed, fastest: PEAK_SPEED * speed, least_force, floats: true }
    }

    /// For a drape that had `count` stitches, of which some of these `lengths` are left. It is shrunk and filled already.
    pub fn of_drape(sheet: &Sheet, mut lengths: Vec<f64>, count: usize) -> Self {
        lengths.resize(count.max(lengths.len()), 0.0);
        Self::new(sheet, &lengths, &Controls::NONE)
    }

    /// Makes its seams close after those of a lower layer have pulled their hardest, or they would clamp its open hems.
    pub fn wait_for(&mut self, lower: &Self) {
        let delay = (lower.seconds + lower.seconds.min(SETTING_SECONDS) - self.seconds).max(0.0);
        (self.seconds, self.landed) = (self.seconds + delay, self.landed + delay);
    }

    /// The fraction of its weight that the cloth has at `time`. With all of it, a dress would fall before its shoulders closed.
    pub fn weight(&self, time: f64) -> f64 {
        self.arrived(time, self.landed)
    }

    /// How far its sewing has ended, from 0 to 1. Its pressure sets in so, or it would blow open panels apart.
    pub fn sewn(&self, time: f64) -> f64 {
        self.arrived(time, self.seconds)
    }

    fn arrived(&self, time: f64, due: f64) -> f64 {
        if self.floats { smoothstep(1.0 + (time / due - 1.0) / LANDING) } else { 1.0 }
    }

    /// Whether its stitches should have closed, but are not yet given up on.
    pub fn is_closing(&self, time: f64) -> bool {
        time > self.seconds && !self.is_overdue(time)
    }

    /// Whether its stitches have had time to pull their hardest.
    pub fn is_fitted(&self, time: f64) -> bool {
        time > self.seconds + SETTING_SECONDS
    }

    pub fn is_overdue(&self, time: f64) -> bool {
        time > self.seconds + GRACE_SECONDS
    }

    /// The most that a stitch which stands for `width` of its seam pulls with at first.
    pub fn gentle_force(&self, sheet: &Sheet, width: f64) -> f64 {
        GENTLE_STRAIN * sheet.fabric.stretch * width + self.least_force
    }

    /// Likewise at `time`, while it is open.
    pub fn closing_force(&self, sheet: &Sheet, width: f64, time: f64) -> f64 {
        let tearing = if sheet.can_tear() && sheet.tear_strength > 0.0 { sheet.tear_strength } else { f64::INFINITY };
        let firmest = tension(sheet, sheet.give() + CLOSING_STRAIN)
            .min(SHORT_OF_TEARING * tearing * sheet.seam_strength.min(1.0));
        let firmness = smoothstep((time - (1.0 - LANDING) * self.seconds) / (LANDING * self.seconds + SETTING_SECONDS));
        self.gentle_force(sheet, width) + firmness * firmest * width
    }

    /// Likewise once it is closed.
    pub fn holding_force(&self, sheet: &Sheet, width: f64) -> f64 {
        tension(sheet, HOLDING_STRAIN) * width + self.least_force
    }

    /// The pull on a stitch that spans `offset` at the first of `times`, and is `closed` long in the end.
    pub fn pin(&self, sheet: &Sheet, offset: Vec3, most_force: f64, closed: f64, times: [f64; 2]) -> Pin {
        let [before, after] = times.map(|time| 1.0 - smoothstep(time / self.seconds));
        let on_time = if before > 0.0 { offset.norm() * after / before } else { 0.0 };
        let length = on_time.max(offset.norm() - self.fastest * (times[1] - times[0])).max(closed);
        Pin {
            target: offset.cap_magnitude(length),
            stiffness: most_force / sheet.fabric.thickness,
            most_force,
            reach: 0.0,
        }
    }
}
