//! Holds points of the fabric where a hand has put them.

use super::interval::Interval;
use super::setup::Setup;
use crate::forces::pin::Pin;
use crate::forces::tack::Tack;
use crate::geometry::{Vec3, blend};
use crate::mesh::atlas::Atlas;
use crate::mesh::reference::Spot;
use crate::mesh::{FaceId, Mesh};
use crate::scene::FabricPoint;

/// A grip is as stiff as this many squares of the fabric, so that it yields far less than that does.
const STIFFNESS: f64 = 20.0;
/// It gives way once it could give the whole cloth this acceleration, in m/s². That drags it over anything that it lies on,
/// and is far too little to force it through a collider.
const ACCELERATION: f64 = 100.0;

impl Setup {
    /// The face that each point is in, and its weights there.
    pub fn find(&self, mesh: &Mesh, cloth: usize, points: &[FabricPoint]) -> Vec<(FaceId, [f64; 3])> {
        let faces = if points.is_empty() { return Vec::new() } else { mesh.faces_of(cloth) };
        let (atlas, facets) = (Atlas::of(mesh, &faces, self.sheets[cloth].size), &self.facets[cloth]);
        let find = |&FabricPoint { triangle, weights }: &FabricPoint| {
            let triangle = (facets.start + triangle as usize).min(facets.end - 1) as u32;
            let hit = atlas.find(self.reference.address(&Spot { triangle, weights }));
            (faces[hit.triangle], hit.weights)
        };
        points.iter().map(find).collect()
    }

    /// Where a point is.
    pub fn position(&self, mesh: &Mesh, cloth: usize, point: FabricPoint) -> Vec3 {
        let (face, weights) = self.find(mesh, cloth, &[point])[0];
        blend(&mesh.world(mesh.faces[face].vertices), &weights)
    }
}

impl Interval<'_> {
    /// A cloth's, for the step that ends at this fraction of the frame.
    pub fn grips(&self, mesh: &Mesh, cloth: usize, fraction: f64) -> Vec<Tack> {
        let (controls, sheet) = (self.poses[1].controls(cloth), &self.setup.sheets[cloth]);
        let found = self.setup.find(mesh, cloth, &Vec::from_iter(controls.holding_grips().map(|each| each.0.point)));
        let most_force = ACCELERATION * sheet.fabric.density * sheet.size.powi(2) + sheet.burden.wind;
        let each = controls.holding_grips().zip(found).map(|((grip, strength), (face, weights))| {
            let stiffness = strength.powi(2) * STIFFNESS * sheet.stiffest();
            let target = Vec3::from(grip.path[0]).lerp(&grip.path[1].into(), fraction);
            let weights = mesh.faces[face].vertices.into_iter().zip(weights).filter(|each| each.1 != 0.0).collect();
            Tack { weights, pin: Pin { target, stiffness, most_force, reach: 0.0 } }
        });
        each.collect()
    }
}
