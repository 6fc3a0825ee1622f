//! Holds points of the fabric where a hand has put them.

use std::collections::BTreeSet;

use super::hitches::Hitch;
use super::interval::Interval;
use super::setup::Setup;
use crate::forces::pin::Pin;
use crate::forces::tack::Tack;
use crate::geometry::{Vec3, blend};
use crate::mesh::reference::Spot;
use crate::mesh::{Face, Mesh};
use crate::scene::FabricPoint;

/// A grip is as stiff as this many squares of the fabric, so that it yields far less than that does.
const STIFFNESS: f64 = 20.0;
/// It gives way once it could give the whole cloth this acceleration, in m/s². That drags it over anything that it lies on,
/// and is far too little to force it through a collider.
const ACCELERATION: f64 = 100.0;

impl Setup {
    /// The face or segment that each point is in, and its weights there.
    pub fn find(&self, mesh: &Mesh, cloth: usize, points: &[FabricPoint]) -> Vec<(Face, [f64; 3])> {
        let address = |&FabricPoint { triangle, weights }: &FabricPoint| {
            let triangle = (self.facets[cloth].start + triangle as usize).min(self.facets[cloth].end - 1) as u32;
            self.reference.address(&Spot { triangle, weights })
        };
        mesh.find(&Vec::from_iter(points.iter().map(address)))
    }

    /// That of a cloth, with its cords and whatever they are hitched to.
    fn borne_mass(&self, cloth: usize) -> f64 {
        let hitched = self.hitches.iter().map(Hitch::cloths).filter(|both| both.contains(&cloth)).flatten();
        BTreeSet::from_iter(hitched.chain([cloth])).into_iter().map(|each| self.sheets[each].whole_mass()).sum()
    }

    /// Where a point is.
    pub fn position(&self, mesh: &Mesh, cloth: usize, point: FabricPoint) -> Vec3 {
        let (face, weights) = self.find(mesh, cloth, &[point])[0];
        blend(&mesh.world(face.vertices), &weights)
    }
}

impl Interval<'_> {
    /// A cloth's, for the step that ends at this fraction of the frame.
    pub fn grips(&self, mesh: &Mesh, cloth: usize, fraction: f64) -> Vec<Tack> {
        let (controls, sheet) = (self.poses[1].controls(cloth), &self.setup.sheets[cloth]);
        let found = self.setup.find(mesh, cloth, &Vec::from_iter(controls.holding_grips().map(|each| each.0.point)));
        let most_force = ACCELERATION * self.setup.borne_mass(cloth) + sheet.burden.wind;
        let each = controls.holding_grips().zip(found).map(|((grip, strength), (face, weights))| {
            let stiffness = strength.powi(2) * STIFFNESS * sheet.at(&mesh.vertices[face.vertices[0]]).stiffest();
            let target = Vec3::from(grip.path[0]).lerp(&grip.path[1].into(), fraction);
            Tack::of_weights(face.vertices.into_iter().zip(weights), Pin { target, stiffness, most_force, reach: 0.0 })
        });
        each.collect()
    }
}
