//! A cord that is hitched to something, or pinned in a collider, cannot keep its distance there. So a stretch of it passes
//! through that host: as far as it starts inside, and then to a vertex that is far enough out for contact.

use super::{Hitch, Offset, offsets};
use crate::collider::{Colliders, Sides, gather};
use crate::cord::Host;
use crate::geometry::bounds::Bounds;
use crate::geometry::crossing::pierced_at;
use crate::geometry::soup::Soup;
use crate::geometry::{Vec2, Vec3};
use crate::mesh::atlas::Address;
use crate::mesh::reference::Reference;
use crate::mesh::{Freedom, Mesh, SegmentId, VertexId};
use crate::sheet::Sheet;

/// The stretch goes on for this many gaps outside, so that a cord can leave at 20° without touching.
const OUTSIDE: f64 = 3.0;
/// A cord that ends through fabric is searched for that over this many times its distance from there.
const SLANT: f64 = 4.0;
/// A vertex within this many radii of where one is wanted serves.
const ROUNDING: f64 = 0.5;
/// A cord that passes by fabric at more than the first of these numbers of gaps stays on its side, and is held at the second.
const BESIDE: [f64; 2] = [0.5, 1.1];

/// A vertex in a host.
struct Root {
    vertex: VertexId,
    host: Host,
    /// The cord comes out within this length.
    depth: f64,
    gap: f64,
}

/// With everything where it starts. It also measures the hitches, and keeps their vertices.
pub fn bury(
    (mesh, reference): (&mut Mesh, &Reference),
    sheets: &mut [Sheet],
    (colliders, sides): (&Colliders, &[Sides]),
    hitches: &mut [Hitch],
) {
    let mut roots = pinned(mesh, sheets, colliders, sides);
    if roots.is_empty() && hitches.is_empty() {
        return;
    }
    let faces = Soup::new(mesh.faces.iter().map(|face| mesh.world(face.vertices)).collect());
    let offsets = offsets(mesh, &Vec::from_iter(&*hitches), |point| colliders.at(point));
    for (hitch, Offset { weights, on_colliders }) in hitches.iter_mut().zip(offsets) {
        let vertex = weights[Vec3::from_fn(|corner, _| weights[corner].1).imax()].0;
        let (own, host) = (sheets[hitch.cloth].at(&mesh.vertices[vertex]), &sheets[hitch.cloths()[1]]);
        let host = host.cords.as_deref().filter(|_| matches!(hitch.host, Host::Cords(_))).unwrap_or(host);
        hitch.length =
            weights.iter().fold(on_colliders, |sum, &(own, weight)| sum + mesh.vertices[own].position * weight).norm();
        let margin =
            if let Host::Collider(index) = hitch.host { colliders.obstacles[index].margin } else { host.gap() };
        let depth = if hitch.anchors.len() == 4 { f64::INFINITY } else { SLANT * hitch.length };
        let root = Root { vertex, host: hitch.host, depth, gap: own.gap() + margin };
        let is_clear =
            |joint: [SegmentId; 2]| joint.iter().all(|&own| way_out(mesh, (&faces, colliders), &root, own) == 0.0);
        let is_fabric = matches!(hitch.host, Host::Fabric(_)) && !host.is_rigid();
        if is_fabric && hitch.length > BESIDE[0] * root.gap && mesh.joint(vertex).is_some_and(is_clear) {
            (hitch.least, mesh.vertices[vertex].freedom) = (BESIDE[1] * root.gap, Freedom::Fixed);
        } else {
            roots.push(root);
        }
    }
    roots.iter().for_each(|root| mesh.vertices[root.vertex].freedom = Freedom::Fixed);
    let mut stretches = Vec::new();
    for root in &roots {
        let state = &mesh.vertices[root.vertex];
        for &segment in mesh.segments_at(root.vertex) {
            let (panel, from) = mesh.address(mesh.segments[segment].place(root.vertex));
            let sign = if mesh.segments[segment].vertices[0] == root.vertex { 1.0 } else { -1.0 };
            let way = way_out(mesh, (&faces, colliders), root, segment) + OUTSIDE * root.gap;
            stretches.push((state.cloth, root.host, from.x, (panel, from + Vec2::x() * (sign * way))));
        }
    }
    let radius = |sheet: &Sheet| Some(sheet.cords.as_ref()?.cord.as_ref()?.radius);
    let rounding = ROUNDING * sheets.iter().filter_map(radius).fold(f64::INFINITY, f64::min);
    let guards = mesh.divide_cords(reference, &Vec::from_iter(stretches.iter().map(|own| own.3)), rounding);
    for ((cloth, host, from, (panel, to)), guard) in stretches.into_iter().zip(guards) {
        mesh.vertices[guard].freedom = Freedom::Fixed;
        // The guard itself is left out wherever rounding has put it, unless the strand ends before it.
        let margin = (to.x - from).signum() * 1.01 * rounding;
        let [near, far] = [from - margin, to.x - margin];
        if let Some(cord) = sheets[cloth].cords.as_mut().and_then(|own| own.cord.as_mut()) {
            cord.buried.entry(panel).or_default().push(([near.min(far), near.max(far)], host));
        }
    }
}

/// The cords' pins that start in a collider, or too near one for contact.
fn pinned(mesh: &Mesh, sheets: &[Sheet], colliders: &Colliders, sides: &[Sides]) -> Vec<Root> {
    let mut roots = Vec::new();
    for (vertex, state) in mesh.vertex_ids().zip(&mesh.vertices).filter(|each| each.1.is_cord && each.1.pin >= 1.0) {
        for (index, (obstacle, sides)) in colliders.obstacles.iter().zip(sides).enumerate() {
            let gap = sheets[state.cloth].at(state).gap() + obstacle.margin;
            let foot = colliders.foot_on(obstacle, &state.position);
            let is_inside = foot.is_some_and(|foot| foot.height * sides.outside[state.cloth] < 0.0);
            if is_inside || colliders.nearest_obstacle(&state.position, gap, |each| each == index).is_some() {
                roots.push(Root {
                    vertex,
                    host: Host::Collider(index),
                    depth: if is_inside { f64::INFINITY } else { 0.0 },
                    gap,
                });
            }
        }
    }
    roots
}

/// The material from a root to where its strand, leaving by `first`, first passes through the host. Zero if it does not.
fn way_out(mesh: &Mesh, (faces, colliders): (&Soup, &Colliders), root: &Root, first: SegmentId) -> f64 {
    let (mut from, mut next, mut way) = (root.vertex, Some(first), 0.0);
    let panel = |segment: SegmentId| -> Address { mesh.address(mesh.segments[segment].places[0]) };
    while let Some(segment) = next.filter(|&own| way < root.depth && panel(own).0 == panel(first).0) {
        let to = mesh.segments[segment].other(from);
        let (ends, mut met) = (mesh.world([from, to]), None::<f64>);
        match root.host {
            Host::Collider(index) => colliders.obstacles[index].visit(&Bounds::still(&ends, 0.0), |primitive| {
                let at = pierced_at(&ends, &gather(&colliders.end, primitive.points));
                met = at.into_iter().chain(met).reduce(f64::min);
            }),
            host => {
                let is_host =
                    |face: usize| mesh.is_live(face.into()) && Host::of(mesh, mesh.faces[face].vertices[0]) == host;
                met = faces.first_on(&ends, is_host).map(|hit| hit.distance / (ends[1] - ends[0]).norm());
            }
        }
        if let Some(out) = met.map(|fraction| way + fraction * mesh.extent(segment)) {
            return if out <= root.depth { out } else { 0.0 };
        }
        // A ring ends where it began.
        next = mesh
            .joint(to)
            .filter(|_| to != root.vertex)
            .and_then(|joint| joint.into_iter().find(|&own| own != segment));
        (from, way) = (to, way + mesh.extent(segment));
    }
    0.0
}
