//! Tells the edges on which a cloth has been sewn from the other outlines of its panels.

use rustc_hash::{FxHashMap, FxHashSet};

use super::reference::{Intake, ON_SIDE};
use super::{FaceId, Mesh, VertexId};
use crate::scene::Cloth;

/// For each facet with any, its corners at which the ends of a stitch lay in one place. Those were one vertex from the start.
#[derive(Clone, Debug, Default)]
pub struct SeamLines(FxHashMap<u32, [bool; 3]>);

impl SeamLines {
    /// `corners` are the input vertices of the intake's facets.
    pub fn new(cloth: &Cloth, intake: &Intake, corners: &[[u32; 3]]) -> Self {
        let ends = cloth.stitches.iter().map(|ends| ends.map(|end| intake.welded[end as usize]));
        let closed = FxHashSet::from_iter(ends.filter(|[a, b]| a == b).map(|[a, _]| a));
        let each = (intake.facets.start as u32..).zip(corners.iter().map(|own| own.map(|end| closed.contains(&end))));
        Self(each.filter(|(_, own)| own.contains(&true)).collect())
    }

    /// Whether the edge between two faces is on a seam. `gap` is the cloth's.
    pub fn has(&self, mesh: &Mesh, ends: [VertexId; 2], faces: [FaceId; 2], gap: f64) -> bool {
        let was_closed = |end: VertexId| {
            let spot = mesh.places[mesh.faces[faces[0]].place(end)].spot;
            self.0.get(&spot.triangle).is_some_and(|own| (0..3).all(|i| own[i] || spot.weights[i] <= ON_SIDE))
        };
        mesh.is_sewn(ends, faces, gap) || ends.into_iter().all(was_closed) && mesh.is_outline(ends)
    }
}
