//! Pieces that look joined, but share no vertex: a hem that lies on other fabric, the end of a strap, and the layers that a
//! button passes through.

use std::cell::RefCell;
use std::collections::BTreeMap;

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::hems::HemEdge;
use super::survey::Survey;
use super::tacks::{Tacks, sites};
use super::trims::REACH;
use super::{Site, Trim};
use crate::geometry::Vec3;
use crate::geometry::soup::Hit;

/// These two are fractions of the largest piece's size. A strap is no broader than this.
const STRAP: f64 = 0.06;
/// A painted vertex is tacked to fabric within this.
const PAINTED: f64 = 0.05;
/// A piece with at most this fraction of another's area is a part of it, such as a pocket or a collar,
const PART: f64 = 0.2;
/// unless it has this many openings, as underwear has.
const WORN: usize = 3;
/// A larger panel, such as a cape, is a part if at most this share of it lies on the other. A sheet in a pile has more.
const OVERLAP: f64 = 0.25;
/// Its hem must lie over the other, and not beside it: along the normal there, to within this cosine.
const OVER: f64 = 0.7;

/// Tacks the vertices that the artist has chosen, to another piece if one is near.
pub fn tack_painted(tacks: &mut Tacks) {
    let (survey, tidy, reach) = (tacks.survey, tacks.survey.tidy, PAINTED * tacks.survey.size);
    let mut left =
        FxHashSet::from_iter(survey.cloth.direction.pieces.joined.iter().map(|&own| tidy.welded[own as usize]));
    for (triangle, own) in tidy.triangles.iter().enumerate() {
        for vertex in own.corners.into_iter().filter(|vertex| left.remove(vertex)) {
            let site = Site::between(tidy, triangle, [vertex; 2], 0.0);
            let other = tacks.beside(&site, reach, |piece| piece != survey.piece_of[triangle]);
            other.or_else(|| tacks.beside(&site, reach, |_| true)).into_iter().for_each(|hit| tacks.lay(site, hit));
        }
    }
}

/// `points` are the input's.
pub fn tack(tacks: &mut Tacks, trims: &[Trim], points: &[Vec3]) {
    let joins = Joins { survey: tacks.survey, touching: tacks.touching, overlaps: RefCell::default() };
    trims.iter().filter(|trim| trim.is_rigid).for_each(|trim| joins.through(tacks, trim, points));
    for piece in (0..joins.survey.pieces.len()).filter(|&piece| joins.survey.pieces[piece].is_free()) {
        joins.to_one_garment(piece, joins.along_hems(tacks, piece)).for_each(|own| tacks.lay(own.site, own.hit));
    }
    joins.leftovers(tacks);
}

struct Contact {
    site: Site,
    hit: Hit,
    /// It is more than two pieces that happen to touch.
    is_certain: bool,
}

struct Joins<'a> {
    survey: &'a Survey<'a>,
    touching: f64,
    /// The share of one piece that lies on another.
    overlaps: RefCell<FxHashMap<[usize; 2], f64>>,
}

impl Joins<'_> {
    /// Whether one piece is a part of another that it touches, and not a garment of its own.
    fn is_part(&self, pieces @ [part, whole]: [usize; 2]) -> bool {
        let (survey, [one, other]) = (self.survey, pieces.map(|piece| &self.survey.pieces[piece]));
        let overlap = || {
            let is_on = |&&triangle: &&usize| {
                let on_other = |each: usize| survey.piece_of[each] == whole;
                survey.soup().nearest_of(&survey.centre(triangle), self.touching, on_other).is_some()
            };
            one.triangles.iter().filter(is_on).map(|&triangle| survey.area(triangle)).sum::<f64>() / one.area
        };
        let is_panel = || {
            !one.is_pinned
                && one.openings() <= 1
                && *self.overlaps.borrow_mut().entry(pieces).or_insert_with(overlap) <= OVERLAP
        };
        part != whole && one.is_free() && !other.is_apart && (self.is_small(pieces) || is_panel())
    }

    fn is_small(&self, pieces: [usize; 2]) -> bool {
        let [part, whole] = pieces.map(|piece| &self.survey.pieces[piece]);
        part.area <= PART * whole.area && part.openings() < WORN
    }

    /// A button holds the layers that it touches together, and a buckle the straps.
    fn through(&self, tacks: &mut Tacks, trim: &Trim, points: &[Vec3]) {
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
            near.into_iter().for_each(|near| tacks.add([hit.into(), near.into()]));
        }
    }

    /// A part is tacked wherever its hem lies on the fabric. Any piece is where it has vertices in the same places as
    /// another, as an importer leaves an edge of three faces, and a strap's end is on its own piece too.
    fn along_hems(&self, tacks: &Tacks, piece: usize) -> Vec<Contact> {
        let (survey, mut contacts) = (self.survey, Vec::new());
        for hem in &survey.pieces[piece].hems {
            let strap_ends = hem.strap_ends(STRAP * survey.size);
            for (edge, is_end) in hem.edges.iter().zip(strap_ends).filter(|own| own.1 || survey.pieces.len() > 1) {
                let shared = self.shares(edge);
                let holds = |other: usize| {
                    if other == piece { is_end } else { shared == Some(other) || self.is_part([piece, other]) }
                };
                let contact = |site: Site| {
                    let hit = tacks.beside(&site, self.touching, holds)?;
                    let (other, offset) =
                        (survey.piece_of[hit.triangle], survey.point(&site) - survey.soup().point(&hit));
                    let is_over = offset.dot(&survey.normal(hit.triangle)).abs() >= OVER * hit.distance;
                    let is_sure = other == piece || shared.is_some();
                    (is_sure || is_over || self.is_small([piece, other])).then_some(Contact {
                        site,
                        hit,
                        is_certain: is_sure || is_end,
                    })
                };
                contacts.extend(sites(survey, edge).filter_map(contact));
            }
        }
        contacts
    }

    /// A belt that lies on a shirt and on trousers must not join them, so it keeps the one that it touches most.
    fn to_one_garment(&self, piece: usize, contacts: Vec<Contact>) -> impl Iterator<Item = Contact> {
        let garment = move |contact: &Contact| {
            let other = self.survey.piece_of[contact.hit.triangle];
            (other != piece && self.survey.pieces[other].openings() >= WORN).then_some(other)
        };
        let mut votes = BTreeMap::<usize, usize>::new();
        contacts.iter().filter_map(garment).for_each(|other| *votes.entry(other).or_default() += 1);
        let chosen = votes.into_iter().max_by_key(|&(_, count)| count).map(|(other, _)| other);
        contacts.into_iter().filter(move |own| own.is_certain || garment(own).is_none() || garment(own) == chosen)
    }

    /// Parts that nothing larger holds yet, such as the loops of a bow, are tacked where they come nearest to it.
    fn leftovers(&self, tacks: &mut Tacks) {
        let (survey, mut sets) = (self.survey, UnionFind::new(self.survey.pieces.len()));
        tacks.each.iter().for_each(|[a, b]| _ = sets.union(survey.piece_of[a.triangle], survey.piece_of[b.triangle]));
        let (groups, mut held) = (sets.into_labeling(), vec![0.0_f64; survey.pieces.len()]);
        for (piece, &group) in survey.pieces.iter().zip(&groups) {
            held[group] = held[group].max(if piece.is_pinned { f64::INFINITY } else { piece.area });
        }
        let largest = survey.pieces.iter().map(|piece| piece.area).fold(0.0, f64::max);
        for piece in (0..groups.len()).filter(|&piece| held[groups[piece]] <= PART * largest) {
            let holds =
                |other: usize| held[groups[piece]] <= PART * survey.pieces[other].area && self.is_part([piece, other]);
            let contact = |&triangle: &usize| {
                let site = Site { triangle, weights: [1.0 / 3.0; 3] };
                Some((site, tacks.beside(&site, self.touching.max(REACH * survey.size), holds)?))
            };
            let contacts = Vec::from_iter(survey.pieces[piece].triangles.iter().filter_map(contact));
            let reach = contacts.iter().map(|own| own.1.distance).fold(f64::INFINITY, f64::min) + self.touching;
            contacts.into_iter().filter(|own| own.1.distance <= reach).for_each(|(site, hit)| tacks.lay(site, hit));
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
