//! The reference surface: the input, laid flat in panels and never changed.
//!
//! Rest positions, pins and the user's attributes are looked up here rather than handed from one mesh to the next, so
//! that nothing blurs or swims however often the cloth is remeshed.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::panels::{Flat, flatten};
use super::tidy::{Tidy, Triangle, tidy};
use super::{Freedom, Mesh, Place, PlaceId, Vertex, VertexId};
use crate::error::Error;
use crate::frame::Source;
use crate::geometry::bounds::Bounds;
use crate::geometry::distance::on_triangle;
use crate::geometry::tree::Tree;
use crate::geometry::triangle::barycentric;
use crate::geometry::{Mat2, Vec2, Vec3, blend};
use crate::scene::Cloth;

/// A barycentric weight below this is rounding: the point lies on the side across from that corner.
const ON_SIDE: f64 = 1e-6;

/// A point of the reference surface.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Spot {
    triangle: u32,
    weights: [f64; 3],
}

impl Spot {
    /// Whether it is a vertex of the input.
    pub fn is_vertex(&self) -> bool {
        self.weights.iter().any(|&weight| weight > 1.0 - ON_SIDE)
    }
}

/// What is to be sewn in one cloth.
pub struct Sewing {
    pub stitches: Vec<[VertexId; 2]>,
    /// Pairs of hem edges whose ends are stitched to each other, in order.
    pub seams: Vec<[[VertexId; 2]; 2]>,
}

struct Facet {
    input: Triangle,
    flat: Flat,
    rest: [Vec3; 3],
    pins: [f64; 3],
}

#[derive(Default)]
pub struct Reference {
    facets: Vec<Facet>,
    /// For each panel, its facets and a tree over them.
    panels: Vec<(Vec<u32>, Tree)>,
}

impl Reference {
    /// Takes in a cloth, and adds its triangles to `mesh` as they are.
    pub fn add(&mut self, mesh: &mut Mesh, index: usize, cloth: &Cloth, points: &[Vec3]) -> Result<Sewing, Error> {
        let tidy = tidy(cloth, points).map_err(|(fault, vertices)| fault.at(&cloth.name, vertices))?;
        let (first_facet, first_panel) = (self.facets.len(), self.panels.len());
        let mut pins = vec![0.0_f64; points.len()];
        for (&vertex, &pin) in tidy.welded.iter().zip(&cloth.pins) {
            pins[vertex as usize] = pins[vertex as usize].max(pin.min(1.0));
        }
        for (&input, flat) in tidy.triangles.iter().zip(flatten(cloth, &tidy, points, first_panel as u32)) {
            self.panels.resize_with(self.panels.len().max(flat.panel as usize + 1), Default::default);
            self.panels[flat.panel as usize].0.push(self.facets.len() as u32);
            let corners = input.corners.map(|vertex| vertex as usize);
            self.facets.push(Facet { input, flat, rest: corners.map(|i| points[i]), pins: corners.map(|i| pins[i]) });
        }
        for (members, tree) in &mut self.panels[first_panel..] {
            let bounds = |&facet: &u32| Bounds::still(&self.facets[facet as usize].flat.corners.map(lifted), 0.0);
            *tree = Tree::new(&members.iter().map(bounds).collect::<Vec<_>>());
        }
        Ok(self.add_faces(mesh, index, first_facet, &tidy))
    }

    fn add_faces(&self, mesh: &mut Mesh, index: usize, first_facet: usize, tidy: &Tidy) -> Sewing {
        let mut vertices: FxHashMap<u32, VertexId> = FxHashMap::default();
        let mut places: FxHashMap<(u32, u32), PlaceId> = FxHashMap::default();
        for (facet, triangle) in self.facets.iter().zip(0..).skip(first_facet) {
            let corners = std::array::from_fn(|corner| {
                let (input, rest, pin) = (facet.input.corners[corner], facet.rest[corner], facet.pins[corner]);
                let vertex = *vertices.entry(input).or_insert_with(|| mesh.add_vertex(resting(index, rest, pin)));
                let spot = Spot { triangle, weights: Vec3::ith(corner, 1.0).into() };
                let Flat { panel, corners } = facet.flat;
                let place = Place {
                    vertex,
                    panel,
                    point: corners[corner],
                    axes: Mat2::zeros(),
                    spot,
                    rest,
                    sizing: Mat2::zeros(),
                };
                *places.entry((input, panel)).or_insert_with(|| mesh.add_place(place))
            });
            mesh.add_face(corners, Mat2::zeros());
        }
        for &vertex in vertices.values() {
            free(mesh, vertex, tidy.rounding);
        }
        let known = |[a, b]: [u32; 2]| Some([*vertices.get(&a)?, *vertices.get(&b)?]).filter(|_| a != b);
        Sewing {
            stitches: tidy.stitches.iter().filter_map(|&ends| known(ends)).collect(),
            seams: tidy.seams.iter().filter_map(|&[one, other]| Some([known(one)?, known(other)?])).collect(),
        }
    }

    pub fn locate(&self, panel: u32, point: &Vec2) -> Spot {
        let (members, tree) = &self.panels[panel as usize];
        let corners = |member: usize| &self.facets[members[member] as usize].flat.corners;
        let nearest = tree.nearest(&lifted(*point), f64::INFINITY, |member| {
            let corners = corners(member).map(lifted);
            (blend(&corners, &on_triangle(&lifted(*point), &corners)) - lifted(*point)).norm_squared()
        });
        let member = nearest.unwrap_or_default();
        Spot { triangle: members[member], weights: barycentric(point, corners(member)) }
    }

    /// Moves a place within its panel, and its vertex on the reference surface with it.
    pub fn relocate(&self, mesh: &mut Mesh, place: PlaceId, point: Vec2) {
        let place = &mut mesh.places[place];
        (place.point, place.spot) = (point, self.locate(place.panel, &point));
        place.rest = blend(&self.facet(&place.spot).rest, &place.spot.weights);
        mesh.vertices[place.vertex].rest = place.rest;
    }

    /// Pins hold only what lies between pinned vertices. Plain interpolation would spread one pinned corner of a
    /// large face over all of it.
    pub fn pin(&self, spot: &Spot) -> f64 {
        let spanning = || self.facet(spot).pins.iter().zip(spot.weights).filter(|(_, weight)| *weight > ON_SIDE);
        let mean =
            spanning().map(|(pin, weight)| pin * weight).sum::<f64>() / spanning().map(|each| each.1).sum::<f64>();
        if spanning().all(|(&pin, _)| pin > 0.0) { mean } else { 0.0 }
    }

    /// Where a spot is on the input mesh, when that has the vertices `points`.
    pub fn posed(&self, spot: &Spot, points: &[[f64; 3]]) -> Vec3 {
        blend(&self.facet(spot).input.corners.map(|vertex| points[vertex as usize].into()), &spot.weights)
    }

    /// The input vertex closest to a spot.
    pub fn input_vertex(&self, spot: &Spot) -> u32 {
        self.facet(spot).input.corners[Vec3::from(spot.weights).imax()]
    }

    pub fn source(&self, spot: &Spot) -> Source {
        let input = &self.facet(spot).input;
        Source { triangle: input.source, weights: (input.weights * Vec3::from(spot.weights)).into() }
    }

    /// Whether a mesh could have come from this reference.
    pub fn fits(&self, mesh: &Mesh) -> bool {
        let panel_of = |place: &Place| self.facets.get(place.spot.triangle as usize).map(|facet| facet.flat.panel);
        mesh.places.iter().all(|place| panel_of(place) == Some(place.panel))
    }

    fn facet(&self, spot: &Spot) -> &Facet {
        &self.facets[spot.triangle as usize]
    }
}

fn lifted(point: Vec2) -> Vec3 {
    point.push(0.0)
}

fn resting(cloth: usize, rest: Vec3, pin: f64) -> Vertex {
    let (velocity, flow, faces) = (Vec3::zeros(), Vec2::zeros(), SmallVec::new());
    Vertex {
        name: 0,
        cloth,
        position: rest,
        velocity,
        flow,
        rest,
        pin,
        freedom: Freedom::Fixed,
        ride: None,
        layer: 0,
        is_tangled: false,
        faces,
    }
}

/// Gives a fixed vertex all the freedom that keeps the panels' outlines, to within `rounding`.
pub fn free(mesh: &mut Mesh, vertex: VertexId, rounding: f64) {
    if mesh.vertices[vertex].pin > 0.0 {
        return;
    }
    let outline: Vec<_> =
        mesh.neighbours(vertex).into_iter().filter(|&other| mesh.is_outline([vertex, other])).collect();
    let mut axes: Vec<(PlaceId, Mat2)> = Vec::new();
    let freedom = match outline[..] {
        [] => {
            axes.extend(
                mesh.vertices[vertex].faces.iter().map(|&face| (mesh.faces[face].place(vertex), Mat2::identity())),
            );
            Freedom::Interior
        }
        [before, after] => {
            for face in mesh.faces_on([vertex, before]) {
                let place = mesh.faces[face].place(vertex);
                let onward = mesh.faces_on([vertex, after]).into_iter().find(|&f| mesh.faces[f].place(vertex) == place);
                let Some(onward) = onward else { return };
                let [a, b, c] = mesh.material([mesh.faces[face].place(before), place, mesh.faces[onward].place(after)]);
                let along = (c - a).normalize();
                if along.perp(&(b - a)).abs() > rounding || (b - a).dot(&(c - b)) <= 0.0 {
                    return;
                }
                axes.push((place, Mat2::from_columns(&[along, Vec2::zeros()])));
            }
            Freedom::Outline
        }
        _ => return,
    };
    mesh.vertices[vertex].freedom = freedom;
    axes.into_iter().for_each(|(place, axes)| mesh.places[place].axes = axes);
}
