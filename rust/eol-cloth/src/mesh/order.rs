//! Renumbers a mesh after edits, and moves cloths between meshes.

use smallvec::SmallVec;

use super::{Face, Mesh, Place, PlaceId, Track, Vertex, VertexId};
use crate::geometry::Vec3;

impl Mesh {
    /// Drops what edits left behind. Indices change; names and order do not.
    pub fn compact(&mut self) {
        let corners: usize = self.vertices.iter().map(|vertex| vertex.faces.len()).sum();
        let ends: usize = self.joints.iter().map(SmallVec::len).sum();
        if corners + ends < 3 * self.faces.len() + 2 * self.segments.len()
            || !self.vertex_ids().all(|vertex| self.has_vertex(vertex))
        {
            self.renumber(&self.live_vertices(), self.live_faces().map(|face| self.faces[face]).collect());
        }
    }

    /// Compacts the mesh, and sorts the cloths that are `free` so that neighbours are close in memory. Edits append, and
    /// would otherwise leave every loop over the mesh jumping about.
    pub fn arrange(&mut self, free: impl Fn(usize) -> bool) {
        let mut vertices = self.live_vertices();
        let rests = || vertices.iter().map(|&vertex| self.vertices[vertex].rest);
        let low = rests().fold(Vec3::repeat(f64::INFINITY), |low, rest| low.inf(&rest));
        let cell = rests().map(|rest| (rest - low).max()).fold(0.0, f64::max) / f64::from(u16::MAX);
        vertices.sort_by_cached_key(|&vertex| {
            let state = &self.vertices[vertex];
            let order = if free(state.cloth) { z_order((state.rest - low) / cell) } else { 0 };
            (state.cloth, state.is_cord, order)
        });
        let ranks = inverse(&vertices, self.vertices.len());
        let mut faces: Vec<Face> = self.live_faces().map(|face| self.faces[face]).collect();
        faces.sort_by_cached_key(|&Face { vertices: [a, b, c], .. }| {
            let cloth = self.vertices[a].cloth;
            (cloth, free(cloth).then(|| ranks[a].min(ranks[b]).min(ranks[c])))
        });
        self.renumber(&vertices, faces);
    }

    /// Of these cloths of other compact meshes, with their names and their order.
    pub fn gathered<'a>(count: usize, cloths: impl Iterator<Item = (&'a Self, usize)>) -> Self {
        let (mut mesh, mut lines) = (Self::new(count), Vec::new());
        for (other, cloth) in cloths {
            let own = other.vertices.iter().filter(|vertex| vertex.cloth == cloth);
            lines.extend(own.map(|vertex| Some(vertex.ride?.line()?.map(|end| other.vertices[end].name))));
            mesh.append(other, cloth);
        }
        let names = mesh.names();
        for (vertex, line) in mesh.vertex_ids().zip(lines) {
            match line.map(|ends| ends.map(|end| names.get(&end))) {
                Some([Some(&a), Some(&b)]) => mesh.vertices[vertex].ride = Some(Track::Line([a, b])),
                Some(_) => mesh.release(vertex),
                None => {}
            }
        }
        mesh
    }

    fn append(&mut self, other: &Self, cloth: usize) {
        let (mut ranks, mut places) =
            (vec![VertexId::default(); other.vertices.len()], vec![PlaceId::default(); other.places.len()]);
        for (rank, vertex) in ranks.iter_mut().zip(&other.vertices).filter(|(_, vertex)| vertex.cloth == cloth) {
            *rank = self.vertices.len().into();
            self.vertices.push(Vertex { faces: SmallVec::new(), ..*vertex });
        }
        for (new, place) in
            places.iter_mut().zip(&other.places).filter(|(_, place)| other.vertices[place.vertex].cloth == cloth)
        {
            *new = self.add_place(Place { vertex: ranks[place.vertex], ..*place });
        }
        for face in other.faces_of(cloth) {
            self.add_face(other.faces[face].places.map(|place| places[place]));
        }
        for segment in other.segments_of(cloth).into_iter().map(|segment| &other.segments[segment]) {
            self.add_segment(segment.places.map(|place| places[place]), segment.tension, segment.director);
        }
        self.folds.extend(other.folds.iter().filter(|(names, _)| names[0] as usize % other.next_names.len() == cloth));
        self.next_names[cloth] = other.next_names[cloth];
    }

    fn live_vertices(&self) -> Vec<VertexId> {
        self.vertex_ids().filter(|&vertex| self.has_vertex(vertex)).collect()
    }

    /// Keeps just these vertices and faces, in this order, then the segments in that of the material, and their places in the
    /// order of those.
    fn renumber(&mut self, vertices: &[VertexId], faces: Vec<Face>) {
        let (ranks, mut new_places) = (inverse(vertices, self.vertices.len()), vec![None; self.places.len()]);
        for (vertex, ends) in self.riding().into_iter().filter_map(|(vertex, track)| Some((vertex, track.line()?))) {
            self.vertices[vertex].ride = Some(Track::Line(ends.map(|end| ranks[end])));
            if !ends.iter().all(|&end| self.has_vertex(end)) {
                self.release(vertex);
            }
        }
        let segments = Vec::from_iter(self.sorted_segments().into_iter().map(|segment| self.segments[segment]));
        self.vertices =
            vertices.iter().map(|&vertex| Vertex { faces: SmallVec::new(), ..self.vertices[vertex] }).collect();
        let places = std::mem::replace(&mut self.places, Vec::with_capacity(new_places.len()));
        self.faces.clear();
        self.segments.clear();
        self.joints.clear();
        let mut moved = |mesh: &mut Self, old: PlaceId| -> PlaceId {
            *new_places[old]
                .get_or_insert_with(|| mesh.add_place(Place { vertex: ranks[places[old].vertex], ..places[old] }))
        };
        for Face { places: [a, b, c], .. } in faces {
            let corners = [moved(self, a), moved(self, b), moved(self, c)];
            self.add_face(corners);
        }
        for segment in segments {
            let ends = segment.places.map(|place| moved(self, place));
            self.add_segment(ends, segment.tension, segment.director);
        }
    }
}

/// Each of `count` vertices' place in `order`.
fn inverse(order: &[VertexId], count: usize) -> Vec<VertexId> {
    let mut ranks = vec![VertexId::default(); count];
    order.iter().enumerate().for_each(|(rank, &vertex)| ranks[vertex] = rank.into());
    ranks
}

/// The bits of a point's coordinates as `u16`, interleaved.
fn z_order(point: Vec3) -> u64 {
    let spread = |value: f64| {
        let masks = [(16, 0x0000_ff00_00ff), (8, 0x00f0_0f00_f00f), (4, 0x0c30_c30c_30c3), (2, 0x2492_4924_9249)];
        masks.into_iter().fold(u64::from(value as u16), |bits, (shift, mask)| (bits | bits << shift) & mask)
    };
    spread(point.x) | spread(point.y) << 1 | spread(point.z) << 2
}
