//! Finds a point of the fabric in a mesh, by its material coordinates.

use rustc_hash::FxHashSet;

use super::{Face, FaceId, Mesh, PlaceId};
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

impl Mesh {
    pub fn address(&self, place: PlaceId) -> Address {
        (self.places[place].panel, self.places[place].point)
    }

    /// That of a point with these weights in a face or a segment.
    pub fn address_in(&self, element: &Face, weights: &[f64; 3]) -> Address {
        let corners = self.material(element.places);
        (self.places[element.places[0]].panel, (0..3).map(|corner| corners[corner] * weights[corner]).sum())
    }

    /// The face or segment that each point is in, and its weights there. Their panels must be in the mesh.
    pub fn find(&self, addresses: &[Address]) -> Vec<(Face, [f64; 3])> {
        if addresses.is_empty() {
            return Vec::new();
        }
        let (panels, panel) =
            (FxHashSet::from_iter(addresses.iter().map(|own| own.0)), |own: &Face| self.places[own.places[0]].panel);
        let elements = Vec::from_iter(self.elements().filter(|own| panels.contains(&panel(own))));
        let atlas = Atlas::new(elements.iter().map(|own| (panel(own), self.material(own.places))), 1.0);
        addresses.iter().map(|&address| atlas.find(address)).map(|hit| (elements[hit.triangle], hit.weights)).collect()
    }
}

fn stacked((panel, point): Address, spacing: f64) -> Vec3 {
    point.push(f64::from(panel) * spacing)
}
