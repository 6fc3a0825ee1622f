//! Edges with three faces or more, as on a pocket, a lining or a belt loop. Two of the faces go on as one sheet. The others
//! are fins: they get vertices of their own just off it, and are tacked to it.

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Site;
use super::survey::Survey;
use super::tacks::{CLEARANCE, SPACING};
use crate::geometry::triangle::{area_normal, wing};
use crate::geometry::{Vec3, unit};
use crate::mesh::tidy::{Tidy, sorted};
use crate::scene::Cloth;

/// Two faces of one patch make the sheet unless they are folded by this much more, in the cosine, than another two.
const SAME_PATCH: f64 = 1.0;
/// The sheet is chosen among at most this many of an edge's faces, which bounds the pairs.
const MOST_WEIGHED: usize = 8;

/// A third face on an edge.
struct Fin {
    triangle: usize,
    /// One of the two that go on.
    sheet: usize,
    /// The corners at the edge's ends, in the one and in the other.
    corners: [[usize; 2]; 2],
}

/// Leaves no edge with more than two faces, and returns the tacks that stand in. `points` gains the copies.
pub fn cut_loose(cloth: &Cloth, thickness: f64, points: &mut Vec<Vec3>, tidy: &mut Tidy) -> Vec<[Site; 2]> {
    let copies = Vec::from_iter(tidy.copied.iter().map(|&original| points[original as usize]));
    points.extend(copies);
    let fins = fins(tidy, points);
    if fins.is_empty() {
        return Vec::new();
    }
    let (spacing, before) = (SPACING * Survey::new(cloth, tidy, points).size, tidy.triangles.clone());
    let (fans, mut copies) = (fans(tidy, &fins), FxHashMap::default());
    let lifts = lifts(tidy, points, &fins, &fans, CLEARANCE * thickness);
    // Where one sheet is another's fin, the first keeps the vertex.
    let mut keepers = FxHashMap::default();
    for (fin, corner) in fins.iter().flat_map(|fin| fin.corners[1].map(|corner| (fin, corner))) {
        keepers.entry(before[fin.sheet].corners[corner]).or_insert(fans[3 * fin.sheet + corner]);
    }
    let stays = FxHashSet::from_iter(keepers.into_values());
    for (corner, &fan) in fans.iter().enumerate() {
        if let Some(&lift) = lifts.get(&fan).filter(|_| !stays.contains(&fan)) {
            let vertex = before[corner / 3].corners[corner % 3];
            let copy = copies.entry(fan).or_insert_with(|| copy(vertex, lift, points, tidy));
            tidy.triangles[corner / 3].corners[corner % 3] = *copy;
        }
    }
    tidy.relink();
    let mut tacks = Vec::new();
    // A fin that is part of the sheet round both ends of its edge still shares that.
    for fin in &fins {
        let ends = fin.corners[0].map(|corner| tidy.triangles[fin.triangle].corners[corner]);
        if tidy.edges[&sorted(ends)].len() > 2 {
            let lift = lifts[&fans[3 * fin.triangle + fin.corners[0][0]]];
            tacks.extend(cut_out(fin.triangle, lift, points, tidy));
        }
    }
    tidy.relink();
    let jumps = FxHashSet::from_iter(cloth.cuts.iter().map(|ends| sorted(ends.map(|end| tidy.welded[end as usize]))));
    let sides = before.iter().zip(&tidy.triangles).flat_map(|(old, new)| old.sides().into_iter().zip(new.sides()));
    tidy.cuts.extend(sides.filter(|(old, _)| jumps.contains(&sorted(*old))).map(|(_, new)| sorted(new)));

    let mut seen = FxHashSet::default();
    for fin in &fins {
        let [own, other] = [(fin.triangle, fin.corners[0]), (fin.sheet, fin.corners[1])]
            .map(|(triangle, corners)| corners.map(|corner| tidy.triangles[triangle].corners[corner]));
        let count = ((points[own[0] as usize] - points[own[1] as usize]).norm() / spacing).ceil().max(1.0) as usize;
        for step in 0..=count {
            let (end, fraction) = (usize::from(step > 0), step as f64 / count as f64);
            if step % count > 0 || own[end] != other[end] && seen.insert([own[end], other[end]]) {
                tacks.push(
                    [(fin.triangle, own), (fin.sheet, other)].map(|(at, ends)| Site::between(tidy, at, ends, fraction)),
                );
            }
        }
    }
    tacks
}

fn copy(vertex: u32, lift: Vec3, points: &mut Vec<Vec3>, tidy: &mut Tidy) -> u32 {
    tidy.copied.push(tidy.original(vertex));
    points.push(points[vertex as usize] + lift);
    points.len() as u32 - 1
}

/// Gives a triangle three corners of its own, each tacked to where it was.
fn cut_out(triangle: usize, lift: Vec3, points: &mut Vec<Vec3>, tidy: &mut Tidy) -> Vec<[Site; 2]> {
    let (old, mut tacks) = (tidy.triangles[triangle], Vec::new());
    tidy.triangles[triangle].corners = old.corners.map(|vertex| copy(vertex, lift, points, tidy));
    for (corner, side) in (0..3).map(|corner| (corner, old.sides()[(corner + 1) % 3])) {
        let (vertex, own) = (old.corners[corner], Site { triangle, weights: Vec3::ith(corner, 1.0).into() });
        let around = [side, old.sides()[(corner + 2) % 3]].into_iter().flat_map(|side| &tidy.edges[&sorted(side)]);
        let other = around.copied().find(|&other| tidy.triangles[other].corners.contains(&vertex));
        tacks.extend(other.map(|other| [own, Site::between(tidy, other, [vertex; 2], 0.0)]));
    }
    tacks
}

/// The sheet is the straightest two faces, on average over all the edges where their patches meet, so that the choice
/// does not change along a seam.
fn fins(tidy: &Tidy, points: &[Vec3]) -> Vec<Fin> {
    let mut crowded = Vec::from_iter(tidy.edges.iter().filter(|(_, faces)| faces.len() > 2));
    if crowded.is_empty() {
        return Vec::new();
    }
    crowded.sort_unstable();
    let mut patches = UnionFind::new(tidy.triangles.len());
    tidy.edges.values().filter(|faces| faces.len() == 2).for_each(|faces| _ = patches.union(faces[0], faces[1]));
    let corners = |triangle: usize, ends: [u32; 2]| {
        ends.map(|end| tidy.triangles[triangle].corners.iter().position(|&own| own == end).unwrap_or_default())
    };
    let inwards = |triangle: usize, ends: [u32; 2]| {
        let [a, b] = corners(triangle, ends);
        wing(&[a, b, 3 - a - b].map(|corner| points[tidy.triangles[triangle].corners[corner] as usize]))
    };
    let pairs =
        |faces: &[usize]| Vec::from_iter((1..faces.len()).flat_map(|i| (0..i).map(move |j| [faces[j], faces[i]])));
    let key = |pair: [usize; 2]| sorted(pair.map(|triangle| patches.find(triangle) as u32));
    let fold = |[one, other]: [usize; 2], ends: [u32; 2]| inwards(one, ends).dot(&inwards(other, ends));
    let mut folds = FxHashMap::<[u32; 2], [f64; 2]>::default();
    for &(&ends, faces) in &crowded {
        for pair in pairs(&faces[..faces.len().min(MOST_WEIGHED)]) {
            let sum = folds.entry(key(pair)).or_default();
            *sum = [sum[0] + fold(pair, ends), sum[1] + 1.0];
        }
    }
    let mut fins = Vec::new();
    for (&ends, faces) in crowded {
        let cost = |&pair: &[usize; 2]| {
            let ([one, other], [sum, count]) = (key(pair), folds[&key(pair)]);
            if one == other { fold(pair, ends) - SAME_PATCH } else { sum / count }
        };
        let all = pairs(&faces[..faces.len().min(MOST_WEIGHED)]);
        let pair = all.into_iter().min_by(|one, other| cost(one).total_cmp(&cost(other))).unwrap_or_default();
        let fin = |&triangle: &usize| Fin {
            triangle,
            sheet: pair[0],
            corners: [triangle, pair[0]].map(|own| corners(own, ends)),
        };
        fins.extend(faces.iter().filter(|triangle| !pair.contains(triangle)).map(fin));
    }
    fins
}

/// For each corner of each triangle, one that stands for all that the fabric leads to round their vertex.
fn fans(tidy: &Tidy, fins: &[Fin]) -> Vec<usize> {
    let edge_of = |fin: &Fin| sorted(fin.corners[0].map(|corner| tidy.triangles[fin.triangle].corners[corner]));
    let cut = FxHashSet::from_iter(fins.iter().map(|fin| (fin.triangle, edge_of(fin))));
    let mut edges = Vec::from_iter(&tidy.edges);
    edges.sort_unstable();
    let mut fans = UnionFind::new(3 * tidy.triangles.len());
    for (&ends, faces) in edges {
        let mut joined = faces.iter().copied().filter(|&triangle| !cut.contains(&(triangle, ends)));
        let (Some(one), Some(other)) = (joined.next(), joined.next()) else { continue };
        for end in ends {
            let corner =
                |own: usize| 3 * own + tidy.triangles[own].corners.iter().position(|&each| each == end).unwrap_or(0);
            fans.union(corner(one), corner(other));
        }
    }
    fans.into_labeling()
}

/// How far each fan of a fin moves: off the sheet, to the side that the fin is on.
fn lifts(tidy: &Tidy, points: &[Vec3], fins: &[Fin], fans: &[usize], height: f64) -> FxHashMap<usize, Vec3> {
    let corners = |triangle: usize| tidy.triangles[triangle].corners.map(|vertex| points[vertex as usize]);
    let mut sums = FxHashMap::<usize, [Vec3; 2]>::default();
    for fin in fins {
        let (own, normal) = (corners(fin.triangle), unit(area_normal(&corners(fin.sheet))));
        let [a, b] = fin.corners[0];
        let inwards = wing(&[a, b, 3 - a - b].map(|corner| own[corner]));
        for corner in [a, b] {
            let sum = sums.entry(fans[3 * fin.triangle + corner]).or_default();
            *sum = [sum[0] + normal * if normal.dot(&sum[0]) < 0.0 { -1.0 } else { 1.0 }, sum[1] + inwards];
        }
    }
    let lift =
        |[normal, inwards]: [Vec3; 2]| unit(normal) * height * if normal.dot(&inwards) < 0.0 { -1.0 } else { 1.0 };
    sums.into_iter().map(|(fan, sums)| (fan, lift(sums))).collect()
}
