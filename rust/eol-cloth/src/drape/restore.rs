//! Puts a drape in the place of a cloth's input, with its seams as far as they were sewn.

use std::ops::Range;

use super::{Drape, Kept};
use crate::geometry::Vec3;
use crate::mesh::folds::Fold;
use crate::mesh::reference::{Reference, Spot, free, resting};
use crate::mesh::{Freedom, Mesh, PlaceId, VertexId};
use crate::remesh::fixing::fix;
use crate::remesh::sewing::Seams;
use crate::scene::{Cloth, Point};
use crate::sheet::Sheet;

/// Single precision leaves a vertex this fraction of the cloth's size off the outline that it was on.
const ROUNDING: f64 = 1e-6;

/// A vertex that rode on a feature, which has to be found again.
#[derive(Clone, Copy)]
pub struct Riding {
    pub name: u32,
    pub is_on_corner: bool,
}

impl Kept {
    /// Whether it was kept of this cloth, which has `count` vertices, and is whole.
    pub(crate) fn fits(&self, cloth: &Cloth, count: usize) -> bool {
        let Drape { points, places, faces, riders, torn, folds, stitches, hooks, spans, .. } = &self.drape;
        let mut vertices = (places.iter().map(|place| &place.0))
            .chain(riders.iter().map(|rider| &rider.0))
            .chain(torn)
            .chain(folds.iter().flat_map(|fold| &fold.0))
            .chain(stitches.as_flattened())
            .chain(hooks.iter().map(|hook| &hook[0]))
            .chain(spans.as_flattened().as_flattened());
        let panel = |place: u32| self.basis.panel(places.get(place as usize)?.1);
        self.basis.fits(cloth, count)
            && vertices.all(|&vertex| (vertex as usize) < points.len())
            && hooks.iter().all(|hook| (hook[1] as usize) < count)
            && !faces.is_empty()
            && self
                .drape
                .fabric()
                .all(|face| face.iter().all(|&own| panel(own).is_some() && panel(own) == panel(face[0])))
            && self
                .drape
                .segments()
                .flatten()
                .all(|own| places.get(own as usize).is_some_and(|own| self.basis.is_cord(own.1)))
            && self.drape.segments().next().is_none() == cloth.direction.cords.edges.is_empty()
            && self.points().iter().flatten().all(|x| x.is_finite())
    }

    /// The lengths of the stitches that are not welded yet, when the input is at `input`.
    pub(crate) fn open_stitches(&self, input: &[Point]) -> Vec<f64> {
        let points = self.points();
        let between = self.drape.stitches.iter().map(|&[a, b]| points[a as usize] - points[b as usize]);
        let hooked = self.drape.hooks.iter().map(|&[a, hook]| points[a as usize] - Vec3::from(input[hook as usize]));
        between.chain(hooked).map(|offset| offset.norm()).collect()
    }

    /// `facets` are the cloth's on the reference.
    pub(crate) fn restore(
        &self,
        (mesh, seams): (&mut Mesh, &mut Seams),
        reference: &Reference,
        (cloth, sheet): (usize, &Sheet),
        facets: Range<usize>,
    ) -> Vec<Riding> {
        let Drape { riders, torn, folds, stitches, hooks, spans, .. } = &self.drape;
        let mut others = mesh.names();
        others.retain(|_, vertex| mesh.vertices[*vertex].cloth != cloth);
        let all = std::mem::take(seams);
        seams.adopt(&all, &others);
        mesh.faces_of(cloth).into_iter().for_each(|face| mesh.remove_face(face));

        let vertices = self.add_faces(mesh, reference, cloth, facets.start);
        let id = |vertex: u32| vertices[vertex as usize];
        torn.iter().for_each(|&vertex| mesh.vertices[id(vertex)].is_torn = true);
        for &(ends, [angle, hardening]) in folds {
            mesh.set_fold(ends.map(id), Fold { angle, hardening });
        }
        vertices.iter().for_each(|&vertex| free(mesh, vertex, ROUNDING * sheet.size));

        let mut held = |vertex: u32, freedom: Freedom| {
            mesh.vertices[id(vertex)].freedom = freedom;
            mesh.vertices[id(vertex)].name
        };
        let open = spans.iter().filter(|[one, other]| one != other);
        seams.spans.extend(open.map(|span| span.map(|ends| ends.map(|end| held(end, Freedom::Fixed)))));
        seams.stitches.extend(stitches.iter().map(|ends| ends.map(|end| held(end, Freedom::Stitched))));
        seams.hooks.extend(hooks.iter().map(|&[end, hook]| [held(end, Freedom::Stitched), hook]));
        let (pinned, pins): (Vec<_>, Vec<f64>) =
            reference.pinned_corners(facets.start..facets.start + self.basis.flats().len()).into_iter().unzip();
        for (vertex, pin) in fix(mesh, reference, (cloth, sheet), &pinned).into_iter().zip(pins) {
            mesh.vertices[vertex].pin = mesh.vertices[vertex].pin.max(pin);
        }
        self.lay_cords(mesh, reference, (cloth, sheet), facets);
        let riding = |&(vertex, is_on_corner, layer): &(u32, bool, u8)| {
            mesh.vertices[id(vertex)].layer = layer;
            Riding { name: mesh.vertices[id(vertex)].name, is_on_corner }
        };
        riders.iter().map(riding).collect()
    }

    /// Returns the new vertices, which are all fixed.
    fn add_faces(&self, mesh: &mut Mesh, reference: &Reference, cloth: usize, first_facet: usize) -> Vec<VertexId> {
        let vertices = Vec::from_iter(self.points().into_iter().map(|at| mesh.add_vertex(resting(cloth, at, 0.0))));
        // Those of cords get no faces, and are dropped.
        let place = |&(vertex, triangle, weights): &(u32, u32, [f32; 3])| {
            if self.basis.is_cord(triangle) {
                return PlaceId::default();
            }
            let (vertex, total) = (vertices[vertex as usize], weights.iter().copied().map(f64::from).sum::<f64>());
            let weights = weights.map(|weight| f64::from(weight) / total);
            let place = reference.place(vertex, Spot { triangle: first_facet as u32 + triangle, weights });
            let state = &mut mesh.vertices[vertex];
            (state.rest, state.pin) = (place.rest, state.pin.max(reference.pin(&place.spot)));
            mesh.add_place(place)
        };
        let places: Vec<PlaceId> = self.drape.places.iter().map(place).collect();
        self.drape.fabric().for_each(|face| _ = mesh.add_face(face.map(|place| places[place as usize])));
        vertices
    }
}
