//! Lays a cloth's cords as a drape has them. They keep the input's vertices, some of which pins and hitches need, and gain the
//! drape's.

use std::ops::Range;

use super::Kept;
use crate::geometry::{Vec2, blend};
use crate::mesh::Mesh;
use crate::mesh::atlas::{Address, Atlas};
use crate::mesh::reference::{Reference, Spot};
use crate::sheet::Sheet;

/// A vertex of the input within this fraction of the finest edge stands in for one of the drape.
const ROUNDING: f64 = 0.1;

impl Kept {
    /// `facets` are the cloth's on the reference.
    pub(super) fn lay_cords(
        &self,
        mesh: &mut Mesh,
        reference: &Reference,
        (cloth, sheet): (usize, &Sheet),
        facets: Range<usize>,
    ) {
        let (segments, Some(sheet)) = (Vec::from_iter(self.drape.segments()), sheet.cords.as_deref()) else { return };
        let (points, address) = (self.points(), |place: u32| -> Address {
            let (_, triangle, weights) = self.drape.places[place as usize];
            let total: f64 = weights.iter().copied().map(f64::from).sum();
            let triangle = (facets.start + triangle as usize).min(facets.end - 1) as u32;
            reference.address(&Spot { triangle, weights: weights.map(|weight| f64::from(weight) / total) })
        });
        let addresses = Vec::from_iter(segments.iter().map(|own| address(own[1])));
        mesh.divide_cords(reference, &addresses, ROUNDING * sheet.min_edge);
        let flat = |own: &[u32; 3]| (address(own[0]).0, own.map(|place| Vec2::x() * address(place).1.x));
        let (atlas, own) = (Atlas::new(segments.iter().map(flat), sheet.size), mesh.segments_of(cloth));
        for place in Vec::from_iter(own.iter().flat_map(|&segment| mesh.segments[segment].places)) {
            let hit = atlas.find(mesh.address(place));
            let Some(ends) = segments.get(hit.triangle) else { continue };
            let corners = ends.map(|end| points[self.drape.places[end as usize].0 as usize]);
            mesh.vertices[mesh.places[place].vertex].position = blend(&corners, &hit.weights);
        }
        mesh.untwist(cloth);
    }
}
