//! Finds the pairs that touch or collide during a step.
//!
//! Pairs are listed with some leeway, and kept from one Newton iteration and step to the next. Only those of a vertex
//! that strays beyond it are searched for again.

mod cloth;
mod colliders;
mod fan;
mod list;

pub use cloth::ClothPairs;
pub use colliders::ColliderPairs;

use super::intersection::Intersections;
use super::pair::Pair;
use super::world::World;

/// The pairs of one mesh. They hold until it is edited, and those with colliders only while these stand still.
#[derive(Default)]
pub struct Pairs {
    pub cloth: ClothPairs,
    pub colliders: ColliderPairs,
}

impl Pairs {
    /// Until its first search, the step knows of only the `known` pairs of cloth and cloth.
    pub fn begin_step(&mut self, world: &World, intersections: &Intersections, known: Vec<(Pair, f64)>) {
        self.forget_changing(world, intersections);
        self.cloth.begin_step(known);
        self.cloth.list.forget_displaced(world);
        self.colliders.list.forget_displaced(world);
    }

    /// Before the mesh moves on.
    pub fn end_step(&mut self, world: &World, intersections: &Intersections) {
        self.forget_changing(world, intersections);
    }

    /// Which pairs an intersection exempts, and a rider's gaps, hold for one step only.
    fn forget_changing(&mut self, world: &World, intersections: &Intersections) {
        if world.mesh.vertex_ids().any(|vertex| intersections.involves(vertex)) {
            self.cloth.clear();
            self.colliders = ColliderPairs::default();
        }
        let riders = world.mesh.riding();
        for list in [&mut self.cloth.list, &mut self.colliders.list].into_iter().filter(|list| !list.ends.is_empty()) {
            riders.iter().for_each(|&(vertex, _)| list.forget(vertex));
        }
    }
}
