//! Back faces: flipped copies of faces, on the same vertices or on vertices in the same places.

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::{Backing, Role};
use crate::geometry::Vec3;
use crate::geometry::triangle::{area_normal, sides, wing};
use crate::mesh::tidy::{Tidy, edges_of, rounding, same_places, sorted};
use crate::scene::{Cloth, Point};

/// Two faces on an edge lie on each other if the cosine between them is above this. The two sides of a twisted quad may be
/// split along different diagonals, so they need not be parallel.
const FOLDED: f64 = 0.7;
/// Of a back's faces, at least this share lie on another along one of their edges. Those inside a polygon need not.
const FOLDED_SHARE: f64 = 0.5;
/// The faces on a back's own vertices have more than this share of its area. A face that is crumpled in a crease has none.
const COVERED: f64 = 0.8;
/// The two sides are shown this many thicknesses apart, so that a renderer can tell them apart. Contact always leaves more.
const SHOWN_APART: f64 = 0.1;

pub struct Doubles {
    /// For each input triangle.
    pub is_back: Vec<bool>,
    /// For each input vertex, the first in the same place. Empty without backs.
    places: Vec<u32>,
}

/// Whether each of a cloth's triangles is a flipped copy that is not simulated.
pub fn back_faces(cloth: &Cloth, points: &[Point]) -> Vec<bool> {
    let is_sound = [cloth.triangles.as_flattened(), cloth.stitches.as_flattened(), &cloth.direction.pieces.apart]
        .iter()
        .all(|vertices| vertices.iter().all(|&vertex| (vertex as usize) < points.len()));
    if !is_sound || !points.as_flattened().iter().all(|value| value.is_finite()) {
        return vec![false; cloth.triangles.len()];
    }
    find(cloth, &Vec::from_iter(points.iter().map(|&point| point.into()))).is_back
}

pub fn find(cloth: &Cloth, points: &[Vec3]) -> Doubles {
    let mut is_back = vec![false; cloth.triangles.len()];
    if !cloth.direction.pieces.use_backs {
        return Doubles { is_back, places: Vec::new() };
    }
    let places = same_places(points, rounding(cloth, points));
    let corners = Vec::from_iter(cloth.triangles.iter().map(|own| own.map(|vertex| places[vertex as usize])));
    let (mut sides, is_folded) = link(&corners, points);
    // Panels that lie on each other and are sewn together are the two halves of a bag.
    let seams = cloth.stitches.iter().filter(|&&[a, b]| places[a as usize] == places[b as usize]).flatten();
    let kept = FxHashSet::from_iter(seams.chain(&cloth.direction.pieces.apart).map(|&vertex| places[vertex as usize]));
    let mut around = vec![SmallVec::<[usize; 8]>::new(); points.len()];
    corners.iter().enumerate().for_each(|(at, own)| own.iter().for_each(|&place| around[place as usize].push(at)));
    let area = |&triangle: &usize| area_normal(&corners[triangle].map(|place| points[place as usize])).norm();
    sides.retain(|side| side.iter().filter(|&&own| is_folded[own]).count() as f64 >= FOLDED_SHARE * side.len() as f64);
    sides.sort_by_key(|side| (side.len(), std::cmp::Reverse(side[0])));
    for side in sides {
        let own = FxHashSet::from_iter(side.iter().flat_map(|&triangle| corners[triangle]));
        side.iter().for_each(|&triangle| is_back[triangle] = true);
        let is_front = |&triangle: &usize| !is_back[triangle] && corners[triangle].iter().all(|at| own.contains(at));
        let mut fronts =
            Vec::from_iter(own.iter().flat_map(|&place| &around[place as usize]).copied().filter(is_front));
        fronts.sort_unstable();
        fronts.dedup();
        let is_covered = fronts.iter().map(area).sum::<f64>() > COVERED * side.iter().map(area).sum::<f64>()
            && own.iter().all(|&place| around[place as usize].iter().any(is_front) && !kept.contains(&place));
        side.iter().for_each(|&triangle| is_back[triangle] = is_covered);
    }
    Doubles { places: if is_back.contains(&true) { places } else { Vec::new() }, is_back }
}

/// The sets of triangles that continue each other and face the same way, and whether each triangle lies on another.
fn link(corners: &[[u32; 3]], points: &[Vec3]) -> (Vec<Vec<usize>>, Vec<bool>) {
    let (edges, mut sets) = (edges_of(corners.iter().copied()), UnionFind::new(corners.len()));
    let mut is_folded = vec![false; corners.len()];
    let inwards = |triangle: usize, ends: [u32; 2]| {
        let tip = corners[triangle].iter().fold(ends[0] ^ ends[1], |others, corner| others ^ corner);
        wing(&[ends[0], ends[1], tip].map(|vertex| points[vertex as usize]))
    };
    for (triangle, own) in corners.iter().enumerate() {
        for [a, b] in sides(*own).into_iter().filter(|[a, b]| a != b) {
            let facing = edges[&sorted([a, b])].iter().filter(|&&other| sides(corners[other]).contains(&[b, a]));
            let cosines = facing.map(|&other| (inwards(triangle, [a, b]).dot(&inwards(other, [a, b])), other));
            is_folded[triangle] |= cosines.clone().any(|(cosine, _)| cosine > FOLDED);
            let is_crowded = cosines.clone().count() > 1;
            let straightest = cosines.min_by(|one, other| one.0.total_cmp(&other.0));
            straightest.filter(|own| is_crowded || own.0 <= FOLDED).map(|(_, other)| sets.union(triangle, other));
        }
    }
    let (mut numbers, mut found) = (FxHashMap::default(), Vec::<Vec<usize>>::new());
    for triangle in 0..corners.len() {
        let number = *numbers.entry(sets.find_mut(triangle)).or_insert(found.len());
        found.resize_with(numbers.len(), Vec::new);
        found[number].push(triangle);
    }
    (found, is_folded)
}

impl Doubles {
    /// Makes the backs follow the triangles that `tidy` has kept.
    pub fn follow(&self, cloth: &Cloth, points: &[Vec3], tidy: &mut Tidy, roles: &mut [Role], backing: &mut Backing) {
        if self.places.is_empty() {
            return;
        }
        let place = |vertex: u32| self.places[vertex as usize];
        let fronts =
            FxHashMap::from_iter(tidy.triangles.iter().flat_map(|own| own.corners).map(|own| (place(own), own)));
        let (simulated, mut backed) =
            (FxHashSet::from_iter(tidy.triangles.iter().flat_map(|own| own.corners)), FxHashSet::default());
        for (triangle, corners) in cloth.triangles.iter().enumerate().filter(|each| self.is_back[each.0]) {
            roles[triangle] = Role::Back;
            for &vertex in corners {
                backed.insert(place(vertex));
                let (welded, front) = (&mut tidy.welded[vertex as usize], fronts.get(&place(vertex)));
                *welded = front.copied().filter(|_| !simulated.contains(welded)).unwrap_or(*welded);
            }
        }
        let side = if cloth.direction.pieces.is_mirrored { -1.0 } else { 1.0 };
        for triangle in
            tidy.triangles.iter().filter(|own| own.corners.iter().all(|&each| backed.contains(&place(each))))
        {
            roles[triangle.source as usize] = Role::Front;
            for vertex in triangle.corners {
                backing.add(vertex, side * SHOWN_APART * cloth.fabric.thickness, points[vertex as usize]);
            }
        }
    }
}
