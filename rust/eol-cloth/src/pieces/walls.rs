//! Thin solids, such as Solidify leaves. One wall is moved to the middle and simulated, and the other follows as its back.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Role;
use super::survey::{Piece, Survey};
use crate::geometry::triangle::{area_normal, corner_angles};
use crate::geometry::{Vec3, unit};
use crate::mesh::tidy::Tidy;
use crate::scene::Cloth;

/// A solid is thin if its walls are nearer than this fraction of its size. A mattress has twice as much.
const THIN: f64 = 0.03;
/// Two walls that no rim joins must be nearer than this fraction.
const THIN_WITHOUT_RIM: f64 = 0.01;
/// A piece with less hem than this fraction of its size is a solid with a hole.
const HOLE: f64 = 0.25;
/// Two walls face away from each other to within this cosine,
const PARALLEL: f64 = 0.8;
/// and are at most this many times as far apart as they are in the median. Across a strap it is farther from rim to rim.
const UNEVEN: f64 = 2.5;
/// At least this share of a thin solid is wall, and not rim.
const WALLED: f64 = 0.6;
/// A wall without a rim matches the other in this share of its vertices.
const MATCHING: f64 = 0.9;
/// A wall is at least this many times as broad as the solid is thick. Half of a round cord has 1.6.
const BROAD: f64 = 2.5;
/// A wall is told by the one across from it only where it turns by more than this, as one less the cosine. Where walls
/// pass through each other, a ray finds the wrong one.
const ACROSS: f64 = 0.5;
/// Walls that meet without a rim are shown with this fraction of their distance there, so that they still have sides.
const KNIFE_EDGE: f64 = 0.05;
/// What one wall surrounds is a part of it if it has less than this fraction of the solid's area. The walls cross there.
const ISLAND: f64 = 0.05;
/// A vertex is another's twin if it is at most this many times as far as the wall is.
const ASKEW: f64 = 1.5;

/// Where the backs lie.
#[derive(Default)]
pub struct Backing {
    /// For each simulated vertex with a back: how far that lies behind the front, and its point of the input.
    pub at: FxHashMap<u32, (f64, Vec3)>,
}

impl Backing {
    pub fn add(&mut self, vertex: u32, depth: f64, point: Vec3) {
        self.at.insert(vertex, (depth, point));
    }

    /// The median of the walls' distance, over all the fabric's area.
    pub fn depth(&self, tidy: &Tidy, points: &[Vec3]) -> f64 {
        if self.at.is_empty() {
            return 0.0;
        }
        let own = |corners: [u32; 3]| {
            let depth = self.at.get(&corners[0]).map_or(0.0, |own| own.0.abs());
            (depth, area_normal(&corners.map(|vertex| points[vertex as usize])).norm())
        };
        median(tidy.triangles.iter().map(|triangle| own(triangle.corners)).collect())
    }

    /// With this, the walls stay clear of what contact has let in by half its gap.
    pub fn thickness(&self, own: f64, tidy: &Tidy, points: &[Vec3]) -> f64 {
        own.max(2.0 * self.depth(tidy, points))
    }
}

/// The triangle of the other wall, and how far it lies behind this one.
type Opposites = FxHashMap<usize, (usize, f64)>;

struct Walls {
    front: Vec<usize>,
    back: Vec<usize>,
    rim: Vec<usize>,
    opposites: Opposites,
}

pub fn flatten(cloth: &Cloth, points: &mut [Vec3], tidy: &mut Tidy, roles: &mut [Role], backing: &mut Backing) {
    let survey = Survey::new(cloth, tidy, points);
    let (mut is_taken, mut moves, mut welds) = (vec![false; survey.pieces.len()], Vec::new(), Vec::new());
    for (number, piece) in survey.pieces.iter().enumerate().rev().filter(|(_, piece)| !piece.is_apart) {
        let is_free = |other: usize| !is_taken[other] && !survey.pieces[other].is_apart;
        let walls = match piece.hem_length() <= HOLE * piece.size {
            _ if is_taken[number] => None,
            true => solid(&survey, piece),
            false => twin(&survey, number, is_free),
        };
        let Some(walls) = walls else { continue };
        (is_taken[number], is_taken[survey.piece_of[walls.front[0]]]) = (true, true);
        for (triangles, role) in [(&walls.front, Role::Front), (&walls.back, Role::Back), (&walls.rim, Role::Rim)] {
            triangles.iter().for_each(|&triangle| roles[tidy.triangles[triangle].source as usize] = role);
        }
        let (depths, normals) = walls.depths(&survey);
        let nearest = |point: &Vec3, among: &FxHashSet<usize>| {
            let hit = survey.soup().nearest_of(point, f64::INFINITY, |each| among.contains(&each)).unwrap_or_default();
            (tidy.triangles[hit.triangle].corners[Vec3::from(hit.weights).imax()], survey.soup().point(&hit))
        };
        let [front, back] = [&walls.front, &walls.back].map(|wall| FxHashSet::from_iter(wall.iter().copied()));
        for (&vertex, &depth) in &depths {
            let behind = points[vertex as usize] - normals[&vertex] * depth;
            let (corner, foot) = nearest(&behind, &back);
            let is_twin = (points[corner as usize] - behind).norm() <= depth.abs() / 2.0;
            backing.add(vertex, depth, if is_twin { points[corner as usize] } else { foot });
            moves.push((vertex, (points[vertex as usize] + behind) / 2.0));
        }
        let followers = piece.vertices.iter().filter(|vertex| !depths.contains_key(vertex));
        welds.extend(followers.map(|&vertex| (vertex, nearest(&points[vertex as usize], &front).0)));
    }
    if moves.is_empty() {
        return;
    }
    moves.into_iter().for_each(|(vertex, middle)| points[vertex as usize] = middle);
    tidy.retain(|triangle| !matches!(roles[triangle.source as usize], Role::Back | Role::Rim));
    // The back's pins, cuts and stitches count for the front.
    tidy.weld(&welds.into_iter().collect());
}

fn solid(survey: &Survey, piece: &Piece) -> Option<Walls> {
    let (number, reach) = (survey.piece_of[piece.triangles[0]], THIN * piece.size * piece.volume.signum());
    let across = |&triangle: &usize| Some((triangle, opposite(survey, triangle, reach, |other| other == number)?));
    let mut opposites = Opposites::from_iter(piece.triangles.iter().filter_map(across));
    let usual = median(opposites.iter().map(|(&triangle, own)| (own.1.abs(), survey.area(triangle))).collect());
    opposites.retain(|_, own| own.1.abs() <= UNEVEN * usual);
    let area = |triangles: &[usize]| triangles.iter().map(|&triangle| survey.area(triangle)).sum::<f64>();
    let walled = Vec::from_iter(piece.triangles.iter().copied().filter(|triangle| opposites.contains_key(triangle)));
    (area(&walled) >= WALLED * piece.area).then_some(())?;

    let is_front = sides(survey, walled, &opposites);
    let sides = vertex_sides(survey, piece, &is_front);
    let role = |triangle: usize| {
        let is_all = |side: usize| survey.tidy.triangles[triangle].corners.iter().all(|own| sides[own][side]);
        match is_front.get(&triangle).copied().or((is_all(0) != is_all(1)).then(|| is_all(1))) {
            Some(true) => Role::Front,
            Some(false) => Role::Back,
            None => Role::Rim,
        }
    };
    let mut roles = FxHashMap::from_iter(piece.triangles.iter().map(|&triangle| (triangle, role(triangle))));
    for wall in [Role::Front, Role::Back] {
        let patches = survey.patches(piece.triangles.iter().copied().filter(|triangle| roles[triangle] != wall));
        let islands = patches.into_iter().filter(|patch| area(patch) < ISLAND * piece.area);
        roles.extend(islands.flatten().map(|triangle| (triangle, wall)));
    }
    let [front, back, rim] = [Role::Front, Role::Back, Role::Rim]
        .map(|role| Vec::from_iter(piece.triangles.iter().copied().filter(|triangle| roles[triangle] == role)));
    let walls = Walls { front, back, rim, opposites };
    let front = FxHashSet::from_iter(walls.front.iter().copied());
    let hem = walls.front.iter().flat_map(|&own| survey.tidy.triangles[own].sides().map(|side| (own, side)));
    let hem = hem.filter(|&(own, side)| survey.tidy.beyond(own, side).is_none_or(|other| !front.contains(&other)));
    let length: f64 = hem.map(|(_, [a, b])| (survey.points[a as usize] - survey.points[b as usize]).norm()).sum();
    (!walls.back.is_empty() && 2.0 * area(&walls.front) > BROAD * usual * length).then_some(walls)
}

/// The walls, if a piece is the back of another that `is_free`.
fn twin(survey: &Survey, number: usize, is_free: impl Fn(usize) -> bool) -> Option<Walls> {
    let piece = Some(&survey.pieces[number]).filter(|piece| survey.pieces.len() > 1 && !piece.is_stitched)?;
    let (mut opposites, mut misses) = (Opposites::default(), 0);
    let across = |triangle: usize, chosen: &dyn Fn(usize) -> bool| {
        let both = [1.0, -1.0].map(|side| opposite(survey, triangle, side * THIN_WITHOUT_RIM * piece.size, chosen));
        both.into_iter().flatten().min_by(|one, other| one.1.abs().total_cmp(&other.1.abs()))
    };
    for &triangle in &piece.triangles {
        let Some((other, depth)) = across(triangle, &|other| other != number && is_free(other)) else {
            misses += 1;
            (f64::from(misses) <= (1.0 - WALLED) * piece.triangles.len() as f64).then_some(())?;
            continue;
        };
        opposites.insert(other, (triangle, depth));
    }
    let (host, usual) = (*opposites.keys().min()?, median(opposites.values().map(|own| (own.1.abs(), 1.0)).collect()));
    let twin_of = |&vertex: &u32| {
        let point = &survey.points[vertex as usize];
        let hit =
            survey.soup().nearest_of(point, UNEVEN * usual, |each| survey.piece_of[each] == survey.piece_of[host])?;
        let twin = survey.tidy.triangles[hit.triangle].corners[Vec3::from(hit.weights).imax()];
        ((survey.points[twin as usize] - point).norm() <= ASKEW * hit.distance).then_some(twin)
    };
    let twins = FxHashSet::from_iter(piece.vertices.iter().filter_map(twin_of));
    let is_backed = |&triangle: &usize| survey.tidy.triangles[triangle].corners.iter().all(|own| twins.contains(own));
    let is_whole = twins.len() as f64 >= MATCHING * survey.piece(host).vertices.len() as f64;
    let front = Vec::from_iter(survey.piece(host).triangles.iter().copied().filter(|own| is_whole || is_backed(own)));
    let matches = twins.len() as f64 >= MATCHING * piece.vertices.len() as f64 && !front.is_empty();
    matches.then(|| Walls { front, back: piece.triangles.clone(), rim: Vec::new(), opposites })
}

/// What a ray meets within `reach` behind a triangle, among the `chosen` pieces, if that faces the other way.
fn opposite(survey: &Survey, triangle: usize, reach: f64, chosen: impl Fn(usize) -> bool) -> Option<(usize, f64)> {
    let (centre, normal) = (survey.centre(triangle), survey.normal(triangle));
    let faces_away = |other: usize| chosen(survey.piece_of[other]) && survey.normal(other).dot(&normal) < 0.0;
    let hit = survey.soup().first_on(&[centre, centre - normal * reach], faces_away)?;
    (survey.normal(hit.triangle).dot(&normal) < -PARALLEL).then_some((hit.triangle, hit.distance * reach.signum()))
}

/// Whether each of the `walled` triangles is on the front. Both walls grow at once, over their flattest edges first, so that
/// neither gets round the rim before the other is there.
fn sides(survey: &Survey, mut walled: Vec<usize>, opposites: &Opposites) -> FxHashMap<usize, bool> {
    walled.sort_by(|&one, &other| survey.area(other).total_cmp(&survey.area(one)));
    let mut is_front = FxHashMap::<usize, bool>::default();
    for seed in walled {
        let side = is_front.get(&opposites[&seed].0).is_none_or(|&other| !other);
        let mut pending = BinaryHeap::from([Reverse((0, seed, side))]);
        while let Some(Reverse((_, triangle, side))) = pending.pop() {
            let Some(&(across, _)) = opposites.get(&triangle).filter(|_| !is_front.contains_key(&triangle)) else {
                continue;
            };
            is_front.insert(triangle, side);
            pending.push(Reverse((if triangle == seed { 0 } else { ACROSS.to_bits() }, across, !side)));
            for next in survey.neighbours(triangle) {
                // The bits of positive numbers sort as the numbers do.
                let turn = (1.0 - survey.normal(next).dot(&survey.normal(triangle))).max(f64::EPSILON);
                pending.extend((turn < 1.0 + PARALLEL).then_some(Reverse((turn.to_bits(), next, side))));
            }
        }
    }
    is_front
}

/// Whether each vertex is on the back, and whether it is on the front. Those on a knife's edge are on both, and those in a
/// rounded rim on neither. A bulge or a crease, where no ray found the other wall, is on the wall that surrounds it.
fn vertex_sides(survey: &Survey, piece: &Piece, is_front: &FxHashMap<usize, bool>) -> FxHashMap<u32, [bool; 2]> {
    let corners = |triangle: &usize| survey.tidy.triangles[*triangle].corners;
    let mut sides = FxHashMap::from_iter(piece.vertices.iter().map(|&vertex| (vertex, [false; 2])));
    for (triangle, &side) in is_front {
        corners(triangle).iter().for_each(|&vertex| sides.entry(vertex).or_default()[usize::from(side)] = true);
    }
    let mut links: FxHashMap<u32, Vec<u32>> = FxHashMap::default();
    for own in piece.triangles.iter().map(corners) {
        own.iter()
            .filter(|vertex| sides[vertex] == [false; 2])
            .for_each(|&each| links.entry(each).or_default().extend(own));
    }
    for &seed in &piece.vertices {
        let (mut patch, mut pending, mut around) = (Vec::new(), vec![seed], [false; 2]);
        while let Some(vertex) = pending.pop() {
            around = [0, 1].map(|side| around[side] || sides[&vertex][side]);
            patch.extend(links.remove(&vertex).map(|next| pending.extend(next)).map(|()| vertex));
        }
        patch.into_iter().filter(|_| around != [true; 2]).for_each(|vertex| _ = sides.insert(vertex, around));
    }
    sides
}

impl Walls {
    /// For each vertex of the front, how far the back lies behind it, and its normal.
    fn depths(&self, survey: &Survey) -> (FxHashMap<u32, f64>, FxHashMap<u32, Vec3>) {
        let corners = |triangle: &usize| survey.tidy.triangles[*triangle].corners;
        let (mut sums, mut normals) = (FxHashMap::<u32, [f64; 2]>::default(), FxHashMap::<u32, Vec3>::default());
        for triangle in &self.front {
            for (vertex, angle) in corners(triangle).into_iter().zip(corner_angles(&survey.corners(*triangle))) {
                *normals.entry(vertex).or_default() += survey.normal(*triangle) * angle;
                let (sum, depth) = (sums.entry(vertex).or_default(), self.opposites.get(triangle));
                depth.into_iter().for_each(|own| *sum = [sum[0] + own.1, sum[1] + 1.0]);
            }
        }
        let usual = median(self.opposites.values().map(|own| (own.1, 1.0)).collect());
        let shared = FxHashSet::from_iter(self.back.iter().flat_map(corners));
        let depth = |vertex: u32, [sum, count]: [f64; 2]| {
            (if count > 0.0 { sum / count } else { usual }) * if shared.contains(&vertex) { KNIFE_EDGE } else { 1.0 }
        };
        normals.values_mut().for_each(|normal| *normal = unit(*normal));
        (sums.into_iter().map(|(vertex, sum)| (vertex, depth(vertex, sum))).collect(), normals)
    }
}

/// Of values with weights. Zero if there are none.
fn median(mut values: Vec<(f64, f64)>) -> f64 {
    values.sort_by(|one, other| one.0.total_cmp(&other.0).then(one.1.total_cmp(&other.1)));
    let mut left = values.iter().map(|own| own.1).sum::<f64>() / 2.0;
    let middle = values.into_iter().find(|own| {
        left -= own.1;
        left <= 0.0
    });
    middle.map_or(0.0, |own| own.0)
}
