//! When layers are searched for cloth in the wrong order, and when that is worth a warning.

use std::collections::BTreeSet;

use super::report::{Report, mark};
use super::setup::Setup;
use crate::collider::Colliders;
use crate::contact::intersection::{Intersections, misplaced};
use crate::contact::world::World;
use crate::error::Warning;
use crate::fallbacks::Fallback;
use crate::geometry::bounds::Bounds;
use crate::island::Island;
use crate::mesh::Mesh;

/// Layers have this long to sort themselves once they are sewn. In that time they pass a third of a metre.
const SORTING_SECONDS: f64 = 2.0;

/// Searches all layers if `time` is the start, or any is being sewn, since flat panels meet only as they close.
pub fn search(setup: &Setup, colliders: &Colliders, mesh: &mut Mesh, time: f64) {
    if mesh.vertices.iter().any(|vertex| setup.sheets[vertex.cloth].layer > 0 && time <= sewn(setup, vertex.cloth)) {
        for vertex in misplaced(&World { mesh, sheets: &setup.sheets, colliders }, &setup.sides) {
            (mesh.vertices[vertex].is_unsorted, mesh.vertices[vertex].may_intersect) = (true, true);
        }
    }
}

fn sewn(setup: &Setup, cloth: usize) -> f64 {
    setup.schedules[cloth].seconds
}

/// The cloths that are not sorted yet.
pub fn unsorted(islands: &[Island]) -> Vec<usize> {
    let unsorted = islands.iter().flat_map(|island| &island.mesh.vertices).filter(|vertex| vertex.is_unsorted);
    let mut cloths: Vec<usize> = unsorted.map(|vertex| vertex.cloth).collect();
    cloths.dedup();
    cloths
}

/// Gives some cloths the same `bounds`, so that they are one island however far apart they are.
pub fn gather(cloths: &[usize], bounds: &mut [Bounds]) {
    let whole = cloths.iter().fold(Bounds::EMPTY, |whole, &cloth| whole.union(&bounds[cloth]));
    cloths.iter().for_each(|&cloth| bounds[cloth] = whole);
}

/// Warns of the layers that pins hold in the wrong order, and of those that are still in it when their time is up. Only
/// then are their crossings trouble.
pub fn check(setup: &Setup, mesh: &mut Mesh, found: &Intersections, time: f64, report: &mut Report) {
    let unsorted = found.unsorted.iter().map(|&(vertex, other)| [mesh.vertices[vertex].cloth, other]);
    let overdue = unsorted.filter(|pair| pair.iter().all(|&cloth| time > sewn(setup, cloth) + SORTING_SECONDS));
    let stuck: BTreeSet<[usize; 2]> = overdue.chain(found.held_unsorted.iter().copied()).collect();
    if !stuck.is_empty() {
        mark(mesh, found.passing.iter().copied(), Fallback::Tangled);
    }
    for mut pair in stuck {
        pair.sort_by_key(|&cloth| setup.sheets[cloth].layer);
        let [inner, outer] = pair.map(|cloth| setup.sheets[cloth].name.clone());
        report.warn(Warning::Unsorted { inner, outer });
    }
}
