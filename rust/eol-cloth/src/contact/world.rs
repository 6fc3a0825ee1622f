//! The cloth and the colliders as contact sees them: where each node is, and the gap and friction of each pair.

use super::pair::{Node, Pair};
use crate::collider::Colliders;
use crate::contact::gaps::{CORD_CREASE_GAP, CREASE_GAP};
use crate::cord::Host;
use crate::geometry::Vec3;
use crate::geometry::distance::{Closest, closest};
use crate::geometry::triangle::area_normal;
use crate::mesh::{FaceId, Mesh, Track, VertexId};
use crate::scene::Group;
use crate::sheet::Sheet;

/// Two parts of one cloth that lie side by side on the reference surface keep at most this fraction of their distance
/// there, or small triangles would push their neighbours away.
const REST_GAP: f64 = 0.4;
/// They keep this fraction of the full gap however close they lie, which is still far above rounding.
const LEAST_GAP: f64 = 0.02;
/// Two parts of a cord keep at most this fraction of the way along it between them. A half circle has a little more.
const ALONG_GAP: f64 = 0.6;
/// Parts that lie on top of each other on the reference surface are apart along a direction whose cosine with both
/// normals is above this. Neighbours are apart along the surface, where it is near zero.
const STACKED: f64 = 0.7;

/// The mesh's positions are those at the start of the step.
#[derive(Clone, Copy)]
pub struct World<'a> {
    pub mesh: &'a Mesh,
    pub sheets: &'a [Sheet],
    pub colliders: &'a Colliders,
}

impl World<'_> {
    #[inline]
    pub fn sheet(&self, vertex: VertexId) -> &Sheet {
        let state = &self.mesh.vertices[vertex];
        self.sheets[state.cloth].at(state)
    }

    /// A vertex's share of its sheet's material.
    pub fn area_around(&self, vertex: VertexId) -> f64 {
        self.mesh.area_around(vertex) + self.mesh.extent_around(vertex) * self.sheet(vertex).size
    }

    pub fn start(&self, node: Node) -> Vec3 {
        match node {
            Node::Cloth(vertex) => self.mesh.vertices[vertex].position,
            Node::Collider(point) => self.colliders.start[point as usize],
        }
    }

    /// `cloth` holds the vertices' positions at the end of the step.
    pub fn end(&self, node: Node, cloth: &[Vec3]) -> Vec3 {
        match node {
            Node::Cloth(vertex) => cloth[vertex],
            Node::Collider(point) => self.colliders.at(point),
        }
    }

    /// Whether the faces of two cloths, or of one given twice, collide with each other at all.
    pub fn collide(&self, one: usize, other: usize) -> bool {
        one != other || self.sheets[one].use_self_collision
    }

    /// Whether any cloth passes through a collider, is painted to pass through anything, or has a cord buried in anything.
    pub fn is_selective(&self) -> bool {
        let is_painted =
            |sheet: &Sheet| sheet.paint.has(Group::NoObjectCollision) || sheet.paint.has(Group::NoSelfCollision);
        let is_buried = |sheet: &Sheet| sheet.cord.as_ref().is_some_and(|cord| !cord.buried.is_empty());
        let passes =
            |sheet: &Sheet| !sheet.ignored_colliders.is_empty() || sheet.cords.as_deref().is_some_and(is_buried);
        self.sheets.iter().any(|sheet| passes(sheet) || is_painted(sheet))
    }

    #[inline]
    fn is_buried(&self, vertex: VertexId, host: Host) -> bool {
        self.sheet(vertex).cord.as_ref().is_some_and(|cord| cord.is_buried(self.mesh, vertex, host))
    }

    /// Whether a vertex is in one of the two groups that leave cloth out of collisions.
    #[inline]
    pub fn is_left_out(&self, vertex: VertexId, group: Group) -> bool {
        self.sheet(vertex).paint.on_vertex(group, self.mesh, vertex).is_some_and(|weight| weight >= 0.5)
    }

    /// Whether a vertex collides with an obstacle. An edge or a face does if all its corners do.
    #[inline]
    pub fn meets(&self, vertex: VertexId, obstacle: usize) -> bool {
        !self.sheet(vertex).ignored_colliders.contains(&obstacle)
            && !self.is_left_out(vertex, Group::NoObjectCollision)
            && !self.is_buried(vertex, Host::Collider(obstacle))
    }

    /// Whether two primitives collide, given the nodes of one and then those of the other.
    pub fn admits(&self, nodes: &[Node]) -> bool {
        let (ends, mut vertices) = ([nodes[0], nodes[nodes.len() - 1]], nodes.iter().filter_map(|node| node.vertex()));
        let group = match ends {
            [Node::Collider(point), _] | [_, Node::Collider(point)] => {
                let obstacle = self.colliders.obstacle_of(point);
                return vertices.all(|vertex| self.meets(vertex, obstacle));
            }
            [Node::Cloth(a), Node::Cloth(b)] if self.mesh.vertices[a].cloth == self.mesh.vertices[b].cloth => {
                Group::NoSelfCollision
            }
            _ => Group::NoObjectCollision,
        };
        let [one, other] = ends.map(|end| end.vertex().map(|vertex| Host::of(self.mesh, vertex)));
        let is_buried = |vertex: VertexId| {
            let across = if one == Some(Host::of(self.mesh, vertex)) { other } else { one };
            across.is_some_and(|host| self.is_buried(vertex, host))
        };
        !vertices.any(|vertex| self.is_left_out(vertex, group) || is_buried(vertex))
    }

    pub fn admits_faces(&self, faces: [FaceId; 2]) -> bool {
        self.admits(faces.map(|face| self.mesh.faces[face].vertices.map(Node::Cloth)).as_flattened())
    }

    /// The collider that a pair has a part of.
    pub fn obstacle(&self, pair: &Pair) -> Option<usize> {
        pair.collider_point().map(|point| self.colliders.obstacle_of(point))
    }

    /// The cloths of a pair's two primitives, unless one is a collider's.
    pub fn cloths(&self, pair: &Pair) -> Option<[usize; 2]> {
        Some([pair.nodes[0].vertex()?, pair.nodes[3].vertex()?].map(|vertex| self.mesh.vertices[vertex].cloth))
    }

    /// A pair's closest points between steps.
    pub fn closest_now(&self, pair: &Pair) -> Closest {
        let now = |node: Node| node.point().map_or_else(|| self.start(node), |point| self.colliders.at(point));
        closest(pair.kind, &pair.gather(now))
    }

    pub fn gap(&self, pair: &Pair) -> f64 {
        let vertices = &self.mesh.vertices;
        let [Some(a), Some(b), Some(c), Some(d)] = pair.gather(Node::vertex) else { return self.collider_gap(pair) };
        let (nodes, full) = ([a, b, c, d], self.sheet(a).gap() + self.sheet(d).gap());
        let ((first, second), is_cord) = (nodes.split_at(pair.kind.split()), [a, d].map(|end| vertices[end].is_cord));
        if first.iter().any(|&each| self.rides_on(each, d)) || second.iter().any(|&each| self.rides_on(each, a)) {
            return full * if is_cord == [false; 2] { CREASE_GAP } else { CORD_CREASE_GAP };
        }
        if vertices[a].cloth != vertices[d].cloth || is_cord[0] != is_cord[1] {
            return full;
        }
        if is_cord[0] {
            return (ALONG_GAP * self.mesh.way_along_cords(first, second, full / ALONG_GAP)).max(LEAST_GAP * full);
        }
        let rest = closest(pair.kind, &[vertices[a].rest, vertices[b].rest, vertices[c].rest, vertices[d].rest]);
        if REST_GAP * rest.distance >= full || self.is_stacked([a, d], &rest) {
            return full;
        }
        (REST_GAP * rest.distance).max(LEAST_GAP * full)
    }

    /// Whether a vertex rides on the free collider, the cords or the part of a cloth that another belongs to.
    #[inline]
    fn rides_on(&self, vertex: VertexId, other: VertexId) -> bool {
        match self.mesh.vertices[vertex].ride {
            Some(Track::Sharp(feature)) => {
                self.colliders.free_cloth(feature.points()[0]) == Some(self.mesh.vertices[other].cloth)
            }
            Some(Track::Line([end, _])) => self.part(end) == self.part(other),
            None => false,
        }
    }

    /// A vertex's cloth, and its part of that unless it is on a cord.
    pub fn part(&self, vertex: VertexId) -> (usize, Option<usize>) {
        let state = &self.mesh.vertices[vertex];
        (state.cloth, state.faces.first().map(|&face| self.sheets[state.cloth].parts.of(self.mesh, face)))
    }

    /// Whether two vertices' faces are layers of the reference surface, given the closest points between them there.
    fn is_stacked(&self, vertices: [VertexId; 2], rest: &Closest) -> bool {
        let is_across = |vertex: VertexId| {
            self.mesh.vertices[vertex].faces.first().is_some_and(|&face| {
                let normal = area_normal(&self.mesh.faces[face].places.map(|place| self.mesh.places[place].rest));
                normal.dot(&rest.offset).abs() > STACKED * normal.norm() * rest.distance
            })
        };
        !rest.weights.contains(&0.0) && vertices.into_iter().all(is_across)
    }

    fn collider_gap(&self, pair: &Pair) -> f64 {
        let obstacle = self.obstacle(pair);
        let margin = obstacle.map_or(0.0, |obstacle| self.colliders.obstacles[obstacle].margin);
        let gap = |vertex: VertexId| {
            let state = &self.mesh.vertices[vertex];
            let ridden = state.ride.and_then(Track::feature).map(|own| self.colliders.obstacle_of(own.points()[0]));
            let creased = if state.is_cord { CORD_CREASE_GAP } else { CREASE_GAP };
            (self.sheet(vertex).gap() + margin) * if ridden == obstacle { creased } else { 1.0 }
        };
        pair.vertices().map(gap).fold(f64::INFINITY, f64::min)
    }

    /// Where cloth is painted, its painted friction takes the place of the pair's. Two painted sides meet at their mean.
    pub fn friction(&self, pair: &Pair) -> f64 {
        let (plain, (first, second)) = (self.plain_friction(pair), pair.primitives());
        let painted = |nodes: &[Node]| {
            let sheet = Some(self.sheet(nodes[0].vertex()?)).filter(|sheet| sheet.paint.has(Group::Friction))?;
            let weight = |node: &Node| sheet.paint.on_vertex(Group::Friction, self.mesh, node.vertex()?);
            Some((nodes.iter().filter_map(weight).sum::<f64>() / nodes.len() as f64, sheet.painted.friction))
        };
        let sides = [first, second].into_iter().filter_map(painted);
        let (change, total) =
            sides.fold((0.0, 0.0_f64), |sums, (weight, own)| (sums.0 + (own - plain) * weight, sums.1 + weight));
        plain + change / total.max(1.0)
    }

    fn plain_friction(&self, pair: &Pair) -> f64 {
        match (self.obstacle(pair), pair.nodes) {
            (Some(obstacle), nodes) => {
                self.colliders.obstacles[obstacle].friction_on(nodes.into_iter().filter_map(Node::point))
            }
            (None, [first, .., last]) => {
                let sheets = || [first, last].into_iter().filter_map(Node::vertex).map(|each| self.sheet(each));
                // Against cloth, a free collider has its own friction as any collider does.
                let is_mixed = sheets().filter(|sheet| sheet.is_rigid()).count() == 1;
                let own = sheets().filter(|sheet| sheet.is_rigid() || !is_mixed).map(|sheet| sheet.fabric.friction);
                if is_mixed { own.sum() } else { own.product::<f64>().sqrt() }
            }
        }
    }

    /// The most force that the fabric around a pair's vertices takes without showing it.
    pub fn bearing(&self, pair: &Pair) -> f64 {
        let bearing = |vertex: VertexId| self.sheet(vertex).bearing(self.area_around(vertex));
        pair.vertices().map(bearing).fold(f64::INFINITY, f64::min)
    }
}
