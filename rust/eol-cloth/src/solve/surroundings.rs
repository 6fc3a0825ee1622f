//! What acts on the cloth from outside during a step, and the terms of the potential that it amounts to.

use super::carried::Spring;
use super::faces::Faces;
use crate::contact::world::World;
use crate::eol::unknowns::Unknowns;
use crate::forces::air::{self, Air};
use crate::forces::fields::{Effect, Fields, Probe};
use crate::forces::inertia::{self, Displacement, Quadratic};
use crate::forces::pin::{Pin, Tie};
use crate::forces::pressure::Contents;
use crate::forces::tack::Tack;
use crate::forces::wake;
use crate::geometry::drift::Drift;
use crate::geometry::triangle::{area_normal, mixed_areas};
use crate::geometry::{Mat3, Vec3, unit};
use crate::mesh::{FaceId, SegmentId, VertexId};
use crate::rigid::Flight;
use crate::scene::Remeshing;

/// Cloth that floats while it is sewn loses its speed in this time, so that it does not swing on once its seams meet.
const FLOATING_SECONDS: f64 = 0.1;
/// The rows that a rigid body does not use are held at zero, and have this mass so that they count for nothing.
const IDLE_MASS: f64 = 1e-30;

/// The first seven lists are by cloth.
pub struct Surroundings<'a> {
    pub seconds: f64,
    /// How far its sewing has ended, from 0 to 1.
    pub sewn: Vec<f64>,
    /// Less while it is fitted.
    pub gravities: Vec<Vec3>,
    /// It is a free collider that floats until its launch.
    pub is_waiting: Vec<bool>,
    pub field_weights: Vec<&'a [f64]>,
    pub contents: Vec<Contents>,
    pub stuffings: Vec<f64>,
    /// The velocity of still air.
    pub airs: Vec<Drift>,
    pub fields: Fields<'a>,
    /// What leads each vertex to the end of a loop. Empty at other times.
    pub steering: Vec<Effect>,
    /// Each pinned vertex and where it should end.
    pub targets: Vec<(VertexId, Vec3)>,
    pub stitches: Vec<Tie>,
    pub tacks: Vec<Tack>,
    /// The mass of trims on each corner of each face. Empty if there are none.
    pub trims: Vec<[f64; 3]>,
    /// Each vertex on a leash, where that ends, and its length.
    pub leashes: Vec<(VertexId, Vec3, f64)>,
}

/// The fabric lumped at one corner of a face.
pub(super) struct Corner {
    mass: f64,
    /// The stiffness and target of its inertia, and of the air on it.
    pub springs: [(Mat3, Vec3); 2],
}

impl Surroundings<'_> {
    pub(super) fn effect(&self, &World { mesh, .. }: &World, vertex: VertexId) -> Effect {
        let (state, mut effect) = (&mesh.vertices[vertex], Effect::default());
        if !self.fields.is_empty() {
            let (velocity, normal, shelter) = (mesh.fabric_velocity(vertex), mesh.normal(vertex), state.shelter.into());
            let probe = Probe { position: state.position, velocity, normal, shelter };
            effect = self.fields.effect(self.field_weights[state.cloth], &probe);
        }
        if let Some(steering) = self.steering.get(vertex.0 as usize) {
            effect.acceleration += steering.acceleration;
            effect.damping += steering.damping;
            effect.stiffness += steering.stiffness;
        }
        Effect { air: self.airs[state.cloth].at(&state.position), ..effect }
    }

    #[inline]
    pub(super) fn corner(
        &self,
        world: &World,
        faces: &Faces,
        face: FaceId,
        vertex: VertexId,
        effect: &Effect,
    ) -> Corner {
        let (mesh, sheet, corners, start) =
            (world.mesh, world.sheet(vertex), &world.mesh.faces[face], &faces.starts[face]);
        let area = match sheet.remeshing {
            Remeshing::Subdivide => {
                mixed_areas(&mesh.unstrained(corners.places))[corners.corner(vertex).unwrap_or_default()]
            }
            _ => start.area / 3.0,
        };
        let trim = self.trims.get(face.0 as usize).and_then(|own| Some(own[corners.corner(vertex)?] / area));
        let (cloth, heavy) = (mesh.vertices[vertex].cloth, start.density + trim.unwrap_or(0.0));
        let density = heavy + start.carried;
        let (mass, velocity) = (density * area, mesh.corner_velocity(face, vertex));
        let grip = wake::grip(sheet, &effect.wind, &(velocity - effect.air), &start.normal, self.seconds);
        let air = Air { wind: effect.wind + effect.air, wake: mesh.vertices[vertex].wake, grip };
        let drag = air::spring(sheet.fabric.air_drag * area, &start.normal, &velocity, &air, self.seconds);
        // A fluid's weight arrives as pressure.
        Corner { mass, springs: [self.inertia(cloth, [mass, heavy / density], &velocity, effect), drag] }
    }

    /// The same for a cord at one end of a segment.
    fn end(
        &self,
        world @ &World { mesh, .. }: &World,
        segment: SegmentId,
        vertex: VertexId,
        effect: &Effect,
    ) -> Corner {
        let (sheet, chord, velocity) = (world.sheet(vertex), mesh.chord(segment), mesh.end_velocity(segment, vertex));
        let (density, radius) = sheet.cord.as_ref().map_or((0.0, 0.0), |cord| (cord.density, cord.radius));
        let (mass, area) = (density * mesh.extent(segment) / 2.0, sheet.fabric.air_drag * radius * chord.norm());
        let drag = air::cord_spring(area, &unit(chord), &velocity, &(effect.wind + effect.air), self.seconds);
        Corner { mass, springs: [self.inertia(mesh.vertices[vertex].cloth, [mass, 1.0], &velocity, effect), drag] }
    }

    /// The spring for a mass of which the fraction `heavy` feels gravity.
    #[inline]
    fn inertia(&self, cloth: usize, [mass, heavy]: [f64; 2], velocity: &Vec3, effect: &Effect) -> (Mat3, Vec3) {
        let kept = 1.0 - (1.0 - self.sewn[cloth]) * (self.seconds / FLOATING_SECONDS).min(1.0);
        let acceleration = self.gravities[cloth] * heavy + effect.acceleration;
        let (stiffness, target) =
            inertia::spring(mass, &(effect.air + (velocity - effect.air) * kept), &acceleration, self.seconds);
        let held = 1.0 + (effect.damping + effect.stiffness * self.seconds) * self.seconds;
        (stiffness * held, target / held)
    }

    /// What `lumped` leaves out for a rider on a line.
    pub(super) fn carried(&self, world @ &World { mesh, .. }: &World, faces: &Faces, vertex: VertexId) -> Vec<Spring> {
        let effect = self.effect(world, vertex);
        let spring = |&face: &FaceId| {
            let (own, mut sum) = (&mesh.faces[face], Quadratic::default());
            let corner = self.corner(world, faces, face, vertex, &effect);
            corner.springs.iter().for_each(|(stiffness, target)| sum.add_spring(None, stiffness, target));
            let deformation = mesh.deformation(own.places) * mesh.places[own.place(vertex)].axes;
            Spring { vertex, deformation, stiffness: sum.hessian, target: sum.minimum() }
        };
        mesh.vertices[vertex].faces.iter().map(spring).collect()
    }

    /// A vertex's inertia, gravity, fields and air, and its mass.
    pub(super) fn lumped(
        &self,
        world: &World,
        faces: &Faces,
        unknowns: &Unknowns,
        vertex: VertexId,
    ) -> (Quadratic, f64) {
        let (mesh, mut lumped, mut mass) = (world.mesh, Quadratic::default(), 0.0);
        if unknowns.flight(vertex).is_some() {
            lumped.add_spring(None, &Mat3::identity(), &Vec3::zeros());
            return (lumped, IDLE_MASS);
        }
        let effect = self.effect(world, vertex);
        let mut add = |corner: Corner, displacement: Option<Displacement>| {
            corner
                .springs
                .iter()
                .for_each(|(stiffness, target)| lumped.add_spring(displacement.as_ref(), stiffness, target));
            mass += corner.mass;
        };
        for &face in &mesh.vertices[vertex].faces {
            let corner = self.corner(world, faces, face, vertex, &effect);
            let displacement = unknowns.flows(vertex).then_some(()).and_then(|()| {
                let face = &mesh.faces[face];
                unknowns.displacement(mesh, face.place(vertex), &mesh.deformation(face.places))
            });
            add(corner, displacement);
        }
        for &segment in mesh.segments_at(vertex) {
            let place = mesh.segments[segment].place(vertex);
            let displacement = unknowns.displacement(mesh, place, &mesh.segment_deformation(segment));
            add(self.end(world, segment, vertex, &effect), displacement);
        }
        (if unknowns.is_carried(vertex) { Quadratic::default() } else { lumped }, mass)
    }

    /// The same for a rigid body's two rows. It feels the fields as they are at its centre.
    pub(super) fn on_body(&self, &World { mesh, .. }: &World, flight: &Flight) -> [Quadratic; 2] {
        let (Flight { start, turned, radius, .. }, seconds, [mut moving, mut turning]) =
            (flight, self.seconds, <[Quadratic; 2]>::default());
        let probe = Probe { position: start.centre, velocity: start.velocity, normal: Vec3::zeros(), shelter: 0.0 };
        let (mut effect, mut gravity) = (Effect::default(), Vec3::zeros());
        if !self.is_waiting[start.cloth] {
            (effect, gravity) =
                (self.fields.effect(self.field_weights[start.cloth], &probe), self.gravities[start.cloth]);
        }
        let (stiffness, target) =
            inertia::spring(start.mass.total, &start.velocity, &(gravity + effect.acceleration), seconds);
        let held = 1.0 + (effect.damping + effect.stiffness * seconds) * seconds;
        moving.add_spring(None, &(stiffness * held), &(target / held));
        turning.add_spring(None, &(turned.inertia() / (radius * seconds).powi(2)), &Vec3::zeros());
        if effect.wind == Vec3::zeros() {
            return [moving, turning];
        }
        // The air on a face acts on each row as if the other coasted. A solid's faces have air on one side only.
        let (air, sides) =
            (Air { wind: effect.wind, wake: Vec3::zeros(), grip: 0.0 }, if start.mass.is_solid { 0.5 } else { 1.0 });
        for &vertex in &start.vertices {
            for face in mesh.vertices[vertex].faces.iter().map(|&face| &mesh.faces[face]) {
                let (normal, point) = (area_normal(&mesh.world(face.vertices)), mesh.vertices[vertex].position);
                let (arm, velocity) = (point - start.centre, start.velocity_at(&point));
                let (stiffness, target) =
                    air::spring(sides * normal.norm() / 6.0, &unit(normal), &velocity, &air, seconds);
                moving.add_spring(None, &stiffness, &(target - start.spin.cross(&arm) * seconds));
                let turn = Displacement { slope: -arm.cross_matrix() / *radius, offset: velocity * seconds };
                turning.add_spring(Some(&turn), &stiffness, &target);
            }
        }
        [moving, turning]
    }

    /// A pin for each target, then the stitches and the leashes.
    pub(super) fn ties(&self, world: &World, masses: &[f64]) -> Vec<Tie> {
        let (vertices, mut counts) = (&world.mesh.vertices, vec![0; world.sheets.len()]);
        self.targets
            .iter()
            .for_each(|&(vertex, _)| counts[vertices[vertex].cloth] += usize::from(vertices[vertex].hold >= 1.0));
        let pin = |&(vertex, target): &(VertexId, Vec3)| {
            let (state, sheet) = (&vertices[vertex], world.sheet(vertex));
            let pin = Pin::new(sheet, state.hold, masses[vertex], counts[state.cloth].max(1), target, self.seconds);
            Tie { vertex, other: None, pin }
        };
        let leash = |&(vertex, target, reach): &(VertexId, Vec3, f64)| {
            let pin = Pin::leash(world.sheet(vertex), masses[vertex], world.area_around(vertex), target, reach);
            Tie { vertex, other: None, pin }
        };
        self.targets
            .iter()
            .map(pin)
            .chain(self.stitches.iter().copied())
            .chain(self.leashes.iter().map(leash))
            .collect()
    }
}
