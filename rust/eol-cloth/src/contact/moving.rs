//! A triangle over one step, and the quick tests that rule out most of its pairs with another.

use super::colliders::{Part, gather};
use super::pair::{Node, Pair};
use crate::geometry::Vec3;
use crate::geometry::bounds::{Bounds, Slab};
use crate::geometry::crossing::pierces;
use crate::geometry::distance::{Closest, closest};
use crate::geometry::triangle::axes;
use crate::mesh::topology::Topology;
use crate::mesh::{FaceId, Mesh, VertexId};

const SIDES: [[usize; 2]; 3] = [[1, 2], [2, 0], [0, 1]];
/// Bits 0 to 2 stand for the corners, and bits 3 to 5 for the sides across from them.
const EVERYTHING: u8 = 0b111_111;
/// Each side with its two ends.
const BORDERS: [u8; 3] = [0b001_110, 0b010_101, 0b100_011];

pub struct Moving {
    pub nodes: [Node; 3],
    start: [Vec3; 3],
    pub end: [Vec3; 3],
    /// At the end: the outward normal of each side, then the triangle's normal.
    axes: [Vec3; 4],
    is_face: bool,
    /// The corners and sides whose pairs it stands for.
    owned: u8,
}

fn mask(points: [bool; 3], sides: [bool; 3]) -> u8 {
    (0..3).map(|i| u8::from(points[i]) << i | u8::from(sides[i]) << (i + 3)).sum()
}

impl Moving {
    /// A cloth triangle that stays where it is, and stands for all of its corners and sides.
    pub fn still(mesh: &Mesh, vertices: [VertexId; 3]) -> Self {
        let (nodes, points) = (vertices.map(Node::Cloth), mesh.world(vertices));
        Self { nodes, start: points, end: points, axes: axes(&points), is_face: true, owned: EVERYTHING }
    }

    /// A face on its way to the positions `cloth`. Every vertex and edge is owned by one face.
    pub fn face(mesh: &Mesh, topology: &Topology, face: FaceId, cloth: &[Vec3]) -> Self {
        let vertices = mesh.faces[face].vertices;
        let end = vertices.map(|vertex| cloth[vertex]);
        let points = vertices.map(|vertex| mesh.vertices[vertex].faces[0] == face);
        let owned = mask(points, topology.sides[face].map(|edge| topology.edges[edge].first == face));
        Self {
            nodes: vertices.map(Node::Cloth),
            start: mesh.world(vertices),
            end,
            axes: axes(&end),
            is_face: true,
            owned,
        }
    }

    /// `start` and `end` hold all collider points.
    pub fn part(part: &Part, start: &[Vec3], end: &[Vec3]) -> Self {
        let (start, end, owned) =
            (gather(start, part.points), gather(end, part.points), mask(part.owns_point, part.owns_side));
        Self { nodes: part.points.map(Node::Collider), start, end, axes: part.axes, is_face: part.is_face(), owned }
    }

    pub fn standing_for_all(self) -> Self {
        Self { owned: if self.is_face { EVERYTHING } else { self.owned }, ..self }
    }

    pub fn bounds(&self, margin: f64) -> Bounds {
        Bounds::moving(&self.start, &self.end, margin)
    }

    pub fn slab(&self, margin: f64) -> Slab {
        Slab::new(&self.axes[3], [&self.start, &self.end], margin)
    }

    /// Whether, at the end, a side of either passes through the other. Sides that meet the other at a node do not.
    pub fn crosses(&self, other: &Self) -> bool {
        let through = |sides: &Self, face: &Self| {
            let free = |side: &[usize; 2]| !side.iter().any(|&i| face.nodes.contains(&sides.nodes[i]));
            face.is_face && SIDES.into_iter().filter(free).any(|side| pierces(&side.map(|i| sides.end[i]), &face.end))
        };
        through(self, other) || through(other, self)
    }

    /// The distance between the parts of the two that share no node, at the end, if that is less than `reach`.
    pub fn distance(&self, other: &Self, reach: f64) -> f64 {
        let Some(exposed) = self.nearness(other, reach) else { return reach };
        let mut least = if self.crosses(other) { 0.0 } else { reach };
        self.pairs(other, exposed, |pair| least = least.min(self.closest(other, &pair).distance));
        least
    }

    /// The closest points of one of the two's pairs, at the end.
    pub fn closest(&self, other: &Self, pair: &Pair) -> Closest {
        let corners = || self.nodes.iter().zip(&self.end).chain(other.nodes.iter().zip(&other.end));
        closest(
            pair.kind,
            &pair
                .nodes
                .map(|node| corners().find(|corner| *corner.0 == node).map_or(Vec3::zeros(), |corner| *corner.1)),
        )
    }

    /// The corners and sides that `other` may come within `reach` of, or `None` if it stays that far from the whole.
    #[inline]
    fn exposed(&self, other: &Self, reach: f64) -> Option<u8> {
        let mut exposed = self.owned;
        for index in [3, 0, 1, 2] {
            let along = |points: &[Vec3; 3]| span(&self.axes[index], points);
            let (mine, theirs) = (along(&self.end), along(&other.end));
            let beyond = |mine: [f64; 2], theirs: [f64; 2]| theirs[0] - mine[1] > reach;
            if beyond(mine, theirs) && beyond(along(&self.start), along(&other.start))
                || beyond(theirs, mine) && beyond(along(&other.start), along(&self.start))
            {
                return None;
            }
            if let Some(&[a, b]) = SIDES.get(index).filter(|_| mine[1] - theirs[1] > reach) {
                let side = |points: &[Vec3; 3]| along(&[points[a], points[b], points[b]]);
                if beyond(theirs, side(&self.end)) && beyond(along(&other.start), side(&self.start)) {
                    exposed &= !BORDERS[index];
                }
            }
        }
        Some(exposed)
    }

    /// The corners and sides of each that may come within `reach` of the other, or `None` if the two stay apart.
    #[inline]
    pub fn nearness(&self, other: &Self, reach: f64) -> Option<[u8; 2]> {
        Some([self.exposed(other, reach)?, other.exposed(self, reach)?])
    }

    /// Visits the pairs of the two that `nearness` left, but not those that share a node.
    pub fn pairs(&self, other: &Self, exposed: [u8; 2], mut visitor: impl FnMut(Pair)) {
        for (points, exposed, face) in [(self, exposed[0], other), (other, exposed[1], self)] {
            let free = |&i: &usize| face.is_face && exposed >> i & 1 == 1 && !face.nodes.contains(&points.nodes[i]);
            (0..3).filter(free).for_each(|i| visitor(Pair::point_face(points.nodes[i], face.nodes)));
        }
        let sides = |nodes: [Node; 3], exposed: u8| {
            (0..3).filter(move |i| exposed >> (i + 3) & 1 == 1).map(move |i| [nodes[SIDES[i][0]], nodes[SIDES[i][1]]])
        };
        for mine in sides(self.nodes, exposed[0]) {
            let free = |theirs: &[Node; 2]| !theirs.contains(&mine[0]) && !theirs.contains(&mine[1]);
            sides(other.nodes, exposed[1]).filter(free).for_each(|theirs| visitor(Pair::edge_edge(mine, theirs)));
        }
    }
}

/// The lowest and highest of three points along an axis.
#[inline]
fn span(axis: &Vec3, [a, b, c]: &[Vec3; 3]) -> [f64; 2] {
    let (a, b, c) = (axis.dot(a), axis.dot(b), axis.dot(c));
    let [low, high] = if a < b { [a, b] } else { [b, a] };
    [if c < low { c } else { low }, if c > high { c } else { high }]
}
