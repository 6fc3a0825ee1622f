//! What each cloth is on: its pins, the colliders that it lies on, is tied to or is worn round, or else whatever the cloth
//! that is under it or hitched to it is on.
//! Cloth that only its pins hold is on both those and what it hangs over.

use std::collections::BTreeMap;

use crate::collider::gather;
use crate::contact::world::World;
use crate::cord::Host;
use crate::geometry::bounds::FourBounds;
use crate::geometry::crossing::pierced_at;
use crate::geometry::soup::Soup;
use crate::geometry::{Vec3, unit};
use crate::island::Island;
use crate::mesh::{SegmentId, VertexId};
use crate::scene::{Holder, Pose};
use crate::simulation::hitches::{self, Hitch};
use crate::threads;

/// Cloth lies on what is within this fraction of its size, as it does when it is modelled there by eye.
const REACH: f64 = 0.02;
/// Something is below a point if the cosine between the way there and gravity is above this.
const BELOW: f64 = 0.5;
/// About this many faces of each cloth are looked at.
const SAMPLES: usize = 400;

/// Of one cloth.
pub struct Supports {
    /// Where it is held, as triangles without a size,
    points: Soup,
    /// and by what.
    holders: Vec<Holder>,
    /// The fraction of its area that is nearest to each holder,
    pub shares: BTreeMap<Holder, f64>,
    /// and the fraction that faces more of it across that holder.
    pub worn: BTreeMap<Holder, f64>,
}

/// The middle of a face or a segment.
struct Sample {
    vertex: VertexId,
    point: Vec3,
    /// Of the cloth's mass.
    share: f64,
    /// Among the mesh's elements.
    face: usize,
}

impl Supports {
    /// For those of an island's cloths that are on anything.
    pub fn of_each(world: &World, island: &Island, hitches: &[Hitch], pose: &Pose) -> Vec<(usize, Self)> {
        let (mesh, hitches) = (world.mesh, hitches::positions(hitches, island));
        let faces = Soup::new(mesh.elements().map(|face| mesh.world(face.vertices)).collect());
        let (mut found, mut waiting, mut hanging) = (Vec::new(), Vec::new(), Vec::new());
        for &cloth in &island.cloths {
            let (samples, mut points) = (samples(world, &faces, cloth), fixtures(world, island, pose, cloth));
            points.extend(hitches.iter().filter_map(|&(point, hitch)| match hitch.host {
                Host::Collider(obstacle) if hitch.cloth == cloth => Some((point, Holder::Collider(obstacle))),
                _ => None,
            }));
            let mut worn = BTreeMap::new();
            let held = threads::map(samples.len(), |index: usize| {
                let sample = &samples[index];
                let lain_on = world.colliders.nearest_obstacle(&sample.point, reach(world, cloth), |obstacle| {
                    world.meets(sample.vertex, obstacle)
                });
                (lain_on.map(|(obstacle, _)| obstacle), worn_round(world, &faces, sample))
            });
            for (sample, (lain_on, inside)) in samples.iter().zip(held) {
                inside.into_iter().for_each(|each| *worn.entry(Holder::Collider(each)).or_default() += sample.share);
                points.extend(lain_on.or(inside).map(|obstacle| (sample.point, Holder::Collider(obstacle))));
            }
            let is_hanging = points.iter().all(|point| point.1 == Holder::Pins(cloth));
            match Self::new(points.clone(), &samples, worn) {
                Some(supports) => {
                    hanging.extend(is_hanging.then_some((found.len(), points, samples)));
                    found.push((cloth, supports));
                }
                None => waiting.push((cloth, samples)),
            }
        }
        for (slot, mut points, samples) in hanging.into_iter().filter(|_| island.cloths.len() > 1) {
            points.extend(hung_over(world, &faces, &found, found[slot].0, &pose.gravity.into()));
            Self::new(points, &samples, BTreeMap::new()).into_iter().for_each(|supports| found[slot].1 = supports);
        }
        // Each round reaches one layer further.
        for _ in 0..waiting.len() {
            waiting.retain(|(cloth, samples)| {
                let of_face =
                    |face: usize| found.iter().find(|each| each.0 == mesh.vertices[mesh.element(face)[0]].cloth);
                let under = |sample: &Sample| {
                    let hit = faces.nearest_of(&sample.point, reach(world, *cloth), |face| of_face(face).is_some())?;
                    Some((sample.point, of_face(hit.triangle)?.1.nearest(&sample.point)))
                };
                let hitched =
                    hitches.iter().filter(|own| own.1.cloths().contains(cloth)).filter_map(|(point, hitch)| {
                        Some((*point, found.iter().find(|each| hitch.cloths().contains(&each.0))?.1.nearest(point)))
                    });
                let points = samples.iter().filter_map(under).chain(hitched).collect();
                let supports = Self::new(points, samples, BTreeMap::new());
                supports.map(|supports| found.push((*cloth, supports))).is_none()
            });
        }
        found
    }

    fn new(points: Vec<(Vec3, Holder)>, samples: &[Sample], worn: BTreeMap<Holder, f64>) -> Option<Self> {
        let (points, holders): (Vec<_>, Vec<_>) =
            points.into_iter().map(|(point, holder)| ([point; 3], holder)).unzip();
        let shares = BTreeMap::from_iter(holders.iter().map(|&holder| (holder, 0.0)));
        let mut supports = (!holders.is_empty()).then(|| Self { points: Soup::new(points), holders, shares, worn })?;
        for sample in samples {
            *supports.shares.entry(supports.nearest(&sample.point)).or_default() += sample.share;
        }
        Some(supports)
    }

    pub fn nearest(&self, point: &Vec3) -> Holder {
        self.holders[self.points.nearest(point, f64::INFINITY).unwrap_or_default().triangle]
    }
}

/// The vertices of a cloth that have one of the `held` cloths close below them, each with what holds that there.
fn hung_over(
    world @ World { mesh, .. }: &World,
    faces: &Soup,
    held: &[(usize, Supports)],
    cloth: usize,
    gravity: &Vec3,
) -> Vec<(Vec3, Holder)> {
    let of_face =
        |face: usize| held.iter().find(|each| each.0 != cloth && each.0 == mesh.vertices[mesh.element(face)[0]].cloth);
    threads::filter_map(&mesh.vertices, |state| {
        let own = (state.cloth == cloth).then_some(state.position)?;
        let hit = faces.nearest_of(&own, reach(world, cloth), |face| of_face(face).is_some())?;
        (unit(faces.point(&hit) - own).dot(&unit(*gravity)) > BELOW)
            .then_some((own, of_face(hit.triangle)?.1.nearest(&own)))
    })
}

fn reach(world: &World, cloth: usize) -> f64 {
    REACH * world.sheets[cloth].size + world.sheets[cloth].gap() + world.colliders.widest_margin
}

fn samples(world @ World { mesh, .. }: &World, faces: &Soup, cloth: usize) -> Vec<Sample> {
    let own =
        Vec::from_iter((0..mesh.element_count()).filter(|&each| mesh.vertices[mesh.element(each)[0]].cloth == cloth));
    let chosen = || own.iter().copied().step_by(own.len().div_ceil(SAMPLES).max(1));
    // A cord counts as the fabric of its weight.
    let area = |element: usize| match element.checked_sub(mesh.faces.len()).map(SegmentId::from) {
        Some(segment) => {
            let sheet = world.sheet(mesh.element(element)[0]);
            mesh.extent(segment) * sheet.size * sheet.fabric.density / world.sheets[cloth].fabric.density
        }
        None => mesh.area(element.into()),
    };
    let whole: f64 = chosen().map(area).sum();
    let sample = |face: usize| Sample {
        vertex: mesh.element(face)[0],
        point: faces.triangles[face].iter().sum::<Vec3>() / 3.0,
        share: area(face) / whole,
        face,
    };
    chosen().map(sample).collect()
}

/// The vertices that are pinned, hooked or on a leash, and those that press on a collider.
fn fixtures(world @ World { mesh, .. }: &World, island: &Island, pose: &Pose, cloth: usize) -> Vec<(Vec3, Holder)> {
    let (controls, names) = (pose.controls(cloth), mesh.names());
    let is_pinned = |vertex: &VertexId| mesh.vertices[*vertex].hold > 0.0 || controls.leash.is_some();
    let hooked = island.seams.hooks.iter().filter(|_| controls.pin_strength > 0.0).map(|[name, _]| names[name]);
    let pinned = mesh.vertex_ids().filter(is_pinned).chain(hooked).map(|vertex| (vertex, Holder::Pins(cloth)));
    let pressing = island.contacts.recall(mesh).into_iter().filter_map(|(pair, load, _)| {
        let obstacle = world.obstacle(&pair).filter(|&each| load > 0.0 && each < world.colliders.obstacles.len())?;
        Some((pair.vertices().next()?, Holder::Collider(obstacle)))
    });
    let own = pinned.chain(pressing).map(|(vertex, holder)| (&mesh.vertices[vertex], holder));
    own.filter(|(state, _)| state.cloth == cloth).map(|(state, holder)| (state.position, holder)).collect()
}

/// The first collider between a face and more of its own cloth, along its normal.
fn worn_round(world @ World { mesh, colliders, .. }: &World, faces: &Soup, sample: &Sample) -> Option<usize> {
    let (cloth, way) =
        (mesh.vertices[sample.vertex].cloth, mesh.normal(sample.vertex) * world.sheet(sample.vertex).size);
    [way, -way].into_iter().find_map(|way| {
        let is_own = |face: usize| mesh.vertices[mesh.element(face)[0]].cloth == cloth && sample.face != face;
        let across = faces.first_on(&[sample.point, sample.point + way], is_own)?;
        let (ray, mut met) = ([sample.point, faces.point(&across)], Vec::new());
        colliders.visit_where(
            |four: &FourBounds| four.meet_segment(&ray),
            |primitive| {
                let at = pierced_at(&ray, &gather(&colliders.end, primitive.points));
                met.extend(at.map(|at| (at, colliders.obstacle_of(primitive.points[0]))));
            },
        );
        met.retain(|&(_, obstacle)| world.meets(sample.vertex, obstacle));
        met.into_iter().min_by(|one, other| one.0.total_cmp(&other.0)).map(|(_, obstacle)| obstacle)
    })
}
