//! Force fields, with Blender's shapes and falloffs.

use serde::{Deserialize, Serialize};

use super::Point;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Field {
    pub kind: FieldKind,
    pub origin: Point,
    /// A unit vector.
    pub axis: Point,
    /// In the unit that its kind gives.
    pub strength: f64,
    pub falloff: Falloff,
    #[serde(default)]
    pub options: FieldOptions,
}

impl Field {
    /// At the origin along z, and as strong everywhere.
    pub fn new(kind: FieldKind, strength: f64) -> Self {
        let (falloff, options) = Default::default();
        Self { kind, origin: [0.0; 3], axis: [0.0, 0.0, 1.0], strength, falloff, options }
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum FieldKind {
    /// Air that moves along the axis, in m/s.
    Wind,
    /// Eddies of about `size` metres, in m/s.
    Turbulence { size: f64, seed: u32 },
    /// Pushes away, in m/s². With `gravitation` that is at 1 m, and falls with the square of the distance.
    Force { gravitation: bool },
    /// From a point it turns cloth about the axis, in m/s² for each metre. From any other shape it makes cloth orbit, in
    /// radians a second.
    Vortex,
    /// Turns moving cloth aside, in radians a second.
    Magnetic,
    /// A spring, in m/s² for each metre. A `damping` of 1 is critical.
    Harmonic { rest_length: f64, damping: f64 },
    /// Slows cloth by its strength in 1/m times the speed squared, and by `linear` in 1/s times the speed. As in
    /// Blender, each counts up to 2.
    Drag { linear: f64 },
    /// Pushes along a curve, in m/s².
    Guide,
    /// Pushes by one of the scene's textures, in m/s². The matrices' rows turn offsets from the origin into the
    /// texture's coordinates less `shift`, and its vectors into the world's.
    Texture { index: usize, to_texture: [Point; 3], shift: Point, to_world: [Point; 3] },
}

/// Past `min` a field falls as `(1 + distance − min)^−power`, and past `max` it ends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Falloff {
    pub power: f64,
    pub min: f64,
    pub max: Option<f64>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct FieldOptions {
    /// Without one, wind comes from a plane and every other kind from a point.
    pub shape: Option<Shape>,
    pub envelope: Envelope,
    pub side: Side,
    /// How far the strength varies with place and time, in its own unit.
    pub noise: f64,
    pub seed: u32,
    /// Slows cloth within the field, in 1/s.
    pub flow: f64,
    /// The fraction of a push that acts only across the cloth, as air does.
    pub across: f64,
    /// Eddies are looked up at a point's offset from the origin plus this. At zero they move with the field, and at the
    /// origin they stay in the world.
    #[serde(default)]
    pub eddy_shift: Point,
}

/// What a field's distance and direction are measured from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Shape {
    Point,
    /// Along the axis.
    Line,
    /// Across the axis.
    Plane,
    /// Triangles, and pieces of a curve with their last corner repeated. The nearest one's normal or direction takes the
    /// place of the axis.
    Surface(Vec<[Point; 3]>),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Envelope {
    /// The falloff is by the distance.
    #[default]
    Sphere,
    /// It is by the height along the axis, times this one by the distance from the axis.
    Tube(Falloff),
    /// Likewise, times this one by the angle from the axis in degrees.
    Cone(Falloff),
}

/// Where along the axis a field acts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Side {
    #[default]
    Both,
    Ahead,
    Behind,
}

/// Vectors on a cubic grid, which repeats in mirror images beyond its faces.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Texture {
    pub first: Point,
    pub spacing: f64,
    /// Along each axis.
    pub count: usize,
    /// With z running fastest.
    pub vectors: Vec<Point>,
}
