//! A cloth as it lies on one frame, kept apart from its bake so that another simulation can start from it.
//!
//! Files store `Basis` and `Drape` field by field, so neither may change. Another layout needs types of its own.

mod basis;
mod cords;
mod restore;

use nalgebra::Matrix4;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::geometry::Vec3;
use crate::island::Island;
use crate::mesh::VertexId;
use crate::scene::{FabricPoint, Grip, Point};
pub use basis::Basis;
pub use restore::Riding;

/// What a cloth starts from in place of its input.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Kept {
    pub basis: Basis,
    pub drape: Drape,
    /// The rows of the matrix that takes the drape's points into the world.
    pub to_world: [[f64; 4]; 4],
}

/// Its lists refer to vertices and places by index. It has no speed.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Drape {
    points: Vec<[f32; 3]>,
    /// Each one's vertex, its triangle of the basis, and its weights in that.
    places: Vec<(u32, u32, [f32; 3])>,
    /// A cord's segment has its second place twice.
    faces: Vec<[u32; 3]>,
    /// Each one's vertex, whether it rides on a corner, and its layer.
    riders: Vec<(u32, bool, u8)>,
    torn: Vec<u32>,
    /// Each lasting fold's ends, its angle at rest and its hardening.
    folds: Vec<([u32; 2], [f64; 2])>,
    stitches: Vec<[u32; 2]>,
    /// A vertex, and the input vertex that it hangs from.
    hooks: Vec<[u32; 2]>,
    spans: Vec<[[u32; 2]; 2]>,
    /// Each grip's triangle of the basis, its weights in that, and where it holds.
    grips: Vec<(u32, [f64; 3], Point)>,
    /// As `Controls::shrink`, as far as that had set in.
    shrink: [f64; 2],
}

impl Drape {
    /// Of one of an island's cloths, whose facets are numbered from `first_facet`. `stored` places each point.
    pub(crate) fn of(
        Island { mesh, seams, .. }: &Island,
        cloth: usize,
        first_facet: usize,
        (grips, shrink): (&[Grip], [f64; 2]),
        stored: impl Fn(Point) -> Point,
    ) -> Self {
        let grips = grips.iter().map(|grip| (grip.point.triangle, grip.point.weights, stored(grip.path[1])));
        let mut drape = Self { grips: grips.collect(), shrink, ..Self::default() };
        let (mut vertices, mut places) = (vec![0; mesh.vertices.len()], vec![None; mesh.places.len()]);
        let own = || mesh.vertex_ids().zip(&mesh.vertices).filter(|each| each.1.cloth == cloth);
        for ((vertex, state), number) in own().zip(0..) {
            vertices[vertex] = number;
            drape.points.push(stored(state.position.into()).map(|each| each as f32));
            // The others board again by their contacts.
            let ride = state.ride.filter(|ride| ride.feature().is_some() && !state.is_cord);
            drape.riders.extend(ride.map(|ride| (number, ride.is_corner(), state.layer)));
            drape.torn.extend(state.is_torn.then_some(number));
        }
        for face in mesh.elements_of(cloth) {
            drape.faces.push(face.places.map(|id| {
                *places[id].get_or_insert_with(|| {
                    let (place, spot) = (&mesh.places[id], &mesh.places[id].spot);
                    let triangle = spot.triangle - first_facet as u32;
                    drape.places.push((vertices[place.vertex], triangle, spot.weights.map(|each| each as f32)));
                    drape.places.len() as u32 - 1
                })
            }));
        }
        if !(mesh.folds.is_empty() && seams.is_empty()) {
            let named: FxHashMap<u32, VertexId> = own().map(|(vertex, state)| (state.name, vertex)).collect();
            let number = |name: u32| named.get(&name).map(|&vertex| vertices[vertex]);
            let pair = |&[a, b]: &[u32; 2]| Some([number(a)?, number(b)?]);
            let folds = mesh.folds.iter().filter_map(|(ends, fold)| Some((pair(ends)?, [fold.angle, fold.hardening])));
            drape.folds.extend(folds);
            drape.stitches.extend(seams.stitches.iter().filter_map(pair));
            drape.hooks.extend(seams.hooks.iter().filter_map(|&[end, hook]| Some([number(end)?, hook])));
            drape.spans.extend(seams.spans.iter().filter_map(|[one, other]| Some([pair(one)?, pair(other)?])));
        }
        drape
    }

    /// Its vertices, in the coordinates that it was stored in.
    pub fn points(&self) -> impl Iterator<Item = Point> {
        self.points.iter().map(|point| point.map(f64::from))
    }

    fn segments(&self) -> impl Iterator<Item = [u32; 3]> {
        self.faces.iter().copied().filter(|face| face[1] == face[2])
    }

    fn fabric(&self) -> impl Iterator<Item = [u32; 3]> {
        self.faces.iter().copied().filter(|face| face[1] != face[2])
    }

    /// The points that were held, and likewise where.
    pub fn grips(&self) -> impl Iterator<Item = (FabricPoint, Point)> {
        self.grips.iter().map(|&(triangle, weights, target)| (FabricPoint { triangle, weights }, target))
    }

    pub(crate) fn shrink(&self) -> [f64; 2] {
        self.shrink
    }
}

impl Kept {
    /// Its vertices in the world.
    pub(crate) fn points(&self) -> Vec<Vec3> {
        let matrix = Matrix4::from(self.to_world).transpose();
        self.drape.points().map(|point| (matrix * Vec3::from(point).push(1.0)).xyz()).collect()
    }
}
