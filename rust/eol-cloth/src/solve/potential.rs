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
use crate::geometry::{Mat2, Mat3, Vec2, Vec3, blend, reject, unit};
use crate::mesh::topology::Topology;
use crate::mesh::{Face, FaceId, Mesh, VertexId};
use crate::scene::{Remeshing, Solver};
use crate::threads::{self, Batched};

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
    #[inline]
    pub(super) fn corner(
        &self,
        world: &World,
        starts: &[Start],
        face: FaceId,
        vertex: VertexId,
        wind: &Vec3,
    ) -> Corner {
        let (mesh, sheet, corners) = (world.mesh, world.sheet(vertex), &world.mesh.faces[face]);
        let area = match sheet.remeshing {
            Remeshing::Subdivide => {
                mixed_areas(&mesh.material(corners.places))[corners.corner(vertex).unwrap_or_default()]
            }
            _ => starts[face].area / 3.0,
        };
        let (mass, normal, velocity) =
            (sheet.fabric.density * area, starts[face].normal, mesh.corner_velocity(face, vertex));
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
    pub(super) starts: Vec<Start>,
}

/// A face at the start of the step.
pub(super) struct Start {
    vertices: [VertexId; 3],
    /// Otherwise its place in the material does not change.
    pub has_rider: bool,
    cloth: usize,
    area: f64,
    shape: [Vec2; 3],
    strain: Mat2,
    limit_stress: Mat2,
    normal: Vec3,
}

impl Start {
    fn new(mesh: &Mesh, unknowns: &Unknowns, face: &Face) -> Self {
        let (vertices, corners) = (face.vertices, mesh.world(face.vertices));
        let element = Element::new(&corners, &mesh.material(face.places));
        Self {
            vertices,
            has_rider: vertices.iter().any(|&vertex| unknowns.rider(vertex).is_some()),
            cloth: mesh.vertices[vertices[0]].cloth,
            area: element.area,
            shape: element.shape,
            strain: element.strain(),
            limit_stress: face.limit_stress,
            normal: unit(area_normal(&corners)),
        }
    }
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
        let own_terms = |starts: &[Start], vertex: VertexId| {
            let (mut lumped, mut mass) = (Quadratic::default(), 0.0);
            let wind = around.air.velocity(&mesh.vertices[vertex].position);
            for &face in &mesh.vertices[vertex].faces {
                let corner = around.corner(&world, starts, face, vertex, &wind);
                let displacement = unknowns.rider(vertex).and_then(|_| {
                    let face = &mesh.faces[face];
                    unknowns.displacement(mesh, face.place(vertex), &mesh.deformation(face.places))
                });
                for (stiffness, target) in &corner.springs {
                    lumped.add_spring(displacement.as_ref(), stiffness, target);
                }
                mass += corner.mass;
            }
            (lumped, mass)
        };
        let fabric = || {
            let starts = threads::map(mesh.faces.len(), |face: FaceId| Start::new(mesh, &unknowns, &mesh.faces[face]));
            let each_vertex = (0..mesh.vertices.len()).into_par_iter().batched();
            let own: (Vec<_>, Vec<f64>) = each_vertex.map(|vertex| own_terms(&starts, vertex.into())).unzip();
            (starts, own)
        };
        let ((starts, (lumped, masses)), bending) =
            threads::join(fabric, || Bending::new(mesh, topology, world.sheets, seconds));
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
            bending,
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
        let mut trial = Trial { positions: self.unknowns.positions(&values), values, folds: Vec::new(), energy: 0.0 };
        let face_energy = |face: usize| {
            let element = self.element(face.into(), &trial);
            let squeezing = self.squeeze(face.into(), &element).map_or(0.0, |squeeze| squeeze.energy);
            if squeezing.is_finite() {
                element.area * self.response(face.into(), &element).energy + squeezing
            } else {
                squeezing
            }
        };
        let stretching = || {
            // Collected first, so that the sum's order does not depend on the threads.
            threads::map(self.starts.len(), face_energy).iter().sum::<f64>()
                + self.lumped.iter().zip(&trial.values).map(|(lumped, value)| lumped.energy(value)).sum::<f64>()
                + self.ties.iter().map(|tie| tie.pin.energy(&tie.measure(&trial.positions))).sum::<f64>()
        };
        let bending = || {
            let folds = self.bending.folds(&trial.positions);
            (self.bending.energy(&folds), folds)
        };
        let (stretching, (bending, folds)) = threads::join(stretching, bending);
        (trial.energy, trial.folds) = (stretching + bending, folds);
        trial
    }

    #[inline(always)]
    pub(super) fn element(&self, face: FaceId, trial: &Trial) -> Element {
        let (mesh, start @ Start { vertices: [a, b, c], .. }) = (self.world.mesh, &self.starts[face]);
        let world = [trial.positions[*a], trial.positions[*b], trial.positions[*c]];
        if !start.has_rider {
            return Element::of_shape(&world, start.area, start.shape);
        }
        Element::new(&world, &mesh.faces[face].places.map(|place| self.unknowns.point(mesh, place, &trial.values)))
    }

    #[inline(always)]
    pub(super) fn response(&self, face: FaceId, element: &Element) -> Response {
        let start = &self.starts[face];
        let mut response = self.fabrics[start.cloth].0.response(&element.strain(), &start.strain);
        response += self.limit(face, element);
        response
    }

    #[inline(always)]
    fn limit(&self, face: FaceId, element: &Element) -> Response {
        match &self.fabrics[self.starts[face].cloth].1 {
            Some(limit) => limit.response(&element.strain(), &self.starts[face].limit_stress),
            None => Response::default(),
        }
    }

    #[inline(always)]
    pub(super) fn squeeze(&self, face: FaceId, element: &Element) -> Option<Squeeze> {
        let start = Some(&self.starts[face]).filter(|start| start.has_rider)?;
        squeeze(element.area, start.area, self.world.sheets[start.cloth].fabric.stretch)
    }

    /// The strain limit's multipliers for the next step.
    pub fn limit_stresses(&self, trial: &Trial) -> Vec<Mat2> {
        let stress = |face: usize| self.limit(face.into(), &self.element(face.into(), trial)).stress;
        threads::map(self.starts.len(), stress)
    }

    pub fn gauge(&self, constraint: &Constraint, Trial { values, positions, .. }: &Trial) -> Gauge {
        let (world, pair) = (&self.world, &constraint.pair);
        let moved = |node: Node| match node {
            Node::Cloth(vertex) => self.unknowns.fabric_displacement(world.mesh, vertex, values),
            Node::Collider(_) => world.end(node, positions) - world.start(node),
        };
        let slip = reject(blend(&pair.gather(moved), &constraint.weights), &constraint.normal);
        Gauge { clearance: world.clearance(constraint, positions), slip }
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
