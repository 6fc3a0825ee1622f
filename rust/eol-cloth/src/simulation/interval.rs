//! The time from one pose to the next.

use std::sync::atomic::AtomicBool;

use super::looping::Lead;
use super::setup::Setup;
use super::shelter::Windbreaks;
use crate::checkpoint::Eased;
use crate::forces::fields::Fields;
use crate::geometry::Vec3;
use crate::geometry::bounds::Bounds;
use crate::geometry::drift::Drift;
use crate::scene::{Launch, Pose};
use crate::sheet::Sheet;

/// One frame. A step within it is given by the `fractions` of the frame at which it starts and ends.
#[derive(Clone, Copy)]
pub struct Interval<'a> {
    pub setup: &'a Setup,
    pub poses: [&'a Pose; 2],
    /// The colliders' points in those poses.
    pub points: [&'a [Vec3]; 2],
    /// The colliders that move, each with the room that it takes up.
    pub moving: &'a [(usize, Bounds)],
    /// Each cloth's controls in those poses.
    pub eased: [&'a [Eased]; 2],
    /// How many frames have been simulated before it,
    pub done: u32,
    /// and the simulated time at its start, in frames.
    pub frames: f64,
    /// It takes the time of this many frames, which is more than one only after a jump.
    pub length: u32,
    /// The velocity of still air for each cloth.
    pub airs: &'a [Drift],
    pub windbreaks: Option<&'a Windbreaks>,
    pub lead: Option<&'a Lead<'a>>,
    pub cancel: &'a AtomicBool,
}

impl<'a> Interval<'a> {
    pub fn time(&self, fraction: f64) -> f64 {
        (self.frames + fraction * self.poses[1].pace.rate()) * self.setup.scene.frame_seconds
    }

    pub fn seconds(&self, fractions: [f64; 2]) -> f64 {
        self.setup.frame_seconds(self.poses[1]) * f64::from(self.length) * (fractions[1] - fractions[0])
    }

    pub fn velocity(&self, point: u32) -> Vec3 {
        (self.points[1][point as usize] - self.points[0][point as usize]) / self.seconds([0.0, 1.0])
    }

    /// The colliders that move within a `margin` of some cloths. `bounds` has one for each cloth of the scene.
    pub fn moving_near(&self, cloths: &[usize], bounds: &[Bounds], margin: impl Fn(&Sheet) -> f64) -> Vec<usize> {
        let around =
            Vec::from_iter(cloths.iter().map(|&cloth| bounds[cloth].widened(margin(&self.setup.sheets[cloth]))));
        let near = self.moving.iter().filter(|(_, swept)| around.iter().any(|cloth| cloth.meets(swept)));
        near.map(|&(collider, _)| collider).collect()
    }

    /// A free collider's launch, unless that is past.
    pub fn launch(&self, cloth: usize) -> Option<Launch> {
        self.setup.scene.cloths[cloth].direction.launch.filter(|launch| launch.delay >= self.done)
    }

    pub fn fields(&self, fractions: [f64; 2]) -> Fields<'a> {
        Fields::new(&self.poses[1].fields, &self.setup.scene.textures, self.time(fractions[0]), self.seconds(fractions))
    }

    pub fn eased(&self, cloth: usize, fraction: f64) -> Eased {
        self.eased[0][cloth].towards(&self.eased[1][cloth], fraction)
    }
}
