//! Judges and applies patches.
//!
//! A flip or collapse moves the surface. One that would cross anything, stretch the fabric or show as a pop is refused,
//! which takes the place of Narain's repair afterwards and keeps resting cloth still.

use std::sync::OnceLock;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::clearance::{Element, FaceIndex};
use crate::collider::Colliders;
use crate::contact::gaps::EDITED;
use crate::contact::world::World;
use crate::eol::rider::crease;
use crate::geometry::distance::on_segment;
use crate::geometry::drift::Drift;
use crate::geometry::symmetric::eigenvalues;
use crate::geometry::triangle::{area_normal, barycentric, sides, width};
use crate::geometry::{Vec2, Vec3, blend};
use crate::mesh::patch::Patch;
use crate::mesh::reference::Reference;
use crate::mesh::{FaceId, Mesh, PlaceId, SegmentId, Track, Vertex, VertexId};
use crate::scene::RestShape;
use crate::sheet::Sheet;

/// A face narrower than this fraction of the finest edge is a sliver. The sizing field asks for none so narrow.
pub const ROOM: f64 = 0.15;
/// Room is kept for this many steps of a crease's travel, so that a face keeps half its area through the next.
pub const FORESIGHT: f64 = 2.0;
/// An edit that moves the surface by less than this fraction of the thickness cannot cross anything, and needs no test.
const UNMOVED: f64 = 1e-4;
/// An optional edit may move the surface by this fraction of the thickness, which no render shows,
const STILL_SHIFT: f64 = 0.1;
/// plus as far as the cloth there moves in this time anyway: a quarter of a frame.
const MASKING_SECONDS: f64 = 0.01;
/// No edit moves the surface by more than this fraction of the finest edge, which would flatten the finest fold,
const LARGEST_SHIFT: f64 = 0.5;
/// or the modelled shape by more than this fraction.
const REST_SHIFT: f64 = 0.05;

/// The strain that an edit may add: what a step or two relaxes unseen, and what is still better than a sliver.
const OPTIONAL_STRAIN: f64 = 0.01;
const PRESSING_STRAIN: f64 = 0.05;

/// How much an edit is wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Need {
    /// It only follows the sizing field.
    Optional,
    /// It removes a sliver or clears a crease's way.
    Pressing,
}

impl Need {
    /// The most that such an edit may leave cloth stretched by.
    fn most_stretch(self, before: f64, sheet: &Sheet) -> f64 {
        let limit = if sheet.fabric.strain_limit > 0.0 {
            1.0 + sheet.fabric.strain_limit * sheet.fabric.weft_limit_ratio.max(1.0)
        } else {
            f64::INFINITY
        };
        match self {
            Need::Optional => (before + OPTIONAL_STRAIN).min(limit.max(before)),
            Need::Pressing => before + PRESSING_STRAIN,
        }
    }
}

/// The camera may stand still or go along with a carrier, so this is the lesser of the two speeds.
pub fn seen_speed(vertex: &Vertex, airs: &[Drift]) -> f64 {
    let air = airs.get(vertex.cloth).map_or(Vec3::zeros(), |air| air.at(&vertex.position));
    vertex.velocity.norm_squared().min((vertex.velocity - air).norm_squared()).sqrt()
}

pub struct Editor<'a> {
    pub mesh: &'a mut Mesh,
    pub reference: &'a Reference,
    pub sheets: &'a [Sheet],
    pub colliders: &'a Colliders,
    /// The length of the coming step.
    pub seconds: f64,
    /// The velocity of still air for each cloth, if any is carried.
    pub airs: &'a [Drift],
    /// These two are made when they are first needed.
    index: Option<FaceIndex>,
    /// The ends of the lines that are ridden.
    ridden: OnceLock<FxHashSet<VertexId>>,
}

impl<'a> Editor<'a> {
    pub fn new(
        mesh: &'a mut Mesh,
        reference: &'a Reference,
        sheets: &'a [Sheet],
        colliders: &'a Colliders,
        seconds: f64,
    ) -> Self {
        Self { mesh, reference, sheets, colliders, seconds, airs: &[], index: None, ridden: OnceLock::new() }
    }

    pub fn sheet(&self, vertex: VertexId) -> &'a Sheet {
        self.sheets[self.mesh.vertices[vertex].cloth].at(&self.mesh.vertices[vertex])
    }

    pub fn world(&self) -> World<'_> {
        World { mesh: self.mesh, sheets: self.sheets, colliders: self.colliders }
    }

    /// Whether a vertex carries a rider, or has done so during these edits. It must then stay, and may not ride itself.
    pub fn is_ridden(&self, vertex: VertexId) -> bool {
        let all = || self.mesh.vertices.iter().filter_map(|each| each.ride?.line()).flatten().collect();
        self.ridden.get_or_init(all).contains(&vertex)
    }

    pub fn mount(&mut self, vertex: VertexId, track: Track) {
        self.mesh.vertices[vertex].ride = Some(track);
        self.ridden.get_mut().into_iter().for_each(|ridden| ridden.extend(track.line().into_iter().flatten()));
    }

    pub fn crease(&self, ends: [VertexId; 2]) -> Option<Track> {
        crease(self.mesh, self.colliders, ends)
    }

    /// A flip that undoes no crease, and no fold that one rides on.
    pub fn flip(&self, ends: [VertexId; 2]) -> Option<Patch> {
        self.mesh.flip(ends).filter(|_| self.crease(ends).is_none() && !ends.iter().all(|&end| self.is_ridden(end)))
    }

    /// A collapse that shortens no crease, and keeps every vertex that rides on a corner or is ridden.
    pub fn collapse(&self, [from, to]: [VertexId; 2]) -> Option<Patch> {
        let creased = || self.mesh.neighbours(from).into_iter().filter(|&other| self.crease([from, other]).is_some());
        let allowed = match self.mesh.vertices[from].ride {
            None => !self.is_ridden(from),
            Some(track) => !track.is_corner() && (creased().next().is_none() || creased().any(|other| other == to)),
        };
        allowed.then(|| self.mesh.collapse([from, to]))?
    }

    /// A face's width now, over the finest edge.
    pub fn width(&self, places: [PlaceId; 3]) -> f64 {
        width(&self.mesh.material(places)) / self.sheet(self.mesh.places[places[0]].vertex).min_edge
    }

    /// The lesser of its width now and after the creases have travelled. Negative if they would pass it.
    pub fn room(&self, places: [PlaceId; 3]) -> f64 {
        let ([a, b, c], now) = (places, self.mesh.material(places));
        let travel = |place: PlaceId| self.mesh.flow(place) * (FORESIGHT * self.seconds);
        let ahead = [now[0] + travel(a), now[1] + travel(b), now[2] + travel(c)];
        let narrowest = if ahead == now { width(&now) } else { width(&now).min(width(&ahead)) };
        narrowest / self.sheet(self.mesh.places[a].vertex).min_edge
    }

    pub fn old_faces(&self, patch: &Patch) -> SmallVec<[[PlaceId; 3]; 8]> {
        patch.old.iter().map(|&face| self.mesh.faces[face].places).collect()
    }

    pub fn least_room(&self, faces: &[[PlaceId; 3]]) -> f64 {
        faces.iter().map(|&places| self.room(places)).fold(f64::INFINITY, f64::min)
    }

    /// Whether a patch leaves the creases their room, or at least takes none.
    pub fn leaves_room(&self, patch: &Patch) -> bool {
        let room = self.least_room(&patch.new);
        room >= ROOM || room >= self.least_room(&self.old_faces(patch))
    }

    /// Applies a patch that does not move the surface, and returns the new faces.
    pub fn apply(&mut self, patch: &Patch) -> SmallVec<[FaceId; 8]> {
        let faces = self.mesh.apply(patch);
        if let Some(index) = &mut self.index {
            index.adopt(self.mesh, Element::Face(patch.old[0]), faces.iter().copied().map(Element::Face));
        }
        faces
    }

    /// Splits an edge at this fraction of its way, and returns the new vertex.
    pub fn split(&mut self, ends: [VertexId; 2], fraction: f64) -> VertexId {
        let insertion = self.mesh.insertion(self.reference, ends, [1.0 - fraction, fraction]);
        let patch = self.mesh.split(&insertion);
        self.apply(&patch);
        insertion.vertex
    }

    /// Likewise for a cord.
    pub fn split_segment(&mut self, segment: SegmentId, fraction: f64) -> VertexId {
        let (vertex, halves) = self.mesh.split_segment(self.reference, segment, fraction);
        if let Some(index) = &mut self.index {
            index.adopt(self.mesh, Element::Segment(segment), halves.into_iter().map(Element::Segment));
        }
        vertex
    }

    /// Removes the vertex at a cord's `joint` if that is harmless, and returns whether it was.
    pub fn join_segments(&mut self, joint: [SegmentId; 2], need: Need) -> bool {
        let [[first, middle], [_, last]] = joint.map(|segment| self.mesh.segments[segment].vertices);
        let ([from, at, to], sheet) = (self.mesh.world([first, middle, last]), self.sheet(middle));
        let shift = (from.lerp(&to, on_segment(&at, &from, &to)) - at).norm();
        let unseen = self.unseen_shift(&joint.map(|segment| self.mesh.segments[segment].as_face().places));
        let tolerated =
            if need == Need::Optional { unseen.min(LARGEST_SHIFT * sheet.min_edge) } else { sheet.min_edge };
        if shift > tolerated || first == last || self.mesh.segment_on([first, last]).is_some() {
            return false;
        }
        let world = World { mesh: self.mesh, sheets: self.sheets, colliders: self.colliders };
        let is_clear = shift <= UNMOVED * sheet.fabric.thickness
            || self.index.get_or_insert_with(|| FaceIndex::new(world.mesh)).may_join(&world, joint);
        if is_clear {
            let joined = Element::Segment(self.mesh.join_segments(joint));
            self.index
                .iter_mut()
                .for_each(|index| index.adopt(self.mesh, Element::Segment(joint[0]), [joined].into_iter()));
        }
        is_clear
    }

    /// Applies a patch if it is harmless.
    pub fn attempt(&mut self, patch: &Patch, need: Need) -> Option<SmallVec<[FaceId; 8]>> {
        let moves = self.judge(patch, need)?;
        (!moves || self.is_clear(patch, EDITED)).then(|| self.apply(patch))
    }

    /// Whether a patch moves the surface, or `None` if it would do harm even with nothing in its way.
    pub fn judge(&self, patch: &Patch, need: Need) -> Option<bool> {
        let (old, sheet) = (self.old_faces(patch), &self.sheets[self.mesh.cloth(patch.old[0])]);
        let narrowest =
            |faces: &[[PlaceId; 3]]| faces.iter().map(|&places| self.width(places)).fold(f64::INFINITY, f64::min);
        if narrowest(&patch.new) < narrowest(&old).min(ROOM) / 2.0 {
            return None;
        }
        let (shift, rest_shift) = self.shifts(&old, &patch.new)?;
        if rest_shift > self.most_rest_shift(patch, sheet) {
            return None;
        }
        if shift <= UNMOVED * sheet.fabric.thickness {
            return Some(false);
        }
        let tolerated = match need {
            Need::Optional => self.unseen_shift(&old),
            Need::Pressing => f64::INFINITY,
        };
        let is_near = shift <= tolerated.min(LARGEST_SHIFT * sheet.min_edge);
        (is_near && self.stretch(&patch.new) <= need.most_stretch(self.stretch(&old), sheet)).then_some(true)
    }

    /// How far a patch may move the reference surface. Only a flat panel that should lie flat has no use for that.
    fn most_rest_shift(&self, patch: &Patch, sheet: &Sheet) -> f64 {
        let (places, least) = (&self.mesh.places, REST_SHIFT * sheet.coarseness() * sheet.min_edge);
        if !patch.new.iter().any(|face| places[face[0]].is_curved) {
            return if sheet.rest_shape == RestShape::Modelled { least } else { f64::INFINITY };
        }
        let lengths =
            patch.new.iter().flat_map(|&face| sides(face)).map(|[a, b]| (places[a].rest - places[b].rest).norm());
        // A curved shape may change by the sag of a chord over which the normal turns by as much as it may in a fold.
        lengths.map(|length| length * sheet.turn() / 8.0).fold(least, f64::max)
    }

    /// Forgets where the faces are, which pays after many splits.
    pub fn reindex(&mut self) {
        self.index = None;
    }

    /// How far these faces can be moved without it showing.
    pub fn unseen_shift(&self, faces: &[[PlaceId; 3]]) -> f64 {
        let vertices = || faces.iter().flatten().map(|&place| self.mesh.places[place].vertex);
        let speed = vertices().map(|vertex| seen_speed(&self.mesh.vertices[vertex], self.airs)).fold(0.0, f64::max);
        let sheet = self.sheet(self.mesh.places[faces[0][0]].vertex);
        sheet.coarseness() * (STILL_SHIFT * sheet.fabric.thickness + MASKING_SECONDS * speed)
    }

    /// Whether a patch crosses nothing and keeps the fraction `least` of its distance.
    pub fn is_clear(&mut self, patch: &Patch, least: f64) -> bool {
        let world = World { mesh: self.mesh, sheets: self.sheets, colliders: self.colliders };
        self.index.get_or_insert_with(|| FaceIndex::new(world.mesh)).is_clear(&world, patch, least)
    }

    /// Likewise for faces that are in the mesh.
    pub fn keeps_clear(&mut self, faces: &[FaceId], least: f64) -> bool {
        let world = World { mesh: self.mesh, sheets: self.sheets, colliders: self.colliders };
        self.index.get_or_insert_with(|| FaceIndex::new(world.mesh)).keeps_clear(&world, faces, least)
    }

    /// The largest principal stretch, and at least 1.
    pub fn stretch(&self, faces: &[[PlaceId; 3]]) -> f64 {
        faces.iter().map(|&places| eigenvalues(&self.mesh.stretch(places))[1]).fold(1.0, f64::max)
    }

    /// How far the surface and the reference surface move, or `None` if some fabric would be turned over. Two
    /// triangulations differ most at a vertex that only one has, or where their edges cross.
    fn shifts(&self, old: &[[PlaceId; 3]], new: &[[PlaceId; 3]]) -> Option<(f64, f64)> {
        let mesh = &*self.mesh;
        let shapes = |place: PlaceId| [mesh.vertices[mesh.places[place].vertex].position, mesh.places[place].rest];
        let mut largest = [0.0_f64; 2];
        let mut compare = |one: [Vec3; 2], other: [Vec3; 2]| {
            (0..2).for_each(|i| largest[i] = largest[i].max((one[i] - other[i]).norm()))
        };
        let point = |place: PlaceId| mesh.places[place].point;
        let between = |[a, b]: [PlaceId; 2], fraction: f64| [0, 1].map(|i| shapes(a)[i].lerp(&shapes(b)[i], fraction));
        let (gone, made) = (edges_only_in(old, new), edges_only_in(new, old));
        for &[a, b] in &gone {
            for &[c, d] in made.iter().filter(|ends| mesh.places[ends[0]].panel == mesh.places[a].panel) {
                let (first, second, offset) = (point(b) - point(a), point(d) - point(c), point(c) - point(a));
                let fractions = Vec2::new(offset.perp(&second), offset.perp(&first)) / first.perp(&second);
                if ![a, b].contains(&c)
                    && ![a, b].contains(&d)
                    && fractions.iter().all(|fraction| (0.0..=1.0).contains(fraction))
                {
                    compare(between([a, b], fractions.x), between([c, d], fractions.y));
                }
            }
        }
        let under = |faces: &[[PlaceId; 3]], panel: u32, point: Vec2| {
            let weighed = faces
                .iter()
                .filter(|face| mesh.places[face[0]].panel == panel)
                .map(|&face| (face, barycentric(&point, &mesh.material(face))));
            weighed.max_by(|one, other| Vec3::from(one.1).min().total_cmp(&Vec3::from(other.1).min()))
        };
        if let Some(&removed) = old.iter().flatten().find(|place| !new.as_flattened().contains(place)) {
            let (face, weights) = under(new, mesh.places[removed].panel, point(removed))?;
            compare(shapes(removed), [0, 1].map(|i| blend(&face.map(|place| shapes(place)[i]), &weights)));
        }
        let normal = |places: [PlaceId; 3]| area_normal(&mesh.world(mesh.vertices_of(places)));
        for &face in new {
            let (below, _) = under(old, mesh.places[face[0]].panel, mesh.material(face).iter().sum::<Vec2>() / 3.0)?;
            if normal(face).dot(&normal(below)) <= 0.0 {
                return None;
            }
        }
        Some((largest[0], largest[1]))
    }
}

fn edges_only_in(faces: &[[PlaceId; 3]], others: &[[PlaceId; 3]]) -> SmallVec<[[PlaceId; 2]; 8]> {
    let mut edges = SmallVec::new();
    for [a, b] in faces.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]) {
        if !edges.contains(&[b, a]) && !others.iter().any(|face| face.contains(&a) && face.contains(&b)) {
            edges.push([a, b]);
        }
    }
    edges
}
