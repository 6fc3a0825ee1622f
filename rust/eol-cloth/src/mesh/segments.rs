//! The cords of a mesh: segments between vertices that have no faces.
//!
//! A strand is a panel of one dimension, whose material coordinate is x. Wherever a triangle is wanted, a segment is one
//! with its second corner repeated.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::atlas::Address;
use super::reference::Reference;
use super::{Face, Freedom, Mesh, Place, PlaceId, SegmentId, Vertex, VertexId};
use crate::geometry::{Mat2, Mat3x2, Vec2, Vec3, blend, reject, unit};

#[derive(Clone, Copy, Debug)]
pub struct Segment {
    /// In the order of the material.
    pub vertices: [VertexId; 2],
    pub places: [PlaceId; 2],
    /// In newtons, as the last step's linear model left it. So stiff a thing as a cord has no usable one in its length.
    pub tension: f64,
    /// The side of the tube that its texture starts on.
    pub director: Vec3,
}

impl Segment {
    pub fn other(&self, vertex: VertexId) -> VertexId {
        self.vertices[usize::from(self.vertices[0] == vertex)]
    }

    /// The place of `vertex`, which must be an end.
    pub fn place(&self, vertex: VertexId) -> PlaceId {
        self.places[usize::from(self.vertices[1] == vertex)]
    }

    pub fn as_face(&self) -> Face {
        let ([a, b], [one, other]) = (self.vertices, self.places);
        Face { vertices: [a, b, b], places: [one, other, other] }
    }
}

impl Mesh {
    pub fn add_segment(&mut self, places: [PlaceId; 2], tension: f64, director: Vec3) -> SegmentId {
        let (segment, vertices) = (self.segments.len().into(), places.map(|place| self.places[place].vertex));
        self.joints.resize(self.joints.len().max(self.vertices.len()), SmallVec::new());
        for vertex in vertices {
            self.joints[vertex].push(segment);
            self.vertices[vertex].is_cord = true;
        }
        self.segments.push(Segment { vertices, places, tension, director });
        segment
    }

    pub fn remove_segment(&mut self, segment: SegmentId) {
        for vertex in self.segments[segment].vertices {
            self.joints[vertex].retain(|each| *each != segment);
        }
    }

    #[inline]
    pub fn segments_at(&self, vertex: VertexId) -> &[SegmentId] {
        self.joints.get(vertex.0 as usize).map_or(&[], |own| own)
    }

    pub fn segment_on(&self, [a, b]: [VertexId; 2]) -> Option<SegmentId> {
        self.segments_at(a).iter().copied().find(|&segment| self.segments[segment].other(a) == b)
    }

    pub fn has_segment(&self, segment: SegmentId) -> bool {
        self.segments_at(self.segments[segment].vertices[0]).contains(&segment)
    }

    pub fn live_segments(&self) -> impl Iterator<Item = SegmentId> {
        (0..self.segments.len()).map(SegmentId::from).filter(|&segment| self.has_segment(segment))
    }

    /// The live ones, strand by strand in the order of the material.
    pub fn sorted_segments(&self) -> Vec<SegmentId> {
        let mut segments = Vec::from_iter(self.live_segments());
        segments.sort_by(|&one, &other| order(self.start_of(one), self.start_of(other)));
        segments
    }

    fn start_of(&self, segment: SegmentId) -> Address {
        self.address(self.segments[segment].places[0])
    }

    /// Those of one cloth.
    pub fn segments_of(&self, cloth: usize) -> Vec<SegmentId> {
        let mut segments = self.sorted_segments();
        segments.retain(|&each| self.vertices[self.segments[each].vertices[0]].cloth == cloth);
        segments
    }

    /// The segment that arrives at a vertex and the one that leaves it, unless the cord ends or branches there.
    pub fn joint(&self, vertex: VertexId) -> Option<[SegmentId; 2]> {
        let &[one, other] = self.segments_at(vertex) else { return None };
        Some(if self.segments[one].vertices[1] == vertex { [one, other] } else { [other, one] })
    }

    /// The vertices that one segment leads to.
    pub fn along_cord(&self, vertex: VertexId) -> impl Iterator<Item = VertexId> {
        self.segments_at(vertex).iter().map(move |&segment| self.segments[segment].other(vertex))
    }

    /// In the material.
    pub fn extent(&self, segment: SegmentId) -> f64 {
        let [from, to] = self.segments[segment].places.map(|place| self.places[place].point.x);
        to - from
    }

    /// What shrinking has left of a segment's length.
    pub fn segment_scale(&self, segment: SegmentId) -> f64 {
        let [from, to] = self.segments[segment].places.map(|place| self.places[place].scale);
        from.midpoint(to)
    }

    /// Half of the material of a vertex's segments.
    pub fn extent_around(&self, vertex: VertexId) -> f64 {
        self.segments_at(vertex).iter().map(|&segment| self.extent(segment)).sum::<f64>() / 2.0
    }

    /// From its first end to its second, in the world.
    pub fn chord(&self, segment: SegmentId) -> Vec3 {
        let [from, to] = self.world(self.segments[segment].vertices);
        to - from
    }

    /// The angle by which a cord turns at a vertex. Zero where it ends or branches.
    pub fn turn(&self, vertex: VertexId) -> f64 {
        self.joint(vertex).map_or(0.0, |[before, after]| self.chord(before).angle(&self.chord(after)))
    }

    /// `F`, with nothing across the strand.
    pub fn segment_deformation(&self, segment: SegmentId) -> Mat3x2 {
        Mat3x2::from_columns(&[self.chord(segment) / self.extent(segment), Vec3::zeros()])
    }

    /// The cord's velocity `ẋ − FẊ` at a segment's end.
    pub fn end_velocity(&self, segment: SegmentId, vertex: VertexId) -> Vec3 {
        self.vertices[vertex].velocity - self.segment_deformation(segment) * self.vertices[vertex].flow
    }

    /// The way along cords from any of `from` to any of `to`, or `limit` if that is less.
    pub fn way_along_cords(&self, from: &[VertexId], to: &[VertexId], limit: f64) -> f64 {
        let mut reached = SmallVec::<[(VertexId, f64); 16]>::from_iter(from.iter().map(|&vertex| (vertex, 0.0)));
        let (mut least, mut next) = (limit, 0);
        // A vertex is listed again only for a shorter way, which bounds the loop.
        while let Some(&(vertex, way)) = reached.get(next) {
            next += 1;
            least = if to.contains(&vertex) { least.min(way) } else { least };
            for &segment in self.segments_at(vertex) {
                let (other, way) = (self.segments[segment].other(vertex), way + self.chord(segment).norm());
                if way < least && reached.iter().all(|known| known.0 != other || known.1 > way) {
                    reached.push((other, way));
                }
            }
        }
        least
    }

    /// Puts a vertex this fraction of the way along a segment, which moves nothing. Returns it and the two halves.
    pub fn split_segment(
        &mut self,
        reference: &Reference,
        segment: SegmentId,
        fraction: f64,
    ) -> (VertexId, [SegmentId; 2]) {
        let (Segment { vertices, places, tension, director }, weights) =
            (self.segments[segment], [1.0 - fraction, fraction]);
        let ([one, other], [from, to]) = (vertices.map(|end| &self.vertices[end]), places.map(|end| self.places[end]));
        let vertex = self.add_vertex(Vertex {
            position: blend(&[one.position, other.position], &weights),
            velocity: blend(&vertices.map(|end| self.end_velocity(segment, end)), &weights),
            flow: Vec2::zeros(),
            lag: blend(&[one.lag, other.lag], &weights),
            freedom: Freedom::Interior,
            ride: None,
            suspicion: one.suspicion.max(other.suspicion),
            marks: one.marks.union(other.marks),
            ..one.clone()
        });
        let scale = from.scale + (to.scale - from.scale) * fraction;
        let place = self.add_place(Place { vertex, axes: Mat2::identity(), scale, ..from });
        reference.relocate(self, place, from.point.lerp(&to.point, fraction));
        let (pin, state) = (reference.pin(&self.places[place].spot), &mut self.vertices[vertex]);
        (state.pin, state.hold) = (pin, state.hold.min(pin));
        self.remove_segment(segment);
        (vertex, [[places[0], place], [place, places[1]]].map(|ends| self.add_segment(ends, tension, director)))
    }

    /// Gives a cloth's cords directors without twist.
    pub fn untwist(&mut self, cloth: usize) {
        let (mut director, mut before) = (Vec3::z(), Vec3::x());
        for segment in self.segments_of(cloth) {
            let along = unit(self.chord(segment));
            (director, before) = (across(&turned(&director, [before, along]), &along), along);
            self.segments[segment].director = director;
        }
    }

    /// After a step, turns each director with its segment, and then part of the way to those beside it. A tube's texture
    /// then neither spins nor winds up.
    pub fn carry_directors(&mut self) {
        let alongs = Vec::from_iter(self.live_segments().map(|segment| unit(self.chord(segment))));
        self.segments.iter_mut().zip(&alongs).for_each(|(own, along)| own.director = across(&own.director, along));
        let evened = |segment: SegmentId| {
            let beside = self.segments[segment].vertices.into_iter().filter_map(|end| self.joint(end)).flatten();
            let brought = beside.map(|other| turned(&self.segments[other].director, [alongs[other], alongs[segment]]));
            across(&(self.segments[segment].director + brought.sum::<Vec3>()), &alongs[segment])
        };
        let directors = Vec::from_iter(self.live_segments().map(evened));
        self.segments.iter_mut().zip(directors).for_each(|(own, director)| own.director = director);
    }

    /// The vertex at each of these points of a cord. Where none is within `rounding`, it is made.
    pub fn divide_cords(&mut self, reference: &Reference, addresses: &[Address], rounding: f64) -> Vec<VertexId> {
        let (mut segments, mut slots) = (self.sorted_segments(), Vec::from_iter(0..addresses.len()));
        // From the far end, so that the first half of each split keeps its segment's place in that order.
        let wanted = |slot: usize| (addresses[slot].0, Vec2::x() * addresses[slot].1.x.max(0.0));
        slots.sort_by(|&one, &other| order(wanted(other), wanted(one)));
        let mut vertices = vec![VertexId::default(); addresses.len()];
        for slot in slots {
            let found = segments.partition_point(|&own| order(self.start_of(own), wanted(slot)).is_le()).max(1) - 1;
            let (segment, along) = (segments[found], wanted(slot).1.x - self.start_of(segments[found]).1.x);
            let misses = [along, self.extent(segment) - along];
            vertices[slot] = self.segments[segment].vertices[usize::from(misses[1] < misses[0])];
            if misses[0].min(misses[1]) > rounding {
                let (vertex, [first, _]) = self.split_segment(reference, segment, along / self.extent(segment));
                (vertices[slot], segments[found]) = (vertex, first);
            }
        }
        vertices
    }

    /// Puts one segment in the place of the two of a `joint` within a strand.
    pub fn join_segments(&mut self, joint @ [before, after]: [SegmentId; 2]) -> SegmentId {
        let ([one, other], along) = (joint.map(|own| self.segments[own]), unit(self.chord(before) + self.chord(after)));
        let longer = if self.extent(before) > self.extent(after) { one } else { other };
        joint.into_iter().for_each(|segment| self.remove_segment(segment));
        self.add_segment([one.places[0], other.places[1]], longer.tension, across(&longer.director, &along))
    }
}

fn order(one: Address, other: Address) -> Ordering {
    one.0.cmp(&other.0).then(one.1.x.total_cmp(&other.1.x))
}

/// A vector across the first of two directions, after the least turn that takes that to the second.
pub fn turned(vector: &Vec3, [from, to]: [Vec3; 2]) -> Vec3 {
    vector - (from + to) * (to.dot(vector) / (1.0 + from.dot(&to)).max(f64::EPSILON))
}

/// The unit vector across `along` that is nearest to `near`, or any if there is none.
pub fn across(near: &Vec3, along: &Vec3) -> Vec3 {
    let any = || unit(reject(Vec3::ith(along.iamin(), 1.0), along));
    reject(*near, along).try_normalize(f64::EPSILON.sqrt()).unwrap_or_else(any)
}
