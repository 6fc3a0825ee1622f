//! Cords as a frame shows them: each strand is a closed tube, whose texture goes with its material.

use std::f64::consts::TAU;

use crate::cord::CLEARANCE;
use crate::frame::{ClothFrame, Source};
use crate::geometry::{Vec2, Vec3, unit};
use crate::mesh::reference::Reference;
use crate::mesh::segments::{across, turned};
use crate::mesh::{Mesh, SegmentId, VertexId};
use crate::scene::Remeshing;
use crate::sheet::Sheet;

const SIDES: usize = 8;
/// A sharper turn than this, in radians, is shown as an arc in steps of at most that.
const ARC_STEP: f64 = 0.4;
/// An arc takes at most this fraction of each segment, so that the next has room.
const ARC_SHARE: f64 = 0.45;
/// An end is domed by this many radii, which stays within the gap.
const DOME: f64 = 0.5;
/// Each vertex of the cord has this many ids for its rings, all from this one on.
const IDS: [u32; 2] = [128, 1 << 30];

/// A section of a tube.
#[derive(Clone, Copy)]
struct Ring {
    centre: Vec3,
    along: Vec3,
    director: Vec3,
    velocity: Vec3,
    /// The material coordinate.
    material: f64,
    vertex: VertexId,
    /// Which of that vertex's rings it is.
    number: u32,
    strain: f64,
}

/// Adds a cloth's cords to its frame. `speed` turns simulated velocities into those of the shot.
pub fn add(
    frame: &mut ClothFrame,
    (mesh, reference): (&Mesh, &Reference),
    (cloth, sheet): (usize, &Sheet),
    speed: f64,
) {
    let Some(radius) = sheet.cords.as_ref().and_then(|own| Some(own.cord.as_ref()?.radius)) else { return };
    // The rings of an arc come and go, and without remeshing each frame must have the same faces.
    let arc_radius = (sheet.remeshing != Remeshing::None).then_some(radius);
    let panel = |segment: SegmentId| mesh.places[mesh.segments[segment].places[0]].panel;
    for strand in mesh.segments_of(cloth).chunk_by(|&one, &other| panel(one) == panel(other)) {
        let ends = [(strand[0], 0)].into_iter().chain(strand.iter().map(|&segment| (segment, 1)));
        let rings = Vec::from_iter(ends.flat_map(|(segment, end)| rings(mesh, strand, segment, end, arc_radius)));
        frame.tubes.lines.push(rings.iter().map(|ring| (ring.centre.into(), ring.material)).collect());
        Tube { frame, mesh, reference, panel: panel(strand[0]), radius, speed }.add(&rings);
    }
}

/// Those at one `end` of a segment. Between two segments they make an arc, which over a sharp edge is the one round that.
fn rings(mesh: &Mesh, strand: &[SegmentId], segment: SegmentId, end: usize, radius: Option<f64>) -> Vec<Ring> {
    let vertex = mesh.segments[segment].vertices[end];
    let joint @ [before, after] = mesh.joint(vertex).unwrap_or([segment; 2]);
    let (alongs @ [from, to], material) =
        (joint.map(|own| unit(mesh.chord(own))), mesh.places[mesh.segments[segment].places[end]].point.x);
    let ring = |share: f64, number: u32| {
        let along = unit(from.lerp(&to, share)).try_normalize(0.5).unwrap_or(from);
        let [one, other] = [0, 1].map(|side| turned(&mesh.segments[joint[side]].director, [alongs[side], along]));
        let [first, second] = joint.map(|own| mesh.end_velocity(own, vertex));
        let strain = mesh.chord(segment).norm() / (mesh.extent(segment) * mesh.segment_scale(segment)) - 1.0;
        let (centre, director) = (mesh.vertices[vertex].position, across(&(one + other), &along));
        Ring { centre, along, director, velocity: first.lerp(&second, share), material, vertex, number, strain }
    };
    let (turn, is_seam) = (from.angle(&to), end == 0 || strand.last() == Some(&segment));
    let Some(radius) = radius.filter(|_| turn > ARC_STEP && !is_seam) else {
        // A strand may end at the junction where it began.
        return vec![ring(0.5, u32::from(is_seam && end == 1))];
    };
    let shortest = mesh.chord(before).norm().min(mesh.chord(after).norm());
    let (reach, steps) =
        ((CLEARANCE * radius * (turn / 2.0).tan()).min(ARC_SHARE * shortest), (turn / ARC_STEP).ceil());
    let inwards = across(&(to - from), &from);
    let arc = |step: u32| {
        let (share, bend) = (f64::from(step) / steps, reach / (turn / 2.0).tan());
        let (sine, cosine) = (share * turn).sin_cos();
        let (mut own, along) = (ring(share, step), from * cosine + inwards * sine);
        own.centre += from * (bend * sine - reach) + inwards * (bend * (1.0 - cosine));
        let rates = joint.map(|each| mesh.extent(each) / mesh.chord(each).norm().max(f64::MIN_POSITIVE));
        own.material += reach * (share * rates[1] - (1.0 - share) * rates[0]);
        Ring { along, director: across(&turned(&own.director, [own.along, along]), &along), ..own }
    };
    (0..=steps as u32).map(arc).collect()
}

struct Tube<'a> {
    frame: &'a mut ClothFrame,
    mesh: &'a Mesh,
    reference: &'a Reference,
    panel: u32,
    radius: f64,
    speed: f64,
}

/// A triangle's corner: its vertex in the frame, its ring, and the side of the tube that it is on.
type Corner = (u32, usize, f64);

impl Tube<'_> {
    fn add(&mut self, rings: &[Ring]) {
        let last = rings.len() - 1;
        let is_ring = rings[0].vertex == rings[last].vertex && self.mesh.joint(rings[0].vertex).is_some();
        let mut firsts =
            Vec::from_iter(rings[..rings.len() - usize::from(is_ring)].iter().map(|ring| self.add_ring(ring)));
        firsts.resize(rings.len(), firsts[0]);
        let source =
            |ring: &Ring| self.reference.source(&self.reference.locate(self.panel, &(Vec2::x() * ring.material)));
        let sources = Vec::from_iter(rings.iter().map(source));
        let corner = |ring: usize, side: usize| (firsts[ring] + (side % SIDES) as u32, ring, side as f64);
        for (ring, side) in (0..last).flat_map(|ring| (0..SIDES).map(move |side| (ring, side))) {
            let [a, b, c, d] = [(0, 0), (0, 1), (1, 1), (1, 0)].map(|(on, round)| corner(ring + on, side + round));
            [[a, b, c], [a, c, d]].into_iter().for_each(|corners| self.add_triangle(corners, rings, &sources));
        }
        for (ring, sign) in [(0, -1.0), (last, 1.0)].into_iter().filter(|_| !is_ring) {
            let tip = self.add_vertex(&rings[ring], rings[ring].along * (sign * DOME), SIDES as u32);
            for side in 0..SIDES {
                let [one, other] =
                    if ring == 0 { [side + 1, side] } else { [side, side + 1] }.map(|own| corner(ring, own));
                self.add_triangle([one, other, (tip, ring, side as f64 + 0.5)], rings, &sources);
            }
        }
    }

    /// Returns its first vertex.
    fn add_ring(&mut self, ring: &Ring) -> u32 {
        let first = self.frame.positions.len() as u32;
        for side in 0..SIDES as u32 {
            let (sine, cosine) = (TAU * f64::from(side) / SIDES as f64).sin_cos();
            self.add_vertex(ring, ring.director * cosine + ring.along.cross(&ring.director) * sine, side);
        }
        first
    }

    /// `offset` is in radii.
    fn add_vertex(&mut self, ring: &Ring, offset: Vec3, side: u32) -> u32 {
        let state = &self.mesh.vertices[ring.vertex];
        // The strands of a junction each have a ring there.
        let key =
            if self.mesh.segments_at(ring.vertex).len() > 2 { !state.name ^ self.panel << 12 } else { state.name };
        let id = key.wrapping_mul(IDS[0]).wrapping_add(ring.number * (SIDES as u32 + 1) + side) % IDS[1] + IDS[1];
        let (position, velocity) = (ring.centre + offset * self.radius, ring.velocity * self.speed);
        let vertex = self.frame.add_vertex(position.into(), velocity.into(), id, None);
        self.frame.trouble.resize(self.frame.positions.len(), 0.0);
        self.frame.trouble[vertex as usize] = state.marks.trouble();
        vertex
    }

    fn add_triangle(&mut self, corners: [Corner; 3], rings: &[Ring], sources: &[Source]) {
        let uv = |(_, ring, side): Corner| [rings[ring].material / (TAU * self.radius), side / SIDES as f64];
        self.frame.tubes.uvs.push(corners.map(uv));
        self.frame.add_triangle(
            corners.map(|own| own.0),
            corners.map(|own| sources[own.1]),
            rings[corners[2].1].strain,
        );
    }
}
