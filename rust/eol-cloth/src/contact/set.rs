//! The constraints of one step, kept up to date while Newton's method moves the cloth.
//!
//! Trial positions may overlap. Each is tested along the straight path from the start of the step, every pair that
//! collides on that path gets a plane at once, and only a trial whose path is free is ever accepted.

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::constraint::Constraint;
use super::pair::{Node, Pair, World};
use super::search::{ClothPairs, ColliderPairs};
use crate::geometry::Vec3;
use crate::geometry::distance::Kind;
use crate::mesh::topology::Topology;
use crate::mesh::{Mesh, VertexId};
use crate::threads;

/// The contacts at the end of a step, with their multipliers. Cloth nodes hold names, which last through remeshing.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Memory(Vec<(Pair, f64, Vec3)>);

impl Memory {
    /// The pairs whose vertices are still there, with their load and grip.
    pub fn recall(&self, mesh: &Mesh) -> Vec<(Pair, f64, Vec3)> {
        let names = if self.0.is_empty() { FxHashMap::default() } else { mesh.names() };
        let find = |node: Node| node.vertex().map_or(Some(node), |name| names.get(&name.0).copied().map(Node::Cloth));
        threads::filter_map(&self.0, |&(pair, load, grip)| {
            let [a, b, c, d] = pair.nodes;
            let [a, b, c, d] = [find(a)?, find(b)?, find(c)?, find(d)?];
            // Renumbering may have changed the order of the nodes, and with it the sense of the grip.
            let pair = if pair.kind == Kind::PointFace {
                Pair::point_face(a, [b, c, d])
            } else {
                Pair::edge_edge([a, b], [c, d])
            };
            Some((pair, load, if pair.nodes[..pair.kind.split()].contains(&a) { grip } else { -grip }))
        })
    }
}

pub struct Contacts {
    /// The first `seats` are the EoL vertices' own.
    pub constraints: Vec<Constraint>,
    seats: usize,
    cloth_pairs: ClothPairs,
    collider_pairs: ColliderPairs,
    /// The pairs that hit in the last update, but were left to a neighbour.
    passed_over: FxHashSet<Pair>,
}

impl Contacts {
    pub fn new(world: &World, mut constraints: Vec<Constraint>, memory: &Memory) -> Self {
        let seats = constraints.len();
        let slots: FxHashMap<Pair, usize> = constraints.iter().map(|seat| seat.pair).zip(0..).collect();
        let recalled = memory.recall(world.mesh);
        for (pair, load, grip) in recalled.iter().filter(|(pair, ..)| pair.nodes[0] == pair.nodes[1]) {
            slots.get(pair).into_iter().for_each(|&slot| constraints[slot].inherit(*load, *grip));
        }
        constraints.extend(threads::filter_map(&recalled, |&(pair, load, grip)| {
            let stands = pair.nodes[0] != pair.nodes[1] && pair.exists(world.mesh) && !world.is_tangled(&pair);
            stands.then(|| Constraint::remembered(world, pair, load, grip))
        }));
        let known = constraints.iter().filter(|each| each.pair.collider_point().is_none());
        let cloth_pairs = ClothPairs::new(known.map(|each| (each.pair, each.gap)));
        Self {
            cloth_pairs,
            collider_pairs: ColliderPairs::default(),
            constraints,
            seats,
            passed_over: FxHashSet::default(),
        }
    }

    /// Rebuilds the constraints for the trial positions `cloth`, and returns the pairs that collide on the way there.
    /// Unless `thorough`, cloth is tested only against cloth that it is known to be close to.
    pub fn update(&mut self, world: &World, topology: &Topology, cloth: &[Vec3], thorough: bool) -> Vec<Pair> {
        let between_cloth = || {
            if thorough {
                self.cloth_pairs.complete(world, topology, cloth);
            }
            self.cloth_pairs.touches(world, cloth)
        };
        let (mut touches, mut more) =
            threads::join(|| self.collider_pairs.touches(world, topology, cloth), between_cloth);
        touches.append(&mut more);

        let earlier = self.constraints.split_off(self.seats);
        let mut unmatched: FxHashMap<Pair, &Constraint> = earlier.iter().map(|each| (each.pair, each)).collect();
        let passed_over = std::mem::take(&mut self.passed_over);
        for touch in &touches {
            let old = unmatched.remove(&touch.pair);
            // A shadowed pair needs a plane after all if it carries a load, or its neighbour's has not stopped it.
            if !touch.shadowed
                || old.is_some_and(|old| old.load > 0.0)
                || touch.hit && passed_over.contains(&touch.pair)
            {
                self.constraints.push(Constraint::of_touch(world, touch, old));
            } else if touch.hit {
                self.passed_over.insert(touch.pair);
            }
        }
        for old in earlier.iter().filter(|old| unmatched.contains_key(&old.pair)) {
            if old.held {
                self.constraints.push(*old);
            } else if old.load > 0.0 {
                // It was pushed too far, and would fall back in if it were forgotten.
                self.constraints.extend(world.unshadowed(&old.pair, cloth).map(|closest| old.moved_to(&closest)));
            }
        }
        touches.iter().filter(|touch| touch.hit).map(|touch| touch.pair).collect()
    }

    pub fn memory(&self, mesh: &Mesh) -> Memory {
        let named = |node: Node| node.vertex().map_or(node, |vertex| Node::Cloth(VertexId(mesh.vertices[vertex].name)));
        let entry = |each: &Constraint| (Pair { nodes: each.pair.nodes.map(named), ..each.pair }, each.load, each.grip);
        Memory(self.constraints.iter().map(entry).collect())
    }
}
