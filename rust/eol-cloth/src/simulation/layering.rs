//! When layers are sewn and searched for cloth in the wrong order, when that is worth a warning, and the room that pins leave them.

use std::collections::BTreeSet;

use super::report::{Report, mark};
use super::setup::Setup;
use crate::collider::Colliders;
use crate::contact::intersection::{Intersections, misplaced};
use crate::contact::world::World;
use crate::error::Warning;
use crate::fallbacks::Fallback;
use crate::forces::stitch::Schedule;
use crate::geometry::Vec3;
use crate::geometry::bounds::Bounds;
use crate::island::Island;
use crate::mesh::{Mesh, Suspicion, VertexId};
use crate::scene::Cloth;

/// Layers have this long to sort themselves once they are sewn. In that time they pass a third of a metre.
const SORTING_SECONDS: f64 = 2.0;
/// What is tucked in is gathered into pleats, and two of those on each other are this many thicknesses high.
const PLEATS: f64 = 5.0;
/// Pins that are deeper in a collider than this many times the room that they should leave are meant to be there. Up to
/// twice that depth they are raised less and less.
const SUNK: f64 = 2.0;

/// Has each layer's seams wait for those of the layers below it.
pub fn sew_in_turn(cloths: &[Cloth], schedules: &mut [Schedule]) {
    let layer = |cloth: usize| cloths[cloth].direction.layer;
    let mut sewn =
        Vec::from_iter((0..cloths.len()).filter(|&each| layer(each) > 0 && !cloths[each].stitches.is_empty()));
    sewn.sort_by_key(|&cloth| layer(cloth));
    for &outer in &sewn {
        for &inner in sewn.iter().take_while(|&&inner| layer(inner) < layer(outer)) {
            let lower = schedules[inner];
            schedules[outer].wait_for(&lower);
        }
    }
}

/// Searches all layers if `time` is the start, or any is being sewn, since flat panels meet only as they close.
pub fn search(setup: &Setup, colliders: &Colliders, mesh: &mut Mesh, time: f64) {
    if mesh.vertices.iter().any(|vertex| setup.sheets[vertex.cloth].layer > 0 && time <= sewn(setup, vertex.cloth)) {
        for vertex in misplaced(&World { mesh, sheets: &setup.sheets, colliders }, &setup.sides) {
            (mesh.vertices[vertex].is_unsorted, mesh.vertices[vertex].suspicion) = (true, Suspicion::Crossing);
        }
    }
}

fn sewn(setup: &Setup, cloth: usize) -> f64 {
    setup.schedules[cloth].seconds
}

/// Raises the pins' targets off the colliders far enough for the lower layers to fit underneath.
pub fn make_room(setup: &Setup, world: &World, targets: &mut [(VertexId, Vec3)]) {
    for (vertex, target) in targets {
        let (sheet, cloth) = (world.sheet(*vertex), world.mesh.vertices[*vertex].cloth);
        let lower = setup.sheets.iter().filter(|other| (1..sheet.layer).contains(&other.layer));
        let layers: f64 = lower.map(|other| PLEATS * 2.0 * other.gap()).sum();
        let obstacles = world.colliders.obstacles.iter().zip(&setup.sides).enumerate();
        for (_, (obstacle, sides)) in obstacles.filter(|(index, _)| layers > 0.0 && world.meets(*vertex, *index)) {
            let Some(foot) = world.colliders.foot_on(obstacle, target) else { continue };
            let (room, height) = (layers + sheet.gap() + obstacle.margin, foot.height * sides.outside[cloth]);
            let share = (2.0 + height / (SUNK * room)).clamp(0.0, 1.0);
            *target += foot.normal * (sides.outside[cloth] * share * (room - height).max(0.0));
        }
    }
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
