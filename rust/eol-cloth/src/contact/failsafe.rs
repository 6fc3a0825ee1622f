//! Turns whatever a solver ends with into a step in which no cloth crosses cloth. It changes only the vertices that
//! collide and their neighbours, and its work has a bound, so a step always has an answer.

use super::active_set::Contacts;
use super::impact_zones;
use super::pinch::Severity;
use super::projection::project;
use crate::geometry::Vec3;
use crate::mesh::VertexId;

/// What it took.
#[derive(Default)]
pub struct Repairs {
    /// Every vertex that was moved,
    pub moved: Vec<VertexId>,
    /// and those of them that are in impact zones.
    pub in_zones: Vec<VertexId>,
    pub squeezed: Vec<VertexId>,
    /// The vertices that a collider may have passed.
    pub crossed: Vec<VertexId>,
}

/// `mobilities` are the vertices' inverse masses, and `cloth` their positions at the end of the step.
pub fn resolve(contacts: &mut Contacts, mobilities: &[f64], cloth: &mut [Vec3]) -> Repairs {
    let (world, mut repairs) = (contacts.world, Repairs::default());
    contacts.retest(cloth);
    if !contacts.hits.is_empty() {
        let solved = cloth.to_vec();
        project(contacts, mobilities, cloth);
        repairs.in_zones = impact_zones::gather(contacts, mobilities, cloth);
        repairs.moved = world.mesh.vertex_ids().filter(|&vertex| cloth[vertex] != solved[vertex]).collect();
    }
    repairs.crossed = contacts.hits.iter().flat_map(|hit| hit.pair.vertices()).collect();
    for (vertex, severity) in contacts.pinches.iter() {
        if severity == Severity::Crushed { &mut repairs.crossed } else { &mut repairs.squeezed }.push(vertex);
    }
    repairs
}
