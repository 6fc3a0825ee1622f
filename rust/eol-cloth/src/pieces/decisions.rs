//! What is made of a mesh, for showing to the artist.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;
use serde::Serialize;

use super::Plan;
use super::survey::Survey;
use crate::error::Error;
use crate::geometry::Vec3;
use crate::scene::{Cloth, Point};
use crate::validate;

/// What becomes of one of the input's triangles.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub enum Role {
    /// It is simulated.
    Cloth,
    /// Likewise, and a back follows it.
    Front,
    Back,
    /// It joins the two walls of a thin solid.
    Rim,
    Trim,
}

#[derive(Clone, Debug, Serialize)]
pub struct Decisions {
    /// For each triangle.
    pub roles: Vec<Role>,
    /// For each triangle that is simulated, the number of what it hangs together with, by seams and tacks. Otherwise 0.
    pub garments: Vec<usize>,
    /// Where pieces are held together.
    pub tacks: Vec<Point>,
    pub trims: usize,
    /// Of all the trims, in kg.
    pub trim_mass: f64,
    /// How many small parts neither touch fabric nor are pinned.
    pub strays: usize,
    /// The fabric's, with room for its walls.
    pub thickness: f64,
}

impl Decisions {
    /// For a cloth that starts at `points`.
    pub fn new(cloth: &Cloth, points: &[Point]) -> Result<Self, Error> {
        validate::cloth(cloth, points)?;
        let [rest, start] = cloth.shapes(points);
        let plan = Plan::new(cloth, [&rest, &start]).map_err(|fault| fault.of(&cloth.name))?;
        let points: Vec<Vec3> = plan.shifts.placed(&start);
        let (survey, tidy) = (Survey::new(cloth, &plan.tidy, &points), &plan.tidy);
        let mut sets = UnionFind::new(points.len());
        let tacked = plan.tacks.iter().map(|sites| sites.map(|site| tidy.triangles[site.triangle].corners[0]));
        let stitched = cloth.stitches.iter().map(|ends| ends.map(|end| tidy.welded[end as usize]));
        tidy.edges.keys().copied().chain(tacked).chain(stitched).for_each(|[a, b]| _ = sets.union(a, b));
        let (mut garments, mut numbers) = (vec![0; cloth.triangles.len()], FxHashMap::default());
        for triangle in &tidy.triangles {
            let next = numbers.len();
            garments[triangle.source as usize] = *numbers.entry(sets.find_mut(triangle.corners[0])).or_insert(next);
        }
        Ok(Self {
            garments,
            tacks: plan.tacks.iter().map(|sites| survey.point(&sites[0]).into()).collect(),
            trims: plan.trims.len(),
            trim_mass: plan.trims.iter().map(|trim| trim.mass).sum(),
            strays: plan.strays,
            thickness: plan.thickness,
            roles: plan.roles,
        })
    }
}
