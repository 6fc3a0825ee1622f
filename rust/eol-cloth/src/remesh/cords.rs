//! Divides a cord where it bends or is pressed, joins it where it is straight, and clears the way of its riders.

use super::editor::{Editor, FORESIGHT, Need};
use crate::contact::pair::Pair;
use crate::contact::warm_start::WarmStart;
use crate::mesh::{Freedom, Mesh, SegmentId, VertexId};
use crate::scene::Remeshing;
use crate::sheet::{STANDARD_GRAVITY, Sheet};

/// A cord turns by at most this fraction of what fabric may, since all of it is outline.
const TURN: f64 = 2.0 / 3.0;
/// A join leaves no more than this fraction of the turn and the length that a split is made at.
const JOINED: f64 = 0.6;
/// A kink is divided this many times over in a frame. The steps then spread it, and it needs no more.
const SPLIT_ROUNDS: usize = 2;
/// Each round halves what is too long, so this many span more than single precision can tell apart.
const MOST_ROUNDS: usize = 24;
/// A segment gives way to a load on its middle as if its bending were a tension of this many `D / l²`,
const BEAM: f64 = 16.0;
/// and its weight one of this many times that, so that lying on a floor bends nothing.
const LYING: f64 = 16.0;
/// A rider's segments keep this fraction of the finest edge beyond its foreseen travel,
const ROOM: f64 = 0.5;
/// and with less than this it is released.
const LEAST_ROOM: f64 = 0.05;

/// For a compact mesh, with the `contacts` of its last step.
pub fn remesh(editor: &mut Editor, cloth: usize, contacts: &WarmStart) {
    let Some(sheet) = editor.sheets[cloth].cords.as_deref().filter(|own| own.remeshing != Remeshing::None) else {
        return;
    };
    let mut sizing = Sizing { sheet, loads: loads(editor, contacts) };
    for round in 0..MOST_ROUNDS {
        let mut long = editor.mesh.segments_of(cloth);
        long.retain(|&segment| {
            let (mesh, length) = (&*editor.mesh, editor.mesh.extent(segment));
            let is_bent =
                || mesh.segments[segment].vertices.iter().any(|&end| sizing.bend(mesh, end, length, 0.0) > 1.0);
            (length > sheet.max_edge || round < SPLIT_ROUNDS && is_bent()) && may_halve(editor, segment)
        });
        if long.is_empty() {
            break;
        }
        long.into_iter().for_each(|segment| _ = editor.split_segment(segment, 0.5));
        sizing.loads.resize(editor.mesh.vertices.len(), 0.0);
    }
    // Every other vertex first, so that a fine cord is coarsened evenly.
    for _ in 0..MOST_ROUNDS {
        let (mut has_joined, first_new) = (false, editor.mesh.segments.len());
        for segment in editor.mesh.segments_of(cloth) {
            let vertex = editor.mesh.segments[segment].vertices[1];
            let joint = spare(editor.mesh, vertex).filter(|joint| joint.iter().all(|own| (own.0 as usize) < first_new));
            let joint = joint.filter(|&joint| sizing.may_join(editor.mesh, vertex, joint) && !editor.is_ridden(vertex));
            has_joined |= joint.is_some_and(|joint| editor.join_segments(joint, Need::Optional));
        }
        if !has_joined {
            break;
        }
    }
}

struct Sizing<'a> {
    sheet: &'a Sheet,
    /// Of contact, on each vertex.
    loads: Vec<f64>,
}

impl Sizing<'_> {
    /// How far a cord turns at a vertex, with a `further` turn, or would under its load with segments of this `length`, over
    /// how far it may. A rider's kink is as sharp as it should be.
    fn bend(&self, mesh: &Mesh, vertex: VertexId, length: f64, further: f64) -> f64 {
        let (Some(cord), None) = (&self.sheet.cord, mesh.vertices[vertex].ride) else { return 0.0 };
        let tension = mesh.segments_at(vertex).iter().map(|&own| mesh.segments[own].tension).fold(0.0, f64::max);
        let resistance =
            tension + BEAM * cord.bending / length.powi(2) + LYING * STANDARD_GRAVITY * cord.density * length;
        (mesh.turn(vertex) + further).max(self.loads[vertex] / resistance) / (TURN * self.sheet.turn())
    }

    fn may_join(&self, mesh: &Mesh, vertex: VertexId, joint: [SegmentId; 2]) -> bool {
        let length = mesh.extent(joint[0]) + mesh.extent(joint[1]);
        let stays_straight = |segment: SegmentId| {
            let further = mesh.turn(vertex) * (1.0 - mesh.extent(segment) / length);
            self.bend(mesh, mesh.segments[segment].other(vertex), length, further) < JOINED
        };
        length < 2.0 * JOINED * self.sheet.min_edge
            || length < (1.0 + JOINED) / 2.0 * self.sheet.max_edge
                && self.bend(mesh, vertex, length, 0.0) < JOINED
                && joint.into_iter().all(stays_straight)
    }
}

/// The load of the contacts on each vertex.
fn loads(editor: &Editor, contacts: &WarmStart) -> Vec<f64> {
    let (world, mut loads) = (editor.world(), vec![0.0; editor.mesh.vertices.len()]);
    let is_on_cord = |pair: &Pair| pair.vertices().any(|vertex| world.mesh.vertices[vertex].is_cord);
    for (pair, load, _) in contacts.recall(world.mesh).into_iter().filter(|each| each.1 > 0.0 && is_on_cord(&each.0)) {
        for (node, weight) in pair.nodes.into_iter().zip(world.closest_now(&pair).weights) {
            node.vertex().into_iter().for_each(|vertex| loads[vertex] += load * weight.abs());
        }
    }
    loads
}

/// The joint of a vertex that the cord can do without.
fn spare(mesh: &Mesh, vertex: VertexId) -> Option<[SegmentId; 2]> {
    let state = &mesh.vertices[vertex];
    mesh.joint(vertex).filter(|_| state.freedom == Freedom::Interior && state.ride.is_none())
}

/// How much of a segment's material its riders are foreseen to use up.
fn travel(editor: &Editor, segment: SegmentId) -> f64 {
    let [from, to] = editor.mesh.segments[segment].vertices.map(|end| editor.mesh.vertices[end].flow.x);
    (from - to).max(0.0) * FORESIGHT * editor.seconds
}

fn may_halve(editor: &Editor, segment: SegmentId) -> bool {
    let ends = editor.mesh.segments[segment].vertices;
    let fastest = ends.iter().map(|&end| editor.mesh.vertices[end].flow.norm()).fold(0.0, f64::max);
    let room = editor.mesh.extent(segment) / 2.0
        - if travel(editor, segment) > 0.0 { fastest * FORESIGHT * editor.seconds } else { 0.0 };
    room >= editor.sheet(ends[0]).min_edge
}

/// Joins ahead of each rider and divides behind it. One that is left without room becomes an ordinary vertex.
pub fn clear_way(editor: &mut Editor) {
    for (rider, _) in editor.mesh.riding() {
        let sheet = editor.sheet(rider);
        for side in [0, 1] {
            // Each round removes a vertex, which bounds the loop.
            while let Some(segment) = editor.mesh.joint(rider).map(|joint| joint[side]) {
                let room = (editor.mesh.extent(segment) - travel(editor, segment)) / sheet.min_edge;
                let joint = spare(editor.mesh, editor.mesh.segments[segment].other(rider)).filter(|_| room < ROOM);
                if joint.is_some_and(|joint| editor.join_segments(joint, Need::Pressing)) {
                    continue;
                }
                if room < LEAST_ROOM {
                    editor.mesh.release(rider);
                } else if editor.mesh.extent(segment) > sheet.max_edge && may_halve(editor, segment) {
                    editor.split_segment(segment, 0.5);
                }
                break;
            }
        }
    }
}
