//! Collects tacks: points of the fabric that are held to other points of it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Site;
use super::hems::HemEdge;
use super::survey::Survey;
use crate::geometry::Vec3;
use crate::geometry::soup::Hit;

/// Tacked fabric is this many thicknesses apart at least, just more than contact allows.
pub const CLEARANCE: f64 = 1.25;
/// Tacks are about this fraction of the largest piece's size apart.
pub const SPACING: f64 = 0.015;
/// Fabric touches within this fraction, or within this many thicknesses.
const TOUCHING: [f64; 2] = [0.005, 5.0];
/// Fabric that is reached within this many times the distance of touching is the same layer.
const SAME_LAYER: f64 = 3.0;

pub struct Tacks<'a> {
    pub survey: &'a Survey<'a>,
    pub touching: f64,
    clearance: f64,
    /// The cells of a grid that have a tack between two pieces.
    taken: FxHashSet<([i64; 3], [usize; 2])>,
    pub each: Vec<[Site; 2]>,
    /// How far vertices must move to be clear of what they are tacked to.
    pub lifts: FxHashMap<u32, Vec3>,
}

/// The ends of an edge, and enough points between them to tack it along its length.
pub fn sites(survey: &Survey, edge: &HemEdge) -> impl Iterator<Item = Site> {
    let count = (edge.length / (SPACING * survey.size)).ceil().max(1.0) as usize;
    (0..=count).map(move |step| Site::between(survey.tidy, edge.triangle, edge.ends, step as f64 / count as f64))
}

impl<'a> Tacks<'a> {
    pub fn new(survey: &'a Survey<'a>, thickness: f64) -> Self {
        let (touching, clearance) = ((TOUCHING[0] * survey.size).max(TOUCHING[1] * thickness), CLEARANCE * thickness);
        Self { survey, touching, clearance, taken: FxHashSet::default(), each: Vec::new(), lifts: FxHashMap::default() }
    }

    pub fn add(&mut self, sites: [Site; 2]) {
        let cell = self.survey.point(&sites[0]).map(|along| (along / (SPACING * self.survey.size)).floor() as i64);
        if self.taken.insert((cell.into(), sites.map(|site| self.survey.piece_of[site.triangle]))) {
            self.each.push(sites);
        }
    }

    /// Also moves a vertex that lies in the other fabric off it, to the side that its own fabric is on.
    pub fn lay(&mut self, site: Site, hit: Hit) {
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
    pub fn beside(&self, site: &Site, reach: f64, chosen: impl Fn(usize) -> bool) -> Option<Hit> {
        let (survey, point) = (self.survey, self.survey.point(site));
        let own = survey.piece_of[site.triangle];
        let layer =
            if chosen(own) { survey.layer(site.triangle, &point, SAME_LAYER * reach) } else { Default::default() };
        survey.soup().nearest_of(&point, reach, |other| chosen(survey.piece_of[other]) && !layer.contains(&other))
    }
}
