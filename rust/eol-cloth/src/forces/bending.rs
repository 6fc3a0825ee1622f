//! Bending, from a shape operator averaged over each triangle.
//!
//! A face's curvature is `K = Σ θᵢ lᵢ tᵢ tᵢᵀ / (A + Aᵢ)` over its sides, where `θᵢ` is the fold, `tᵢ` the side's normal
//! in the material and `Aᵢ` the area beyond it; its energy is `D A |K|² / 2`. Unlike a sum over hinges, this does not
//! depend on which way a grid's diagonals run.
//!
//! A weft that bends `r` times as stiffly has `K` scaled by `diag(1, r^¼)` on both sides. With a measured curve, `D` is its
//! secant at `|K|`.
//!
//! That and the weights are those of the start of the step. A fold stores the same energy wherever in the fabric it lies, so
//! bending must not push a crease through the material, and it has no derivative by material coordinates.

use std::f64::consts::{PI, TAU};

use rayon::prelude::*;
use wide::{f32x4, f64x4};

use crate::geometry::lanes::{Triple, lanes};
use crate::geometry::triangle::{fold_angle, signed_area};
use crate::geometry::{Mat2, Mat3, Vec2, Vec3};
use crate::mesh::lists::Lists;
use crate::mesh::topology::{Edge, Topology};
use crate::mesh::{EdgeId, Face, FaceId, Mesh, VertexId};
use crate::scene::RestShape;
use crate::sheet::Sheet;
use crate::threads::{self, Batched};

/// The relaxation time of the curvature at a damping of 1. It is one step, so that the finest wrinkles do not ring.
pub const DAMPING_SECONDS: f64 = 1e-2;
/// In metres: two seam allowances that are pressed open.
const SEAM_WIDTH: f64 = 0.02;
/// The square of a length or an area that is too small to have a direction in single precision.
const LEAST_SQUARE: f32 = 1e-30;

/// What each side's fold adds to a face's curvature, per radian. A hem adds nothing. `corners` are its own at rest.
pub fn curvature_weights(mesh: &Mesh, topology: &Topology, face: FaceId, corners: &[Vec2; 3]) -> [Mat2; 3] {
    let scale = signed_area(corners) / mesh.area(face);
    std::array::from_fn(|side| {
        let edge = &topology.edges[topology.sides[face][side]];
        let Some(second) = edge.second else { return Mat2::zeros() };
        let along = corners[(side + 2) % 3] - corners[(side + 1) % 3];
        let across = nalgebra::vector![along.y, -along.x];
        // A fold's sign is that of the edge's first face, which a twist turns round.
        let sign = if face == second && mesh.faces[face].sides()[side] == edge.ends { -1.0 } else { 1.0 };
        across * across.transpose() / (sign * scale * along.norm() * (mesh.area(edge.first) + mesh.area(second)))
    })
}

pub fn rest_angle(mesh: &Mesh, sheets: &[Sheet], edge: &Edge) -> f64 {
    modelled_angle(mesh, sheets, edge) + mesh.fold(edge.ends).map_or(0.0, |fold| fold.angle)
}

/// The fold that an inner edge has on the reference surface. A sewn seam, whose sides lie apart there, is flat.
pub fn modelled_angle(mesh: &Mesh, sheets: &[Sheet], edge: &Edge) -> f64 {
    let sheet = &sheets[mesh.cloth(edge.first)];
    let Some(second) = edge.second.filter(|_| sheet.rest_shape == RestShape::Modelled) else { return 0.0 };
    if mesh.is_sewn(edge.ends, [edge.first, second], sheet.gap()) {
        return 0.0;
    }
    let ([a, b], [first, second]) = (edge.ends, [&mesh.faces[edge.first], &mesh.faces[second]]);
    let rest = |face: &Face, vertex: VertexId| mesh.places[face.place(vertex)].rest;
    let tip = |face: &Face| rest(face, face.opposite(edge.ends));
    fold_angle(&[rest(first, a), rest(first, b), tip(first), tip(second)])
}

/// What the seams on a face's sides add to its Hessian by their folds, over its rigidity. Each is a strip that resists only the
/// curvature along it, and half of it is this face's.
fn seam_hessian(mesh: &Mesh, topology: &Topology, sheet: &Sheet, face: FaceId, weights: &[Mat2; 3]) -> Mat3 {
    let corners = mesh.unstrained(mesh.faces[face].places);
    let of_side = |side: usize| {
        let Edge { ends, first, second } = topology.edges[topology.sides[face][side]];
        sheet.seam_lines.has(mesh, ends, [first, second?], sheet.gap()).then_some(())?;
        let along = corners[(side + 2) % 3] - corners[(side + 1) % 3];
        let curvatures = Vec3::from(weights.map(|weight| along.dot(&(weight * along)) / along.norm_squared()));
        Some(curvatures * curvatures.transpose() * (sheet.seam_stiffening * SEAM_WIDTH / 2.0 * along.norm()))
    };
    (0..3).filter_map(of_side).sum()
}

#[derive(Clone, Copy, Debug)]
pub struct Hinge {
    pub vertices: [VertexId; 4],
    /// The energy's second derivative by this fold alone.
    pub stiffness: f64,
    /// Between the rest angle and the start of the step, so that one spring serves for elasticity and damping.
    pub target: f64,
}

/// The hinges of four edges. That of a hem has no area on either side, and no stiffness.
struct Four {
    vertices: [[VertexId; 4]; 4],
    start: f64x4,
    target: f64x4,
}

/// From each hinge's first vertex to its other three.
#[inline(always)]
fn spans(hinges: &[[VertexId; 4]; 4], position: impl Fn(VertexId) -> Vec3) -> [Triple; 3] {
    let span = |end: usize| Triple::gather(|lane| position(hinges[lane][end]) - position(hinges[lane][0]));
    [span(1), span(2), span(3)]
}

/// As `fold_angle` has them.
#[inline(always)]
fn angles([edge, left, right]: [Triple; 3]) -> f64x4 {
    let (first, second) = (edge.cross(left), right.cross(edge));
    (-edge.dot(edge).sqrt() * first.dot(right)).atan2(first.dot(second))
}

/// An edge's row of the Hessian by the folds: its own entry, and those of the other sides of its faces.
#[derive(Clone, Copy, Default)]
struct Row {
    own: f64,
    others: [EdgeId; 4],
    entries: [f64; 4],
}

/// Each fold's gradient by its four vertices.
pub struct Slopes(Vec<[[f32x4; 4]; 4]>);

impl Slopes {
    /// By edge.
    pub fn each(&self) -> &[[f32x4; 4]] {
        self.0.as_flattened()
    }

    pub fn of_mut(&mut self, hinge: u32) -> &mut f32x4 {
        &mut self.0.as_flattened_mut().as_flattened_mut()[hinge as usize]
    }
}

pub struct Bending {
    fours: Vec<Four>,
    rows: Vec<Row>,
    /// For each vertex, four times each edge whose hinge has it, plus its place in that.
    pub places: Lists<u32>,
}

impl Bending {
    pub fn new(mesh: &Mesh, topology: &Topology, sheets: &[Sheet], seconds: f64) -> Self {
        let (edges, viscosity) =
            (&topology.edges, |face: FaceId| sheets[mesh.cloth(face)].fabric.damping * DAMPING_SECONDS / seconds);
        let fours = threads::map(edges.len().div_ceil(4), |four: usize| {
            let edge = |lane: usize| &edges[(4 * four + lane).min(edges.len() - 1)];
            let vertices = std::array::from_fn(|lane| edge(lane).hinge(mesh).unwrap_or([edge(lane).ends[0]; 4]));
            let start = angles(spans(&vertices, |vertex| mesh.vertices[vertex].position));
            let rest = lanes(|lane| rest_angle(mesh, sheets, edge(lane)));
            Four { vertices, start, target: start + (rest - start) / (1.0 + lanes(|lane| viscosity(edge(lane).first))) }
        });
        let hessian = |face: FaceId| {
            if sheets[mesh.cloth(face)].is_rigid() {
                return Mat3::zeros();
            }
            let (sheet, corners) = (&sheets[mesh.cloth(face)], mesh.unstrained(mesh.faces[face].places));
            let (mut weights, viscosity) = (curvature_weights(mesh, topology, face, &corners), viscosity(face));
            let mut bending = sheet.painted_fabric(mesh, face).map_or(sheet.fabric.bending, |fabric| fabric.bending);
            if !sheet.bending_curve.is_straight() {
                let fold = |side: usize| {
                    let edge = topology.sides[face][side].0 as usize;
                    (fours[edge / 4].start - fours[edge / 4].target).as_array()[edge % 4] * (1.0 + viscosity)
                };
                bending *=
                    sheet.bending_curve.secant((0..3).map(|side| weights[side] * fold(side)).sum::<Mat2>().norm());
            }
            if sheet.fabric.bending_ratio != 1.0 {
                let scales = Mat2::from_diagonal(&Vec2::new(1.0, sheet.fabric.bending_ratio.powf(0.25)));
                weights = weights.map(|weight| scales * weight * scales);
            }
            let rigidity = bending * (1.0 + viscosity);
            let own = Mat3::from_fn(|i, j| weights[i].dot(&weights[j])) * (rigidity * signed_area(&corners));
            if sheet.seam_stiffening == 0.0 {
                own
            } else {
                own + seam_hessian(mesh, topology, sheet, face, &weights) * rigidity
            }
        };
        let rows = || {
            let hessians = threads::map(mesh.faces.len(), hessian);
            threads::map(edges.len(), |edge: EdgeId| Row::new(topology, &hessians, edge))
        };
        let places = || {
            let each = fours.iter().flat_map(|four| four.vertices.as_flattened()).copied().zip(0..);
            Lists::new(mesh.vertices.len(), each.take(4 * edges.len()))
        };
        let (places, rows) = threads::join(places, rows);
        Self { fours, rows, places }
    }

    /// `None` on a hem.
    #[inline]
    pub fn hinge(&self, edge: EdgeId) -> Option<Hinge> {
        let (four, lane) = (&self.fours[edge.0 as usize / 4], edge.0 as usize % 4);
        let (vertices, target) = (four.vertices[lane], four.target.as_array()[lane]);
        (vertices[0] != vertices[1]).then_some(Hinge { vertices, stiffness: self.rows[edge].own, target })
    }

    pub fn hinges(&self) -> impl Iterator<Item = (EdgeId, Hinge)> {
        (0..self.rows.len()).map(EdgeId::from).filter_map(|edge| Some((edge, self.hinge(edge)?)))
    }

    /// How far each hinge is folded past its target. Folds count on past half a turn, so the energy has no jump.
    pub fn folds(&self, world: &[Vec3]) -> Vec<f64> {
        let folds = |Four { vertices, start, target }: &Four| {
            let angle = angles(spans(vertices, |vertex| world[vertex]));
            let wrapped = (angle - *start).abs().simd_gt(f64x4::splat(PI)) & f64x4::splat(TAU).copysign(*start);
            (angle + wrapped - *target).to_array()
        };
        self.fours.par_iter().batched().map(folds).collect::<Vec<_>>().into_flattened()
    }

    /// By the positions.
    pub fn slopes(&self, world: &[Vec3]) -> Slopes {
        let slopes = |four: &Four| {
            let ([edge, left, right], least) =
                (spans(&four.vertices, |vertex| world[vertex]), f32x4::splat(LEAST_SQUARE));
            let (edge, left, right) = (edge.single(), left.single(), right.single());
            let squared = edge.dot(edge).fast_max(least);
            let tip = |normal: Triple<f32x4>| normal * (-squared.sqrt() / normal.dot(normal).fast_max(least));
            let (by_c, by_d) = (tip(edge.cross(left)), tip(right.cross(edge)));
            let by_b = -(by_c * (left.dot(edge) / squared) + by_d * (right.dot(edge) / squared));
            let [a, b, c, d] = [(-(by_b + by_c + by_d)).packed(), by_b.packed(), by_c.packed(), by_d.packed()];
            std::array::from_fn(|lane| [a[lane], b[lane], c[lane], d[lane]])
        };
        Slopes(self.fours.par_iter().batched().map(slopes).collect())
    }

    pub fn energy(&self, folds: &[f64]) -> f64 {
        threads::total(self.rows.len(), |edge: EdgeId| self.rows[edge].torque(edge, folds) * folds[edge]) / 2.0
    }

    /// The energy's derivative by each fold, which is linear in them.
    pub fn torques(&self, folds: &[f64]) -> Vec<f32> {
        threads::map_light(self.rows.len(), |edge: EdgeId| self.rows[edge].torque(edge, folds) as f32)
    }

    /// The torques that the Gauss-Newton Hessian makes of a motion.
    pub fn torques_along(&self, slopes: &Slopes, direction: &[f32x4]) -> Vec<f32> {
        let changes = |four: usize| {
            let change = |lane: usize| {
                let ([a, b, c, d], by) = (self.fours[four].vertices[lane], &slopes.0[four][lane]);
                by[0] * direction[a] + by[1] * direction[b] + by[2] * direction[c] + by[3] * direction[d]
            };
            let [x, y, z, _] = f32x4::transpose([change(0), change(1), change(2), change(3)]);
            (x + y + z).to_array().map(f64::from)
        };
        self.torques(threads::map_light(self.fours.len(), changes).as_flattened())
    }

    /// What `torques` add to the gradient at a vertex.
    #[inline(always)]
    pub fn gradient(&self, slopes: &Slopes, torques: &[f32], vertex: VertexId) -> f32x4 {
        let by = slopes.each().as_flattened();
        self.places[vertex]
            .iter()
            .fold(f32x4::ZERO, |sum, &place| sum + by[place as usize] * torques[place as usize / 4])
    }
}

impl Row {
    /// `hessians` has each face's, by the folds of its sides.
    fn new(topology: &Topology, hessians: &[Mat3], edge: EdgeId) -> Self {
        let (Edge { first, second, .. }, mut row) = (topology.edges[edge], Self::default());
        for (index, face) in second.into_iter().flat_map(|second| [first, second]).enumerate() {
            let (sides, own) = (topology.sides[face], topology.side(face, edge));
            row.own += hessians[face][(own, own)];
            for (turn, other) in [(own + 1) % 3, (own + 2) % 3].into_iter().enumerate() {
                (row.others[2 * index + turn], row.entries[2 * index + turn]) =
                    (sides[other], hessians[face][(own, other)]);
            }
        }
        row
    }

    #[inline(always)]
    fn torque(&self, edge: EdgeId, folds: &[f64]) -> f64 {
        self.others
            .iter()
            .zip(self.entries)
            .fold(self.own * folds[edge], |sum, (&other, entry)| sum + entry * folds[other])
    }
}
