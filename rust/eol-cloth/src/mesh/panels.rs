//! Cuts a tidy mesh into panels that unfold into the plane without stretching.
//!
//! A panel grows triangle by triangle, and refuses one that would give a vertex a second place or close over a cut.
//! A flat or developable sheet becomes one panel. A doubly curved surface becomes many, which `charts` replaces.
//!
//! Checkpoints of version 1 do not hold their panels, so what `flatten` makes of their input must never change.

use std::collections::VecDeque;

use nalgebra::Rotation2;
use rustc_hash::{FxHashMap, FxHashSet};

use super::tidy::{Tidy, Triangle, sorted};
use crate::geometry::triangle::{area_normal, fold_angle, shape_gradients, signed_area};
use crate::geometry::{Mat2, Vec2, Vec3};
use crate::scene::{Cloth, RestShape};

/// The strain that flattening may leave in a triangle: about what cloth's own weight causes.
const DISTORTION: f64 = 1e-3;
/// A modelled fold sharper than this, in radians, stays an edge of the mesh. Gentler ones are samples of a curve.
const KEPT_FOLD: f64 = 0.3;

/// One triangle laid flat.
#[derive(Clone, Copy, Debug)]
pub struct Flat {
    pub panel: u32,
    pub is_curved: bool,
    /// The input vertex at each corner.
    pub vertices: [u32; 3],
    pub corners: [Vec2; 3],
}

pub fn flatten(cloth: &Cloth, tidy: &Tidy, points: &[Vec3]) -> Vec<Flat> {
    let world = |triangle: &Triangle| triangle.corners.map(|vertex| points[vertex as usize]);
    let cuts = &cuts(cloth, tidy) | &kept_folds(cloth, tidy, points);
    let mut flats: Vec<Option<Flat>> = vec![None; tidy.triangles.len()];
    let mut panel = 0;
    for seed in 0..flats.len() {
        if flats[seed].is_some() {
            continue;
        }
        let [a, b, _] = world(&tidy.triangles[seed]);
        let base = [Vec2::zeros(), Vec2::x() * (b - a).norm()];
        let mut places: FxHashMap<u32, Vec2> = tidy.triangles[seed].corners.into_iter().zip(base).collect();
        let (mut pending, mut members) = (VecDeque::from([(seed, 2, base)]), Vec::new());
        while let Some((this, tip, base)) = pending.pop_front() {
            let triangle = &tidy.triangles[this];
            let inside = |other: usize| flats[other].is_some_and(|flat| flat.panel == panel);
            let closes_cut =
                |side: &[u32; 2]| cuts.contains(&sorted(*side)) && tidy.beyond(this, *side).is_some_and(inside);
            if flats[this].is_some() || triangle.sides().iter().any(closes_cut) {
                continue;
            }
            let (point, height) = unfold(&world(triangle), tip, base);
            let known = *places.entry(triangle.corners[tip]).or_insert(point);
            if (known - point).norm() > (DISTORTION * height).max(tidy.rounding).min(height / 2.0) {
                continue;
            }
            flats[this] = Some(Flat {
                panel,
                is_curved: false,
                vertices: triangle.corners,
                corners: triangle.corners.map(|vertex| places[&vertex]),
            });
            members.push(this);
            // Neighbours unfold from this triangle's own corners. Shared places would amplify their errors.
            for (turn, base) in [[base[1], base[0]], [point, base[1]], [base[0], point]].into_iter().enumerate() {
                let side = triangle.sides()[(tip + turn) % 3];
                let other = tidy.beyond(this, side).filter(|_| !cuts.contains(&sorted(side)));
                pending.extend(other.map(|other| (other, tip_of(&tidy.triangles[other], side), base)));
            }
        }
        let laid = members.iter().filter_map(|&this| Some((&tidy.triangles[this], flats[this]?.corners)));
        let turn = Rotation2::new(-warp_angle(cloth, points, laid));
        for &this in &members {
            flats[this].iter_mut().for_each(|flat| flat.corners = flat.corners.map(|corner| turn * corner));
        }
        panel += 1;
    }
    flats.into_iter().flatten().collect()
}

/// Turns each panel until its warp runs along x. `flats` are those of the tidy triangles.
pub fn on_the_grain(cloth: &Cloth, tidy: &Tidy, points: &[Vec3], flats: &[Flat]) -> Vec<Flat> {
    let (mut turned, mut order) = (flats.to_vec(), Vec::from_iter(0..flats.len()));
    order.sort_by_key(|&this| flats[this].panel);
    for members in order.chunk_by(|&one, &other| flats[one].panel == flats[other].panel) {
        let laid = members.iter().map(|&this| (&tidy.triangles[this], flats[this].corners));
        let turn = Rotation2::new(-warp_angle(cloth, points, laid));
        members.iter().for_each(|&this| turned[this].corners = flats[this].corners.map(|corner| turn * corner));
    }
    turned
}

fn tip_of(triangle: &Triangle, side: [u32; 2]) -> usize {
    (0..3).find(|&corner| !side.contains(&triangle.corners[corner])).expect("three distinct corners")
}

/// The edges that no panel spans: where an attribute jumps, and where the faces are wound against each other.
pub fn cuts(cloth: &Cloth, tidy: &Tidy) -> FxHashSet<[u32; 2]> {
    let runs_along = |face: usize, ends: &[u32; 2]| tidy.triangles[face].sides().contains(ends);
    let twisted = tidy
        .edges
        .iter()
        .filter(|(ends, faces)| matches!(faces[..], [one, other] if runs_along(one, ends) == runs_along(other, ends)));
    let jumps = cloth.cuts.iter().map(|ends| sorted(ends.map(|end| tidy.welded[end as usize])));
    jumps.chain(tidy.cuts.iter().copied()).chain(twisted.map(|(&ends, _)| ends)).collect()
}

fn kept_folds(cloth: &Cloth, tidy: &Tidy, points: &[Vec3]) -> FxHashSet<[u32; 2]> {
    let is_kept = |&[a, b]: &[u32; 2]| {
        let [one, other] = tidy.edges[&[a, b]][..] else { return false };
        let [c, d] = [one, other].map(|face| tidy.triangles[face].corners[tip_of(&tidy.triangles[face], [a, b])]);
        fold_angle(&[a, b, c, d].map(|vertex| points[vertex as usize])).abs() > KEPT_FOLD
    };
    tidy.edges.keys().copied().filter(|ends| cloth.rest_shape == RestShape::Modelled && is_kept(ends)).collect()
}

/// Where corner `tip` lands, and at what height, when the side across from it lies on `base`.
fn unfold(world: &[Vec3; 3], tip: usize, [from, to]: [Vec2; 2]) -> (Vec2, f64) {
    let (side, reach) = (world[(tip + 2) % 3] - world[(tip + 1) % 3], world[tip] - world[(tip + 1) % 3]);
    let (along, height) = (to - from, area_normal(world).norm() / side.norm());
    let foot = from + along * (reach.dot(&side) / side.norm_squared());
    (foot + Vec2::new(-along.y, along.x).normalize() * height, height)
}

/// The mean direction in which u grows, or without UVs that of the longest edges. Angles are doubled before they are
/// averaged, so that mirrored UVs agree.
pub fn warp_angle<'a>(cloth: &Cloth, points: &[Vec3], laid: impl Iterator<Item = (&'a Triangle, [Vec2; 3])>) -> f64 {
    let (mut by_uv, mut by_edges) = (Mat2::zeros(), Vec2::zeros());
    for (triangle, corners) in laid {
        if let Some(uvs) = cloth.uvs.get(triangle.source as usize) {
            let v = triangle.weights.tr_mul(&Vec3::from(uvs.map(|uv| uv[1])));
            let gradient: Vec2 = shape_gradients(&corners).iter().zip(&v).map(|(shape, v)| shape * *v).sum();
            let warp = Vec2::new(gradient.y, -gradient.x).try_normalize(0.0).filter(|warp| warp.x.is_finite());
            by_uv += warp.map_or_else(Mat2::zeros, |warp| warp * warp.transpose() * signed_area(&corners));
        }
        // A quad's diagonal is the longest side of its halves. The other two follow the grid, a right angle apart.
        let lengths = triangle.sides().map(|[a, b]| (points[a as usize] - points[b as usize]).norm());
        for side in (0..3).filter(|&side| lengths.iter().any(|&other| other > lengths[side])) {
            let edge = corners[(side + 2) % 3] - corners[(side + 1) % 3];
            by_edges += Rotation2::new(4.0 * edge.y.atan2(edge.x)) * Vec2::x() * lengths[side];
        }
    }
    if by_uv.trace() > 0.0 {
        (2.0 * by_uv.m12).atan2(by_uv.m11 - by_uv.m22) / 2.0
    } else {
        by_edges.y.atan2(by_edges.x) / 4.0
    }
}
