//! One frame of one cloth as a Blender mesh.

use eol_cloth::{ClothFrame, Source};

use crate::joints::Joints;
use crate::{Domain, Kind, Layer, Placement, Surface};

/// A mesh of triangles. As in Blender, its positions and topology are attributes like any other.
#[derive(Clone, Debug)]
pub struct Mesh {
    pub(crate) vertices: usize,
    pub(crate) edges: usize,
    pub(crate) triangles: usize,
    pub(crate) layers: Vec<Layer>,
    pub(crate) vertex_groups: Vec<String>,
}

impl Mesh {
    pub fn new(surface: &Surface, frame: &ClothFrame, placement: &Placement) -> Self {
        let joints = Joints::new(frame.triangles.as_flattened());
        let mut layers = topology(frame, &joints);
        layers.extend(motion(frame, placement));
        layers.extend(shading(surface, frame, &joints));
        let carried: Vec<Layer> = carried(surface, frame)
            .into_iter()
            .filter(|layer| layers.iter().all(|own| own.name != layer.name))
            .collect();
        let vertex_groups = surface
            .vertex_groups
            .iter()
            .filter(|&name| carried.iter().any(|layer| layer.name == *name))
            .cloned()
            .collect();
        layers.extend(carried);
        let (vertices, edges, triangles) = (frame.positions.len(), joints.edges.len(), frame.triangles.len());
        Self { vertices, edges, triangles, layers, vertex_groups }
    }

    pub fn layer(&self, name: &str) -> Option<&Layer> {
        self.layers.iter().find(|layer| layer.name == name)
    }
}

fn topology(frame: &ClothFrame, joints: &Joints) -> Vec<Layer> {
    vec![
        Layer::new(".edge_verts", Domain::Edge, Kind::Int2, joints.edges.iter().copied().flatten()),
        Layer::new(".corner_vert", Domain::Corner, Kind::Int, frame.triangles.iter().copied().flatten()),
        Layer::new(".corner_edge", Domain::Corner, Kind::Int, joints.corner_edges.iter().copied()),
    ]
}

/// Blender blurs motion by `velocity`, and matches vertices between frames by `id`.
fn motion(frame: &ClothFrame, placement: &Placement) -> [Layer; 3] {
    let positions = frame.positions.iter().flat_map(|&x| placement.position(x));
    let velocities = frame.positions.iter().zip(&frame.velocities).flat_map(|(&x, &v)| placement.velocity(x, v));
    [
        Layer::new("position", Domain::Point, Kind::FloatVector, positions),
        Layer::new("velocity", Domain::Point, Kind::FloatVector, velocities),
        Layer::new("id", Domain::Point, Kind::Int, frame.ids.iter().copied()),
    ]
}

fn shading(surface: &Surface, frame: &ClothFrame, joints: &Joints) -> [Layer; 4] {
    let sources = frame.sources.as_flattened();
    let mut sharp = joints.mark(frame.creases.iter().copied());
    for (edge, [one, other]) in if surface.folds.is_empty() { &[] } else { &joints.shared[..] } {
        sharp[*edge] |= (0..2).any(|k| surface.folds.part(&sources[one.ends[k]], &sources[other.ends[k]]));
    }
    let mut creased = vec![false; frame.positions.len()];
    for &vertex in frame.creases.as_flattened() {
        creased[vertex as usize] = true;
    }
    [
        Layer::new("sharp_edge", Domain::Edge, Kind::Boolean, sharp.iter().copied()),
        // Without this, a Subdivision modifier would round the creases off into the collider.
        Layer::new("crease_edge", Domain::Edge, Kind::Float, sharp),
        Layer::new("eol_crease", Domain::Point, Kind::Float, creased),
        Layer::new("eol_strain", Domain::Face, Kind::Float, frame.strains.iter().copied()),
    ]
}

/// The input's attributes, looked up afresh so that they never blur.
fn carried(surface: &Surface, frame: &ClothFrame) -> Vec<Layer> {
    let corners = frame.sources.as_flattened();
    let faces: Vec<Source> = frame.sources.iter().map(|corners| corners[0]).collect();
    let mut points = vec![Source::default(); frame.positions.len()];
    for (&vertex, &source) in frame.triangles.as_flattened().iter().zip(corners) {
        points[vertex as usize] = source;
    }
    let sources = |domain| match domain {
        Domain::Point => &points[..],
        Domain::Face => &faces[..],
        Domain::Corner | Domain::Edge => corners,
    };
    surface.layers.iter().map(|layer| layer.sampled(&surface.triangles, sources(layer.domain))).collect()
}
