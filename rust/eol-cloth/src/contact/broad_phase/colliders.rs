//! The pairs of cloth and colliders.

use std::cell::LazyCell;

use super::list::{List, RUN, Strays, if_near, path};
use crate::contact::gaps::{LEEWAY, REACH};
use crate::contact::intersection::Intersections;
use crate::contact::ownership::Owner;
use crate::contact::pair::Pair;
use crate::contact::world::World;
use crate::geometry::Vec3;
use crate::geometry::bounds::{Bounds, FourBounds};
use crate::geometry::hull::Hull;
use crate::mesh::topology::Topology;
use crate::threads;

#[derive(Default)]
pub struct ColliderPairs {
    pub list: List,
}

impl ColliderPairs {
    /// Lists again the pairs of every vertex that has strayed, so that none is missed on the way to `cloth`.
    pub fn complete(&mut self, world: &World, topology: &Topology, intersections: &Intersections, cloth: &[Vec3]) {
        if let Some(strays) = self.list.drop_strays(world, cloth) {
            let (mesh, List { pairs, ends }) = (world.mesh, &mut self.list);
            threads::extend(pairs, mesh.element_count(), RUN, |run| {
                let (stale, mut found) = (run.filter(|&each| strays.in_face(mesh.element(each))), Vec::new());
                stale.for_each(|element| search(world, topology, element, ends, &strays, &mut found));
                found.retain(|(pair, _)| !intersections.exempts(world, pair));
                found
            });
        }
    }
}

/// Adds an element's pairs that have a stray.
fn search(
    world: &World,
    topology: &Topology,
    element: usize,
    ends: &[Vec3],
    strays: &Strays,
    found: &mut Vec<(Pair, f64)>,
) {
    let reach =
        (REACH + LEEWAY) * world.sheet(world.mesh.element(element)[0]).gap() + REACH * world.colliders.widest_margin;
    let [start, end] = path(world, element, ends);
    let bounds = Bounds::moving(&start, &end, reach);
    // Most faces meet no box, and need none of these.
    let hull = LazyCell::new(|| Hull::new(&start, &end));
    let slab = LazyCell::new(|| hull.slab(reach));
    let owner = LazyCell::new(|| Owner::of_element(world.mesh, topology, element));
    let test = |four: &FourBounds| match four.meet(&bounds) {
        0 => 0,
        met => met & four.meet_slab(&slab),
    };
    world.colliders.visit_where(test, |primitive| {
        let Some(exposed) = hull.nearness(&primitive.hull, reach) else { return };
        owner.pairs(&Owner::of_primitive(primitive), exposed, |pair| {
            found.extend(strays.in_pair(&pair).then(|| if_near(world, pair, ends, reach)).flatten());
        });
    });
}
