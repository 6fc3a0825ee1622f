//! Version 1 of the checkpoint, in postcard's encoding. That has no names, so every field and variant must stay in its
//! place, even those that nothing reads. Its enums are in the order of version 2's, which it borrows.

use serde::Deserialize;

use super::version_2::{self as next, Feature, Freedom, Node, Point, Warning};

type Matrix = [[f64; 2]; 2];
type Wind = (Flow, Point, Point, [f64; 3], Option<f64>);

#[derive(Deserialize)]
pub struct State {
    vertices: Vec<Vertex>,
    places: Vec<Place>,
    /// Vertices, places, and the strain limit's multiplier.
    faces: Vec<([u32; 3], [u32; 3], Matrix)>,
    next_name: u32,
    contacts: Vec<(Kind, [Node; 4], f64, Point)>,
    offsets: Vec<(u32, Point)>,
    /// The collider points that a pinch held back: their direction, leeway and retreat.
    _holds: Vec<(u32, Option<Point>, f64, Point)>,
    stitches: Vec<[u32; 2]>,
    pose: next::Pose,
    _winds: Vec<Wind>,
    frames_done: u32,
    warnings: Vec<Warning>,
}

#[derive(Deserialize)]
struct Vertex {
    name: u32,
    cloth: usize,
    position: Point,
    velocity: Point,
    flow: [f64; 2],
    rest: Point,
    pin: f64,
    freedom: Freedom,
    ride: Option<Feature>,
    layer: u8,
    is_tangled: bool,
    _faces: Vec<u32>,
}

#[derive(Deserialize)]
struct Place {
    vertex: u32,
    panel: u32,
    point: [f64; 2],
    axes: Matrix,
    triangle: u32,
    weights: [f64; 3],
    rest: Point,
    sizing: Matrix,
}

#[derive(Deserialize, PartialEq)]
enum Kind {
    PointFace,
    EdgeEdge,
}

#[derive(Deserialize)]
enum Flow {
    Steady,
    Turbulent { _size: f64, _seed: u32 },
}

impl State {
    /// All cloths are one island. Colliders that were held back catch up, and the pinch is found anew.
    pub fn upgrade(self) -> Option<next::State> {
        let vertex =
            |Vertex { name, cloth, position, velocity, flow, rest, pin, freedom, ride, layer, is_tangled, .. }| {
                next::Vertex {
                    name,
                    cloth,
                    position,
                    velocity,
                    flow,
                    rest,
                    pin,
                    hold: None,
                    wake: None,
                    is_torn: false,
                    freedom,
                    ride,
                    layer,
                    may_intersect: is_tangled,
                    is_left_out: false,
                    started_inside: false,
                    is_unsorted: false,
                    stays_coarse: false,
                }
            };
        let place = |Place { vertex, panel, point, axes, triangle, weights, rest, sizing }| next::Place {
            vertex,
            panel,
            is_curved: false,
            point,
            axes,
            triangle,
            weights,
            rest,
            sizing,
        };
        let contact = |(kind, nodes, load, traction)| next::Contact {
            is_point_face: kind == Kind::PointFace,
            nodes,
            load,
            traction,
        };
        let island = next::Island {
            segments: Vec::new(),
            folds: Vec::new(),
            vertices: self.vertices.into_iter().map(vertex).collect(),
            places: self.places.into_iter().map(place).collect(),
            faces: self.faces.into_iter().map(|(_, places, _)| places).collect(),
            next_names: (0..self.pose.cloths.len() as u32)
                .map(|cloth| self.next_name.checked_add(cloth))
                .collect::<Option<_>>()?,
            contacts: self.contacts.into_iter().map(contact).collect(),
            stitches: self.stitches,
            hooks: Vec::new(),
            spans: Vec::new(),
            rest: [0.0; 2],
            earlier_speeds: [0.0; 2],
        };
        let Self { offsets, pose, frames_done, warnings, .. } = self;
        Some(next::State {
            islands: vec![island],
            panels: None,
            offsets,
            pose,
            eased: Vec::new(),
            frames_done,
            frames_gained: 0.0,
            keeps_weight: true,
            warnings,
            worded: Vec::new(),
            findings: Vec::new(),
            jumps: Vec::new(),
            traces: Vec::new(),
        })
    }
}
