//! Finds what each hitch holds on to.

use std::cell::LazyCell;
use std::collections::{BTreeMap, BTreeSet};

use nalgebra::Matrix4;
use smallvec::smallvec;

use super::{Anchor, Anchors, Hitch};
use crate::collider::{Sides, gather};
use crate::contact::world::World;
use crate::cord::Host;
use crate::error::Warning;
use crate::geometry::distance::on_triangle;
use crate::geometry::soup::Soup;
use crate::geometry::triangle::{area_normal, winding};
use crate::geometry::{Vec3, blend};
use crate::mesh::atlas::Address;
use crate::mesh::{Face, PlaceId, VertexId};
use crate::scene::{Cloth, Point};

/// A tied vertex finds what is within this fraction of its cords' size.
const REACH: f64 = 0.1;
/// Only a tie holds a drape's cord nearer to something than this many of its gaps.
const HELD: f64 = 0.25;

/// One cloth's cords as they were taken in.
pub struct Request {
    cloth: usize,
    /// Of each of their input vertices.
    addresses: BTreeMap<u32, Address>,
    /// Each of those that is shared with the faces or sewn to them, the vertex of the faces, and where that starts.
    on_fabric: Vec<(u32, u32, Vec3)>,
    between: Vec<[u32; 2]>,
}

impl Request {
    /// Takes the sewing edges that end on a cord alone from a cloth's stitches.
    pub fn take(index: usize, cloth: &mut Cloth) -> Self {
        let mut request = Self { cloth: index, addresses: BTreeMap::new(), on_fabric: Vec::new(), between: Vec::new() };
        let on_cords = BTreeSet::from_iter(cloth.direction.cords.edges.as_flattened());
        if on_cords.is_empty() {
            return request;
        }
        let on_faces = BTreeSet::from_iter(cloth.triangles.as_flattened());
        request.on_fabric.extend(on_cords.intersection(&on_faces).map(|&&own| (own, own, Vec3::zeros())));
        let mut at = BTreeMap::<u32, Vec<usize>>::new();
        for (stitch, ends) in cloth.stitches.iter().enumerate() {
            ends.iter().for_each(|&end| at.entry(end).or_default().push(stitch));
        }
        let (is_loose, mut is_taken) =
            (|own: &u32| !on_cords.contains(own) && !on_faces.contains(own), vec![false; cloth.stitches.len()]);
        for (&from, first) in at.iter().filter(|own| on_cords.contains(own.0) && !on_faces.contains(own.0)) {
            for &first in first {
                // A sewing edge may have loose vertices in it, as it must between two vertices of the Cord Group.
                let (mut to, mut next) = (from, Some(first).filter(|&own| !is_taken[own]));
                while let Some(stitch) = next {
                    (is_taken[stitch], to) =
                        (true, cloth.stitches[stitch][usize::from(cloth.stitches[stitch][0] == to)]);
                    next = at[&to].iter().copied().find(|&own| !is_taken[own] && is_loose(&to));
                }
                if on_faces.contains(&to) {
                    request.on_fabric.push((from, to, Vec3::zeros()));
                } else if to != from {
                    request.between.push([from, to]);
                }
            }
        }
        let mut is_taken = is_taken.into_iter();
        cloth.stitches.retain(|_| is_taken.next() != Some(true));
        request
    }

    /// Once its cords are in the mesh. `points` are the input's vertices at the start.
    pub fn take_in(&mut self, addresses: BTreeMap<u32, Address>, points: &[Vec3]) {
        self.addresses = addresses;
        self.on_fabric.iter_mut().for_each(|(_, vertex, point)| *point = points[*vertex as usize]);
    }

    fn hitch(&self, input: u32, (host, anchors): (Host, Anchors)) -> Option<Hitch> {
        Some(Hitch { cloth: self.cloth, address: *self.addresses.get(&input)?, host, anchors, length: 0.0, least: 0.0 })
    }
}

/// The hitches within each cloth, without their lengths. The mesh must still be the input's.
pub fn sewn(world: &World, requests: &[Request], warnings: &mut Vec<Warning>) -> Vec<Hitch> {
    let (hosts, mut hitches) = (LazyCell::new(|| Hosts::new(world)), Vec::new());
    for request @ &Request { cloth, ref addresses, ref on_fabric, ref between } in requests {
        let sewn = |point: &Vec3| hosts.on_cloth(point, f64::INFINITY, |host| host == Host::Fabric(cloth));
        hitches.extend(on_fabric.iter().filter_map(|(input, _, point)| request.hitch(*input, sewn(point)?.1)));
        let is_loose = between.iter().any(|[_, other]| !addresses.contains_key(other));
        warnings.extend(is_loose.then(|| Warning::LooseStitches { cloth: world.sheets[cloth].name.clone() }));
        hitches.extend(between.iter().filter_map(|[one, other]| {
            request.hitch(*one, (Host::Cords(cloth), smallvec![(Anchor::Cloth(*addresses.get(other)?), 1.0)]))
        }));
    }
    hitches
}

/// The ties, likewise, once the drapes are laid. A cloth or a free collider without a start is back where it was modelled,
/// so a tie to that is found from where the `inputs` have its vertex.
pub fn tied(
    (world, sides): (&World, &[Sides]),
    (cloths, inputs): (&[Cloth], &[Vec<Point>]),
    requests: &[Request],
    warnings: &mut Vec<Warning>,
) -> Vec<Hitch> {
    let (hosts, mut hitches) = (LazyCell::new(|| Hosts::new(world)), Vec::new());
    for request @ &Request { cloth, ref addresses, .. } in requests {
        let Cloth { name, direction, .. } = &cloths[cloth];
        let (tied, addresses): (Vec<u32>, Vec<Address>) =
            direction.cords.tied.iter().filter_map(|input| Some((input, addresses.get(input)?))).unzip();
        let tie = |(input, (segment, weights)): (u32, (Face, [f64; 3]))| {
            let vertex = segment.vertices[Vec3::from(weights).imax()];
            let laid = hosts.nearest(sides, vertex, &blend(&world.mesh.world(segment.vertices), &weights));
            let modelled = direction
                .start
                .as_ref()
                .and_then(|_| hosts.nearest(sides, vertex, &inputs[cloth][input as usize].into()));
            let is_reset = |own: &Found| own.1.0.cloth().is_some_and(|host| cloths[host].direction.start.is_none());
            let is_held = laid.as_ref().is_some_and(|own| !is_reset(own) && own.0 < HELD * world.sheet(vertex).gap());
            let is_modelled = !is_held && modelled.as_ref().is_some_and(is_reset);
            request.hitch(input, if is_modelled { modelled } else { laid.or(modelled) }?.1)
        };
        let found = Vec::from_iter(tied.into_iter().zip(world.mesh.find(&addresses)).map(tie));
        warnings.extend(found.iter().any(Option::is_none).then(|| Warning::Untied { cloth: name.clone() }));
        hitches.extend(found.into_iter().flatten());
    }
    hitches
}

struct Hosts<'a> {
    world: &'a World<'a>,
    elements: Vec<Face>,
    soup: Soup,
    /// Each free collider, and its faces.
    bodies: Vec<(Host, Vec<Face>)>,
}

/// How far away it is, and what a hitch holds on to.
type Found = (f64, (Host, Anchors));

fn nearest(found: impl Iterator<Item = Found>) -> Option<Found> {
    found.min_by(|one, other| one.0.total_cmp(&other.0))
}

impl<'a> Hosts<'a> {
    fn new(world @ World { mesh, sheets, .. }: &'a World<'a>) -> Self {
        let elements = Vec::from_iter(mesh.elements());
        let bodies = (0..sheets.len()).filter(|&cloth| sheets[cloth].is_rigid());
        let bodies = bodies.map(|cloth| (Host::Fabric(cloth), mesh.elements_of(cloth))).collect();
        Self { world, soup: Soup::new(elements.iter().map(|own| mesh.world(own.vertices)).collect()), elements, bodies }
    }

    /// For a tied vertex at `point`. What it starts inside is nearer than anything.
    fn nearest(&self, sides: &[Sides], vertex: VertexId, point: &Vec3) -> Option<Found> {
        let (reach, own) = (REACH * self.world.sheet(vertex).size, Host::of(self.world.mesh, vertex));
        let colliders = sides.iter().enumerate().filter(|each| self.world.meets(vertex, each.0));
        nearest(
            (self.bodies.iter().filter_map(|(host, faces)| self.in_body(point, *host, faces)))
                .chain(self.on_cloth(point, reach, |host| host != own))
                .chain(colliders.filter_map(|each| self.on_collider(point, reach, each))),
        )
    }

    fn host(&self, element: usize) -> Host {
        Host::of(self.world.mesh, self.elements[element].vertices[0])
    }

    fn on_cloth(&self, point: &Vec3, reach: f64, chosen: impl Fn(Host) -> bool) -> Option<Found> {
        let hit = self.soup.nearest_of(point, reach, |element| chosen(self.host(element)))?;
        let address = self.world.mesh.address_in(&self.elements[hit.triangle], &hit.weights);
        Some((hit.distance, (self.host(hit.triangle), smallvec![(Anchor::Cloth(address), 1.0)])))
    }

    fn in_body(&self, point: &Vec3, host: Host, faces: &[Face]) -> Option<Found> {
        let mesh = self.world.mesh;
        (winding(faces.iter().map(|own| mesh.world(own.vertices)), point).abs() > 0.5).then_some(())?;
        let hit = self.soup.nearest_of(point, f64::INFINITY, |element| self.host(element) == host)?;
        let corner =
            |place: PlaceId| (Anchor::Cloth(mesh.address(place)), mesh.vertices[mesh.places[place].vertex].position);
        let all = faces.iter().flat_map(|own| own.places).map(corner);
        Some((0.0, (host, within(point, self.elements[hit.triangle].places.map(corner), all)?)))
    }

    fn on_collider(&self, point: &Vec3, reach: f64, (index, sides): (usize, &Sides)) -> Option<Found> {
        let (colliders, obstacle) = (self.world.colliders, &self.world.colliders.obstacles[index]);
        let is_in_solid = sides.is_solid() && colliders.encloses(obstacle, point);
        let (face, foot) =
            colliders.nearest_primitive(obstacle, point, if is_in_solid { f64::INFINITY } else { reach })?;
        let (corner, host) = (|own: u32| (Anchor::Collider(own), colliders.at(own)), Host::Collider(index));
        let all = obstacle.points.clone().map(|own| corner(own as u32));
        let is_inside = is_in_solid || sides.volume.is_none() && colliders.winding(obstacle, point) > 0.5;
        let inside = is_inside.then(|| within(point, face.map(corner), all)).flatten();
        let weights = on_triangle(point, &gather(&colliders.end, face));
        let on_surface =
            || ((foot - point).norm(), (host, face.map(Anchor::Collider).into_iter().zip(weights).collect()));
        Some(inside.map_or_else(on_surface, |anchors| (0.0, (host, anchors))))
    }
}

/// A point behind a solid's `nearest` face, by the corners of that and the one of `all` that lies deepest behind it.
fn within(point: &Vec3, nearest: [(Anchor, Vec3); 3], all: impl Iterator<Item = (Anchor, Vec3)>) -> Option<Anchors> {
    let ([a, b, c], normal) = (nearest, area_normal(&nearest.map(|own| own.1)));
    let depth = |at: &Vec3| normal.dot(&(at - a.1)) * normal.dot(&(point - a.1)).signum();
    let deepest = all
        .max_by(|one, other| depth(&one.1).total_cmp(&depth(&other.1)))
        .filter(|own| depth(&own.1) > depth(point))?;
    let frame = Matrix4::from_columns(&[a, b, c, deepest].map(|own| (own.1 - point).push(1.0)));
    let weights = frame.lu().solve(&Vec3::zeros().push(1.0))?;
    Some([a, b, c, deepest].into_iter().zip(weights.iter()).map(|(own, &weight)| (own.0, weight)).collect())
}
