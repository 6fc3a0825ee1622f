//! Buttons, buckles and belts: loose parts that follow the fabric under them, and add their weight to it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::survey::{Piece, Survey};
use super::{Role, Site};
use crate::geometry::Vec3;
use crate::mesh::tidy::Tidy;
use crate::scene::Cloth;

/// These three are fractions of the largest piece's size. Any piece up to this is too small to drape,
const SMALL: f64 = 0.07;
/// and so is a solid one up to this.
const SMALL_SOLID: f64 = 0.13;
/// A trim comes this near to its fabric, or to another trim.
pub const REACH: f64 = 0.015;
/// A solid has less hem than this many times its size, as a cord with open ends has.
const SOLID_HEM: f64 = 0.5;
/// A larger solid, such as a belt or a zip, is a trim if it has at most this fraction of the area of the fabric it lies on,
const SLIGHT: f64 = 0.25;
/// and lies on it with this share of its vertices.
const LYING: f64 = 0.9;
/// At most this many trims hang from each other, as the links of a chain do.
const LONGEST_CHAIN: usize = 64;
/// A rigid trim is fitted to the fabric at this many of its vertices.
const FEET: usize = 8;

pub struct Trim {
    /// Of the input.
    pub triangles: Vec<u32>,
    pub vertices: Vec<u32>,
    pub is_rigid: bool,
    pub mass: f64,
    /// A vertex of the piece that it lies on.
    host: u32,
    /// Input vertices, and the points of the fabric that they follow. One that bends has all of its vertices here.
    pub feet: Vec<(u32, Site)>,
}

/// Takes the trims out of `tidy`. Also counts the small parts that lie on nothing.
pub fn take_off(cloth: &Cloth, points: &[Vec3], tidy: &mut Tidy, roles: &mut [Role]) -> (Vec<Trim>, usize) {
    let settings = &cloth.direction.pieces;
    if !settings.use_trims && settings.trims.is_empty() {
        return (Vec::new(), 0);
    }
    let survey = Survey::new(cloth, tidy, points);
    let (hosts, strays) = hosts(&survey);
    let (mut trims, mut trim_of) = (Vec::new(), FxHashMap::default());
    for (piece, host) in survey.pieces.iter().zip(hosts).filter_map(|(piece, host)| Some((piece, host?))) {
        trim_of.extend(piece.vertices.iter().map(|&vertex| (vertex, trims.len())));
        let filling = settings.trim_density * piece.volume.abs() * f64::from(is_solid(piece));
        trims.push(Trim {
            triangles: Vec::new(),
            vertices: Vec::new(),
            is_rigid: piece.size <= SMALL_SOLID * survey.size,
            mass: filling.max(cloth.fabric.density * piece.area),
            host: survey.pieces[host].vertices[0],
            feet: Vec::new(),
        });
    }
    let mut is_listed = vec![false; points.len()];
    for (corners, triangle) in cloth.triangles.iter().zip(0..) {
        let Some(&trim) = trim_of.get(&tidy.welded[corners[0] as usize]) else { continue };
        roles[triangle as usize] = Role::Trim;
        trims[trim].triangles.push(triangle);
        trims[trim]
            .vertices
            .extend(corners.iter().filter(|&&own| !std::mem::replace(&mut is_listed[own as usize], true)));
    }
    if !trims.is_empty() {
        tidy.retain(|triangle| !trim_of.contains_key(&triangle.corners[0]));
    }
    (trims, strays)
}

fn is_solid(piece: &Piece) -> bool {
    piece.hem_length() <= SOLID_HEM * piece.size
}

/// The piece that each trim lies on, and how many small pieces lie on none.
fn hosts(survey: &Survey) -> (Vec<Option<usize>>, usize) {
    let (pieces, reach) = (&survey.pieces, REACH * survey.size);
    let pinned = |piece: &Piece| {
        piece.vertices.iter().filter(|&&own| survey.cloth.pins.get(own as usize).is_some_and(|&pin| pin > 0.0)).count()
    };
    // A small flag that is pinned by one side is meant to fly.
    let is_open = |piece: &Piece| {
        let flies = !is_solid(piece) && (1..piece.vertices.len()).contains(&pinned(piece));
        survey.cloth.direction.pieces.use_trims && piece.is_free() && !flies
    };
    let is_small = |piece: &Piece| piece.size <= survey.size * if is_solid(piece) { SMALL_SOLID } else { SMALL };
    let is_wanted = Vec::from_iter(pieces.iter().map(|piece| piece.is_trim || is_open(piece) && is_small(piece)));
    let mut hosts = vec![None; pieces.len()];
    for (number, piece) in pieces.iter().enumerate().filter(|&(number, _)| pieces.len() > 1 && !is_wanted[number]) {
        if is_open(piece) && is_solid(piece) {
            let is_larger = |other: usize| !is_wanted[other] && piece.area <= SLIGHT * pieces[other].area;
            hosts[number] = lies_on(survey, piece, reach, is_larger)
                .and_then(|(host, count)| (count as f64 >= LYING * piece.vertices.len() as f64).then_some(host));
        }
    }
    let is_fabric = Vec::from_iter((0..pieces.len()).map(|number| !is_wanted[number] && hosts[number].is_none()));
    for round in 0..LONGEST_CHAIN {
        let known = hosts.clone();
        for number in (0..pieces.len()).filter(|&number| is_wanted[number] && known[number].is_none()) {
            let reach = if pieces[number].is_trim { f64::INFINITY } else { reach };
            let bears = |other: usize| if round == 0 { is_fabric[other] } else { known[other].is_some() };
            hosts[number] = lies_on(survey, &pieces[number], reach, bears).map(|own| own.0);
        }
        if hosts == known {
            break;
        }
    }
    // Each lies on one that had its host before, so this ends.
    let lowest = |first: usize| std::iter::successors(Some(first), |&host| hosts[host]).last();
    let is_stray = |&number: &usize| is_wanted[number] && hosts[number].is_none() && !pieces[number].is_pinned;
    (hosts.iter().map(|host| lowest((*host)?)).collect(), (0..pieces.len()).filter(is_stray).count())
}

/// Which of the `chosen` pieces is the nearest to most of a piece's vertices, and to how many.
fn lies_on(survey: &Survey, piece: &Piece, reach: f64, chosen: impl Fn(usize) -> bool) -> Option<(usize, usize)> {
    let mut votes = FxHashMap::<usize, usize>::default();
    for &vertex in &piece.vertices {
        let hit = survey.soup().nearest_of(&survey.points[vertex as usize], reach, |own| chosen(survey.piece_of[own]));
        hit.into_iter().for_each(|hit| *votes.entry(survey.piece_of[hit.triangle]).or_default() += 1);
    }
    votes.into_iter().max_by_key(|&(host, count)| (count, host))
}

impl Trim {
    /// Finds its feet on what is simulated. `points` are the input's.
    pub fn seat(&mut self, survey: &Survey, points: &[Vec3]) {
        let host = survey.piece_at[survey.tidy.welded[self.host as usize] as usize];
        let nearest = |vertex: u32, chosen: &dyn Fn(usize) -> bool| {
            survey.soup().nearest_of(&points[vertex as usize], f64::INFINITY, chosen).unwrap_or_default()
        };
        let on_host = |triangle: usize| host.is_none_or(|host| survey.piece_of[triangle] == host);
        let feet = if self.is_rigid { self.spread(points) } else { self.vertices.clone() };
        let hits = Vec::from_iter(feet.iter().map(|&vertex| nearest(vertex, &on_host)));
        if !self.is_rigid {
            self.feet = feet.into_iter().zip(hits).map(|(vertex, hit)| (vertex, hit.into())).collect();
            return;
        }
        // On two layers that part, it would hang between them.
        let closest =
            hits.iter().min_by(|one, other| one.distance.total_cmp(&other.distance)).copied().unwrap_or_default();
        let layer = self.layer(survey, points, &closest.into());
        self.feet =
            feet.into_iter().map(|vertex| (vertex, nearest(vertex, &|own| layer.contains(&own)).into())).collect();
    }

    /// The triangles under it that the fabric leads to from a site.
    pub fn layer(&self, survey: &Survey, points: &[Vec3], site: &Site) -> FxHashSet<usize> {
        let centre = survey.point(site);
        let radius = self.vertices.iter().map(|&own| (points[own as usize] - centre).norm()).fold(0.0, f64::max);
        survey.layer(site.triangle, &centre, radius + REACH * survey.size)
    }

    /// A few vertices, each as far as can be from those before.
    fn spread(&self, points: &[Vec3]) -> Vec<u32> {
        let (mut chosen, mut distances, mut next) = (Vec::new(), vec![f64::INFINITY; self.vertices.len()], 0);
        while chosen.len() < FEET && distances[next] > 0.0 {
            chosen.push(self.vertices[next]);
            for (distance, &vertex) in distances.iter_mut().zip(&self.vertices) {
                *distance = distance.min((points[vertex as usize] - points[self.vertices[next] as usize]).norm());
            }
            next = (0..distances.len()).max_by(|&one, &other| distances[one].total_cmp(&distances[other])).unwrap_or(0);
        }
        chosen
    }
}
