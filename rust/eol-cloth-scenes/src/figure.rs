//! A jointed figure of overlapping parts, whose limbs swing through each other and then come back to rest.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use nalgebra::{Isometry3, Point3, vector};
use rand::Rng;

use crate::shapes::{ball, capsule};
use crate::stage::Stage;
use crate::{Surface, Vec3};

/// It stands with its arms out until garments are sewn, and again from the second of these times on.
const MOVING_SECONDS: [f64; 2] = [0.5, 1.6];
/// In metres, from the middle of the hips. It faces −y.
pub const SHOULDER: Vec3 = vector![0.16, 0.0, 0.42];
pub const TORSO_RADIUS: f64 = 0.13;
pub const ARM_RADIUS: f64 = 0.045;
pub const LEG_RADIUS: f64 = 0.065;
const HIP: Vec3 = vector![0.07, 0.0, -0.05];
const ARM: f64 = 0.27;
const LEG: f64 = 0.4;

#[derive(Clone, Copy, Debug)]
pub enum Bone {
    Torso,
    Head,
    /// With the side, 1 or −1, and whether it is the part beyond the elbow or the knee.
    Arm(f64, bool),
    Leg(f64, bool),
}

/// Angles are in radians.
#[derive(Clone, Copy, Debug)]
pub struct Figure {
    strides_per_second: f64,
    swing: f64,
    /// How far the arms come down, and the legs turn in. Past a right angle, the arms enter the torso.
    lowering: f64,
    crossing: f64,
    turn: f64,
    travel: f64,
    /// How far its hips, knees and elbows bend on top of that.
    crouch: f64,
}

impl Figure {
    pub fn random(rng: &mut impl Rng) -> Self {
        Self {
            strides_per_second: rng.random_range(0.8..1.6),
            swing: rng.random_range(0.2..0.6),
            lowering: rng.random_range(1.3..1.75),
            crossing: rng.random_range(0.0..0.2),
            turn: rng.random_range(-1.0..1.0),
            travel: rng.random_range(0.0..1.5),
            crouch: 0.0,
        }
    }

    /// One that crouches, and whose limbs sink into each other by no more than a rigged body's do.
    pub fn supple(rng: &mut impl Rng) -> Self {
        let (lowering, crossing) = (rng.random_range(1.2..1.55), rng.random_range(-0.1..0.01));
        Self { lowering, crossing, crouch: rng.random_range(0.3..1.3), ..Self::random(rng) }
    }

    /// From a bone's own coordinates, in which a limb hangs from the origin, to the world.
    pub fn placement(&self, bone: Bone, time: f64) -> Isometry3<f64> {
        let progress = ((time - MOVING_SECONDS[0]) / (MOVING_SECONDS[1] - MOVING_SECONDS[0])).clamp(0.0, 1.0);
        let (effort, way) = ((PI * progress).sin().powi(2), (1.0 - (PI * progress).cos()) / 2.0);
        let stride = effort * self.swing * (TAU * self.strides_per_second * time).sin();
        let (crouch, bend) = (effort * self.crouch, effort * (self.swing + self.crouch));
        let root = Isometry3::new(vector![0.0, -self.travel * way, 1.0 + 0.05 * stride], Vec3::z() * self.turn * way);
        let limb = |side: f64, joint: Vec3, [forward, outward, bend]: [f64; 3], length: Option<f64>| {
            let upper = Isometry3::new(vector![side * joint.x, joint.y, joint.z], Vec3::x() * forward)
                * Isometry3::rotation(Vec3::y() * -side * outward);
            length.map_or(upper, |length| upper * Isometry3::new(-Vec3::z() * length, Vec3::x() * bend))
        };
        root * match bone {
            Bone::Torso => Isometry3::translation(0.0, 0.0, SHOULDER.z - 0.05),
            Bone::Head => Isometry3::translation(0.0, 0.0, SHOULDER.z + 0.17),
            Bone::Arm(side, is_lower) => limb(
                side,
                SHOULDER,
                [side * stride, FRAC_PI_2 - effort * self.lowering, -bend],
                is_lower.then_some(ARM),
            ),
            Bone::Leg(side, is_lower) => {
                limb(side, HIP, [-side * stride - crouch, -effort * self.crossing, bend], is_lower.then_some(LEG))
            }
        }
    }

    /// Where a point that is fixed to a bone is at `time`, given where it is at first.
    pub fn carry(&self, bone: Bone, point: Vec3, time: f64) -> Vec3 {
        (self.placement(bone, time) * self.placement(bone, 0.0).inverse() * Point3::from(point)).coords
    }

    /// Adds it as one collider that passes through itself, or as one for each part. With few `sides` it has sharp edges.
    pub fn stand(self, stage: &mut Stage, sides: u32, is_one_mesh: bool) {
        let mut parts =
            vec![(Bone::Torso, capsule(sides, TORSO_RADIUS, SHOULDER.z - 0.05)), (Bone::Head, ball(0.11, sides / 2))];
        for (side, is_lower) in [(1.0, false), (1.0, true), (-1.0, false), (-1.0, true)] {
            parts.push((Bone::Arm(side, is_lower), capsule(sides, ARM_RADIUS, ARM)));
            parts.push((Bone::Leg(side, is_lower), capsule(sides, LEG_RADIUS, LEG)));
        }
        for group in parts.chunks(if is_one_mesh { parts.len() } else { 1 }) {
            let bones: Vec<Bone> = group.iter().flat_map(|(bone, shape)| vec![*bone; shape.points.len()]).collect();
            stage.collider(group.iter().fold(Surface::default(), |all, (_, shape)| all.joined(shape)), 0.3);
            stage.deform(move |index, point, time| (self.placement(bones[index], time) * Point3::from(point)).coords);
        }
    }
}
