//! Seams that were modelled, but never welded: hems that run side by side, or that lap.

use std::cell::LazyCell;

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Site;
use super::hems::{Hem, HemEdge};
use super::survey::Survey;
use super::tacks::{Tacks, sites};
use crate::geometry::bounds::Bounds;
use crate::geometry::soup::Soup;
use crate::geometry::tree::Tree;
use crate::geometry::triangle::wing;
use crate::geometry::{Vec3, unit};
use crate::mesh::tidy::Tidy;
use crate::scene::Cloth;

/// These three are fractions of the largest piece's size. Hems that run side by side within this are a seam.
const SEAM: f64 = 0.001;
/// So are hems that lap by at most this,
const LAP: f64 = 0.02;
/// for at least this far. The hems of a heap meet by chance, and not for long.
const SHORTEST_LAP: f64 = 0.08;
/// The fabric of two hems lies the same way, as that of two layers does, if the cosine between them is above this. It lies
/// side by side below its negative. Two corners that meet are in between.
const CORNER: f64 = 0.5;

/// Welds the hems that run side by side, as a pattern's panels are exported, and returns whether there were any.
pub fn weld(cloth: &Cloth, points: &[Vec3], tidy: &mut Tidy) -> bool {
    let survey = Survey::new(cloth, tidy, points);
    if survey.pieces.len() == 1 {
        return false;
    }
    let mut ends = FxHashMap::<u32, (Vec3, f64)>::default();
    for edge in free_hems(&survey).flat_map(|hem| &hem.edges) {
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
fn free_hems<'a>(survey: &'a Survey) -> impl Iterator<Item = &'a Hem> {
    survey.pieces.iter().filter(|piece| piece.is_free()).flat_map(|piece| &piece.hems)
}

/// Tacks the seams whose vertices do not match. `is_unwelded` is what `weld` returned.
pub fn tack(tacks: &mut Tacks, is_unwelded: bool) {
    let (survey, edges) = (tacks.survey, Vec::from_iter(free_hems(tacks.survey).flat_map(|hem| &hem.edges)));
    let line = |edge: &&HemEdge| [edge.ends[0], edge.ends[1], edge.ends[1]].map(|end| survey.points[end as usize]);
    let hems = Hems { survey, lines: Soup::new(edges.iter().map(line).collect()), edges };
    for hem in free_hems(survey) {
        for (edge, site) in hem.edges.iter().flat_map(|edge| sites(survey, edge).map(move |site| (edge, site))) {
            hems.side_by_side(edge, &site, is_unwelded).into_iter().for_each(|other| tacks.add([site, other]));
        }
        let laps = Vec::from_iter(hem.edges.iter().map(|edge| (edge, hems.laps(edge))));
        for run in laps.chunk_by(|one, other| one.1 == other.1).filter(|run| run[0].1) {
            if run.iter().map(|own| own.0.length).sum::<f64>() >= SHORTEST_LAP * survey.size {
                for site in run.iter().flat_map(|own| sites(survey, own.0)) {
                    let own = |piece: usize| piece == survey.piece_of[site.triangle];
                    tacks.beside(&site, tacks.touching, own).into_iter().for_each(|hit| tacks.lay(site, hit));
                }
            }
        }
    }
}

struct Hems<'a> {
    survey: &'a Survey<'a>,
    edges: Vec<&'a HemEdge>,
    /// One for each of those.
    lines: Soup,
}

impl Hems<'_> {
    /// The point of another hem that runs beside a site on an edge.
    fn side_by_side(&self, edge: &HemEdge, site: &Site, is_unwelded: bool) -> Option<Site> {
        let Self { survey, edges, lines } = self;
        let corners = survey.tidy.triangles[site.triangle].corners;
        let vertex = corners.iter().zip(site.weights).find(|own| own.1 == 1.0).map(|own| own.0);
        let is_beside = |other: usize| {
            vertex.is_none_or(|own| !edges[other].ends.contains(own))
                && edges[other].inwards.dot(&edge.inwards) < -CORNER
        };
        let hit = lines.nearest_of(&survey.point(site), SEAM * survey.size, is_beside)?;
        let other = edges[hit.triangle];
        let is_slit = !is_unwelded && survey.piece_of[other.triangle] == survey.piece_of[edge.triangle];
        (!is_slit || hit.distance <= survey.tidy.rounding)
            .then(|| Site::between(survey.tidy, other.triangle, other.ends, 1.0 - hit.weights[0]))
    }

    /// Whether an edge reaches a little past another hem of its own piece, which comes from the other side.
    fn laps(&self, edge: &HemEdge) -> bool {
        let (Self { survey, edges, lines }, middle) = (self, self.middle(edge));
        let own = LazyCell::new(|| self.behind(edge));
        let is_facing = |other: usize| {
            let its = edges[other];
            its.inwards.dot(&edge.inwards) < CORNER
                && survey.piece_of[edge.triangle] == survey.piece_of[its.triangle]
                && !own.0.contains(&its.triangle)
        };
        lines.nearest_of(&middle, LAP * survey.size, is_facing).is_some_and(|hit| {
            let (_, inwards) = self.behind(edges[hit.triangle]);
            inwards.dot(&own.1) < -CORNER && (middle - lines.point(&hit)).dot(&inwards) > 0.0
        })
    }

    fn middle(&self, edge: &HemEdge) -> Vec3 {
        self.survey.point(&Site::between(self.survey.tidy, edge.triangle, edge.ends, 0.5))
    }

    /// The fabric behind an edge, and the way into that. The edge's own face may be a lip that is turned in.
    fn behind(&self, edge: &HemEdge) -> (FxHashSet<usize>, Vec3) {
        let (survey, middle) = (self.survey, self.middle(edge));
        let layer = survey.layer(edge.triangle, &middle, LAP * survey.size);
        let moment: Vec3 = layer.iter().map(|&own| (survey.centre(own) - middle) * survey.area(own)).sum();
        let [a, b] = edge.ends.map(|end| survey.points[end as usize]);
        (layer, wing(&[a, b, middle + unit(moment) * edge.length]))
    }
}
