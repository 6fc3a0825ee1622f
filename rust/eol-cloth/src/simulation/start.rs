//! The state that a simulation starts from: the input or its drapes made ready, or a checkpoint.

use super::inspection;
use super::keyed::{repin, shrink_towards};
use super::layering;
use super::report::{Report, find_intersections};
use super::setup::{Loaded, Setup};
use crate::checkpoint::{Checkpoint, Eased};
use crate::collider::{Colliders, flatten};
use crate::contact::coincident::{cord_lifts, lifts};
use crate::contact::ease_out::{Buried, ease_out};
use crate::contact::warm_start::WarmStart;
use crate::contact::world::World;
use crate::drape::Riding;
use crate::error::{Error, Fault};
use crate::fallbacks::{Fallbacks, Marks};
use crate::geometry::bounds::Bounds;
use crate::island::{Island, cover, regroup};
use crate::mesh::reference::Layout;
use crate::mesh::stitches::stitched_edges;
use crate::mesh::tidy::edges_of;
use crate::mesh::{Mesh, Suspicion, VertexId};
use crate::remesh::editor::Editor;
use crate::remesh::{creases, strategy};
use crate::scene::{Pose, Scene};
use crate::validate;

/// The first mesh is remeshed this many times, since the sizing field sees only what the mesh resolves.
const FIRST_REMESHINGS: usize = 2;
/// Each round lifts all copies of a sheet but the lowest. Those beyond this many are left tangled.
const MOST_COPIES: usize = 16;
/// Version 1 cut every seam into edges of three finest ones, and took a hem of more than this many for a cuff.
const VERSION_1_SEAM_EDGE: f64 = 6.0;

pub struct Start {
    pub setup: Setup,
    pub colliders: Colliders,
    pub state: Checkpoint,
    pub fallbacks: Fallbacks,
}

impl Start {
    pub fn fresh(scene: Scene, mut pose: Pose) -> Result<Self, Error> {
        let Loaded { mut setup, mut colliders, mut island, panels, warnings, riding } =
            Setup::load(scene, &pose, |_| Layout::Fresh)?;
        setup.shift(&mut pose);
        setup.follow(&pose, &mut colliders);
        repin(&setup, &pose, &mut island.mesh);
        part_copies(&setup, &colliders, &mut island.mesh);
        let offsets = ease_out(&island.mesh, &setup.sheets, &mut colliders, &setup.sides, &pose.gravity.into())
            .map_err(|buried| refusal(&setup, &island.mesh, buried))?;
        colliders.stand_at(&offsets.added_to(flatten(&pose.colliders)));

        let (mut bounds, mut report) = (vec![Bounds::EMPTY; setup.sheets.len()], Report::new(0, warnings));
        cover(&mut bounds, &island.mesh, &setup.sheets, |_| 0.0);
        let layered = (0..setup.sheets.len()).filter(|&cloth| setup.sheets[cloth].layer > 0);
        layering::gather(&Vec::from_iter(layered), &mut bounds);
        setup.gather_hitched(&mut bounds);
        let mut islands = regroup(&[island], &bounds);
        islands.iter_mut().for_each(|island| prepare(&setup, &pose, &colliders, island, &riding, &mut report));
        let state = Checkpoint {
            islands,
            panels: Some(panels.into()),
            offsets,
            eased: Eased::of(&pose),
            pose,
            frames_done: 0,
            frames_gained: 0.0,
            keeps_weight: false,
            warnings: report.warnings,
            findings: report.findings,
            jumps: Vec::new(),
            traces: Vec::new(),
        };
        Ok(Self { setup, colliders, state, fallbacks: report.fallbacks })
    }

    pub fn resumed(scene: Scene, first: &Pose, mut state: Checkpoint) -> Result<Self, Error> {
        let layout = |cloth: usize| match &state.panels {
            Some(panels) => Layout::Stored(panels.get(cloth).map_or(&[], Vec::as_slice)),
            None => Layout::Version1,
        };
        let Loaded { mut setup, mut colliders, panels, .. } = Setup::load(scene, first, layout)?;
        setup.schedules.iter_mut().for_each(|schedule| schedule.floats = !state.keeps_weight);
        let mut cloths: Vec<usize> = state.islands.iter().flat_map(|island| island.cloths.clone()).collect();
        cloths.sort_unstable();
        let fits = validate::pose(&setup.scene, first, &state.pose).is_ok()
            && cloths.into_iter().eq(0..setup.sheets.len())
            && state.islands.iter().all(|island| setup.reference.fits(&island.mesh));
        if !fits {
            return Err(Error::ForeignCheckpoint);
        }
        if state.panels.replace(panels.into()).is_none() {
            state.islands.iter_mut().for_each(|island| recover_spans(&setup, island));
        }
        colliders.stand_at(&state.offsets.added_to(flatten(&state.pose.colliders)));
        state.islands.iter().for_each(|island| colliders.stand_free(&island.mesh));
        Ok(Self { setup, colliders, state, fallbacks: Fallbacks::default() })
    }
}

fn part_copies(setup: &Setup, colliders: &Colliders, mesh: &mut Mesh) {
    for _ in 1..MOST_COPIES {
        let lifts = lifts(&World { mesh, sheets: &setup.sheets, colliders });
        if lifts.is_empty() {
            break;
        }
        lifts.into_iter().for_each(|(vertex, lift)| mesh.vertices[vertex].position += lift);
    }
    let lifts = cord_lifts(&World { mesh, sheets: &setup.sheets, colliders });
    lifts.into_iter().for_each(|(vertex, lift)| mesh.vertices[vertex].position += lift);
}

fn refusal(setup: &Setup, mesh: &Mesh, Buried { vertex, obstacle }: Buried) -> Error {
    let cloth = mesh.vertices[vertex].cloth;
    let own = mesh.vertex_ids().filter(|&each| mesh.vertices[each].cloth == cloth);
    let mut vertices: Vec<u32> =
        own.flat_map(|each| mesh.spots(each).take(1)).map(|spot| setup.reference.input_vertex(spot)).collect();
    vertices.sort_unstable();
    vertices.dedup();
    Fault::InsideCollider(setup.scene.colliders[obstacle].name.clone()).at(&setup.sheets[cloth].name, vertices)
}

/// Welds what is closed already, makes the first mesh, and finds where the input intersects.
fn prepare(
    setup: &Setup,
    pose: &Pose,
    colliders: &Colliders,
    Island { mesh, seams, cloths, .. }: &mut Island,
    riding: &[Riding],
    report: &mut Report,
) {
    mesh.vertices.iter_mut().for_each(|vertex| vertex.suspicion = Suspicion::Crossing);
    find_intersections(setup, colliders, mesh);
    let seconds = setup.frame_seconds(pose) / setup.steps_per_frame(pose) as f64;
    let (names, mut editor) = (mesh.names(), Editor::new(mesh, &setup.reference, &setup.sheets, colliders, seconds));
    for rider in riding {
        names
            .get(&rider.name)
            .into_iter()
            .for_each(|&vertex| creases::remount(&mut editor, vertex, rider.is_on_corner));
    }
    let undraped = Vec::from_iter(cloths.iter().copied().filter(|&cloth| !setup.sheets[cloth].is_draped));
    for _ in 0..FIRST_REMESHINGS {
        seams.sew(&mut Editor::new(mesh, &setup.reference, &setup.sheets, colliders, seconds));
        mesh.compact();
        strategy::remesh(
            &mut Editor::new(mesh, &setup.reference, &setup.sheets, colliders, seconds),
            &undraped,
            &setup.strategies,
            &WarmStart::default(),
            f64::INFINITY,
        );
    }
    repin(setup, pose, mesh);
    shrink_towards(setup, mesh, &vec![[0.0; 2]; setup.sheets.len()], 0.0);
    // The pins of a drape draw it to their places, as those do that take hold later.
    for vertex in mesh.vertex_ids() {
        let state = &mesh.vertices[vertex];
        if setup.sheets[state.cloth].is_draped && state.hold >= 1.0 {
            mesh.vertices[vertex].lag = state.position - setup.reference.posed(mesh, vertex, &pose.cloths[state.cloth]);
        }
    }
    mesh.vertices.iter_mut().for_each(|vertex| vertex.marks = Marks::default());
    layering::search(setup, colliders, mesh, 0.0);
    let found = find_intersections(setup, colliders, mesh);
    found.trapped.iter().for_each(|&(vertex, _)| mesh.vertices[vertex].started_inside = true);
    inspection::trouble(setup, colliders, mesh, &found, report);
    layering::check(setup, mesh, &found, 0.0, report);
    report.count_marks(mesh);
}

/// Version 1 did not store which hems belong together, since it never split them.
fn recover_spans(setup: &Setup, Island { mesh, seams, .. }: &mut Island) {
    let names = mesh.names();
    seams.stitches.retain(|ends| ends.iter().all(|name| names.contains_key(name)));
    let edges = edges_of(mesh.faces.iter().map(|face| face.vertices.map(|vertex| mesh.vertices[vertex].name)));
    let is_short = |ends: [VertexId; 2]| {
        mesh.length(ends) < VERSION_1_SEAM_EDGE * setup.sheets[mesh.vertices[ends[0]].cloth].min_edge
    };
    seams.spans = stitched_edges(&edges, &seams.stitches);
    seams.spans.retain(|span| is_short(span[0].map(|name| names[&name])));
}
