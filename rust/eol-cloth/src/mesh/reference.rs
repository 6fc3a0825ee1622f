//! The reference surface: the input at rest, laid flat in panels that never change.
//!
//! Rest positions, pins and the user's attributes are looked up here rather than handed from one mesh to the next, so
//! that nothing blurs or swims however often the cloth is remeshed.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::atlas::Address;
use super::charts::chart;
use super::orient::orient;
use super::panels::{Flat, flatten, on_the_grain};
use super::stitches::{Sewing, stitched_edges};
use super::strands::Strand;
use super::tidy::{Tidy, Triangle};
use super::{Freedom, Mesh, Place, PlaceId, Vertex, VertexId};
use crate::error::Error;
use crate::fallbacks::Marks;
use crate::frame::Source;
use crate::geometry::bounds::Bounds;
use crate::geometry::distance::on_triangle;
use crate::geometry::tree::Tree;
use crate::geometry::triangle::barycentric;
use crate::geometry::{Mat2, Mat3, Vec2, Vec3, blend};
use crate::scene::{Cloth, Point};

/// A barycentric weight below this is rounding: the point lies on the side across from that corner.
pub const ON_SIDE: f64 = 1e-6;

/// A point of the reference surface.
#[derive(Clone, Copy, Debug)]
pub struct Spot {
    pub triangle: u32,
    pub weights: [f64; 3],
}

impl Spot {
    /// Whether it is a vertex of the input.
    pub fn is_vertex(&self) -> bool {
        self.weights.iter().any(|&weight| weight > 1.0 - ON_SIDE)
    }
}

/// Where a cloth's panels come from.
#[derive(Clone, Copy)]
pub enum Layout<'a> {
    Fresh,
    Stored(&'a [Flat]),
    /// A drape's, turned to the grain that the cloth has now.
    Kept(&'a [Flat]),
    /// As a checkpoint of version 1 had them without storing them: exact, and wound by single sewing edges alone.
    Version1,
}

/// A cloth as it was taken in.
pub struct Intake {
    pub sewing: Sewing,
    /// The mesh's vertex for each input vertex that has one.
    pub vertices: FxHashMap<u32, VertexId>,
    /// For `Layout::Stored`.
    pub flats: Vec<Flat>,
    pub facets: Range<usize>,
    /// The vertex that stands for each input vertex.
    pub welded: Vec<u32>,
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
    /// Takes in a cloth whose `tidy` vertices rest at `points`, and adds its triangles to `mesh` as they are at the `start`.
    pub fn add(
        &mut self,
        mesh: &mut Mesh,
        index: usize,
        cloth: &Cloth,
        mut tidy: Tidy,
        [points, start]: [&[Vec3]; 2],
        layout: Layout,
    ) -> Result<Intake, Error> {
        let mut pins = vec![0.0_f64; points.len()];
        for (&vertex, &pin) in tidy.welded.iter().zip(&cloth.pins) {
            pins[vertex as usize] = pins[vertex as usize].max(pin.min(1.0));
        }
        let edges: Vec<_> = cloth.stitches.iter().map(|ends| ends.map(|end| tidy.welded[end as usize])).collect();
        let sewing = Sewing::read(&tidy, &edges, &pins, start);
        let mut flats = match layout {
            Layout::Fresh => {
                orient(&mut tidy, &sewing.first_edges);
                let mut flats = flatten(cloth, &tidy, points);
                chart(cloth, &tidy, points, &mut flats);
                flats
            }
            Layout::Stored(flats) => {
                wind_as(&mut tidy, flats).ok_or(Error::ForeignCheckpoint)?;
                flats.to_vec()
            }
            Layout::Kept(flats) => {
                wind_as(&mut tidy, flats).ok_or(Error::ForeignCheckpoint)?;
                on_the_grain(cloth, &tidy, points, flats)
            }
            Layout::Version1 => {
                let seams = stitched_edges(&tidy.edges, &edges);
                orient(&mut tidy, &seams);
                flatten(cloth, &tidy, points)
            }
        };
        flats.iter_mut().for_each(|flat| flat.is_curved |= cloth.direction.use_dynamic_rest);
        let first_facet = self.facets.len();
        self.add_facets(&tidy, &flats, points, &pins);
        let vertices = self.add_faces(mesh, index, first_facet, tidy.rounding);
        vertices.iter().for_each(|(&input, &vertex)| mesh.vertices[vertex].position = start[input as usize]);
        for corner in self.facets[first_facet..].iter_mut().flat_map(|facet| &mut facet.input.corners) {
            *corner = tidy.original(*corner);
        }
        Ok(Intake { sewing, vertices, flats, facets: first_facet..self.facets.len(), welded: tidy.welded })
    }

    /// The input vertices of these facets.
    pub fn corners(&self, facets: Range<usize>) -> Vec<[u32; 3]> {
        self.facets[facets].iter().map(|facet| facet.input.corners).collect()
    }

    /// Gives these facets another rest shape, in which the input has the vertices `points`.
    pub fn reshape(&mut self, facets: Range<usize>, points: &[Point]) {
        for facet in &mut self.facets[facets] {
            facet.rest = facet.input.corners.map(|vertex| points[vertex as usize].into());
        }
    }

    pub fn rest(&self, spot: &Spot) -> Vec3 {
        blend(&self.facet(spot).rest, &spot.weights)
    }

    pub fn flat(&self, facet: usize) -> &Flat {
        &self.facets[facet].flat
    }

    fn add_facets(&mut self, tidy: &Tidy, flats: &[Flat], points: &[Vec3], pins: &[f64]) {
        let first_panel = self.panels.len();
        for (&input, flat) in tidy.triangles.iter().zip(flats) {
            let flat = Flat { panel: first_panel as u32 + flat.panel, ..*flat };
            self.panels.resize_with(self.panels.len().max(flat.panel as usize + 1), Default::default);
            self.panels[flat.panel as usize].0.push(self.facets.len() as u32);
            let corners = input.corners.map(|vertex| vertex as usize);
            self.facets.push(Facet { input, flat, rest: corners.map(|i| points[i]), pins: corners.map(|i| pins[i]) });
        }
        self.plant_trees(first_panel);
    }

    /// Takes in a strand as a panel, with a facet along each edge, and returns the first of those. A facet's third corner
    /// only gives it an area.
    pub fn add_strand(&mut self, cloth: &Cloth, strand: &Strand, points: &[Vec3], pins: &[f64]) -> u32 {
        let (panel, first) = (self.panels.len(), self.facets.len() as u32);
        for (step, &(edge, is_reversed)) in strand.edges.iter().enumerate() {
            let (vertices, [from, to]) =
                ([0, 1, 1].map(|end| strand.vertices[step + end]), [0, 1].map(|end| strand.along[step + end]));
            let corners = [Vec2::new(from, 0.0), Vec2::new(to, 0.0), Vec2::new(to, to - from)];
            let weights = Mat3::from_columns(&[0, 1, 1].map(|end| Vec3::ith(end ^ usize::from(is_reversed), 1.0)));
            self.facets.push(Facet {
                input: Triangle { corners: vertices, source: cloth.triangles.len() as u32 + edge, weights },
                flat: Flat { panel: panel as u32, is_curved: false, vertices, corners },
                rest: vertices.map(|vertex| points[vertex as usize]),
                pins: vertices.map(|vertex| pins[vertex as usize]),
            });
        }
        self.panels.push(((first..self.facets.len() as u32).collect(), Tree::default()));
        self.plant_trees(panel);
        first
    }

    pub fn facet_count(&self) -> usize {
        self.facets.len()
    }

    fn plant_trees(&mut self, first_panel: usize) {
        for (members, tree) in &mut self.panels[first_panel..] {
            let bounds = |&facet: &u32| Bounds::still(&self.facets[facet as usize].flat.corners.map(lifted), 0.0);
            *tree = Tree::new(&members.iter().map(bounds).collect::<Vec<_>>());
        }
    }

    fn add_faces(&self, mesh: &mut Mesh, index: usize, first_facet: usize, rounding: f64) -> FxHashMap<u32, VertexId> {
        let mut vertices: FxHashMap<u32, VertexId> = FxHashMap::default();
        let mut places: FxHashMap<(u32, u32), PlaceId> = FxHashMap::default();
        for (facet, triangle) in self.facets.iter().zip(0..).skip(first_facet) {
            let corners = std::array::from_fn(|corner| {
                let (input, rest, pin) = (facet.input.corners[corner], facet.rest[corner], facet.pins[corner]);
                let vertex = *vertices.entry(input).or_insert_with(|| mesh.add_vertex(resting(index, rest, pin)));
                let spot = Spot { triangle, weights: Vec3::ith(corner, 1.0).into() };
                let place = Place { point: facet.flat.corners[corner], rest, ..self.place(vertex, spot) };
                *places.entry((input, place.panel)).or_insert_with(|| mesh.add_place(place))
            });
            mesh.add_face(corners);
        }
        for &vertex in vertices.values() {
            free(mesh, vertex, rounding);
        }
        vertices
    }

    /// One that may not move.
    pub fn place(&self, vertex: VertexId, spot: Spot) -> Place {
        let ((panel, point), is_curved) = (self.address(&spot), self.facet(&spot).flat.is_curved);
        let (axes, sizing) = (Mat2::zeros(), Mat2::zeros());
        Place { vertex, panel, is_curved, point, axes, spot, rest: self.rest(&spot), sizing, scale: 1.0 }
    }

    pub fn address(&self, spot: &Spot) -> Address {
        let Flat { panel, corners, .. } = self.facet(spot).flat;
        (panel, (0..3).map(|corner| corners[corner] * spot.weights[corner]).sum())
    }

    /// Where each pinned vertex of these facets lies in each of its panels, and its weight.
    pub fn pinned_corners(&self, facets: Range<usize>) -> Vec<(Address, f64)> {
        let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
        for Facet { flat, pins, .. } in &self.facets[facets] {
            let new = (0..3).filter(|&corner| pins[corner] > 0.0 && seen.insert((flat.panel, flat.vertices[corner])));
            found.extend(new.map(|corner| ((flat.panel, flat.corners[corner]), pins[corner])));
        }
        found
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
        place.rest = self.rest(&place.spot);
        mesh.vertices[place.vertex].rest = place.rest;
    }

    pub fn pin(&self, spot: &Spot) -> f64 {
        between_pins(self.facet(spot).pins, spot)
    }

    /// The same, when the input's vertices have these `weights`.
    pub fn pin_by(&self, spot: &Spot, weights: &[f64]) -> f64 {
        between_pins(self.facet(spot).input.corners.map(|vertex| weights[vertex as usize]), spot)
    }

    /// Where a vertex is on the input mesh, when that has the vertices `points`. On a sewn seam it is where the
    /// pinned side is.
    pub fn posed(&self, mesh: &Mesh, vertex: VertexId, points: &[[f64; 3]]) -> Vec3 {
        let spot =
            mesh.spots(vertex).max_by(|one, other| self.pin(one).total_cmp(&self.pin(other))).expect("a live vertex");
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

/// Pins hold only what lies between pinned vertices. Plain interpolation would spread one pinned corner of a large face
/// over all of it.
fn between_pins(pins: [f64; 3], spot: &Spot) -> f64 {
    let spanning = || pins.iter().zip(spot.weights).filter(|(_, weight)| *weight > ON_SIDE);
    let mean = spanning().map(|(pin, weight)| pin * weight).sum::<f64>() / spanning().map(|each| each.1).sum::<f64>();
    if spanning().all(|(&pin, _)| pin > 0.0) { mean } else { 0.0 }
}

/// Winds the triangles as those that were laid flat. `None` if they are not the same triangles.
pub fn wind_as(tidy: &mut Tidy, flats: &[Flat]) -> Option<()> {
    (flats.len() == tidy.triangles.len()).then_some(())?;
    tidy.triangles.iter_mut().zip(flats).try_for_each(|(triangle, flat)| {
        if triangle.corners != flat.vertices {
            triangle.reverse();
        }
        (triangle.corners == flat.vertices && (flat.panel as usize) < flats.len()).then_some(())
    })
}

fn lifted(point: Vec2) -> Vec3 {
    point.push(0.0)
}

pub fn resting(cloth: usize, rest: Vec3, pin: f64) -> Vertex {
    let (velocity, flow, faces) = (Vec3::zeros(), Vec2::zeros(), SmallVec::new());
    Vertex {
        name: 0,
        cloth,
        position: rest,
        velocity,
        flow,
        rest,
        pin,
        hold: pin,
        lag: Vec3::zeros(),
        wake: Vec3::zeros(),
        shelter: 0.0,
        is_torn: false,
        freedom: Freedom::Fixed,
        ride: None,
        is_escort: false,
        layer: 0,
        suspicion: super::Suspicion::Clear,
        started_inside: false,
        is_unsorted: false,
        stays_coarse: false,
        marks: Marks::default(),
        is_cord: false,
        faces,
    }
}

/// Gives a fixed vertex all the freedom that keeps its pin, its tear, its lasting folds and the panels' outlines, to within
/// `rounding`. Each reason to stay is read from the mesh, so none is lost with another.
pub fn free(mesh: &mut Mesh, vertex: VertexId, rounding: f64) {
    let (state, is_folded) = (&mesh.vertices[vertex], |other: VertexId| mesh.is_folded([vertex, other]));
    if state.pin > 0.0 || state.is_torn || mesh.neighbours(vertex).into_iter().any(is_folded) {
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
