//! The faces' membrane over one step, four at a time: their elements at a trial, and what the fabric makes of those.

use std::array::from_fn;

use crate::contact::world::World;
use crate::eol::unknowns::Unknowns;
use crate::forces::barrier::{Barrier, barrier};
use crate::forces::element::{Element, Shape};
use crate::forces::membrane::{Membrane, Response};
use crate::forces::strain_limit::StrainLimit;
use crate::geometry::lanes::Symmetric;
use crate::geometry::triangle::{area_normal, signed_area};
use crate::geometry::{Mat2, Vec2, Vec3, set_bits, unit};
use crate::mesh::{FaceId, Mesh, VertexId};
use crate::scene::Fabric;
use crate::sheet::Sheet;
use crate::threads;

pub struct Faces<'a> {
    pub starts: Vec<Start>,
    /// Of the fabric's faces, and not those of free colliders.
    pub fours: Vec<Four<'a>>,
    /// For each of those, four times its four's number plus its lane.
    slots: Vec<u32>,
    /// For each cloth of the mesh.
    laws: Vec<Option<Box<Law<'a>>>>,
}

type Law<'a> = (Membrane<'a>, StrainLimit);

/// A face at the start of the step.
pub struct Start {
    pub area: f64,
    /// The fabric's mass over that area, which shrinking does not take away.
    pub density: f64,
    /// The mass of fluid that it carries, over that area.
    pub carried: f64,
    /// The fabric's, in N/m.
    stiffness: f64,
    /// Turns its material coordinates into lengths of fabric.
    pub rest_map: Mat2,
    pub normal: Vec3,
}

/// Four faces in a row. Lanes past the last face repeat that.
pub struct Four<'a> {
    pub faces: [FaceId; 4],
    /// How many are not repeats.
    count: usize,
    vertices: [[VertexId; 3]; 4],
    /// A bit for each face with a rider or an escort. The others' places in the material do not change.
    ridden: u32,
    shape: Shape,
    pub strain: Symmetric,
    /// Their own, unless they all have that of the first one's `cloth`.
    law: Option<Box<Law<'a>>>,
    cloth: usize,
}

impl Four<'_> {
    /// Without the repeats.
    pub fn own_faces(&self) -> impl Iterator<Item = FaceId> {
        self.faces[..self.count].iter().copied()
    }

    /// The lanes of the faces that have a rider.
    pub fn ridden(&self) -> impl Iterator<Item = usize> {
        set_bits(self.ridden)
    }
}

fn law<'a>(fabrics: [(&'a Sheet, &Fabric); 4], seconds: f64) -> Box<Law<'a>> {
    Box::new((Membrane::new(fabrics, seconds), StrainLimit::new(fabrics)))
}

impl Start {
    fn new(&World { mesh, sheets, .. }: &World, carried: &[f64], face: FaceId) -> Self {
        let (cloth, corners) = (mesh.cloth(face), &mesh.faces[face]);
        let (sheet, rest_map) = (&sheets[cloth], mesh.rest_map(corners.places).unwrap_or_else(Mat2::identity));
        let Fabric { density, stretch, .. } = sheet.painted_fabric(mesh, face).unwrap_or(sheet.fabric);
        Self {
            area: signed_area(&mesh.material(corners.places).map(|point| rest_map * point)),
            density: density / mesh.scale(corners.places).powi(2),
            carried: carried[cloth],
            stiffness: stretch,
            rest_map,
            normal: unit(area_normal(&mesh.world(corners.vertices))),
        }
    }
}

impl<'a> Faces<'a> {
    /// `carried` has each cloth's mass of fluid over its area.
    pub fn new(
        world @ &World { mesh, sheets, .. }: &World<'a>,
        unknowns: &Unknowns,
        carried: &[f64],
        seconds: f64,
    ) -> Self {
        let starts = threads::map(mesh.faces.len(), |face: FaceId| Start::new(world, carried, face));
        let (all, mut slots) = ((0..starts.len()).map(FaceId::from), vec![0; starts.len()]);
        let fabric: Vec<FaceId> = all.filter(|&face| !sheets[mesh.cloth(face)].is_rigid()).collect();
        fabric.iter().zip(0..).for_each(|(&face, slot)| slots[face] = slot);
        let fours = threads::map(fabric.len().div_ceil(4), |four: usize| {
            let count = (fabric.len() - 4 * four).min(4);
            let faces: [FaceId; 4] = from_fn(|lane| fabric[4 * four + lane.min(count - 1)]);
            let (vertices, cloths) = (faces.map(|face| mesh.faces[face].vertices), faces.map(|face| mesh.cloth(face)));
            let flat = |face: FaceId| mesh.material(mesh.faces[face].places).map(|point| starts[face].rest_map * point);
            let shape = Shape::new(&faces.map(flat));
            let is_ridden = |lane: &usize| vertices[*lane].iter().any(|&vertex| unknowns.flows(vertex));
            let own_law = || {
                let fabric = |lane: usize| {
                    let sheet = &sheets[cloths[lane]];
                    sheet.painted_fabric(mesh, faces[lane]).unwrap_or(sheet.fabric)
                };
                let fabrics: [Fabric; 4] = from_fn(fabric);
                law(from_fn(|lane| (&sheets[cloths[lane]], &fabrics[lane])), seconds)
            };
            Four {
                faces,
                count,
                vertices,
                ridden: (0..count).filter(is_ridden).map(|lane| 1 << lane).sum(),
                shape,
                strain: Element::new(shape, |lane, corner| mesh.vertices[vertices[lane][corner]].position).strain(),
                law: (cloths != [cloths[0]; 4] || sheets[cloths[0]].has_painted_fabric()).then(own_law),
                cloth: cloths[0],
            }
        });
        let mut laws: Vec<_> = sheets.iter().map(|_| None).collect();
        for &Four { cloth, .. } in &fours {
            laws[cloth].get_or_insert_with(|| law([(&sheets[cloth], &sheets[cloth].fabric); 4], seconds));
        }
        Self { starts, fours, slots, laws }
    }

    /// The number of a face's four, and its lane.
    #[inline(always)]
    pub fn slot(&self, face: FaceId) -> (usize, usize) {
        (self.slots[face] as usize / 4, self.slots[face] as usize % 4)
    }

    pub fn holding(&self, face: FaceId) -> (&Four<'a>, usize) {
        (&self.fours[self.slot(face).0], self.slot(face).1)
    }

    /// At these values of the unknowns, which put the vertices at `positions`.
    #[inline(always)]
    pub fn element(&self, mesh: &Mesh, unknowns: &Unknowns, four: &Four, [values, positions]: [&[Vec3]; 2]) -> Element {
        let shape = if four.ridden == 0 { four.shape } else { self.shape(mesh, unknowns, four, values) };
        Element::new(shape, |lane, corner| positions[four.vertices[lane][corner]])
    }

    #[cold]
    fn shape(&self, mesh: &Mesh, unknowns: &Unknowns, four: &Four, values: &[Vec3]) -> Shape {
        let flat = |face: FaceId| -> [Vec2; 3] {
            mesh.faces[face].places.map(|place| self.starts[face].rest_map * unknowns.point(mesh, place, values))
        };
        Shape::new(&four.faces.map(flat))
    }

    #[inline(always)]
    pub fn response(&self, four: &Four, strain: Symmetric) -> Response {
        let (membrane, limit) = four.law.as_deref().or(self.laws[four.cloth].as_deref()).expect("a law for each cloth");
        let mut response = membrane.response(strain, four.strain);
        limit.add_to(&mut response, strain);
        response
    }

    /// Of a face with a rider.
    pub fn barrier(&self, four: &Four, element: &Element, lane: usize) -> Option<Barrier> {
        let start = &self.starts[four.faces[lane]];
        barrier(element.shape.area.as_array()[lane], start.area, start.stiffness)
    }

    /// Infinite if a face has no material left.
    #[inline(always)]
    pub fn energy(&self, four: &Four, element: &Element) -> f64 {
        let barriers: f64 = four.ridden().filter_map(|lane| Some(self.barrier(four, element, lane)?.energy)).sum();
        let energies = element.shape.area * self.response(four, element.strain()).energy;
        if barriers.is_finite() { energies.as_array()[..four.count].iter().sum::<f64>() + barriers } else { barriers }
    }
}
