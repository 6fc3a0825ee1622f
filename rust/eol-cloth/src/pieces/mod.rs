//! Reduces a mesh as it is bought to sheets that can be simulated, what follows them, and what holds them together.
//!
//! A stored bake resumes only on the triangles that it began with, so what is made of a mesh here must not change unless a
//! new switch asks for it.

mod decisions;
mod doubles;
mod fins;
mod hems;
mod joins;
mod seams;
mod shift;
mod survey;
mod tacks;
#[cfg(test)]
mod tests;
mod trims;
mod walls;

use crate::error::Fault;
use crate::geometry::Vec3;
use crate::mesh::tidy::{Tidy, tidy};
use crate::scene::{Cloth, Point};
pub use decisions::{Decisions, Role};
pub use doubles::back_faces;
use shift::Shift;
use survey::Survey;
pub use tacks::CLEARANCE;
use tacks::Tacks;
pub use trims::Trim;
pub use walls::Backing;

/// A point of one of the simulated triangles.
#[derive(Clone, Copy, Debug)]
pub struct Site {
    pub triangle: usize,
    pub weights: [f64; 3],
}

pub struct Plan {
    /// What is simulated.
    pub tidy: Tidy,
    /// For each input triangle.
    pub roles: Vec<Role>,
    /// The fabric's, with room for its walls.
    pub thickness: f64,
    pub backing: Backing,
    pub trims: Vec<Trim>,
    /// Points that are held together.
    pub tacks: Vec<[Site; 2]>,
    /// How many small parts neither touch fabric nor are pinned.
    pub strays: usize,
    /// The artist has chosen vertices to tack, and none has other fabric near it.
    pub is_unjoined: bool,
    pub shifts: Shifts,
}

/// How far the simulated vertices lie from the input's.
#[derive(Default)]
pub struct Shifts {
    /// The input vertex that each further one is a copy of.
    copied: Vec<u32>,
    each: Vec<Shift>,
}

impl Plan {
    /// `shapes` are the input's vertices at rest and at the start. Pieces are judged as they look at the start.
    pub fn new(cloth: &Cloth, shapes @ [_, start]: [&[Vec3]; 2]) -> Result<Self, Fault> {
        let (settings, doubles) = (&cloth.direction.pieces, doubles::find(cloth, start));
        let mut tidy = tidy(cloth, shapes, |triangle| !doubles.is_back[triangle])?;
        let (mut roles, mut backing) = (vec![Role::Cloth; cloth.triangles.len()], Backing::default());
        if tidy.triangles.is_empty() {
            let (trims, tacks, shifts, thickness) = (Vec::new(), Vec::new(), Shifts::default(), cloth.fabric.thickness);
            return Ok(Self { tidy, roles, thickness, backing, trims, tacks, strays: 0, is_unjoined: false, shifts });
        }
        doubles.follow(cloth, start, &mut tidy, &mut roles, &mut backing);
        let (mut trims, strays) = trims::take_off(cloth, start, &mut tidy, &mut roles);
        let mut points = start.to_vec();
        if settings.use_backs {
            walls::flatten(cloth, &mut points, &mut tidy, &mut roles, &mut backing);
        }
        let thickness = backing.thickness(cloth.fabric.thickness, &tidy, &points);
        let is_unwelded = settings.use_joins && seams::weld(cloth, &points, &mut tidy);
        let mut tacks = fins::cut_loose(cloth, thickness, &mut points, &mut tidy);
        let mut is_unjoined = false;
        if settings.use_joins || !settings.joined.is_empty() || !trims.is_empty() {
            let survey = Survey::new(cloth, &tidy, &points);
            trims.iter_mut().for_each(|trim| trim.seat(&survey, start));
            let mut found = Tacks::new(&survey, thickness);
            joins::tack_painted(&mut found);
            is_unjoined = !settings.joined.is_empty() && found.each.is_empty();
            if settings.use_joins {
                seams::tack(&mut found, is_unwelded);
                joins::tack(&mut found, &trims, start);
            }
            let Tacks { each, lifts, .. } = found;
            tacks.extend(each);
            lifts.into_iter().for_each(|(vertex, lift)| points[vertex as usize] += lift);
        }
        let shifts = Shifts { copied: tidy.copied.clone(), each: Shift::all(&tidy, start, &points) };
        Ok(Self { tidy, roles, thickness, backing, trims, tacks, strays, is_unjoined, shifts })
    }
}

impl Shifts {
    /// The simulated vertices, when the input's are at `points`.
    pub fn placed(&self, points: &[Vec3]) -> Vec<Vec3> {
        let mut placed =
            Vec::from_iter(points.iter().chain(self.copied.iter().map(|&own| &points[own as usize])).copied());
        self.each.iter().for_each(|shift| placed[shift.vertex] += shift.offset(|vertex| points[vertex]));
        placed
    }

    /// Likewise, without the copies.
    pub fn apply(&self, points: &mut [Point]) {
        let own = self.each.iter().filter(|shift| shift.vertex < points.len());
        for (vertex, offset) in
            Vec::from_iter(own.map(|shift| (shift.vertex, shift.offset(|each| points[each].into()))))
        {
            points[vertex] = (Vec3::from(points[vertex]) + offset).into();
        }
    }
}
