//! One frame of one cloth as a Blender mesh.

use eol_cloth::{ClothFrame, InputFrame, Point, Source, Topstitch};

use crate::joints::Joints;
use crate::{Domain, Kind, Layer, Placement, Surface};

/// The input's own position, which every surface has as a layer.
const REST: &str = "rest_position";
/// A frame lacks it if the solver does not tell, even where the input has one from an earlier bake.
const PRESSURE: &str = "eol_pressure";

/// As in Blender, its positions and topology are attributes like any other.
#[derive(Clone, Debug)]
pub struct Mesh {
    pub(crate) vertices: usize,
    pub(crate) edges: usize,
    /// The first corner of each face, and then the number of corners.
    pub(crate) face_starts: Vec<u32>,
    pub(crate) layers: Vec<Layer>,
    pub(crate) vertex_groups: Vec<String>,
}

impl Mesh {
    pub fn new(surface: &Surface, frame: &ClothFrame, placement: &Placement) -> Self {
        if let Some(input) = &frame.input {
            return Self::of_input(surface, input, placement);
        }
        // A cloth's faces are wound as the object's are, but its tubes as in the world.
        let turned = (placement.is_mirrored() && !frame.tubes.uvs.is_empty()).then(|| with_tubes_turned(frame));
        let frame = turned.as_ref().unwrap_or(frame);
        let joints = Joints::new(frame.triangles.as_flattened());
        let mut layers = topology(frame, &joints);
        layers.extend(motion(&frame.positions, &frame.velocities, placement));
        layers.push(Layer::new("id", Domain::Point, Kind::Int, frame.ids.iter().copied()));
        layers.extend(shading(surface, frame, &joints));
        layers.push(Layer::new("eol_trouble", Domain::Point, Kind::Float, frame.trouble.iter().copied()));
        layers.extend(pressure(&frame.pressures));
        layers.extend(edging(frame));
        if !frame.torn.is_empty() {
            let is_torn = (0..frame.positions.len() as u32).map(|vertex| frame.torn.binary_search(&vertex).is_ok());
            layers.push(Layer::new("eol_torn", Domain::Point, Kind::Float, is_torn));
        }
        layers.extend(on_cords(frame));
        let carried: Vec<Layer> = carried(surface, frame)
            .into_iter()
            .filter(|layer| layer.name != PRESSURE && layers.iter().all(|own| own.name != layer.name))
            .collect();
        let vertex_groups = surface
            .vertex_groups
            .iter()
            .filter(|&name| carried.iter().any(|layer| layer.name == *name))
            .cloned()
            .collect();
        layers.extend(carried);
        // A welded vertex has a rest position on each side of its seam.
        for rest in surface.layers.iter().filter(|layer| surface.is_sewn && layer.name == REST) {
            let corners = rest.sampled(&surface.triangles, frame.sources.as_flattened());
            layers.push(Layer { name: "eol_corner_rest".to_owned(), domain: Domain::Corner, ..corners });
        }
        Self::of_layers(&vec![3; frame.triangles.len()], layers, vertex_groups)
    }

    /// `sides` has each face's number of corners.
    pub fn of_layers(sides: &[u32], layers: Vec<Layer>, vertex_groups: Vec<String>) -> Self {
        let count = |name: &str| {
            layers.iter().find(|layer| layer.name == name).map_or(0, |layer| layer.values.len() / layer.kind.width())
        };
        let mut face_starts = vec![0];
        sides.iter().enumerate().for_each(|(face, sides)| face_starts.push(face_starts[face] + sides));
        Self { vertices: count("position"), edges: count(".edge_verts"), face_starts, layers, vertex_groups }
    }

    /// A triangle with the attributes by which a baked frame is known.
    pub(crate) fn sample() -> Self {
        let frame = ClothFrame { triangles: vec![[0, 1, 2]], ..ClothFrame::default() };
        let mut layers = topology(&frame, &Joints::new(&[0, 1, 2]));
        layers.push(Layer::new("position", Domain::Point, Kind::FloatVector, [0, 0, 0, 1, 0, 0, 0, 1, 0]));
        layers.push(Layer::new("velocity", Domain::Point, Kind::FloatVector, [0; 9]));
        layers.push(Layer::new("eol_strain", Domain::Face, Kind::Float, [0]));
        Self::of_layers(&[3], layers, Vec::new())
    }

    /// Only vertices, which playback copies onto the input.
    fn of_input(surface: &Surface, input: &InputFrame, placement: &Placement) -> Self {
        let mut layers = topology(&ClothFrame::default(), &Joints::new(&[]));
        layers.extend(motion(&input.positions, &input.velocities, placement));
        layers.push(Layer::new("eol_strain", Domain::Point, Kind::Float, input.strains.iter().copied()));
        layers.push(Layer::new("eol_trouble", Domain::Point, Kind::Float, input.trouble.iter().copied()));
        layers.extend(pressure(&input.pressures));
        layers.extend(surface.layers.iter().filter(|layer| layer.name == REST).cloned());
        Self::of_layers(&[], layers, Vec::new())
    }

    /// The first corner of each face.
    pub fn face_starts(&self) -> &[u32] {
        &self.face_starts[..self.face_starts.len() - 1]
    }

    pub fn layers(&self) -> &[Layer] {
        &self.layers
    }

    pub fn layer(&self, name: &str) -> Option<&Layer> {
        self.layers.iter().find(|layer| layer.name == name)
    }
}

fn topology(frame: &ClothFrame, joints: &Joints) -> Vec<Layer> {
    vec![
        Layer::new(".edge_verts", Domain::Edge, Kind::Int2, joints.edges.as_flattened().iter().copied()),
        Layer::new(".corner_vert", Domain::Corner, Kind::Int, frame.triangles.as_flattened().iter().copied()),
        Layer::new(".corner_edge", Domain::Corner, Kind::Int, joints.corner_edges.iter().copied()),
    ]
}

/// Blender blurs motion by `velocity`.
fn motion(positions: &[Point], velocities: &[Point], placement: &Placement) -> [Layer; 2] {
    let velocities = positions.iter().zip(velocities).flat_map(|(&x, &v)| placement.velocity(x, v));
    [
        Layer::new("position", Domain::Point, Kind::FloatVector, positions.iter().flat_map(|&x| placement.position(x))),
        Layer::new("velocity", Domain::Point, Kind::FloatVector, velocities),
    ]
}

fn pressure(pressures: &[f64]) -> Option<Layer> {
    (!pressures.is_empty()).then(|| Layer::new(PRESSURE, Domain::Point, Kind::Float, pressures.iter().copied()))
}

fn with_tubes_turned(frame: &ClothFrame) -> ClothFrame {
    let (mut own, first) = (frame.clone(), frame.triangles.len() - frame.tubes.uvs.len());
    own.triangles[first..].iter_mut().for_each(|corners| corners.reverse());
    own.sources[first..].iter_mut().for_each(|corners| corners.reverse());
    own.tubes.uvs.iter_mut().for_each(|corners| corners.reverse());
    own
}

fn on_cords(frame: &ClothFrame) -> Option<Layer> {
    let (tubes, mut marks) =
        (&frame.triangles[frame.triangles.len() - frame.tubes.uvs.len()..], vec![false; frame.positions.len()]);
    tubes.as_flattened().iter().for_each(|&vertex| marks[vertex as usize] = true);
    (!tubes.is_empty()).then(|| Layer::new("eol_cord", Domain::Point, Kind::Float, marks))
}

/// Trims, backs and tubes come after the simulated triangles, and have no topstitching.
fn edging(frame: &ClothFrame) -> Vec<Layer> {
    let mut layers = Vec::new();
    for (kind, name) in ["eol_seam", "eol_hem"].into_iter().enumerate() {
        let mut marks = vec![false; frame.positions.len()];
        frame.edging[kind].iter().for_each(|&vertex| marks[vertex as usize] = true);
        layers.push(Layer::new(name, Domain::Point, Kind::Float, marks));
        if let Some(topstitches) = &frame.topstitches {
            let corners = topstitches[kind].as_flattened().iter().chain(std::iter::repeat(&Topstitch::FAR));
            let corners = corners.take(3 * frame.triangles.len());
            let distances = corners.clone().map(|each| each.distance);
            layers.push(Layer::new(&format!("{name}_distance"), Domain::Corner, Kind::Float, distances));
            layers.push(Layer::new(
                &format!("{name}_along"),
                Domain::Corner,
                Kind::Float,
                corners.map(|each| each.along),
            ));
        }
    }
    layers
}

fn shading(surface: &Surface, frame: &ClothFrame, joints: &Joints) -> [Layer; 4] {
    let sources = frame.sources.as_flattened();
    let mut sharp = joints.mark(frame.creases.iter().chain(&frame.folds).copied());
    let has_folds = !surface.folds.is_empty();
    for (edge, [one, other]) in joints.shared() {
        let is_parted = |k: usize| surface.folds.part(&sources[one.ends[k]], &sources[other.ends[k]]);
        // Across the twist of a surface with one side, smooth normals would cancel.
        sharp[edge] |= one.runs_forwards() == other.runs_forwards() || has_folds && (0..2).any(is_parted);
    }
    let mut creased = vec![false; frame.positions.len()];
    for &vertex in frame.creases.as_flattened() {
        creased[vertex as usize] = true;
    }
    // Under Subdivision a hem is sharp anyway, but not the rim that a Solidify modifier makes of it.
    let (mut kept, braces) = (vec![true; sharp.len()], joints.mark(frame.braces.iter().copied()));
    joints.shared().for_each(|(edge, _)| kept[edge] = sharp[edge] || braces[edge]);
    [
        Layer::new("sharp_edge", Domain::Edge, Kind::Boolean, sharp.iter().copied()),
        // Without this, a Subdivision modifier would round the creases off into the collider.
        Layer::new("crease_edge", Domain::Edge, Kind::Float, kept),
        Layer::new("eol_crease", Domain::Point, Kind::Float, creased),
        Layer::new("eol_strain", Domain::Face, Kind::Float, frame.strains.iter().copied()),
    ]
}

/// The input's attributes, looked up afresh so that they never blur. Tubes have UVs of their own.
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
    let sampled = |layer: &Layer| {
        let (mut own, uvs) = (layer.sampled(&surface.triangles, sources(layer.domain)), frame.tubes.uvs.as_flattened());
        if own.is_uv_map() {
            own.values.splice(2 * (corners.len() - uvs.len()).., uvs.as_flattened().iter().copied());
        }
        own
    };
    surface.layers.iter().map(sampled).collect()
}
