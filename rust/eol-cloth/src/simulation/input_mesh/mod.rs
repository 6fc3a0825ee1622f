//! The input's own vertices, as they follow the simulated cloth.
//!
//! Each is found in the simulated mesh by its material coordinates.

mod clearing;

use rustc_hash::FxHashSet;

use super::contact_pressure;
use super::setup::Setup;
use crate::contact::sight::Sight;
use crate::contact::warm_start::WarmStart;
use crate::contact::world::World;
use crate::fallbacks::{Fallback, Fallbacks};
use crate::frame::InputFrame;
use crate::geometry::symmetric::eigenvalues;
use crate::geometry::triangle::{area_normal, sides};
use crate::geometry::{Mat3, Vec3, blend, unit};
use crate::lifting::Covering;
use crate::mesh::atlas::{Address, Atlas};
use crate::mesh::reference::{Intake, Reference, Spot};
use crate::mesh::tidy::sorted;
use crate::mesh::{Face, FaceId, Mesh};
use crate::rigid::State;
use crate::scene::{Cloth, Pose, RestShape};
use crate::threads;
use clearing::Clearing;

pub struct Followers {
    /// The vertex that stands for each input vertex.
    welded: Vec<u32>,
    /// A facet and a corner of it for each of those that has a face.
    corners: Vec<Option<(usize, usize)>>,
    /// With both ways of splitting each quad, since a renderer picks by its present shape.
    triangles: Vec<[u32; 3]>,
    stitches: Vec<[u32; 2]>,
    /// Every input vertex at rest, if it is a free collider's.
    rigid: Vec<Vec3>,
    /// The input vertices of its cords.
    on_cords: Vec<(u32, Address)>,
}

#[derive(Clone, Copy, Default)]
struct Follower {
    position: Vec3,
    /// Its point of the simulated cloth, which is on the right side of the colliders.
    anchor: Vec3,
    velocity: Vec3,
    strain: f64,
    trouble: f64,
    pressure: f64,
    /// The simulated face that it lies in.
    face: FaceId,
}

impl Followers {
    pub fn new(
        cloth: &Cloth,
        intake: &Intake,
        reference: &Reference,
        rest: &[Vec3],
        on_cords: Vec<(u32, Address)>,
    ) -> Self {
        let (mut welded, mut stitches) = (intake.welded.clone(), intake.sewing.stitches.clone());
        let (mut corners, mut triangles) = (vec![None; welded.len()], reference.corners(intake.facets.clone()));
        for ((facet, triangle), flat) in intake.facets.clone().zip(&mut triangles).zip(&intake.flats) {
            let source = reference.source(&Spot { triangle: facet as u32, weights: [1.0, 0.0, 0.0] }).triangle;
            for (corner, vertex) in triangle.iter_mut().enumerate() {
                // A vertex follows the sheet, and not the copy that a fin has of it.
                if !cloth.direction.is_rigid && flat.vertices[corner] != *vertex {
                    continue;
                }
                // Those that are welded along a zip each follow their own side.
                let is_parted = |&own: &u32| {
                    let is_zipped = cloth.direction.zip.get(own as usize).is_some_and(|&order| order > 0.0);
                    is_zipped && own != *vertex && intake.welded[own as usize] == *vertex
                };
                if let Some(own) = cloth.triangles[source as usize].into_iter().find(is_parted) {
                    stitches.push([own, *vertex]);
                    (welded[own as usize], *vertex) = (own, own);
                }
                corners[*vertex as usize] = Some((facet, corner));
            }
        }
        let simulated = FxHashSet::from_iter(triangles.iter().copied().flat_map(sides).map(sorted));
        for halves in cloth.triangles.windows(2) {
            let [[a, b, c], [first, third, d]] =
                [halves[0], halves[1]].map(|half| half.map(|vertex| welded[vertex as usize]));
            let is_simulated = [[a, b], [b, c], [c, d], [d, a]].iter().all(|&side| simulated.contains(&sorted(side)));
            if [a, c] == [first, third] && is_simulated {
                triangles.extend([[a, b, d], [b, c, d]]);
            }
        }
        let rigid = if cloth.direction.is_rigid { rest.to_vec() } else { Vec::new() };
        Self { welded, corners, triangles, stitches, rigid, on_cords }
    }

    /// A free collider's vertices all go with it, the loose ones too.
    pub fn carried(&self, mesh: &Mesh, body: &State, speed: f64) -> InputFrame {
        let (positions, count) = (self.rigid.iter().map(|rest| body.place(rest)), self.rigid.len());
        let trouble = body.vertices.iter().map(|&vertex| mesh.vertices[vertex].marks.trouble()).fold(0.0, f64::max);
        InputFrame {
            positions: positions.clone().map(Into::into).collect(),
            velocities: positions.map(|position| (body.velocity_at(&position) * speed).into()).collect(),
            trouble: vec![trouble; count],
            pressures: vec![0.0; count],
            strains: vec![0.0; count],
        }
    }

    /// Also counts the vertices that could not be lifted clear. `lifts` are the simulated mesh's. Other loose vertices than a cord's stay in their pose.
    pub fn frame(
        &self,
        world: &World,
        contacts: &WarmStart,
        lifts: &[Vec3],
        setup: &Setup,
        cloth: usize,
        pose: &Pose,
    ) -> (InputFrame, Fallbacks) {
        let (reference, pressures) =
            (&setup.reference, contact_pressure::at_vertices(world, contacts, setup.scene.solver));
        let (mesh, sheet, faces) = (world.mesh, &world.sheets[cloth], world.mesh.faces_of(cloth));
        let atlas = Atlas::of(mesh, &faces, sheet.size);
        let mut followers = threads::map(self.corners.len(), |vertex: usize| {
            let Some((facet, corner)) = self.corners[vertex] else {
                return Follower { position: pose.cloths[cloth][vertex].into(), ..Follower::default() };
            };
            let hit = atlas.find((reference.flat(facet).panel, reference.flat(facet).corners[corner]));
            let spot = Spot { triangle: facet as u32, weights: Vec3::ith(corner, 1.0).into() };
            let rest = (sheet.rest_shape == RestShape::Modelled).then(|| reference.rest(&spot));
            follow(mesh, lifts, pressures.as_deref(), faces[hit.triangle], &hit.weights, rest)
        });
        let Self { triangles, stitches, .. } = self;
        let is_covering = followers.iter().any(|follower| follower.trouble >= 1.0)
            && Covering::new(world, &setup.sides).covers(cloth);
        let clearing = Clearing { world, sides: &setup.sides, cloth, triangles, stitches, is_covering };
        let mut uncleared = clearing.clear(&mut followers);
        uncleared.retain(|&vertex| followers[vertex].trouble < 1.0);
        let (mut sight, mut fallbacks) = (None, Fallbacks::default());
        for vertex in uncleared {
            let is_seen = sight.get_or_insert_with(|| Sight::new(*world, &setup.sides)).sees(followers[vertex].face);
            let (kind, trouble) = if is_seen { (Fallback::Uncleared, 1.0) } else { (Fallback::Hidden, 0.5) };
            followers[vertex].trouble = trouble;
            fallbacks.add(kind, 1);
        }
        let found = mesh.find(&Vec::from_iter(self.on_cords.iter().map(|own| own.1)));
        for (&(input, _), (Face { vertices, .. }, weights)) in self.on_cords.iter().zip(found) {
            let vertex = self.welded[input as usize] as usize;
            if self.corners[vertex].is_none() {
                followers[vertex].position = blend(&mesh.world(vertices), &weights);
                followers[vertex].velocity = blend(&vertices.map(|own| mesh.fabric_velocity(own)), &weights);
            }
        }
        let each = || self.welded.iter().map(|&vertex| followers[vertex as usize]);
        let frame = InputFrame {
            positions: each().map(|follower| follower.position.into()).collect(),
            velocities: each().map(|follower| (follower.velocity * pose.pace.speed).into()).collect(),
            trouble: each().map(|follower| follower.trouble).collect(),
            pressures: each().filter(|_| pressures.is_some()).map(|follower| follower.pressure).collect(),
            strains: each().map(|follower| follower.strain).collect(),
        };
        (frame, fallbacks)
    }
}

/// A vertex that has `rest` keeps its offset from the face there, which is the detail that coarsening took away.
fn follow(
    mesh: &Mesh,
    lifts: &[Vec3],
    pressures: Option<&[f64]>,
    face: FaceId,
    weights: &[f64; 3],
    rest: Option<Vec3>,
) -> Follower {
    let (vertices, places) = (mesh.faces[face].vertices, mesh.faces[face].places);
    let (now, rests) = (mesh.world(vertices), places.map(|place| mesh.places[place].rest));
    let axes = |corners @ [a, b, c]: [Vec3; 3]| Mat3::from_columns(&[b - a, c - a, unit(area_normal(&corners))]);
    let detail =
        rest.zip(axes(rests).try_inverse()).map(|(rest, back)| axes(now) * (back * (rest - blend(&rests, weights))));
    // These lifts cover the skin. The others are for the simulated mesh's subdivision, and do not suit the input's.
    let covering = vertices.map(|vertex| lifts[vertex] * f64::from(mesh.vertices[vertex].may_cross()));
    let anchor = blend(&now, weights) + blend(&covering, weights);
    Follower {
        position: anchor + detail.unwrap_or_default(),
        anchor,
        velocity: blend(&vertices.map(|vertex| mesh.corner_velocity(face, vertex)), weights),
        strain: eigenvalues(&mesh.stretch(places))[1] - 1.0,
        trouble: vertices.iter().map(|&vertex| mesh.vertices[vertex].marks.trouble()).fold(0.0, f64::max),
        pressure: pressures
            .map_or(0.0, |all| (0..3).map(|corner| weights[corner] * all[vertices[corner].0 as usize]).sum()),
        face,
    }
}
