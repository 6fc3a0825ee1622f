//! Where a Subdivision Surface puts a frame's faces: Catmull and Clark's rules (1978), then the limit of Halstead, Kass
//! and DeRose (1993). Hems, creases and braces stay sharp.

use rustc_hash::FxHashSet;

use crate::collider::Colliders;
use crate::contact::world::World;
use crate::eol::rider::crease;
use crate::geometry::Vec3;
use crate::mesh::topology::Topology;
use crate::mesh::{EdgeId, FaceId, Mesh, VertexId};

/// Subdivision leaves a vertex where it is if this many of its edges are sharp.
const CORNER: usize = 3;

/// The edges that make a corner of each rider at which a crease turns or ends. A vertex crease would do that too, but
/// Blender crashes when it exports a remeshed cloth that has one.
pub fn braces(mesh: &Mesh, colliders: &Colliders) -> Vec<[VertexId; 2]> {
    let mut braces = Vec::new();
    for (rider, track) in mesh.riding() {
        let (sharp, mut smooth): (Vec<_>, Vec<_>) = (mesh.neighbours(rider).into_iter().map(|next| [rider, next]))
            .partition(|&ends| mesh.is_hem(ends) || crease(mesh, colliders, ends).is_some());
        let runs_on = !track.is_corner() && sharp.len() == 2 && !mesh.is_hem(sharp[0]);
        if !runs_on {
            smooth.sort_by(|&one, &other| mesh.length(one).total_cmp(&mesh.length(other)));
            braces.extend(smooth.into_iter().take(CORNER.saturating_sub(sharp.len())));
        }
    }
    braces
}

/// How much farther `up` than its patch a face's three quads reach, if they are split along their other diagonals. Blender
/// draws the patch, but other programs may choose those.
pub fn twist(rim: &[Vec3; 6], centre: &Vec3, up: &Vec3) -> f64 {
    let of_quad = |corner: usize| (rim[corner + 1] + rim[(corner + 5) % 6] - rim[corner] - centre).dot(up) / 2.0;
    [0, 2, 4].map(of_quad).into_iter().fold(0.0, f64::max)
}

/// Points for a mesh's vertices, edges and faces.
pub struct Subdivided {
    vertices: Vec<Vec3>,
    edges: Vec<Vec3>,
    pub faces: Vec<Vec3>,
}

/// A compact mesh's connections, which stay the same while its vertices are lifted.
pub struct Cage<'a> {
    world: &'a World<'a>,
    topology: &'a Topology,
    is_sharp: Vec<bool>,
    /// How many edges each vertex has, and how many of those are sharp.
    valences: Vec<(f64, u32)>,
}

impl<'a> Cage<'a> {
    pub fn new(world: &'a World<'a>, topology: &'a Topology) -> Self {
        let (World { mesh, colliders, .. }, mut valences) = (*world, vec![(0.0, 0); world.mesh.vertices.len()]);
        let braces: FxHashSet<_> = braces(mesh, colliders).into_iter().flat_map(|[a, b]| [[a, b], [b, a]]).collect();
        let is_sharp = Vec::from_iter(topology.edges.iter().map(|edge| {
            edge.second.is_none() || braces.contains(&edge.ends) || crease(mesh, colliders, edge.ends).is_some()
        }));
        for (edge, &sharp) in topology.edges.iter().zip(&is_sharp) {
            for end in edge.ends {
                valences[end] = (valences[end].0 + 1.0, valences[end].1 + u32::from(sharp));
            }
        }
        Self { world, topology, is_sharp, valences }
    }

    /// The limit surface of the vertices at `positions`.
    pub fn limit(&self, positions: &[Vec3]) -> Subdivided {
        let (mesh, Topology { edges, sides, .. }) = (self.world.mesh, self.topology);
        let corners =
            |points: &[Vec3], face: FaceId| mesh.faces[face].vertices.iter().map(|&each| points[each]).sum::<Vec3>();
        let centres = Vec::from_iter((0..mesh.faces.len()).map(|face| corners(positions, face.into()) / 3.0));
        let ends = |points: &[Vec3], edge: usize| edges[edge].ends.iter().map(|&end| points[end]).sum::<Vec3>();
        let beside =
            |edge: usize| edges[edge].second.filter(|_| !self.is_sharp[edge]).map(|second| [edges[edge].first, second]);
        let middles = Vec::from_iter((0..edges.len()).map(|edge| match beside(edge) {
            Some([one, other]) => (ends(positions, edge) + centres[one] + centres[other]) / 4.0,
            None => ends(positions, edge) / 2.0,
        }));
        let fan = |vertex: VertexId| mesh.vertices[vertex].faces.iter().map(|&face| centres[face]).sum::<Vec3>();
        let inner = self.move_vertices(
            positions,
            |edge| ends(positions, edge) / 2.0,
            0.5,
            |vertex, count, edges| {
                (fan(vertex) + edges * 2.0) / count.powi(2) + positions[vertex] * (1.0 - 3.0 / count)
            },
        );

        let rim = |face: FaceId| sides[face].iter().map(|&side| middles[side]).sum::<Vec3>();
        let on_edge = |edge: usize| match beside(edge) {
            Some([one, other]) => {
                let next = ends(&inner, edge) + centres[one] + centres[other];
                (middles[edge] * 14.0 + next * 4.0 + rim(one) + rim(other)) / 36.0
            }
            None => (middles[edge] * 4.0 + ends(&inner, edge)) / 6.0,
        };
        let on_face = |face: FaceId| (centres[face] * 9.0 + rim(face) * 4.0 + corners(&inner, face)) / 24.0;
        Subdivided {
            vertices: self.move_vertices(
                &inner,
                |edge| middles[edge],
                2.0 / 3.0,
                |vertex, count, edges| {
                    (inner[vertex] * count.powi(2) + edges * 4.0 + fan(vertex)) / (count * (count + 5.0))
                },
            ),
            edges: (0..edges.len()).map(on_edge).collect(),
            faces: (0..mesh.faces.len()).map(|face| on_face(face.into())).collect(),
        }
    }

    /// A vertex on a sharp line keeps the share `own`, and takes the rest from the points `of_edge` along that line.
    /// A `smooth` one is given the number of its edges, and the sum of their points.
    fn move_vertices(
        &self,
        points: &[Vec3],
        of_edge: impl Fn(usize) -> Vec3,
        own: f64,
        smooth: impl Fn(VertexId, f64, Vec3) -> Vec3,
    ) -> Vec<Vec3> {
        let (mesh, mut sums) = (self.world.mesh, vec![Vec3::zeros(); points.len()]);
        for (index, edge) in self.topology.edges.iter().enumerate() {
            let counted = edge.ends.into_iter().filter(|&end| self.is_sharp[index] || self.valences[end].1 < 2);
            counted.for_each(|end| sums[end] += of_edge(index));
        }
        let moved = |vertex: VertexId| match self.valences[vertex] {
            (count, 0 | 1) => smooth(vertex, count, sums[vertex]),
            (_, 2) => points[vertex].lerp(&(sums[vertex] / 2.0), 1.0 - own),
            _ => points[vertex],
        };
        mesh.vertex_ids().map(moved).collect()
    }

    /// A face's corners and the middles of its sides, in turn.
    pub fn rim(&self, surface: &Subdivided, face: FaceId) -> [Vec3; 6] {
        let [a, b, c] = self.world.mesh.faces[face].vertices.map(|vertex| surface.vertices[vertex]);
        let [bc, ca, ab] = self.topology.sides[face].map(|side: EdgeId| surface.edges[side]);
        [a, ab, b, bc, c, ca]
    }

    /// The six triangles that a face becomes.
    pub fn patch(&self, surface: &Subdivided, face: FaceId) -> [[Vec3; 3]; 6] {
        let rim = self.rim(surface, face);
        std::array::from_fn(|side| [rim[side], rim[(side + 1) % 6], surface.faces[face]])
    }
}
