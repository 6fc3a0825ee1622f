//! A soft constraint on one step's motion, for a pair that has crossed or lies beside a crossing.

use crate::contact::constraint::Constraint;
use crate::contact::pair::Pair;
use crate::contact::world::World;
use crate::geometry::Vec3;
use crate::geometry::distance::closest;

/// Cloth is led out at this speed in m/s for each root metre of its size. It keeps that speed once it is out, and then
/// rises by less than a hundredth of its size.
const SPEED: f64 = 0.3;
/// Cloth that is barely through is held with this many times what it bears unseen, on top of its own pull.
const FIRMEST: f64 = 10.0;
/// Half of that is left at a depth of this many gaps. Deeper cloth is kept there by a pin or a limb, and would be stretched.
const SHALLOW: f64 = 8.0;
/// A collider that meets the cloth edge on pushes with this fraction of that force, since more would only buckle it.
const EDGE_ON: f64 = 0.05;
/// A cord is pushed with this acceleration, in m/s², which keeps up with a limb.
const CORD_ACCELERATION: f64 = 300.0;

pub struct Exit {
    pub pair: Pair,
    /// The way that the pair's first primitive should move, seen from the second,
    pub normal: Vec3,
    /// and how far it is in front along that.
    pub height: f64,
    pub most_force: f64,
    /// The fraction of the pair's friction that it has.
    pub rubbing: f64,
}

impl Exit {
    /// For a pair along an intersection.
    pub fn along(world: &World, pair: Pair, normal: Vec3, height: f64) -> Self {
        let pull = pair.collider_point().map_or(0.0, |_| world.pull(&pair, &normal) + world.tautness(&pair));
        // Only a collider that presses on the cloth's face holds it. One that the cloth runs into would never let go.
        let facing = |vertex| world.mesh.normal(vertex).dot(&normal).powi(2);
        let facing = pair.collider_point().map(|_| pair.vertices().map(facing).fold(1.0, f64::min));
        let shallowness = (1.0 - height.min(0.0) / (SHALLOW * world.gap(&pair))).recip();
        let (own, pull) = ((FIRMEST * shallowness).max(1.0) * world.bearing(&pair), shallowness * pull);
        let most_force = (own + pull) * facing.map_or(1.0, |facing| facing.max(EDGE_ON));
        Self { pair, normal, height, most_force, rubbing: facing.unwrap_or(0.0) * own / (own + pull) }
    }

    /// For a cord's vertex in a collider. It has no face to be held by, and a taut one must be bent to come out.
    pub fn of_cord(world: &World, pair: Pair, normal: Vec3, height: f64) -> Self {
        let segments = pair.vertices().flat_map(|vertex| world.mesh.segments_at(vertex));
        let tension = segments.map(|&own| world.mesh.segments[own].tension).fold(0.0, f64::max);
        let mass: f64 = pair.vertices().map(|own| world.sheet(own).fabric.density * world.area_around(own)).sum();
        Self { pair, normal, height, most_force: CORD_ACCELERATION * mass + EDGE_ON * tension, rubbing: 0.0 }
    }

    /// For the coming step of `seconds`, once the colliders' motion over it is set.
    pub fn constraint(&self, world: &World, seconds: f64) -> Constraint {
        let &Self { pair, normal, height, most_force, rubbing } = self;
        let near = closest(pair.kind, &pair.gather(|node| world.start(node)));
        let (gap, size) =
            (world.gap(&pair), pair.vertices().map(|vertex| world.sheet(vertex).size).fold(0.0, f64::max));
        let mut constraint = Constraint::new(world, pair, near.weights, normal, gap);
        constraint.level = normal.dot(&near.offset) + (gap - height).min(SPEED * size.sqrt() * seconds);
        constraint.friction *= rubbing;
        constraint.soften(most_force);
        constraint
    }
}
