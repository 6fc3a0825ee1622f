//! Finds what each hitch holds on to, while the mesh is still the input's.

use std::collections::{BTreeMap, BTreeSet};

use nalgebra::Matrix4;
use smallvec::{SmallVec, smallvec};

use super::Hitch;
use crate::cord::Host;
use crate::error::Warning;
use crate::geometry::Vec3;
use crate::geometry::soup::Soup;
use crate::geometry::triangle::area_normal;
use crate::mesh::atlas::Address;
use crate::mesh::{Face, Mesh, PlaceId};
use crate::scene::Cloth;
use crate::sheet::Sheet;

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
        cloth.stitches.retain(|&[a, b]| {
            match [a, b].map(|end| (on_faces.contains(&end), on_cords.contains(&end))) {
                [(false, true), (true, _)] => request.on_fabric.push((a, b, Vec3::zeros())),
                [(true, _), (false, true)] => request.on_fabric.push((b, a, Vec3::zeros())),
                [(false, true), (false, true)] => request.between.push([a, b]),
                _ => return true,
            }
            false
        });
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
    mesh: &Mesh,
    (cloths, sheets): (&[Cloth], &[Sheet]),
    requests: &[Request],
    warnings: &mut Vec<Warning>,
) -> Vec<Hitch> {
    let has_hitches = |own: &&Request| {
        own.on_fabric.len() + own.between.len() + cloths[own.cloth].direction.cords.tied.len() > 0
            && !own.places.is_empty()
    };
    let requests = Vec::from_iter(requests.iter().filter(has_hitches));
    let elements = Vec::from_iter(mesh.elements().filter(|_| !requests.is_empty()));
    let soup = Soup::new(elements.iter().map(|own| mesh.world(own.vertices)).collect());
    let (host, mut hitches) = (|element: usize| Host::of(mesh, elements[element].vertices[0]), Vec::new());
    for &Request { cloth, ref places, ref on_fabric, ref between } in requests {
        let hitch = |input: u32, host: Host, anchors| {
            Some(Hitch { cloth, address: mesh.address(*places.get(&input)?), host, anchors, length: 0.0 })
        };
        let nearest = |input: u32, point: &Vec3, reach: f64, chosen: &dyn Fn(Host) -> bool| {
            let hit = soup.nearest_of(point, reach, |element| chosen(host(element)))?;
            let (element, host) = (&elements[hit.triangle], host(hit.triangle));
            let within =
                host.cloth().filter(|&own| sheets[own].is_rigid()).and_then(|own| within(mesh, own, element, point));
            hitch(input, host, within.unwrap_or_else(|| smallvec![(mesh.address_in(element, &hit.weights), 1.0)]))
        };
        let is_own = |host: Host| host == Host::Fabric(cloth);
        hitches.extend(on_fabric.iter().filter_map(|(input, _, point)| nearest(*input, point, f64::INFINITY, &is_own)));
        hitches.extend(between.iter().filter_map(|[one, other]| {
            hitch(*one, Host::Cords(cloth), smallvec![(mesh.address(*places.get(other)?), 1.0)])
        }));
        let reach = REACH * sheets[cloth].cords.as_ref().map_or(0.0, |own| own.size);
        let tied = cloths[cloth].direction.cords.tied.iter().filter_map(|input| Some((*input, *places.get(input)?)));
        let found = Vec::from_iter(tied.map(|(input, place)| {
            let point = mesh.vertices[mesh.places[place].vertex].position;
            nearest(input, &point, reach, &|host| host != Host::Cords(cloth))
        }));
        warnings
            .extend(found.iter().any(Option::is_none).then(|| Warning::Untied { cloth: cloths[cloth].name.clone() }));
        hitches.extend(found.into_iter().flatten());
    }
    hitches
}

/// A point behind a free collider's `nearest` face, by the corners of that and the vertex that lies deepest behind it.
fn within(mesh: &Mesh, body: usize, nearest: &Face, point: &Vec3) -> Option<SmallVec<[(Address, f64); 4]>> {
    let corners = mesh.world(nearest.vertices);
    let inwards = area_normal(&corners) * area_normal(&corners).dot(&(point - corners[0])).signum();
    let position = |place: PlaceId| mesh.vertices[mesh.places[place].vertex].position;
    let depth = |point: Vec3| inwards.dot(&(point - corners[0]));
    let own = mesh.elements_of(body).into_iter().flat_map(|face| face.places);
    let deepest = own.max_by(|&one, &other| depth(position(one)).total_cmp(&depth(position(other))))?;
    let ([a, b, c], is_inside) = (nearest.places, depth(position(deepest)) > depth(*point));
    let frame = Matrix4::from_columns(&[a, b, c, deepest].map(|place| (position(place) - point).push(1.0)));
    let weights = frame.lu().solve(&Vec3::zeros().push(1.0)).filter(|_| is_inside)?;
    Some(
        [a, b, c, deepest]
            .into_iter()
            .zip(weights.iter())
            .map(|(place, &weight)| (mesh.address(place), weight))
            .collect(),
    )
}
