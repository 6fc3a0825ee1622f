//! Finds what each hitch holds on to, while the mesh is still the input's.

use std::cell::LazyCell;
use std::collections::{BTreeMap, BTreeSet};

use nalgebra::Matrix4;
use smallvec::smallvec;

use super::{Anchor, Anchors, Hitch};
use crate::collider::Foot;
use crate::contact::world::World;
use crate::cord::Host;
use crate::error::Warning;
use crate::geometry::Vec3;
use crate::geometry::distance::on_triangle;
use crate::geometry::soup::Soup;
use crate::geometry::triangle::area_normal;
use crate::mesh::{Face, PlaceId, VertexId};
use crate::scene::Cloth;

/// A tied vertex finds what is within this fraction of its cords' size.
const REACH: f64 = 0.1;

/// One cloth's cords as they were taken in.
pub struct Request {
    cloth: usize,
    /// The place of each of their input vertices.
    places: BTreeMap<u32, PlaceId>,
    /// Each of those that is shared with the faces or sewn to them, the vertex of the faces, and where that starts.
    on_fabric: Vec<(u32, u32, Vec3)>,
    between: Vec<[u32; 2]>,
}

impl Request {
    /// Takes the sewing edges that end on a cord alone from a cloth's stitches.
    pub fn take(index: usize, cloth: &mut Cloth) -> Self {
        let mut request = Self { cloth: index, places: BTreeMap::new(), on_fabric: Vec::new(), between: Vec::new() };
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
    pub fn take_in(&mut self, places: BTreeMap<u32, PlaceId>, points: &[Vec3]) {
        self.places = places;
        self.on_fabric.iter_mut().for_each(|(_, vertex, point)| *point = points[*vertex as usize]);
    }
}

/// The hitches of all cloths, without their lengths.
pub fn find(
    world @ World { mesh, .. }: &World,
    cloths: &[Cloth],
    requests: &[Request],
    warnings: &mut Vec<Warning>,
) -> Vec<Hitch> {
    let (hosts, mut hitches) = (LazyCell::new(|| Hosts::new(world)), Vec::new());
    for &Request { cloth, ref places, ref on_fabric, ref between } in requests {
        let hitch = |input: u32, (host, anchors)| {
            Some(Hitch { cloth, address: mesh.address(*places.get(&input)?), host, anchors, length: 0.0, least: 0.0 })
        };
        let sewn = |point: &Vec3| hosts.on_cloth(point, f64::INFINITY, |host| host == Host::Fabric(cloth));
        hitches.extend(on_fabric.iter().filter_map(|(input, _, point)| hitch(*input, sewn(point)?.1)));
        let is_loose = between.iter().any(|[_, other]| !places.contains_key(other));
        warnings.extend(is_loose.then(|| Warning::LooseStitches { cloth: cloths[cloth].name.clone() }));
        hitches.extend(between.iter().filter_map(|[one, other]| {
            hitch(*one, (Host::Cords(cloth), smallvec![(Anchor::Cloth(mesh.address(*places.get(other)?)), 1.0)]))
        }));
        let tied = cloths[cloth].direction.cords.tied.iter().filter_map(|input| Some((*input, *places.get(input)?)));
        let found = Vec::from_iter(tied.map(|(input, place)| hitch(input, hosts.nearest(mesh.places[place].vertex)?)));
        warnings
            .extend(found.iter().any(Option::is_none).then(|| Warning::Untied { cloth: cloths[cloth].name.clone() }));
        hitches.extend(found.into_iter().flatten());
    }
    hitches
}

struct Hosts<'a> {
    world: &'a World<'a>,
    elements: Vec<Face>,
    soup: Soup,
}

/// How far away it is, and what a hitch holds on to.
type Found = (f64, (Host, Anchors));

impl<'a> Hosts<'a> {
    fn new(world: &'a World<'a>) -> Self {
        let elements = Vec::from_iter(world.mesh.elements());
        Self { world, soup: Soup::new(elements.iter().map(|own| world.mesh.world(own.vertices)).collect()), elements }
    }

    /// For a tied vertex. What it starts inside is nearer than anything.
    fn nearest(&self, vertex: VertexId) -> Option<(Host, Anchors)> {
        let (point, own) = (self.world.mesh.vertices[vertex].position, Host::of(self.world.mesh, vertex));
        let reach = REACH * self.world.sheet(vertex).size;
        let colliders = (0..self.world.colliders.obstacles.len()).filter(|&each| self.world.meets(vertex, each));
        let on_cloth = self.on_cloth(&point, reach, |host| host != own);
        let found = on_cloth.into_iter().chain(colliders.filter_map(|each| self.on_collider(&point, reach, each)));
        found.min_by(|one, other| one.0.total_cmp(&other.0)).map(|each| each.1)
    }

    fn on_cloth(&self, point: &Vec3, reach: f64, chosen: impl Fn(Host) -> bool) -> Option<Found> {
        let (mesh, host) =
            (self.world.mesh, |element: usize| Host::of(self.world.mesh, self.elements[element].vertices[0]));
        let hit = self.soup.nearest_of(point, reach, |element| chosen(host(element)))?;
        let (element, host) = (&self.elements[hit.triangle], host(hit.triangle));
        let corner =
            |place: PlaceId| (Anchor::Cloth(mesh.address(place)), mesh.vertices[mesh.places[place].vertex].position);
        let body = host.cloth().filter(|&own| self.world.sheets[own].is_rigid()).map(|own| mesh.elements_of(own));
        let inside = body.and_then(|all| {
            within(point, element.places.map(corner), all.iter().flat_map(|own| own.places).map(corner))
        });
        let on_surface =
            || (hit.distance, (host, smallvec![(Anchor::Cloth(mesh.address_in(element, &hit.weights)), 1.0)]));
        Some(inside.map_or_else(on_surface, |anchors| (0.0, (host, anchors))))
    }

    fn on_collider(&self, point: &Vec3, reach: f64, index: usize) -> Option<Found> {
        let (colliders, obstacle) = (self.world.colliders, &self.world.colliders.obstacles[index]);
        let Foot { face, height, .. } = colliders.foot_on(obstacle, point).filter(|foot| foot.height.abs() <= reach)?;
        let (corner, host) = (|own: u32| (Anchor::Collider(own), colliders.at(own)), Host::Collider(index));
        let all = obstacle.points.clone().map(|own| corner(own as u32));
        let inside = (colliders.winding(obstacle, point) > 0.5).then(|| within(point, face.map(corner), all)).flatten();
        let weights = on_triangle(point, &face.map(|own| colliders.at(own)));
        let on_surface = || (height.abs(), (host, face.map(Anchor::Collider).into_iter().zip(weights).collect()));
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
