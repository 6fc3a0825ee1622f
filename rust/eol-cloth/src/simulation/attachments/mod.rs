//! What is fixed to points of a cloth's fabric, whatever its mesh: tacks, trims, and the backs of its faces.

mod anchor;
mod backs;
mod trims;

use rustc_hash::FxHashSet;

use crate::forces::pin::Pin;
use crate::forces::tack::Tack;
use crate::frame::{ClothFrame, InputFrame};
use crate::geometry::Vec3;
use crate::geometry::soup::Soup;
use crate::mesh::Mesh;
use crate::mesh::atlas::{Address, Atlas};
use crate::mesh::panels::Flat;
use crate::pieces::{CLEARANCE, Plan, Role, Site};
use crate::scene::Cloth;
use crate::sheet::Sheet;
use anchor::{Anchor, Seat, Support};
use backs::Backs;
use trims::Seated;

/// A tack is as stiff as this many squares of the fabric.
const TACK_STIFFNESS: f64 = 2.0;

#[derive(Default)]
pub struct Attachments {
    /// With their lengths.
    tacks: Vec<([Address; 2], f64)>,
    masses: Vec<(Address, f64)>,
    /// The panels that those lie in.
    loaded: FxHashSet<u32>,
    trims: Vec<Seated>,
    backs: Option<Backs>,
    /// The input vertices of the walls, which an input mesh has where they were modelled.
    walls: Vec<(u32, Anchor)>,
    /// The simulated triangles, and the input vertex that each further vertex of theirs is a copy of.
    triangles: Vec<[u32; 3]>,
    copied: Vec<u32>,
}

impl Attachments {
    /// `flats` are the plan's triangles on the reference. `points` are the input's vertices at the start.
    pub fn new(cloth: &Cloth, plan: &Plan, flats: &[Flat], points: &[Vec3]) -> Self {
        if plan.tacks.is_empty() && plan.roles.iter().all(|&role| role == Role::Cloth) {
            return Self::default();
        }
        let triangles = Vec::from_iter(flats.iter().map(|flat| flat.vertices));
        let support = Support::new(plan.shifts.placed(points), Vec::new(), &triangles);
        let seat = |&Site { triangle, weights }: &Site| {
            let (flat, corners) = (&flats[triangle], plan.tidy.triangles[triangle].corners);
            // The triangle may have been turned over since.
            let weight =
                |vertex: u32| corners.iter().zip(weights).find(|own| *own.0 == vertex).map_or(0.0, |own| own.1);
            (flat.panel, Seat { vertices: flat.vertices, material: flat.corners, weights: flat.vertices.map(weight) })
        };
        let anchor = |vertex: u32, site: &Site| Anchor::new(seat(site), &support, &points[vertex as usize]);
        let tack = |sites: &[Site; 2]| {
            let [one, other] = sites.each_ref().map(|site| support.point(&seat(site).1));
            let addresses = sites.each_ref().map(|site| (seat(site).0, seat(site).1.material_point()));
            (addresses, (one - other).norm().max(CLEARANCE * plan.thickness))
        };
        let tacks = Vec::from_iter(plan.tacks.iter().map(tack));
        let trims = Vec::from_iter(plan.trims.iter().map(|trim| Seated::new(cloth, trim, points, anchor)));
        let masses = Vec::from_iter(trims.iter().flat_map(Seated::masses));
        let addresses = tacks.iter().flat_map(|tack| tack.0).chain(masses.iter().map(|mass| mass.0));
        Self {
            loaded: addresses.map(|address| address.0).collect(),
            tacks,
            masses,
            trims,
            backs: Backs::new(cloth, plan, points),
            walls: wall_sites(cloth, plan, points).iter().map(|(own, site)| (*own, anchor(*own, site))).collect(),
            triangles,
            copied: plan.tidy.copied.clone(),
        }
    }

    /// Adds its tacks for a step, and the mass on each corner of each face. `masses` is empty until one has any.
    pub fn load(&self, mesh: &Mesh, sheet: &Sheet, tacks: &mut Vec<Tack>, masses: &mut Vec<[f64; 3]>) {
        if self.loaded.is_empty() {
            return;
        }
        let faces = Vec::from_iter(mesh.live_faces().filter(|&face| self.loaded.contains(&mesh.panel(face))));
        let atlas = Atlas::of(mesh, &faces, sheet.size);
        let find = |address: Address| {
            let hit = atlas.find(address);
            (faces[hit.triangle], hit.weights)
        };
        let (stiffness, most_force) = (TACK_STIFFNESS * sheet.stiffest(), sheet.strength());
        for &(ends, reach) in &self.tacks {
            let ends = ends.map(find).map(|(face, weights)| (mesh.faces[face].vertices, weights));
            tacks.push(Tack::new(ends, Pin { target: Vec3::zeros(), stiffness, most_force, reach }));
        }
        masses.resize(if self.masses.is_empty() { masses.len() } else { mesh.faces.len() }, [0.0; 3]);
        for ((face, weights), mass) in self.masses.iter().map(|&(address, mass)| (find(address), mass)) {
            (0..3).for_each(|corner| masses[face][corner] += weights[corner] * mass);
        }
    }

    /// Adds the trims and the backs to a frame of the simulated cloth.
    pub fn dress(&self, frame: &mut ClothFrame, mesh: &Mesh, cloth: usize, sheet: &Sheet) {
        if self.trims.is_empty() && self.backs.is_none() {
            return;
        }
        let (positions, velocities) = (frame.positions.iter(), frame.velocities.iter());
        let support = Support::new(
            positions.map(|&own| own.into()).collect(),
            velocities.map(|&own| own.into()).collect(),
            &frame.triangles,
        );
        let faces = mesh.faces_of(cloth);
        let (atlas, triangles) = (Atlas::of(mesh, &faces, sheet.size), frame.triangles.clone());
        self.backs.iter().for_each(|backs| backs.add_to(frame, &support));
        let seat = |anchor: &Anchor| {
            let hit = atlas.find(anchor.address());
            let material = mesh.material(mesh.faces[faces[hit.triangle]].places);
            Seat { vertices: triangles[hit.triangle], material, weights: hit.weights }
        };
        self.trims.iter().for_each(|trim| trim.add_to(frame, &trim.placed(&support, seat)));
    }

    /// Puts the vertices that are not simulated, and those of the walls, where they belong in an input mesh.
    pub fn dress_input(&self, frame: &mut InputFrame) {
        if self.trims.is_empty() && self.walls.is_empty() {
            return;
        }
        let with_copies = |own: &[[f64; 3]]| {
            own.iter()
                .chain(self.copied.iter().map(|&original| &own[original as usize]))
                .map(|&each| each.into())
                .collect()
        };
        let support = Support::new(with_copies(&frame.positions), with_copies(&frame.velocities), &self.triangles);
        let walls = self.walls.iter().map(|(vertex, anchor)| (*vertex, anchor.follow(&support, &anchor.seat)));
        let trims =
            self.trims.iter().flat_map(|trim| trim.vertices.iter().copied().zip(trim.placed(&support, |own| own.seat)));
        for (vertex, [position, velocity]) in walls.chain(trims) {
            (frame.positions[vertex as usize], frame.velocities[vertex as usize]) = (position.into(), velocity.into());
        }
    }
}

/// Each input vertex of a front, a back or a rim, and its point of the front.
fn wall_sites(cloth: &Cloth, plan: &Plan, points: &[Vec3]) -> Vec<(u32, Site)> {
    let is_front = |&triangle: &usize| plan.roles[plan.tidy.triangles[triangle].source as usize] == Role::Front;
    let (fronts, placed) =
        (Vec::from_iter((0..plan.tidy.triangles.len()).filter(is_front)), plan.shifts.placed(points));
    let corners = |&triangle: &usize| plan.tidy.triangles[triangle].corners.map(|vertex| placed[vertex as usize]);
    let (soup, mut seen) = (Soup::new(fronts.iter().map(corners).collect()), FxHashSet::default());
    let walled = cloth.triangles.iter().zip(&plan.roles).filter(|own| !matches!(own.1, Role::Cloth | Role::Trim));
    let site = |&vertex: &u32| {
        // Another layer may be nearer than its own front.
        let own = plan.tidy.welded[vertex as usize];
        let is_own = |front: usize| {
            plan.tidy.triangles[fronts[front]].corners.map(|each| plan.tidy.original(each)).contains(&own)
        };
        let (point, reach) = (&points[vertex as usize], (placed[own as usize] - points[vertex as usize]).norm());
        let hit = soup
            .nearest_of(point, 2.0 * reach + plan.thickness, is_own)
            .or_else(|| soup.nearest(point, f64::INFINITY))?;
        Some((vertex, Site { triangle: fronts[hit.triangle], weights: hit.weights }))
    };
    walled.flat_map(|own| own.0).filter(|&&vertex| seen.insert(vertex)).filter_map(site).collect()
}
