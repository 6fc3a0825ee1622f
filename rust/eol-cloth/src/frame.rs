//! What a simulation gives back for each frame.

use serde::{Deserialize, Serialize};

use crate::scene::Point;

/// One cloth on one frame, in world space and SI units.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ClothFrame {
    pub positions: Vec<Point>,
    /// The fabric's velocity at each vertex.
    pub velocities: Vec<Point>,
    /// A number below 2³¹ that a vertex keeps for as long as it lives.
    pub ids: Vec<u32>,
    /// 1 at each vertex with trouble that can be seen, and a half at each whose trouble is hidden.
    pub trouble: Vec<f64>,
    /// How hard each vertex presses on colliders. It is empty if the solver does not tell.
    pub pressures: Vec<f64>,
    pub triangles: Vec<[u32; 3]>,
    /// Where each triangle's corners lie on the input mesh.
    pub sources: Vec<[Source; 3]>,
    /// Each triangle's largest principal strain.
    pub strains: Vec<f64>,
    /// The edges that are folded over a collider's sharp edge.
    pub creases: Vec<[u32; 2]>,
    /// Further edges that subdivision must keep sharp, so that it does not round the corners and ends of creases.
    pub braces: Vec<[u32; 2]>,
    /// The vertices on the border of a tear.
    pub torn: Vec<u32>,
    /// The edges that lasting folds bend sharply.
    pub folds: Vec<[u32; 2]>,
    /// The vertices on seams, and those on hems. They may repeat.
    pub edging: [Vec<u32>; 2],
    /// Likewise for each corner of the simulated triangles, if the cloth asks for them.
    pub topstitches: Option<[Vec<[Topstitch; 3]>; 2]>,
    pub tubes: Tubes,
    /// With `Output::Input`.
    pub input: Option<InputFrame>,
}

impl ClothFrame {
    /// Adds one that is not simulated, and returns its number. It shares the trouble and the pressure of the vertex `like`.
    pub(crate) fn add_vertex(&mut self, position: Point, velocity: Point, id: u32, like: Option<usize>) -> u32 {
        self.positions.push(position);
        self.velocities.push(velocity);
        self.ids.push(id);
        for values in [&mut self.trouble, &mut self.pressures].into_iter().filter(|values| !values.is_empty()) {
            values.push(like.map_or(0.0, |vertex| values[vertex]));
        }
        self.positions.len() as u32 - 1
    }

    pub(crate) fn add_triangle(&mut self, corners: [u32; 3], sources: [Source; 3], strain: f64) {
        self.triangles.push(corners);
        self.sources.push(sources);
        self.strains.push(strain);
    }
}

/// A cloth's cords, whose vertices and triangles are a frame's last.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tubes {
    /// For each of those triangles. One unit of u is as much of the cord's material as its circumference, and v goes round it.
    pub uvs: Vec<[[f64; 2]; 3]>,
    /// Each strand's middle, with the material coordinate of each point.
    pub lines: Vec<Vec<(Point, f64)>>,
}

/// Where a point of the fabric lies beside the nearest seam or hem of its panel, in metres.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Topstitch {
    pub distance: f64,
    pub along: f64,
}

impl Topstitch {
    /// In a panel that has none.
    pub const FAR: Self = Self { distance: 1.0, along: 0.0 };
}

/// The input's own vertices, as they follow the simulated cloth.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct InputFrame {
    pub positions: Vec<Point>,
    pub velocities: Vec<Point>,
    pub trouble: Vec<f64>,
    pub pressures: Vec<f64>,
    pub strains: Vec<f64>,
}

/// A point of the input mesh, on the same side of every cut as the face that refers to it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Source {
    pub triangle: u32,
    /// Barycentric weights of that triangle's corners, in the input's order.
    pub weights: [f64; 3],
}
