//! The constraints of one step, kept up to date while Newton's method moves the cloth.
//!
//! Trial positions may overlap. Each is tested along the straight path from the start of the step, every pair that
//! collides on that path gets a plane at once, and only a trial whose path is free is ever accepted.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::constraint::Constraint;
use super::pair::{Node, Pair, Touch, World};
use super::search::{ClothPairs, collider_touches};
use crate::geometry::Vec3;
use crate::mesh::topology::Topology;
use crate::mesh::{Mesh, VertexId};

/// The contacts at the end of a step, with their multipliers. Cloth nodes hold names, which last through remeshing.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Memory(Vec<(Pair, f64, Vec3)>);

impl Memory {
    /// The pairs whose vertices are still there, with their load and grip.
    pub fn recall<'a>(&'a self, mesh: &'a Mesh) -> impl Iterator<Item = (Pair, f64, Vec3)> + 'a {
        // Vertices stay in the order of their names.
        let find = |node: Node| match node {
            Node::Cloth(name) => {
                Some(Node::Cloth(mesh.vertices.binary_search_by_key(&name.0, |each| each.name).ok()?.into()))
            }
            Node::Collider(_) => Some(node),
        };
        self.0.iter().filter_map(move |&(pair, load, grip)| {
            let [a, b, c, d] = pair.nodes;
            Some((Pair { nodes: [find(a)?, find(b)?, find(c)?, find(d)?], ..pair }, load, grip))
        })
    }
}

pub struct Contacts {
    /// The first `seats` are the EoL vertices' own.
    pub constraints: Vec<Constraint>,
    seats: usize,
    cloth_pairs: ClothPairs,
    /// Multipliers of the last step, for pairs that have not been met yet in this one.
    remembered: FxHashMap<Pair, (f64, Vec3)>,
}

impl Contacts {
    pub fn new(world: &World, mut seats: Vec<Constraint>, memory: &Memory) -> Self {
        let recalled: Vec<_> = memory.recall(world.mesh).filter(|(_, load, _)| *load > 0.0).collect();
        let known = recalled
            .iter()
            .map(|each| each.0)
            .filter(|pair| pair.collider_point().is_none() && pair.exists(world.mesh));
        let cloth_pairs = ClothPairs::new(world, known);
        let remembered: FxHashMap<_, _> = recalled.iter().map(|&(pair, load, grip)| (pair, (load, grip))).collect();
        for seat in &mut seats {
            remembered.get(&seat.pair).into_iter().for_each(|&(load, grip)| seat.inherit(load, grip));
        }
        Self { seats: seats.len(), constraints: seats, cloth_pairs, remembered }
    }

    /// Rebuilds the constraints for the trial positions `cloth`, and returns the pairs that collide on the way there.
    /// Unless `thorough`, cloth is tested only against cloth that it is known to be close to.
    pub fn update(&mut self, world: &World, topology: &Topology, cloth: &[Vec3], thorough: bool) -> Vec<Pair> {
        if thorough {
            crate::timed!("self", self.cloth_pairs.complete(world, topology, cloth));
        }
        let mut touches = crate::timed!("collider", collider_touches(world, topology, cloth));
        touches.append(&mut crate::timed!("selftouch", self.cloth_pairs.touches(world, cloth)));

        let earlier = self.constraints.split_off(self.seats);
        let mut unmatched: FxHashMap<Pair, &Constraint> = earlier.iter().map(|each| (each.pair, each)).collect();
        let renew = |touch: &Touch| {
            let mut constraint = Constraint::of_touch(touch, world.friction(&touch.pair));
            let forces = unmatched.remove(&touch.pair).map(|old| (old.load, old.grip));
            if let Some((load, grip)) = forces.or_else(|| self.remembered.remove(&touch.pair)) {
                constraint.inherit(load, grip);
            }
            constraint
        };
        self.constraints.extend(touches.iter().map(renew));
        self.constraints.extend(earlier.iter().filter(|old| old.held && unmatched.contains_key(&old.pair)));
        touches.iter().filter(|touch| touch.hit).map(|touch| touch.pair).collect()
    }

    pub fn memory(&self, mesh: &Mesh) -> Memory {
        let named = |node: Node| node.vertex().map_or(node, |vertex| Node::Cloth(VertexId(mesh.vertices[vertex].name)));
        let entry = |each: &Constraint| (Pair { nodes: each.pair.nodes.map(named), ..each.pair }, each.load, each.grip);
        // Cloth that merely lies near a collider is remembered too, since creases are born there.
        Memory(
            self.constraints
                .iter()
                .filter(|each| each.load > 0.0 || each.pair.collider_point().is_some())
                .map(entry)
                .collect(),
        )
    }
}
