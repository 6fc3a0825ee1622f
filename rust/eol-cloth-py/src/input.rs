//! Copies the add-on's inputs (`addon/reading/inputs.py`) into the simulator's types.

use std::path::PathBuf;
use std::sync::Arc;

use eol_cloth::{
    Cloth, Collider, Controls, Curves, Direction, Fabric, Field, Kept, Pace, Point, Pose, Remeshing, RestShape, Solver,
    Staging, Texture,
};
use eol_cloth_cache::{Domain, Header, Kind, Layer, Mesh, StoredStart};
use pyo3::buffer::{Element, PyBuffer};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use serde::de::DeserializeOwned;

use crate::start::KeptStart;

#[derive(FromPyObject)]
pub struct SceneInput {
    pub cloths: Vec<ClothInput>,
    pub colliders: Vec<ColliderInput>,
    pub frame_seconds: f64,
    #[pyo3(from_py_with = plain)]
    pub solver: Solver,
    #[pyo3(from_py_with = plain)]
    pub textures: Vec<Texture>,
}

#[derive(FromPyObject)]
pub struct ClothInput {
    pub name: String,
    #[pyo3(from_py_with = rows)]
    pub triangles: Vec<[u32; 3]>,
    #[pyo3(from_py_with = rows)]
    uvs: Vec<[f64; 2]>,
    #[pyo3(from_py_with = rows)]
    pub stitches: Vec<[u32; 2]>,
    #[pyo3(from_py_with = rows)]
    pub hard_edges: Vec<[u32; 2]>,
    #[pyo3(from_py_with = array)]
    pins: Vec<f64>,
    pub layers: Vec<LayerInput>,
    pub vertex_groups: Vec<String>,
    #[pyo3(from_py_with = plain)]
    fabric: Fabric,
    #[pyo3(from_py_with = plain)]
    curves: Curves,
    #[pyo3(from_py_with = plain)]
    rest_shape: RestShape,
    #[pyo3(from_py_with = plain)]
    remeshing: Remeshing,
    min_edge: f64,
    max_edge: f64,
    use_anisotropy: bool,
    use_eol: bool,
    use_self_collision: bool,
    #[pyo3(from_py_with = plain)]
    direction: Direction,
    start: Option<StartInput>,
}

#[derive(FromPyObject)]
struct StartInput {
    stored: Py<KeptStart>,
    to_world: [[f64; 4]; 4],
    /// How many times as large the cloth is now.
    scale: f64,
}

impl From<StartInput> for Arc<Kept> {
    fn from(StartInput { stored, to_world, scale }: StartInput) -> Self {
        let StoredStart { basis, drape, .. } = stored.get().0.clone();
        Self::new(Kept { basis: basis.scaled(scale), drape, to_world })
    }
}

/// Without its cuts.
impl From<ClothInput> for Cloth {
    fn from(input: ClothInput) -> Self {
        Self {
            name: input.name,
            triangles: input.triangles,
            uvs: input.uvs.as_chunks().0.to_vec(),
            cuts: Vec::new(),
            stitches: input.stitches,
            pins: input.pins,
            fabric: input.fabric,
            curves: input.curves,
            rest_shape: input.rest_shape,
            remeshing: input.remeshing,
            min_edge: input.min_edge,
            max_edge: input.max_edge,
            use_anisotropy: input.use_anisotropy,
            use_eol: input.use_eol,
            use_self_collision: input.use_self_collision,
            direction: Direction { start: input.start.map(Into::into), ..input.direction },
        }
    }
}

#[derive(FromPyObject)]
pub struct LayerInput {
    name: String,
    #[pyo3(from_py_with = plain)]
    domain: Domain,
    #[pyo3(from_py_with = plain)]
    kind: Kind,
    #[pyo3(from_py_with = array)]
    values: Vec<f64>,
}

impl From<LayerInput> for Layer {
    fn from(LayerInput { name, domain, kind, values }: LayerInput) -> Self {
        Self { name, domain, kind, values }
    }
}

#[derive(FromPyObject)]
pub struct ColliderInput {
    name: String,
    #[pyo3(from_py_with = rows)]
    triangles: Vec<[u32; 3]>,
    #[pyo3(from_py_with = rows)]
    loose_edges: Vec<[u32; 2]>,
    friction: f64,
    sharp_angle: f64,
    margin: f64,
    is_rounded: bool,
    #[pyo3(from_py_with = array)]
    friction_weights: Vec<f64>,
    painted_friction: f64,
}

impl From<ColliderInput> for Collider {
    fn from(
        ColliderInput {
            name,
            triangles,
            loose_edges,
            friction,
            sharp_angle,
            margin,
            is_rounded,
            friction_weights,
            painted_friction,
        }: ColliderInput,
    ) -> Self {
        Self {
            name,
            triangles,
            loose_edges,
            friction,
            sharp_angle,
            margin,
            is_rounded,
            friction_weights,
            painted_friction,
        }
    }
}

#[derive(FromPyObject)]
pub struct PoseInput {
    #[pyo3(from_py_with = meshes)]
    cloths: Vec<Vec<Point>>,
    #[pyo3(from_py_with = meshes)]
    colliders: Vec<Vec<Point>>,
    #[pyo3(from_py_with = meshes)]
    flipped_quads: Vec<Vec<[u32; 4]>>,
    /// The rows of each cloth's matrix, from its own coordinates to metres in the world.
    pub matrices: Vec<[[f64; 4]; 4]>,
    gravity: Point,
    #[pyo3(from_py_with = plain)]
    fields: Vec<Field>,
    #[pyo3(from_py_with = plain)]
    controls: Vec<Controls>,
    frictions: Vec<f64>,
    #[pyo3(from_py_with = plain)]
    pace: Pace,
    #[pyo3(from_py_with = plain)]
    staging: Staging,
}

impl From<PoseInput> for Pose {
    fn from(
        PoseInput { cloths, colliders, flipped_quads, gravity, fields, controls, frictions, pace, staging, .. }: PoseInput,
    ) -> Self {
        Self { cloths, colliders, flipped_quads, gravity, fields, controls, frictions, pace, staging }
    }
}

/// Where a bake goes, and what is recorded with it.
#[derive(FromPyObject)]
pub struct Target {
    pub folder: PathBuf,
    pub frame_start: i32,
    /// This many poses come before that of `frame_start`.
    pub lead_in_frames: u32,
    pub keys: Vec<String>,
    pub kept_keys: Vec<String>,
    /// For each key, what is stored with its drapes to know its mesh by.
    pub marks: Vec<String>,
    pub fingerprint: String,
    pub warnings: Vec<String>,
    pub resume: bool,
    /// For each cloth whose frames hold only vertices.
    pub baked_inputs: Vec<Option<MeshInput>>,
}

impl Target {
    pub fn header(&self) -> Header {
        Header { frame_start: self.frame_start, keys: self.keys.clone(), fingerprint: self.fingerprint.clone() }
    }
}

#[derive(FromPyObject)]
pub struct MeshInput {
    #[pyo3(from_py_with = array)]
    sides: Vec<u32>,
    layers: Vec<LayerInput>,
    vertex_groups: Vec<String>,
}

impl From<MeshInput> for Mesh {
    fn from(MeshInput { sides, layers, vertex_groups }: MeshInput) -> Self {
        Self::of_layers(&sides, layers.into_iter().map(Layer::from).collect(), vertex_groups)
    }
}

fn plain<T: DeserializeOwned>(value: &Bound<'_, PyAny>) -> PyResult<T> {
    Ok(pythonize::depythonize(value)?)
}

pub fn array<T: Element>(value: &Bound<'_, PyAny>) -> PyResult<Vec<T>> {
    // An empty array's pointer need not be aligned, which `PyBuffer` would refuse.
    if value.is_empty()? { Ok(Vec::new()) } else { PyBuffer::get(value)?.to_vec(value.py()) }
}

pub fn rows<T: Element, const WIDTH: usize>(value: &Bound<'_, PyAny>) -> PyResult<Vec<[T; WIDTH]>> {
    match array(value)?.as_chunks() {
        (rows, []) => Ok(rows.to_vec()),
        _ => Err(PyValueError::new_err(format!("expected rows of {WIDTH} numbers"))),
    }
}

fn meshes<T: Element, const WIDTH: usize>(value: &Bound<'_, PyAny>) -> PyResult<Vec<Vec<[T; WIDTH]>>> {
    value.try_iter()?.map(|mesh| rows(&mesh?)).collect()
}
