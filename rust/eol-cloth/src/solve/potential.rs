//! The implicit Euler potential of one step (Frâncu eq. 4), as a function of the unknowns.

use rayon::prelude::*;

use crate::contact::constraint::{Constraint, Gauge};
use crate::contact::pair::{Node, World};
use crate::eol::rider::Rider;
use crate::eol::unknowns::Unknowns;
use crate::forces::air::{self, Air};
use crate::forces::bending::Bending;
use crate::forces::element::Element;
use crate::forces::inertia::{self, Quadratic};
use crate::forces::membrane::{Membrane, Response};
use crate::forces::pin::{Pin, Tie};
use crate::forces::squeeze::{Squeeze, squeeze};
use crate::forces::strain_limit::StrainLimit;
use crate::geometry::triangle::{area_normal, mixed_areas};
use crate::geometry::{Mat2, Mat3, Vec3, blend, reject, unit};
use crate::mesh::topology::Topology;
use crate::mesh::{Face, FaceId, Mesh, VertexId};
use crate::scene::{Remeshing, Solver};

/// Fewer faces than this are not worth handing to another thread.
pub const BATCH: usize = 256;

/// What acts on the cloth from outside during a step.
pub struct Surroundings {
    pub seconds: f64,
    pub gravity: Vec3,
    pub air: Air,
    /// Each pinned vertex and where it should end.
    pub targets: Vec<(VertexId, Vec3)>,
    pub stitches: Vec<[VertexId; 2]>,
}

/// The fabric lumped at one corner of a face.
pub(super) struct Corner {
    mass: f64,
    /// The stiffness and target of its inertia, and of the air on it.
    pub springs: [(Mat3, Vec3); 2],
}

impl Surroundings {
    pub(super) fn corner(&self, world: &World, face: FaceId, vertex: VertexId, wind: &Vec3) -> Corner {
        let (mesh, sheet, corners) = (world.mesh, world.sheet(vertex), &world.mesh.faces[face]);
        let area = match sheet.remeshing {
            Remeshing::Subdivide => {
                mixed_areas(&mesh.material(corners.places))[corners.corner(vertex).unwrap_or_default()]
            }
            _ => mesh.area(face) / 3.0,
        };
        let (mass, normal, velocity) = (
            sheet.fabric.density * area,
            unit(area_normal(&mesh.world(corners.vertices))),
            mesh.corner_velocity(face, vertex),
        );
        let drag = air::spring(sheet.fabric.air_drag * area, &normal, &velocity, wind, self.seconds);
        Corner { mass, springs: [inertia::spring(mass, &velocity, &self.gravity, self.seconds), drag] }
    }
}

pub struct Potential<'a> {
    pub world: World<'a>,
    pub topology: &'a Topology,
    pub unknowns: Unknowns,
    pub riders: Vec<Rider>,
    pub(super) around: &'a Surroundings,
    pub seconds: f64,
    /// Each vertex's inertia, gravity and air.
    pub(super) lumped: Vec<Quadratic>,
    /// Each vertex's mass over the step squared.
    pub inertia: Vec<f64>,
    pub ties: Vec<Tie>,
    pub(super) bending: Bending,
    fabrics: Vec<(Membrane, Option<StrainLimit>)>,
    /// Each face's cloth, material area and strain at the start.
    starts: Vec<(usize, f64, Mat2)>,
}

/// The cloth at some values of the unknowns.
pub struct Trial {
    pub values: Vec<Vec3>,
    pub positions: Vec<Vec3>,
    pub(super) folds: Vec<f64>,
    /// Of everything but contact. Infinite if a material triangle is squeezed too far.
    pub energy: f64,
}

impl Trial {
    /// No displacement, for gauging contacts. It has no folds or energy.
    pub(super) fn at_start(mesh: &Mesh) -> Self {
        let positions: Vec<Vec3> = mesh.vertices.iter().map(|vertex| vertex.position).collect();
        Self { values: vec![Vec3::zeros(); positions.len()], positions, folds: Vec::new(), energy: 0.0 }
    }
}

impl<'a> Potential<'a> {
    pub fn new(world: World<'a>, topology: &'a Topology, around: &'a Surroundings) -> Self {
        let (mesh, seconds, riders) = (world.mesh, around.seconds, Rider::all(&world));
        // The quadratic program adds its own two unknowns to each rider's plain three.
        let unknowns =
            Unknowns::new(&world, if world.sheets[0].solver == Solver::Qp { Vec::new() } else { riders.clone() });
        let winds: Vec<Vec3> = mesh.vertices.iter().map(|vertex| around.air.velocity(&vertex.position)).collect();
        let own_terms = |vertex: usize| {
            let (vertex, mut lumped, mut mass) = (VertexId::from(vertex), Quadratic::default(), 0.0);
            for &face in &mesh.vertices[vertex].faces {
                let (places, corner) = (mesh.faces[face].places, around.corner(&world, face, vertex, &winds[vertex]));
                let displacement = unknowns.rider(vertex).and_then(|_| {
                    unknowns.displacement(mesh, mesh.faces[face].place(vertex), &mesh.deformation(places))
                });
                corner
                    .springs
                    .iter()
                    .for_each(|(stiffness, target)| lumped.add_spring(displacement.as_ref(), stiffness, target));
                mass += corner.mass;
            }
            (lumped, mass)
        };
        let (lumped, masses): (Vec<_>, Vec<f64>) =
            (0..mesh.vertices.len()).into_par_iter().with_min_len(BATCH).map(own_terms).unzip();
        let start = |face: &Face| {
            let element = Element::new(&mesh.world(face.vertices), &mesh.material(face.places));
            (mesh.vertices[face.vertices[0]].cloth, element.area, element.strain())
        };
        let starts = mesh.faces.par_iter().with_min_len(BATCH).map(start).collect();
        let pin = |&(vertex, target): &(VertexId, Vec3)| {
            let pin = Pin::new(world.sheet(vertex), mesh.vertices[vertex].pin, masses[vertex], target, seconds);
            Tie { vertex, other: None, pin }
        };
        let stitch = |&[vertex, other]: &[VertexId; 2]| {
            let offset = mesh.vertices[vertex].position - mesh.vertices[other].position;
            Tie { vertex, other: Some(other), pin: Pin::stitch(world.sheet(vertex), offset, seconds) }
        };
        Self {
            ties: around.targets.iter().map(pin).chain(around.stitches.iter().map(stitch)).collect(),
            inertia: masses.iter().map(|mass| mass / seconds.powi(2)).collect(),
            bending: Bending::new(mesh, topology, world.sheets, seconds),
            fabrics: world
                .sheets
                .iter()
                .map(|sheet| (Membrane::new(sheet, seconds), StrainLimit::new(&sheet.fabric)))
                .collect(),
            world,
            topology,
            unknowns,
            riders,
            around,
            seconds,
            lumped,
            starts,
        }
    }

    pub fn trial(&self, values: Vec<Vec3>) -> Trial {
        let positions = self.unknowns.positions(&values);
        let mut trial = Trial { folds: self.bending.folds(&positions), values, positions, energy: 0.0 };
        let face_energy = |face: usize| {
            let element = self.element(face.into(), &trial);
            let squeezing = self.squeeze(face.into(), &element).map_or(0.0, |squeeze| squeeze.energy);
            if squeezing.is_finite() {
                element.area * self.response(face.into(), &element).energy + squeezing
            } else {
                squeezing
            }
        };
        // Collected first, so that the sum's order does not depend on the threads.
        let faces: Vec<f64> = (0..self.starts.len()).into_par_iter().with_min_len(BATCH).map(face_energy).collect();
        trial.energy = faces.iter().sum::<f64>()
            + self.bending.energy(&trial.folds)
            + self.lumped.iter().zip(&trial.values).map(|(lumped, value)| lumped.energy(value)).sum::<f64>()
            + self.ties.iter().map(|tie| tie.pin.energy(&tie.measure(&trial.positions))).sum::<f64>();
        trial
    }

    #[inline]
    pub(super) fn element(&self, face: FaceId, trial: &Trial) -> Element {
        let (mesh, face) = (self.world.mesh, &self.world.mesh.faces[face]);
        let material = face.places.map(|place| self.unknowns.point(mesh, place, &trial.values));
        Element::new(&face.vertices.map(|vertex| trial.positions[vertex]), &material)
    }

    #[inline]
    pub(super) fn response(&self, face: FaceId, element: &Element) -> Response {
        let (cloth, _, before) = &self.starts[face];
        let mut response = self.fabrics[*cloth].0.response(&element.strain(), before);
        response += self.limit(face, element);
        response
    }

    #[inline]
    fn limit(&self, face: FaceId, element: &Element) -> Response {
        let multiplier = &self.world.mesh.faces[face].limit_stress;
        self.fabrics[self.starts[face].0]
            .1
            .map(|limit| limit.response(&element.strain(), multiplier))
            .unwrap_or_default()
    }

    #[inline]
    pub(super) fn squeeze(&self, face: FaceId, element: &Element) -> Option<Squeeze> {
        let (cloth, area, _) = self.starts[face];
        squeeze(element.area, area, self.world.sheets[cloth].fabric.stretch)
    }

    /// The strain limit's multipliers for the next step.
    pub fn limit_stresses(&self, trial: &Trial) -> Vec<Mat2> {
        (0..self.starts.len()).map(|face| self.limit(face.into(), &self.element(face.into(), trial)).stress).collect()
    }

    pub fn gauge(&self, constraint: &Constraint, Trial { values, positions, .. }: &Trial) -> Gauge {
        let (world, nodes) = (&self.world, constraint.pair.nodes);
        let moved = |node: Node| match node {
            Node::Cloth(vertex) => self.unknowns.fabric_displacement(world.mesh, vertex, values),
            Node::Collider(_) => world.end(node, positions) - world.start(node),
        };
        let offset = blend(&nodes.map(|node| world.end(node, positions)), &constraint.weights);
        let slip = reject(blend(&nodes.map(moved), &constraint.weights), &constraint.normal);
        Gauge { clearance: constraint.normal.dot(&offset) - constraint.gap, slip }
    }

    /// A pair's mass over the step squared.
    pub(super) fn pair_inertia(&self, constraint: &Constraint) -> f64 {
        constraint.cloth().map(|(vertex, weight)| weight * weight / self.inertia[vertex]).sum::<f64>().recip()
    }

    /// Twice the energy that inertia alone would put into a change of the unknowns.
    pub(super) fn inertial_norm(&self, change: &[Vec3]) -> f64 {
        self.inertia.iter().zip(change).map(|(inertia, change)| inertia * change.norm_squared()).sum()
    }
}
