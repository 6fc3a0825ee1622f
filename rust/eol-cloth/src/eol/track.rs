//! The geometry of what a rider rides on, between steps, whether that is a collider's or the mesh's own.

use smallvec::SmallVec;

use crate::collider::Colliders;
use crate::contact::pair::Node;
use crate::contact::world::World;
use crate::geometry::distance::on_segment;
use crate::geometry::triangle::fold_angle;
use crate::geometry::{Vec3, reject, unit};
use crate::mesh::{Feature, Mesh, Track, VertexId};

/// An edge of the fabric is a fold from this angle on, in radians. The sizing field leaves none so sharp in a fold that it
/// can resolve.
const FOLDED: f64 = 0.9;
/// The most edges of a line that a rider passes in one step.
const MOST_HOPS: usize = 64;

impl Track {
    /// A corner has its point twice.
    pub fn ends(self, mesh: &Mesh, colliders: &Colliders) -> [Vec3; 2] {
        match self {
            Track::Sharp(feature) => feature.points().map(|point| colliders.at(point)),
            Track::Line(ends) => mesh.world(ends),
        }
    }

    /// The same as contact has them.
    pub fn nodes(self, colliders: &Colliders) -> [Node; 2] {
        let node = |point: u32| colliders.free_vertex(point).map_or(Node::Collider(point), Node::Cloth);
        match self {
            Track::Sharp(feature) => feature.points().map(node),
            Track::Line(ends) => ends.map(Node::Cloth),
        }
    }

    /// A corner has none.
    pub fn tangent(self, mesh: &Mesh, colliders: &Colliders) -> Vec3 {
        let [from, to] = self.ends(mesh, colliders);
        unit(to - from)
    }

    /// Its point that is nearest to `position`.
    pub fn foot(self, mesh: &Mesh, colliders: &Colliders, position: &Vec3) -> Vec3 {
        let [from, to] = self.ends(mesh, colliders);
        from.lerp(&to, on_segment(position, &from, &to))
    }

    /// The directions in which a surface leaves it.
    pub fn wings(self, mesh: &Mesh, colliders: &Colliders) -> SmallVec<[Vec3; 6]> {
        let ends = match self {
            Track::Sharp(feature) => return colliders.wings(feature),
            Track::Line(ends) => ends,
        };
        let (tangent, tips) = (self.tangent(mesh, colliders), mesh.faces_on(ends).into_iter());
        let tips = tips.map(|face| mesh.vertices[mesh.faces[face].opposite(ends)].position);
        tips.map(|tip| unit(reject(tip - mesh.vertices[ends[0]].position, &tangent))).collect()
    }

    /// What cloth keeps from it on top of its own gap.
    pub fn margin(self, world: &World) -> f64 {
        match self {
            Track::Sharp(feature) => world.colliders.margin(feature.points()[0]),
            Track::Line(ends) => world.sheet(ends[0]).gap(),
        }
    }

    /// The edge of the same rim or line that is closest to `position`. A line's own may have been split since.
    pub fn follow(self, mesh: &Mesh, colliders: &Colliders, position: &Vec3) -> Self {
        let mut ends = match self {
            Track::Sharp(feature) => return Track::Sharp(colliders.follow(feature, position)),
            Track::Line(ends) => ends,
        };
        let distance = |ends: &[VertexId; 2]| (Track::Line(*ends).foot(mesh, colliders, position) - position).norm();
        for _ in 0..MOST_HOPS {
            let onward = |end: VertexId| {
                let others = mesh.neighbours(end).into_iter().chain(mesh.along_cord(end));
                others.map(move |other| {
                    if mesh.vertices[end].name < mesh.vertices[other].name { [end, other] } else { [other, end] }
                })
            };
            let edges = [ends].into_iter().chain(ends.into_iter().flat_map(onward)).filter(|&own| is_line(mesh, own));
            match edges.min_by(|one, other| distance(one).total_cmp(&distance(other))) {
                Some(next) if next != ends => ends = next,
                _ => break,
            }
        }
        Track::Line(ends)
    }

    /// Whether a vertex on it is on an `edge` or one of its ends, or on the same line.
    pub fn lies_on(self, edge: Self, world: &World) -> bool {
        match (self, edge) {
            (Track::Sharp(own), Track::Sharp(edge)) => own.points().iter().all(|point| edge.points().contains(point)),
            (Track::Line([own, _]), Track::Line([end, _])) => world.part(own) == world.part(end),
            _ => false,
        }
    }

    /// The collider point of a corner.
    pub fn corner(self) -> Option<u32> {
        if let Track::Sharp(Feature::Corner(point)) = self { Some(point) } else { None }
    }
}

/// Whether two vertices make a segment, a hem's edge or a fold's.
pub fn is_line(mesh: &Mesh, ends @ [a, b]: [VertexId; 2]) -> bool {
    match mesh.faces_on(ends)[..] {
        [one, other] => {
            let [c, d] = [one, other].map(|face| mesh.faces[face].opposite(ends));
            fold_angle(&mesh.world([a, b, c, d])).abs() >= FOLDED
        }
        [_] => true,
        _ => mesh.segment_on(ends).is_some(),
    }
}
