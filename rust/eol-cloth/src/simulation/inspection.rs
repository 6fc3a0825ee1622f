//! Looks at a finished frame as a viewer would. What can be seen becomes a finding and is marked as trouble. Every other
//! crossing stays marked as hidden.

use std::collections::{BTreeMap, BTreeSet};

use super::interval::Interval;
use super::report::{Report, mark};
use super::setup::Setup;
use super::stitching::End;
use crate::collider::Colliders;
use crate::contact::intersection::Intersections;
use crate::contact::sight::Sight;
use crate::contact::world::World;
use crate::cord::Host;
use crate::error::Warning;
use crate::fallbacks::Fallback;
use crate::finding::Flaw;
use crate::geometry::symmetric::eigenvalues;
use crate::geometry::triangle::area_normal;
use crate::island::Island;
use crate::lifting::lifts;
use crate::mesh::{FaceId, Mesh, VertexId};
use crate::threads;

/// A cloth's crossings show once they cover a square of this fraction of its size. On a shirt that is a fingernail.
const LEAST_SHOWN: f64 = 0.01;
/// A garment is too small if this share of it, which is more than a corner of a seam,
const TIGHT_SHARE: f64 = 0.01;
/// is stretched by this much past its limit.
const TOO_TIGHT: f64 = 0.1;
/// Besides crossings, these are trouble only where they can be seen.
const FORCED: [Fallback; 2] = [Fallback::LeftBehind, Fallback::Overpulled];

/// A connected piece of cloth in trouble.
struct Spot {
    vertices: Vec<VertexId>,
    flaw: Flaw,
    kind: Fallback,
    /// Of its faces that show.
    area: f64,
}

/// Judges the intersections that the mesh has now, and the vertices that were forced out of their way.
pub fn trouble(setup: &Setup, colliders: &Colliders, mesh: &mut Mesh, found: &Intersections, report: &mut Report) {
    threaded(setup, mesh, found, report);
    let is_forced = |vertex: &VertexId| FORCED.iter().any(|&kind| mesh.vertices[*vertex].marks.has(kind));
    let forced: Vec<VertexId> = mesh.vertex_ids().filter(is_forced).collect();
    if found.trapped.is_empty() && found.tangled.is_empty() && forced.is_empty() {
        return;
    }
    let world = World { mesh, sheets: &setup.sheets, colliders };
    let sight = Sight::new(world, &setup.sides);
    let hidden = threads::filter(&forced, |vertex| !mesh.vertices[vertex].is_cord && !sight.sees_around(vertex));
    let mut spots = spots(setup, mesh, &sight, found);
    if spots.iter().any(|spot| spot.kind == Fallback::Trapped && spot.area > 0.0) {
        // The frame's lifts may yet cover that skin.
        let mut lifted = mesh.clone();
        lifted.vertices.iter_mut().zip(lifts(&world, &setup.sides)).for_each(|(vertex, lift)| vertex.position += lift);
        spots = self::spots(setup, &lifted, &Sight::new(World { mesh: &lifted, ..world }, &setup.sides), found);
    }
    for (vertex, kind) in hidden.into_iter().flat_map(|vertex| FORCED.map(|kind| (vertex, kind))) {
        mesh.vertices[vertex].marks.replace(kind, Fallback::Hidden);
    }
    for state in forced.iter().map(|&vertex| &mesh.vertices[vertex]).filter(|each| each.marks.has(Fallback::Overpulled))
    {
        report.warn(Warning::Overpulled { cloth: setup.sheets[state.cloth].name.clone() });
    }
    let started_inside = |spot: &&Spot| matches!(spot.flaw, Flaw::StartsInside(_) | Flaw::PinnedInside(_));
    found.trapped.iter().for_each(|&(vertex, _)| mesh.vertices[vertex].started_inside = false);
    for &vertex in spots.iter().filter(started_inside).flat_map(|spot| &spot.vertices) {
        mesh.vertices[vertex].started_inside = true;
    }
    report_shown(setup, mesh, &spots, report);
}

/// A cord is all outline, so wherever it is through anything that is taken to show.
fn threaded(setup: &Setup, mesh: &mut Mesh, found: &Intersections, report: &mut Report) {
    let mut known = BTreeSet::new();
    for &(vertex, host) in &found.threaded {
        let (state, (name, kind)) = (
            &mut mesh.vertices[vertex],
            match host {
                Host::Collider(index) => (&setup.scene.colliders[index].name, Fallback::Trapped),
                Host::Fabric(cloth) | Host::Cords(cloth) => (&setup.sheets[cloth].name, Fallback::Tangled),
            },
        );
        state.marks.add(kind);
        if known.insert((state.cloth, host)) {
            report.find(&setup.sheets[state.cloth], Flaw::Threaded(name.clone()), f64::MIN_POSITIVE, state.position.z);
        }
    }
}

/// Adds up the spots of each cloth and flaw.
fn report_shown(setup: &Setup, mesh: &mut Mesh, spots: &[Spot], report: &mut Report) {
    let mut shown: Vec<&Spot> = spots.iter().filter(|spot| spot.area > 0.0).collect();
    shown.sort_by(|one, other| other.area.total_cmp(&one.area));
    while let Some(&worst) = shown.first() {
        let (cloth, height) = (mesh.vertices[worst.vertices[0]].cloth, mesh.vertices[worst.vertices[0]].position.z);
        let is_alike = |spot: &mut &Spot| spot.flaw == worst.flaw && mesh.vertices[spot.vertices[0]].cloth == cloth;
        let alike: Vec<&Spot> = shown.extract_if(.., is_alike).collect();
        let area: f64 = alike.iter().map(|spot| spot.area).sum();
        if area > (LEAST_SHOWN * setup.sheets[cloth].size).powi(2) {
            mark(mesh, alike.iter().flat_map(|spot| spot.vertices.iter().copied()), worst.kind);
            report.find(&setup.sheets[cloth], worst.flaw.clone(), area, height);
        }
    }
}

fn spots(setup: &Setup, mesh: &Mesh, sight: &Sight, found: &Intersections) -> Vec<Spot> {
    let (mut by_obstacle, mut spots) = (BTreeMap::<usize, BTreeSet<VertexId>>::new(), Vec::new());
    found.trapped.iter().for_each(|&(vertex, obstacle)| _ = by_obstacle.entry(obstacle).or_default().insert(vertex));
    for (obstacle, trapped) in by_obstacle {
        for vertices in pieces(mesh, trapped) {
            let area = area_where(mesh, &vertices, |face| sight.sees_through(face, obstacle));
            let flaw = cause(mesh, &vertices, setup.scene.colliders[obstacle].name.clone());
            spots.push(Spot { vertices, flaw, kind: Fallback::Trapped, area });
        }
    }
    for vertices in pieces(mesh, found.tangled.iter().copied().collect()) {
        let area = area_where(mesh, &vertices, |face| sight.sees(face));
        spots.push(Spot { vertices, flaw: Flaw::Tangled, kind: Fallback::Tangled, area });
    }
    spots
}

/// Why a piece of cloth is in a collider. One that a pinch has reached is put down to that from then on.
fn cause(mesh: &Mesh, vertices: &[VertexId], collider: String) -> Flaw {
    let states = || vertices.iter().map(|&vertex| &mesh.vertices[vertex]);
    if states().any(|state| state.marks.has(Fallback::Crushed)) || !states().any(|state| state.started_inside) {
        Flaw::Pinched(collider)
    } else if states().any(|state| state.hold >= 1.0) {
        Flaw::PinnedInside(collider)
    } else {
        Flaw::StartsInside(collider)
    }
}

/// Those of the vertices that hang together, each in order.
fn pieces(mesh: &Mesh, mut left: BTreeSet<VertexId>) -> Vec<Vec<VertexId>> {
    let mut pieces = Vec::new();
    while let Some(seed) = left.pop_first() {
        let (mut piece, mut next) = (vec![seed], 0);
        while let Some(&vertex) = piece.get(next) {
            piece.extend(mesh.neighbours(vertex).into_iter().filter(|other| left.remove(other)));
            next += 1;
        }
        piece.sort_unstable();
        pieces.push(piece);
    }
    pieces
}

/// Of the faces between sorted vertices that `shows` picks.
fn area_where(mesh: &Mesh, vertices: &[VertexId], shows: impl Fn(FaceId) -> bool + Sync + Send) -> f64 {
    let is_within =
        |face: &FaceId| mesh.faces[*face].vertices.iter().all(|corner| vertices.binary_search(corner).is_ok());
    let around = vertices.iter().flat_map(|&vertex| mesh.vertices[vertex].faces.iter().copied());
    let faces = Vec::from_iter(BTreeSet::from_iter(around.filter(is_within)));
    let area = |face: FaceId| area_normal(&mesh.world(mesh.faces[face].vertices)).norm() / 2.0;
    threads::filter(&faces, shows).into_iter().map(area).sum()
}

/// Finds the stitches that should have been welded by the end of a frame.
pub fn seams(interval: &Interval, island: &mut Island, report: &mut Report) {
    let (spanned, mut widest) = (BTreeSet::from_iter(island.seams.spans.iter().flatten().flatten()), BTreeMap::new());
    for stitch in interval.stitches(island, 1.0) {
        let (state, is_hooked) = (&island.mesh.vertices[stitch.vertex], matches!(stitch.other, End::Hook(_)));
        if !interval.setup.schedules[state.cloth].is_overdue(interval.time(1.0)) {
            continue;
        }
        if interval.setup.sheets[state.cloth].gapes(stitch.offset.norm(), !is_hooked && spanned.contains(&state.name)) {
            let (gap, known) = ((stitch.offset.norm(), state.position.z), widest.entry(state.cloth).or_default());
            *known = if gap > *known { gap } else { *known };
            mark(&mut island.mesh, stitch.ends(), Fallback::OpenStitch);
        } else {
            report.fallbacks.add(Fallback::Unwelded, usize::from(!is_hooked));
        }
    }
    for (cloth, (width, height)) in widest {
        report.find(&interval.setup.sheets[cloth], Flaw::OpenSeam, width, height);
    }
}

/// Counts the faces whose strain limit has given way, and judges the size of a garment that has just been sewn.
pub fn strains(interval: &Interval, Island { mesh, cloths, .. }: &Island, report: &mut Report) {
    let (setup, strain) = (interval.setup, |face: FaceId| eigenvalues(&mesh.stretch(mesh.faces[face].places))[1] - 1.0);
    let strains = threads::map(mesh.faces.len(), strain);
    let has_given_way = |face: &FaceId| setup.sheets[mesh.cloth(*face)].has_given_way(strains[*face]);
    report.fallbacks.add(Fallback::Overstretched, mesh.live_faces().filter(has_given_way).count());
    for &cloth in cloths.iter().filter(|&&cloth| !setup.scene.cloths[cloth].stitches.is_empty()) {
        let (sheet, schedule) = (&setup.sheets[cloth], &setup.schedules[cloth]);
        let mut tight = mesh.faces_of(cloth);
        tight.retain(|&face| strains[face] > sheet.give() + TOO_TIGHT);
        tight.sort_by(|&one, &other| strains[other].total_cmp(&strains[one]));
        let mut left = TIGHT_SHARE * sheet.size.powi(2);
        let last = tight.iter().position(|&face| {
            left -= mesh.area(face);
            left < 0.0
        });
        match last {
            None => report.fitting.push(sheet.name.clone()),
            Some(last) if schedule.is_fitted(interval.time(1.0)) && !schedule.is_fitted(interval.time(0.0)) => {
                let height = |face: &FaceId| mesh.vertices[mesh.faces[*face].vertices[0]].position.z;
                let mut heights: Vec<f64> = tight[..=last].iter().map(height).collect();
                heights.sort_by(f64::total_cmp);
                report.find(sheet, Flaw::TooSmall, strains[tight[last]], heights[last / 2]);
            }
            Some(_) => {}
        }
    }
}
