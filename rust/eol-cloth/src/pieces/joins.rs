//! Pieces that look joined, but share no vertex: seams that were never welded, hems that lie on other fabric, the ends of
//! straps, and layers that a button passes through.

use std::cell::RefCell;

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::hems::HemEdge;
use super::survey::Survey;
use super::{Site, Trim};
use crate::geometry::Vec3;
use crate::geometry::bounds::Bounds;
use crate::geometry::soup::{Hit, Soup};
use crate::geometry::tree::Tree;
use crate::mesh::tidy::Tidy;
use crate::scene::Cloth;

/// Tacked fabric starts at least this many thicknesses apart, just more than contact allows.
pub const CLEARANCE: f64 = 1.25;
/// These four are fractions of the largest piece's size. Tacks are about this far apart.
pub const SPACING: f64 = 0.015;
/// Hems that run side by side within this are a seam.
const SEAM: f64 = 0.001;
/// A strap is no broader than this.
const STRAP: f64 = 0.06;
/// A painted vertex is tacked to fabric within this.
const PAINTED: f64 = 0.05;
/// Fabric touches within this fraction, or within this many thicknesses.
const TOUCHING: [f64; 2] = [0.005, 5.0];
/// The fabric of two hems lies the same way, as that of two layers does, if the cosine between them is above this. It lies
/// side by side below its negative. Two corners that meet are in between.
const CORNER: f64 = 0.5;
/// A piece with at most this fraction of another's area is a part of it, such as a pocket or a collar,
const PART: f64 = 0.2;
/// unless it has this many openings, as underwear has.
const WORN: usize = 3;
/// A larger panel, such as a cape, is a part if at most this share of it lies on the other. A sheet in a pile has more.
const OVERLAP: f64 = 0.25;
/// Fabric that is reached within this many times the distance of touching is the same layer.
const SAME_LAYER: f64 = 3.0;

/// Welds the hems that run side by side, as a pattern's panels are exported, and returns whether there were any.
pub fn weld_seams(cloth: &Cloth, points: &[Vec3], tidy: &mut Tidy) -> bool {
    let survey = Survey::new(cloth, tidy, points);
    if survey.pieces.len() == 1 {
        return false;
    }
    let mut ends = FxHashMap::<u32, (Vec3, f64)>::default();
    for edge in free_hems(&survey) {
        for end in edge.ends {
            let own = ends.entry(end).or_insert((Vec3::zeros(), SEAM * survey.size));
            // No edge may shrink to a point.
            *own = (own.0 + edge.inwards, own.1.min(edge.length / 3.0));
        }
    }
    let mut ends = Vec::from_iter(ends.into_iter().map(|(vertex, (inwards, reach))| (vertex, inwards, reach)));
    ends.sort_unstable_by_key(|end| end.0);
    let boxes = Vec::from_iter(ends.iter().map(|end| Bounds::still(&[points[end.0 as usize]], end.2)));
    let (tree, mut pairs) = (Tree::new(&boxes), Vec::new());
    for (&(vertex, inwards, reach), bounds) in ends.iter().zip(&boxes) {
        tree.visit(bounds, |other| {
            let (other, its_inwards, its_reach) = ends[other];
            let is_near = (points[vertex as usize] - points[other as usize]).norm() <= reach.min(its_reach);
            let is_beside = inwards.normalize().dot(&its_inwards.normalize()) < CORNER;
            pairs.extend((vertex < other && is_near && is_beside).then_some([vertex, other]));
        });
    }
    // Within one piece alone, such hems are a slit or a fringe.
    if pairs.iter().all(|&[a, b]| survey.piece_at[a as usize] == survey.piece_at[b as usize]) {
        return false;
    }
    let mut sets = UnionFind::new(points.len());
    pairs.iter().for_each(|&[a, b]| _ = sets.union(a, b));
    tidy.weld(&pairs.as_flattened().iter().map(|&vertex| (vertex, sets.find(vertex))).collect());
    true
}

/// Those of the pieces that nothing else has been said of.
fn free_hems<'a>(survey: &'a Survey) -> impl Iterator<Item = &'a HemEdge> {
    let pieces = survey.pieces.iter().filter(|piece| !piece.is_apart && !piece.is_stitched);
    pieces.flat_map(|piece| &piece.hems).flat_map(|hem| &hem.edges)
}

/// The tacks, and how far vertices must move to be clear of what they are tacked to. `points` are the input's.
pub fn tack(
    survey: &Survey,
    thickness: f64,
    is_unwelded: bool,
    trims: &[Trim],
    points: &[Vec3],
) -> (Vec<[Site; 2]>, FxHashMap<u32, Vec3>) {
    let touching = (TOUCHING[0] * survey.size).max(TOUCHING[1] * thickness);
    let mut tacker = Tacker {
        survey,
        touching,
        clearance: CLEARANCE * thickness,
        overlaps: RefCell::default(),
        taken: FxHashSet::default(),
        tacks: Vec::new(),
        lifts: FxHashMap::default(),
    };
    tacker.painted();
    if survey.cloth.direction.pieces.use_joins {
        trims.iter().filter(|trim| trim.is_rigid).for_each(|trim| tacker.through(trim, points));
        tacker.seams(is_unwelded);
        tacker.hems();
    }
    (tacker.tacks, tacker.lifts)
}

struct Tacker<'a> {
    survey: &'a Survey<'a>,
    touching: f64,
    clearance: f64,
    /// The share of one piece that lies on another.
    overlaps: RefCell<FxHashMap<[usize; 2], f64>>,
    /// The cells of a grid that have a tack between two pieces.
    taken: FxHashSet<([i64; 3], [usize; 2])>,
    tacks: Vec<[Site; 2]>,
    lifts: FxHashMap<u32, Vec3>,
}

impl Tacker<'_> {
    fn add(&mut self, sites: [Site; 2]) {
        let cell = self.survey.point(&sites[0]).map(|along| (along / (SPACING * self.survey.size)).floor() as i64);
        if self.taken.insert((cell.into(), sites.map(|site| self.survey.piece_of[site.triangle]))) {
            self.tacks.push(sites);
        }
    }

    /// Also moves a vertex that lies in the other fabric off it, to the side that its own fabric is on.
    fn lay(&mut self, site: Site, hit: Hit) {
        let (survey, corner) = (self.survey, Vec3::from(site.weights).imax());
        self.add([site, hit.into()]);
        if site.weights[corner] == 1.0 && hit.distance < self.clearance {
            let (foot, normal) = (survey.soup().point(&hit), survey.normal(hit.triangle));
            let up = normal * if normal.dot(&(survey.centre(site.triangle) - foot)) < 0.0 { -1.0 } else { 1.0 };
            let lift = up * (self.clearance - up.dot(&(survey.point(&site) - foot)));
            self.lifts.entry(survey.tidy.triangles[site.triangle].corners[corner]).or_insert(lift);
        }
    }

    /// The nearest fabric within `reach` that is not a site's own layer, among the `chosen` pieces.
    fn beside(&self, site: &Site, reach: f64, chosen: impl Fn(usize) -> bool) -> Option<Hit> {
        let (survey, point) = (self.survey, self.survey.point(site));
        let own = survey.piece_of[site.triangle];
        let layer =
            if chosen(own) { survey.layer(site.triangle, &point, SAME_LAYER * reach) } else { Default::default() };
        survey.soup().nearest_of(&point, reach, |other| chosen(survey.piece_of[other]) && !layer.contains(&other))
    }

    /// Whether one piece is a part of another that it touches, and not a garment of its own.
    fn is_part(&self, [part, whole]: [usize; 2]) -> bool {
        let (survey, [one, other]) = (self.survey, [part, whole].map(|piece| &self.survey.pieces[piece]));
        let overlap = || {
            let is_on = |&&triangle: &&usize| {
                let on_other = |each: usize| survey.piece_of[each] == whole;
                survey.soup().nearest_of(&survey.centre(triangle), self.touching, on_other).is_some()
            };
            one.triangles.iter().filter(is_on).map(|&triangle| survey.area(triangle)).sum::<f64>() / one.area
        };
        let is_panel = || {
            one.openings() <= 1 && *self.overlaps.borrow_mut().entry([part, whole]).or_insert_with(overlap) <= OVERLAP
        };
        let is_free = part != whole && !(one.is_apart || other.is_apart || one.is_stitched);
        is_free && (one.area <= PART * other.area && one.openings() < WORN || is_panel())
    }

    fn painted(&mut self) {
        let (survey, tidy) = (self.survey, self.survey.tidy);
        let mut left =
            FxHashSet::from_iter(survey.cloth.direction.pieces.joined.iter().map(|&own| tidy.welded[own as usize]));
        for (triangle, vertex) in
            tidy.triangles.iter().enumerate().flat_map(|(at, own)| own.corners.map(|each| (at, each)))
        {
            let site = Site::between(tidy, triangle, [vertex; 2], 0.0);
            if left.remove(&vertex) {
                let (own, reach) = (survey.piece_of[triangle], PAINTED * survey.size);
                let found = [self.beside(&site, reach, |piece| piece != own), self.beside(&site, reach, |_| true)];
                found.into_iter().flatten().take(1).for_each(|hit| self.lay(site, hit));
            }
        }
    }

    /// A button holds the layers that it touches together, and a buckle the straps.
    fn through(&mut self, trim: &Trim, points: &[Vec3]) {
        let (survey, first) = (self.survey, trim.feet[0].1);
        let (layer, own) = (trim.layer(survey, points, &first), survey.piece_of[first.triangle]);
        for &vertex in &trim.vertices {
            let is_other = |triangle: usize| {
                let other = survey.piece_of[triangle];
                let holds = other == own && !survey.pieces[own].is_apart;
                !layer.contains(&triangle) && (holds || self.is_part([own, other]) || self.is_part([other, own]))
            };
            let Some(hit) = survey.soup().nearest_of(&points[vertex as usize], self.touching, is_other) else {
                continue;
            };
            let near =
                survey.soup().nearest_of(&survey.soup().point(&hit), f64::INFINITY, |each| layer.contains(&each));
            near.into_iter().for_each(|near| self.add([hit.into(), near.into()]));
        }
    }

    /// Hems that run side by side, and whose vertices do not match.
    fn seams(&mut self, is_unwelded: bool) {
        let (survey, edges) = (self.survey, Vec::from_iter(free_hems(self.survey)));
        let at = |vertex: u32| survey.points[vertex as usize];
        let lines = Soup::new(edges.iter().map(|edge| [edge.ends[0], edge.ends[1], edge.ends[1]].map(at)).collect());
        for (edge, fraction) in
            edges.iter().flat_map(|edge| edge.fractions(SPACING * survey.size).map(move |at| (edge, at)))
        {
            let site = Site::between(survey.tidy, edge.triangle, edge.ends, fraction);
            let is_beside = |other: usize| {
                let is_own_end =
                    [0, 1].iter().any(|&end| fraction == end as f64 && edges[other].ends.contains(&edge.ends[end]));
                !is_own_end && edges[other].inwards.dot(&edge.inwards) < -CORNER
            };
            let Some(hit) = lines.nearest_of(&survey.point(&site), SEAM * survey.size, is_beside) else { continue };
            let other = edges[hit.triangle];
            let is_slit = !is_unwelded && survey.piece_of[other.triangle] == survey.piece_of[edge.triangle];
            if !is_slit || hit.distance <= survey.tidy.rounding {
                self.add([site, Site::between(survey.tidy, other.triangle, other.ends, 1.0 - hit.weights[0])]);
            }
        }
    }

    /// A part is tacked wherever its hem lies on the fabric. Any piece is where it has a vertex in the same place as another's,
    /// as an importer leaves an edge of three faces, and a strap's end is on its own piece too.
    fn hems(&mut self) {
        let survey = self.survey;
        for (number, piece) in
            survey.pieces.iter().enumerate().filter(|(_, piece)| !piece.is_apart && !piece.is_stitched)
        {
            for hem in &piece.hems {
                let strap_ends = hem.strap_ends(STRAP * survey.size);
                for (edge, is_end) in hem.edges.iter().zip(strap_ends).filter(|own| own.1 || survey.pieces.len() > 1) {
                    let shared = self.shares(edge);
                    for fraction in edge.fractions(SPACING * survey.size) {
                        let site = Site::between(survey.tidy, edge.triangle, edge.ends, fraction);
                        let holds = |other: usize| {
                            if other == number {
                                is_end
                            } else {
                                shared == Some(other) || self.is_part([number, other])
                            }
                        };
                        self.beside(&site, self.touching, holds).into_iter().for_each(|hit| self.lay(site, hit));
                    }
                }
            }
        }
    }

    /// The other piece that has vertices where both ends of an edge are.
    fn shares(&self, edge: &HemEdge) -> Option<usize> {
        let survey = self.survey;
        let [one, other] = edge.ends.map(|end| {
            let (point, own) = (&survey.points[end as usize], survey.piece_of[edge.triangle]);
            let is_other = |each: usize| survey.piece_of[each] != own && !survey.piece(each).is_apart;
            let hit = survey.soup().nearest_of(point, survey.tidy.rounding, is_other)?;
            let is_corner =
                survey.corners(hit.triangle).iter().any(|corner| (corner - point).norm() <= survey.tidy.rounding);
            is_corner.then_some(survey.piece_of[hit.triangle])
        });
        one.filter(|_| one == other)
    }
}
