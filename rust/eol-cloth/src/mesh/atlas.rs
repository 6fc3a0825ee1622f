//! Finds a point of the fabric in a mesh, by its material coordinates.

use super::{FaceId, Mesh};
use crate::geometry::soup::{Hit, Soup};
use crate::geometry::{Vec2, Vec3};

/// A panel, and material coordinates in it.
pub type Address = (u32, Vec2);

/// Panels are stacked far apart, so that one tree holds them all.
pub struct Atlas {
    soup: Soup,
    spacing: f64,
}

impl Atlas {
    /// `spacing` is about the cloth's size.
    pub fn new(faces: impl Iterator<Item = (u32, [Vec2; 3])>, spacing: f64) -> Self {
        let stacked = |(panel, corners): (u32, [Vec2; 3])| corners.map(|point| stacked((panel, point), spacing));
        Self { soup: Soup::new(faces.map(stacked).collect()), spacing }
    }

    pub fn of(mesh: &Mesh, faces: &[FaceId], spacing: f64) -> Self {
        Self::new(faces.iter().map(|&face| (mesh.panel(face), mesh.material(mesh.faces[face].places))), spacing)
    }

    /// Its triangle is counted among the faces that were given.
    pub fn find(&self, address: Address) -> Hit {
        self.soup.nearest(&stacked(address, self.spacing), f64::INFINITY).unwrap_or_default()
    }
}

fn stacked((panel, point): Address, spacing: f64) -> Vec3 {
    point.push(f64::from(panel) * spacing)
}
