//! The pressure that cloth puts on colliders: the loads of its contacts with them, over the area that bears them.
//!
//! Two meshes touch at scattered points, so one vertex may carry its neighbours' share. Averaging over faces and back,
//! by area, evens that out and keeps the whole force.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::contact::pair::{Node, Pair};
use crate::contact::warm_start::WarmStart;
use crate::contact::world::World;
use crate::geometry::triangle::area_normal;
use crate::mesh::{Mesh, VertexId};
use crate::scene::Solver;

/// This many rounds spread a point's load over about two edges.
const SMOOTHING_ROUNDS: usize = 6;

/// At each vertex, in pascals. Frâncu's solver keeps no loads, so it gives none.
pub fn at_vertices(world: &World, contacts: &WarmStart, solver: Solver) -> Option<Vec<f64>> {
    if matches!(solver, Solver::Soft { .. }) {
        return None;
    }
    let (names, mut forces) = (world.mesh.names(), vec![None; world.mesh.vertices.len()]);
    for (pair, load, _) in &contacts.0 {
        for (vertex, share) in shares(world, &names, pair).into_iter().filter(|(_, share)| *share > 0.0) {
            *forces[vertex].get_or_insert(0.0) += share * load.max(0.0);
        }
    }
    Some(spread(world.mesh, &forces))
}

/// The vertices with which a remembered pair presses on a collider, free or not, and their shares of its load.
fn shares(world: &World, names: &FxHashMap<u32, VertexId>, named: &Pair) -> SmallVec<[(VertexId, f64); 3]> {
    let nodes =
        named.gather(|node| node.vertex().map_or(Some(node), |name| names.get(&name.0).copied().map(Node::Cloth)));
    let fabric = |node: Option<Node>| node?.vertex().filter(|&vertex| !world.sheet(vertex).is_rigid());
    if nodes.iter().all(|&node| node.is_none() || fabric(node).is_some()) {
        return SmallVec::new();
    }
    // Where remeshing has taken a vertex, the rest share equally. A seat has its rider twice.
    let weights = match nodes {
        [Some(a), Some(b), Some(c), Some(d)] if a != b => {
            world.closest_now(&Pair { nodes: [a, b, c, d], ..*named }).weights
        }
        _ => [1.0; 4],
    };
    let own = || nodes.into_iter().zip(weights).filter_map(|(node, weight)| Some((fabric(node)?, weight.abs())));
    let whole: f64 = own().map(|(_, weight)| weight).sum();
    own().filter(|_| whole > 0.0).map(|(vertex, weight)| (vertex, weight / whole)).collect()
}

/// Turns the forces on vertices into smooth pressures. A face whose vertices touch nothing takes no share.
fn spread(mesh: &Mesh, forces: &[Option<f64>]) -> Vec<f64> {
    let corners = mesh.live_faces().map(|face| mesh.faces[face].vertices);
    let all: Vec<_> = corners.map(|corners| (corners, area_normal(&mesh.world(corners)).norm() / 6.0)).collect();
    let touching = Vec::from_iter(all.iter().copied().filter(|face| face.0.iter().any(|&each| forces[each].is_some())));
    let integrated = |thirds: &[([VertexId; 3], f64)], value: &dyn Fn([VertexId; 3]) -> f64| {
        let mut sums = vec![0.0; mesh.vertices.len()];
        for &(corners, area) in thirds {
            let part = area * value(corners);
            corners.into_iter().for_each(|vertex| sums[vertex] += part);
        }
        sums
    };
    let over = |forces: Vec<f64>, areas: &[f64]| -> Vec<f64> {
        forces.into_iter().zip(areas).map(|(force, &area)| if area > 0.0 { force / area } else { 0.0 }).collect()
    };
    let (bearing, forces) =
        (integrated(&touching, &|_| 1.0), forces.iter().map(|force| force.unwrap_or(0.0)).collect());
    let forces = (0..SMOOTHING_ROUNDS).fold(forces, |forces, _| {
        let pressures = over(forces, &bearing);
        integrated(&touching, &|[a, b, c]| (pressures[a] + pressures[b] + pressures[c]) / 3.0)
    });
    over(forces, &integrated(&all, &|_| 1.0))
}
