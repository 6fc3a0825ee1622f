//! A cord that is hitched to something, or pinned in a collider, cannot keep its distance there. So a stretch of it passes
//! through that host: as far as it starts inside, and then to a vertex that is far enough out for contact.

use std::collections::BTreeSet;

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
/// A segment is tried this fraction beyond its end, so that a vertex which was snapped onto a host is a way out.
const BEYOND: f64 = 1e-6;

/// A vertex in a host.
struct Root {
    vertex: VertexId,
    host: Host,
    /// The cord comes out within this length.
    depth: f64,
    gap: f64,
}

/// A length of material, from a vertex along one of its segments and on.
struct Way {
    from: VertexId,
    segment: SegmentId,
    length: f64,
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
    let radius = |sheet: &Sheet| Some(sheet.cords.as_ref()?.cord.as_ref()?.radius);
    let rounding = ROUNDING * sheets.iter().filter_map(radius).fold(f64::INFINITY, f64::min);
    let is_solid = |host: Host| if let Host::Collider(index) = host { sides[index].is_solid() } else { true };
    let (mut stretches, mut guards, mut flooded) = (Vec::new(), Vec::new(), BTreeSet::new());
    for root in &roots {
        let (hosts, is_in_solid) = ((&faces, colliders), root.depth.is_infinite() && is_solid(root.host));
        let (inside, mut ways) = if is_in_solid { flood(mesh, hosts, root, &mut flooded) } else { Default::default() };
        let stretch = |panel: u32, ends: [f64; 2]| {
            (mesh.vertices[root.vertex].cloth, panel, root.host, [ends[0].min(ends[1]), ends[0].max(ends[1])])
        };
        stretches.extend(inside.into_iter().map(|segment| {
            let [(panel, from), (_, to)] = mesh.segments[segment].places.map(|place| mesh.address(place));
            stretch(panel, [from.x - rounding, to.x + rounding])
        }));
        ways.extend(mesh.segments_at(root.vertex).iter().map(|&segment| Way {
            from: root.vertex,
            segment,
            length: if is_in_solid { 0.0 } else { way_out(mesh, hosts, root, segment) },
        }));
        ways.iter_mut().for_each(|way| way.length += OUTSIDE * root.gap);
        ways.extend(Vec::from_iter(ways.iter().flat_map(|way| onward(mesh, way))));
        for Way { from, segment, length } in ways {
            let (panel, start) = mesh.address(mesh.segments[segment].place(from));
            let sign = if mesh.segments[segment].vertices[0] == from { 1.0 } else { -1.0 };
            guards.push((panel, start + Vec2::x() * (sign * length)));
            // The guard itself is left out wherever rounding has put it, unless the strand ends before it.
            stretches.push(stretch(panel, [0.0, length].map(|own| start.x + sign * (own - 1.01 * rounding))));
        }
    }
    for guard in mesh.divide_cords(reference, &guards, rounding) {
        mesh.vertices[guard].freedom = Freedom::Fixed;
    }
    stretches.sort_by(|one, other| one.3[0].total_cmp(&other.3[0]));
    for (cloth, panel, host, interval) in stretches {
        if let Some(cord) = sheets[cloth].cords.as_mut().and_then(|own| own.cord.as_mut()) {
            cord.bury(panel, host, interval);
        }
    }
}

/// The segments inside a solid that hang together with a root in it, and their ways out. There are none if the cord does not
/// come out, or if the root is among the `flooded` vertices of an earlier one.
fn flood(
    mesh: &Mesh,
    hosts: (&Soup, &Colliders),
    root: &Root,
    flooded: &mut BTreeSet<(VertexId, Host)>,
) -> (Vec<SegmentId>, Vec<Way>) {
    let (mut inside, mut ways) = (Vec::new(), Vec::new());
    let mut pending = Vec::from_iter(flooded.insert((root.vertex, root.host)).then_some(root.vertex));
    // Each vertex is pending once.
    while let Some(from) = pending.pop() {
        for &segment in mesh.segments_at(from) {
            let to = mesh.segments[segment].other(from);
            if let Some(fraction) = pierces(mesh, hosts, root.host, [from, to]) {
                ways.push(Way { from, segment, length: fraction * mesh.extent(segment) });
            } else {
                inside.push(segment);
                pending.extend(flooded.insert((to, root.host)).then_some(to));
            }
        }
    }
    if ways.is_empty() { Default::default() } else { (inside, ways) }
}

/// What is left of a way at the end of its strand, along each strand that goes on from there. A ring goes on in itself.
fn onward(mesh: &Mesh, &Way { mut from, mut segment, mut length }: &Way) -> Vec<Way> {
    // The way is shorter with each segment.
    while length > mesh.extent(segment) {
        (from, length) = (mesh.segments[segment].other(from), length - mesh.extent(segment));
        let others = mesh.segments_at(from).iter().copied().filter(move |&own| own != segment);
        match others.clone().find(|&own| mesh.segments[own].place(from) == mesh.segments[segment].place(from)) {
            Some(next) => segment = next,
            None => return others.map(|segment| Way { from, segment, length }).collect(),
        }
    }
    Vec::new()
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
fn way_out(mesh: &Mesh, hosts: (&Soup, &Colliders), root: &Root, first: SegmentId) -> f64 {
    let (mut from, mut next, mut way) = (root.vertex, Some(first), 0.0);
    let panel = |segment: SegmentId| -> Address { mesh.address(mesh.segments[segment].places[0]) };
    while let Some(segment) = next.filter(|&own| way < root.depth && panel(own).0 == panel(first).0) {
        let to = mesh.segments[segment].other(from);
        let met = pierces(mesh, hosts, root.host, [from, to]);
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

/// The fraction of the way from one vertex to another at which that first passes through a host.
fn pierces(mesh: &Mesh, (faces, colliders): (&Soup, &Colliders), host: Host, ends: [VertexId; 2]) -> Option<f64> {
    let [from, to] = mesh.world(ends);
    let (ends, mut met) = ([from, from.lerp(&to, 1.0 + BEYOND)], None::<f64>);
    let Host::Collider(index) = host else {
        let is_host = |face: usize| mesh.is_live(face.into()) && Host::of(mesh, mesh.faces[face].vertices[0]) == host;
        return faces.first_on(&ends, is_host).map(|hit| hit.distance / (ends[1] - ends[0]).norm());
    };
    colliders.obstacles[index].visit(&Bounds::still(&ends, 0.0), |primitive| {
        met = pierced_at(&ends, &gather(&colliders.end, primitive.points)).into_iter().chain(met).reduce(f64::min);
    });
    met
}
