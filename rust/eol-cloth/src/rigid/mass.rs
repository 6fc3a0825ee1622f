//! How a body's mass is spread: through its inside if it is closed, and otherwise over its faces.

use crate::geometry::rotation::inertia;
use crate::geometry::triangle::area_normal;
use crate::geometry::{Mat3, Vec3};
use crate::mesh::{FaceId, Mesh};

/// A closed mesh whose volume is below this fraction of its area to the power 1.5 is two sides of one sheet.
const LEAST_VOLUME: f64 = 1e-6;
/// Each moment gains this fraction of their sum, or a needle would spin about its length without bound.
const LEAST_MOMENT: f64 = 1e-6;

/// At rest.
#[derive(Clone, Copy, Debug)]
pub struct Mass {
    pub total: f64,
    pub centre: Vec3,
    /// About the centre.
    pub inertia: Mat3,
    pub is_solid: bool,
}

impl Mass {
    /// `density` is the mass over the area of its faces.
    pub fn new(mesh: &Mesh, cloth: usize, density: f64) -> Self {
        let faces = mesh.faces_of(cloth);
        let rests = |face: &FaceId| mesh.faces[*face].vertices.map(|vertex| mesh.vertices[vertex].rest);
        let origin = rests(&faces[0])[0];
        let triangles = || faces.iter().map(|face| rests(face).map(|corner| corner - origin));
        let shell = Moments::of(triangles().map(|corners| (area_normal(&corners).norm() / 2.0, corners)), 3.0);
        let solid = Moments::of(triangles().map(|[a, b, c]| (a.dot(&b.cross(&c)) / 6.0, [a, b, c])), 4.0);
        let is_solid = !faces.iter().flat_map(|&face| mesh.faces[face].sides()).any(|side| mesh.is_hem(side))
            && solid.size.abs() > LEAST_VOLUME * shell.size.powf(1.5)
            // Parts that are wound against each other may leave no sense in it.
            && solid.spread.cholesky().is_some();
        let (total, Moments { centre, spread, .. }) = (density * shell.size, if is_solid { solid } else { shell });
        let inertia = (inertia(spread) + Mat3::identity() * (LEAST_MOMENT * spread.trace())) * total;
        Self { total, centre: origin + centre, inertia, is_solid }
    }

    /// The root of its mean moment over its mass.
    pub fn radius(&self) -> f64 {
        (self.inertia.trace() / (3.0 * self.total)).sqrt()
    }
}

struct Moments {
    /// The area or the volume.
    size: f64,
    centre: Vec3,
    /// The mean of `x xᵀ` from the centre.
    spread: Mat3,
}

impl Moments {
    /// Of triangles, or of tetrahedra whose fourth corner is the origin, each with its size.
    fn of(pieces: impl Iterator<Item = (f64, [Vec3; 3])>, corners: f64) -> Self {
        let (mut size, mut first, mut second) = (0.0, Vec3::zeros(), Mat3::zeros());
        for (own, [a, b, c]) in pieces {
            size += own;
            first += (a + b + c) * own;
            second += [a, b, c, a + b + c].iter().map(|each| each * each.transpose()).sum::<Mat3>() * own;
        }
        let centre = first / (corners * size);
        Self { size, centre, spread: second / (corners * (corners + 1.0) * size) - centre * centre.transpose() }
    }
}
