//! Narain's remeshing (4.1): split the edges that are too long for the sizing field, collapse those that can be spared,
//! and flip towards Delaunay in its metric.

use std::collections::VecDeque;

use super::editor::{Editor, Need, seen_speed};
use crate::geometry::triangle::{sides, signed_area};
use crate::geometry::{Mat2, Vec2};
use crate::mesh::patch::Patch;
use crate::mesh::{FaceId, Freedom, Mesh, PlaceId, VertexId};
use crate::sheet::Detail;
use crate::threads;

/// A collapse may leave no edge above this size, so that the next frame does not split it again.
const COLLAPSED_SIZE: f64 = 0.8;
/// Nor may it leave a face below this quality in the metric, where an equilateral one has 1.
const LEAST_QUALITY: f64 = 0.25;
/// A flip must gain this much in the sum of two cotangents, so that the two diagonals of a square do not alternate.
const FLIP_GAIN: f64 = 0.1;
/// Each round halves the longest edges, so this many span more than single precision can tell apart.
const MOST_SPLIT_ROUNDS: usize = 24;
/// Flips need not end in a metric that varies. This many are tried for each face that has changed.
const FLIPS_PER_FACE: usize = 8;
/// Cloth slower than this, in thicknesses a second, is at rest. Splitting it would let it sag anew.
const RESTING_SPEED: f64 = 20.0;

pub fn remesh(editor: &mut Editor, cloth: usize) {
    // Few faces have an edit that the editor would take, and all threads can look for those.
    let promising = |editor: &Editor, proposal: fn(&Editor, FaceId, usize) -> Option<Patch>| {
        let passes = |patch: Patch| editor.judge(&patch, Need::Optional).is_some();
        threads::filter(&editor.mesh.faces_of(cloth), |face| {
            (0..3).any(|side| proposal(editor, face, side).is_some_and(passes))
        })
    };
    flip(editor, promising(editor, flipped));
    split(editor, editor.mesh.faces_of(cloth));
    editor.reindex();
    collapse(editor, promising(editor, collapsed));
}

/// Splits what has grown too long around these vertices.
pub fn refine_around(editor: &mut Editor, vertices: impl Iterator<Item = VertexId>) {
    split(editor, vertices.flat_map(|vertex| editor.mesh.vertices[vertex].faces.clone()).collect());
}

/// Narain eq. 1, squared.
fn size_squared(mesh: &Mesh, [a, b]: [PlaceId; 2]) -> f64 {
    let (a, b) = (&mesh.places[a], &mesh.places[b]);
    (b.point - a.point).dot(&((a.sizing + b.sizing) * (b.point - a.point))) / 2.0
}

fn mean_metric(mesh: &Mesh, places: &[PlaceId]) -> Mat2 {
    places.iter().map(|&place| mesh.places[place].sizing).sum::<Mat2>() / places.len() as f64
}

fn quality(mesh: &Mesh, places: [PlaceId; 3]) -> f64 {
    let (metric, [a, b, c]) = (mean_metric(mesh, &places), mesh.material(places));
    let squares: f64 = [b - a, c - b, a - c].iter().map(|side| side.dot(&(metric * side))).sum();
    48.0_f64.sqrt() * signed_area(&[a, b, c]) * metric.determinant().sqrt() / squares
}

fn split(editor: &mut Editor, mut faces: Vec<FaceId>) {
    for _ in 0..MOST_SPLIT_ROUNDS {
        let mesh = &*editor.mesh;
        let sized =
            |ends: [PlaceId; 2]| (size_squared(mesh, ends), [mesh.places[ends[0]].vertex, mesh.places[ends[1]].vertex]);
        let is_long = |(size, ends): &(f64, [VertexId; 2])| *size > 1.0 && may_halve(editor, *ends);
        let long_sides = |face: FaceId| sides(mesh.faces[face].places).into_iter().map(sized).filter(is_long);
        let faces_to_split = threads::filter(&faces, |face| mesh.is_live(face) && long_sides(face).next().is_some());
        let mut long: Vec<(f64, [VertexId; 2])> = faces_to_split.into_iter().flat_map(long_sides).collect();
        long.sort_by(|one, other| other.0.total_cmp(&one.0));
        let first_new = mesh.faces.len();
        for (_, ends) in long {
            if let Some(patch) = halved(editor, ends).filter(|patch| editor.leaves_room(patch)) {
                #[cfg(test)]
                super::quadric::place(editor, &patch);
                let made = editor.apply(&patch);
                flip(editor, made.to_vec());
            }
        }
        faces = (first_new..editor.mesh.faces.len()).map(FaceId::from).collect();
        if faces.is_empty() {
            break;
        }
        if faces.len() > first_new {
            editor.reindex();
        }
    }
}

fn may_halve(editor: &Editor, ends: [VertexId; 2]) -> bool {
    let (mesh, sheet) = (&*editor.mesh, editor.sheet(ends[0]));
    let speed = |&end: &VertexId| seen_speed(&mesh.vertices[end], editor.airs) + mesh.vertices[end].flow.norm();
    let is_resting =
        sheet.detail != Detail::Refining && ends.iter().all(|end| speed(end) < RESTING_SPEED * sheet.fabric.thickness);
    let longest = || {
        let at = |&end: &VertexId| mesh.spots(end).next().map_or(sheet.max_edge, |spot| sheet.edges_at(spot)[1]);
        ends.iter().map(at).fold(0.0, f64::max)
    };
    let stays_coarse = ends.iter().any(|&end| mesh.vertices[end].stays_coarse);
    // A crease is held up by its feature, and can neither sag nor crumple.
    let stays = || (is_resting || stays_coarse) && editor.crease(ends).is_none() && mesh.length(ends) <= longest();
    !mesh.faces_on(ends).is_empty() && !stays()
}

/// The split of an edge at its middle, which rides if the edge is a crease.
pub fn halved(editor: &mut Editor, ends: [VertexId; 2]) -> Option<Patch> {
    let ride = may_halve(editor, ends).then(|| editor.crease(ends))?;
    let insertion = editor.mesh.insertion(editor.reference, ends, [0.5, 0.5]);
    let patch = editor.mesh.split(&insertion);
    let state = &editor.mesh.vertices[insertion.vertex];
    if let Some(track) = ride.filter(|_| state.pin == 0.0) {
        editor.mount(insertion.vertex, track.follow(editor.mesh, editor.colliders, &state.position));
    } else {
        // The fabric's velocity there, as either half of the edge has it.
        let face = editor.mesh.faces[patch.old[0]].places;
        let place = patch.new[0].into_iter().find(|place| !face.contains(place))?;
        let drift = editor.mesh.deformation(face) * editor.mesh.flow(place);
        let state = &mut editor.mesh.vertices[insertion.vertex];
        (state.velocity, state.flow) = (state.velocity - drift, Default::default());
    }
    Some(patch)
}

/// Flips towards Delaunay in the metric, outwards from these faces.
pub fn flip(editor: &mut Editor, faces: Vec<FaceId>) {
    let most = FLIPS_PER_FACE * faces.len();
    let mut pending = VecDeque::from(faces);
    for _ in 0..most {
        let Some(face) = pending.pop_front() else { break };
        if !editor.mesh.is_live(face) {
            continue;
        }
        let made = (0..3).find_map(|side| editor.attempt(&flipped(editor, face, side)?, Need::Optional));
        pending.extend(made.into_iter().flatten());
    }
}

fn flipped(editor: &Editor, face: FaceId, side: usize) -> Option<Patch> {
    let patch = wants_flip(editor.mesh, face, side).then(|| editor.flip(editor.mesh.faces[face].sides()[side]))??;
    editor.leaves_room(&patch).then_some(patch)
}

/// Whether the angles across from a side add up to more than half a turn in the metric (Narain eq. 3).
fn wants_flip(mesh: &Mesh, face: FaceId, side: usize) -> bool {
    let (own, ends) = (&mesh.faces[face], mesh.faces[face].sides()[side]);
    let Some(other) = mesh.faces_on(ends).into_iter().find(|&other| other != face) else { return false };
    let [a, b] = sides(own.places)[side];
    let places = [a, b, own.places[side], mesh.faces[other].place(mesh.faces[other].opposite(ends))];
    let (metric, point) = (mean_metric(mesh, &places), |corner: usize| mesh.places[places[corner]].point);
    let [a, b, c, d] = [point(0), point(1), point(2), point(3)];
    let cotangent = |tip: Vec2| (metric * (a - tip)).dot(&(b - tip)) / (a - tip).perp(&(b - tip)).abs();
    cotangent(c) + cotangent(d) < -FLIP_GAIN * metric.determinant().sqrt()
}

fn collapse(editor: &mut Editor, faces: Vec<FaceId>) {
    // Each collapse removes a vertex, which bounds the loop.
    let mut pending = VecDeque::from(faces);
    while let Some(face) = pending.pop_front() {
        if !editor.mesh.is_live(face) {
            continue;
        }
        let first_new = editor.mesh.faces.len();
        let made = (0..3).find_map(|side| editor.attempt(&collapsed(editor, face, side)?, Need::Optional));
        if let Some(made) = made {
            flip(editor, made.to_vec());
            pending.extend((first_new..editor.mesh.faces.len()).map(FaceId::from));
        }
    }
}

fn collapsed(editor: &Editor, face: FaceId, side: usize) -> Option<Patch> {
    let (mesh, ends @ [from, to]) = (&*editor.mesh, editor.mesh.faces[face].sides()[side]);
    if size_squared(mesh, sides(mesh.faces[face].places)[side]) >= COLLAPSED_SIZE.powi(2) {
        return None;
    }
    // The face across from each side has it the other way round, but a hem has none.
    let harmless = |patch: &Patch| editor.judge(patch, Need::Optional).is_some();
    if mesh.vertices[to].freedom == Freedom::Outline && mesh.faces_on(ends).len() == 1 {
        return spare(editor, ends).filter(harmless).or_else(|| spare(editor, [to, from]));
    }
    spare(editor, ends)
}

/// The collapse of the first vertex onto the second, if the sizing field allows it.
fn spare(editor: &Editor, [from, to]: [VertexId; 2]) -> Option<Patch> {
    let mesh = &*editor.mesh;
    let shared = &mesh.faces[mesh.faces_on([from, to])[0]];
    let (panel, target) = (mesh.places[shared.places[0]].panel, shared.place(to));
    let is_far = |&face: &FaceId| {
        let far = |&place: &PlaceId| size_squared(mesh, [target, place]) > COLLAPSED_SIZE.powi(2);
        mesh.panel(face) == panel && mesh.faces[face].places.iter().any(far)
    };
    // A crease loses no end to coarsening.
    let creased = || mesh.neighbours(from).into_iter().filter(|&other| editor.crease([from, other]).is_some()).count();
    if mesh.vertices[from].faces.iter().any(is_far) || mesh.vertices[from].ride.is_some() && creased() != 2 {
        return None;
    }
    let patch = editor.collapse([from, to])?;
    let worst = |faces: &[[PlaceId; 3]]| faces.iter().map(|&places| quality(mesh, places)).fold(1.0, f64::min);
    let too_long = patch.new.iter().flat_map(|&places| sides(places)).any(|ends| size_squared(mesh, ends) > 1.0);
    let misshapen = worst(&patch.new) < LEAST_QUALITY.min(worst(&editor.old_faces(&patch)));
    (!too_long && !misshapen && editor.leaves_room(&patch)).then_some(patch)
}
