//! A trim on a frame.

use rustc_hash::FxHashMap;

use super::anchor::{Anchor, Seat, Support};
use crate::frame::{ClothFrame, Source};
use crate::geometry::{Vec3, unit};
use crate::mesh::atlas::Address;
use crate::pieces::{Site, Trim};
use crate::scene::{Cloth, Point, RigidMotion};

/// The ids of trims count down from this, and those of the fabric up from zero.
const LAST_ID: u32 = (1 << 30) - 1;

pub struct Seated {
    /// Of the input.
    pub vertices: Vec<u32>,
    /// Each of its input triangles, and the corners of that among `vertices`.
    triangles: Vec<(u32, [u32; 3])>,
    feet: Vec<Anchor>,
    /// Where its feet and its vertices start, if it is rigid.
    shape: Option<(Vec<Point>, Vec<Vec3>)>,
    mass: f64,
}

impl Seated {
    /// `points` are the input's vertices at the start.
    pub fn new(cloth: &Cloth, trim: &Trim, points: &[Vec3], anchor: impl Fn(u32, &Site) -> Anchor) -> Self {
        let numbers = FxHashMap::from_iter(trim.vertices.iter().copied().zip(0..));
        let corners = |&triangle: &u32| (triangle, cloth.triangles[triangle as usize].map(|vertex| numbers[&vertex]));
        let shape = || {
            let feet = trim.feet.iter().map(|foot| points[foot.0 as usize].into()).collect();
            (feet, trim.vertices.iter().map(|&vertex| points[vertex as usize]).collect())
        };
        Self {
            vertices: trim.vertices.clone(),
            triangles: trim.triangles.iter().map(corners).collect(),
            feet: trim.feet.iter().map(|(vertex, site)| anchor(*vertex, site)).collect(),
            shape: trim.is_rigid.then(shape),
            mass: trim.mass,
        }
    }

    pub fn masses(&self) -> impl Iterator<Item = (Address, f64)> {
        self.feet.iter().map(|foot| (foot.address(), self.mass / self.feet.len() as f64))
    }

    /// The position and the velocity of each vertex. A rigid trim stands on the highest of the fabric under it.
    pub fn placed(&self, support: &Support, seat: impl Fn(&Anchor) -> Seat) -> Vec<[Vec3; 2]> {
        let seats = Vec::from_iter(self.feet.iter().map(seat));
        let feet = Vec::from_iter(self.feet.iter().zip(&seats).map(|(foot, seat)| foot.follow(support, seat)));
        let Some((start, shape)) = &self.shape else { return feet };
        let motion = RigidMotion::between(start, &Vec::from_iter(feet.iter().map(|foot| foot[0].into())), &[]);
        let up =
            unit(self.feet.iter().zip(&seats).map(|(foot, seat)| support.axes(seat).column(2) * foot.height()).sum());
        let sunk = start.iter().zip(&feet).map(|(&start, foot)| up.dot(&(foot[0] - motion.moved(&start.into()))));
        let (lift, velocity) = (up * sunk.fold(0.0, f64::max), feet.iter().map(|foot| foot[1]).sum::<Vec3>());
        shape.iter().map(|point| [motion.moved(point) + lift, velocity / feet.len() as f64]).collect()
    }

    pub fn add_to(&self, frame: &mut ClothFrame, placed: &[[Vec3; 2]]) {
        let first = frame.positions.len() as u32;
        for (&vertex, &[position, velocity]) in self.vertices.iter().zip(placed) {
            frame.add_vertex(position.into(), velocity.into(), LAST_ID - vertex % LAST_ID, None);
        }
        for &(triangle, corners) in &self.triangles {
            let sources = [0, 1, 2].map(|corner| Source { triangle, weights: Vec3::ith(corner, 1.0).into() });
            frame.add_triangle(corners.map(|corner| first + corner), sources, 0.0);
        }
    }
}
