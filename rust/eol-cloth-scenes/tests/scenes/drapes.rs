//! Starting from a kept drape, and draping by hand.

use std::sync::Arc;

use eol_cloth::{ClothFrame, Draping, Kept, Output, Remeshing};
use eol_cloth_scenes::crossing::crossings;
use eol_cloth_scenes::measure::surface;
use nalgebra::Matrix4;

use super::*;

/// Makes each cloth start from its drape after so many frames, and returns that.
pub fn start_after(stage: &mut Stage, frames: usize) -> Vec<ClothFrame> {
    let mut simulation = Simulation::new(stage.scene.clone(), stage.pose(0)).expect("a start");
    (1..=frames).for_each(|frame| simulation.advance(stage.pose(frame), &AtomicBool::new(false)).expect("a frame"));
    keep(stage, &simulation);
    simulation.frames()
}

pub fn keep(stage: &mut Stage, simulation: &Simulation) {
    let first = stage.pose(0);
    for (index, cloth) in stage.scene.cloths.iter_mut().enumerate() {
        let (basis, drape) =
            simulation.basis(index, &first).zip(simulation.drape(index, |point| point)).expect("cloth");
        cloth.direction.start = Some(Arc::new(Kept { basis, drape, to_world: Matrix4::identity().into() }));
    }
}

/// The farthest that a vertex of one frame is from the same fabric in a bake's frame.
fn strayed(bake: &Bake, from: &ClothFrame, shot: usize) -> f64 {
    let corners = from.triangles.as_flattened().iter().zip(from.sources.as_flattened()).step_by(29);
    let miss = |(&vertex, source): (&u32, _)| {
        (bake.track(bake.origin(0, source))[shot] - Vec3::from(from.positions[vertex as usize])).norm()
    };
    corners.map(miss).fold(0.0, f64::max)
}

#[test]
fn a_drape_at_rest_starts_with_its_creases_and_lies_still() {
    let mut stage = laid(table());
    let drape = start_after(&mut stage, 144).remove(0);
    let bake = sound(&stage, 24);
    assert_eq!(bake.shots[0].cloths[0].creases.len(), drape.creases.len());
    assert!(strayed(&bake, &drape, 0) < 1e-4);
    assert!(strayed(&bake, &drape, 24) < 2e-3, "strays by {} m", strayed(&bake, &drape, 24));
    assert!(bake.keeps_material());
    assert_resumes(&stage, 4);
}

#[test]
fn a_drape_keeps_its_seams_as_far_as_they_were_sewn() {
    for (frames, open) in [(4, 0.6), (24, 0.0)] {
        let mut stage = sewing::plain();
        start_after(&mut stage, frames);
        assert_near(hem_length(&sound(&stage, 0)), 1.2 + open, 0.01);
        assert_near(hem_length(&sound(&stage, 24)), 1.2, 0.01);
    }
}

#[test]
fn a_drape_keeps_its_lasting_folds_and_its_shrink() {
    let mut stage = Stage::default();
    stage.gravity = Vec3::zeros();
    coarse(&mut stage, sheet([0.2, 0.1], [2, 1])).direction.folds = vec![([1, 4], 1.0)];
    stage.control(|controls, _| controls.shrink = [0.2; 2]);
    let drape = start_after(&mut stage, 72).remove(0);
    let bake = sound(&stage, 12);
    assert!(!drape.folds.is_empty() && bake.shots.iter().all(|shot| !shot.cloths[0].folds.is_empty()));
    assert!(bake.shots.iter().flat_map(|shot| &shot.cloths[0].strains).all(|strain| strain.abs() < 1e-3));
    assert_near(hem_length(&bake), 0.8 * 0.6, 1e-3);
}

#[test]
fn a_drape_takes_another_remesher_solver_or_output() {
    let mut stage = laid(table());
    start_after(&mut stage, 24);
    let remeshers = [Remeshing::None, Remeshing::Local, Remeshing::Global, Remeshing::Subdivide];
    let solvers = [Solver::Preview { liveliness: 0.3 }, Solver::Qp, Solver::Soft { liveliness: 0.3 }];
    let modes = remeshers.map(|each| (each, Solver::Accurate)).into_iter();
    for (remeshing, solver) in modes.chain(solvers.map(|each| (Remeshing::Adaptive, each))) {
        let cloth = &mut stage.scene.cloths[0];
        (cloth.remeshing, cloth.max_edge, cloth.direction.output) = (remeshing, 0.04, Output::Input);
        stage.scene.solver = solver;
        let bake = stage.bake(6).expect("a bake");
        let [low, high] = bake.last().extent();
        assert_eq!(bake.faults(0), [""; 0], "{remeshing:?} {solver:?}");
        assert!(bake.keeps_material() && high.z < 0.02 && low.z < -0.15, "{remeshing:?} {solver:?}");
    }
}

/// Remeshing has removed the vertex in the middle of the flat top.
#[test]
fn a_pin_that_is_painted_later_takes_hold_of_a_drape() {
    let mut stage = Stage::default();
    stage.collider(table(), 0.5);
    coarse(&mut stage, level_sheet([0.8, 0.65], [20, 20], 0.02));
    start_after(&mut stage, 24);
    let middle = Vec3::from(stage.pose(0).cloths[0][10 * 21 + 9]);
    stage.pin(move |point| *point == middle, |point, _| point);
    let path = sound(&stage, 18).track(middle);
    assert!(path[0].z < 1e-3 && (path[18] - middle).norm() < 1e-4, "{path:?}");
}

#[test]
fn a_drape_of_another_mesh_is_dropped_with_a_warning() {
    let edits: [fn(&mut Cloth); 3] =
        [|cloth| cloth.cuts.push([0, 3]), |cloth| cloth.triangles.truncate(1), |cloth| cloth.stitches.push([0, 1])];
    for edit in edits {
        let mut stage = laid(table());
        start_after(&mut stage, 6);
        edit(&mut stage.scene.cloths[0]);
        let bake = stage.bake(0).expect("a bake");
        assert_eq!(bake.warnings, [Warning::OutdatedStart { cloth: "Cloth 1".into() }]);
        assert_near(bake.last().extent()[0].z, 0.02, 1e-9);
    }
}

/// A tablecloth that is draped by hand. Each of its frames is checked for crossings.
struct Table {
    stage: Stage,
    draping: Draping,
}

impl Table {
    fn laid() -> Self {
        let mut stage = laid(table());
        stage.scene.cloths[0].min_edge = 0.0;
        let mut table = Self { draping: Draping::new(stage.scene.clone(), stage.pose(0)).expect("a start"), stage };
        table.wait(36);
        table
    }

    fn wait(&mut self, frames: usize) {
        for _ in 0..frames {
            self.draping.advance(&AtomicBool::new(false)).expect("a frame");
            assert_eq!(crossings(&[surface(&self.frame())], &[table()]).len(), 0);
        }
    }

    fn frame(&self) -> ClothFrame {
        self.draping.simulation().frames().remove(0)
    }

    /// Where the first vertex of the input is.
    fn corner(&self) -> Vec3 {
        let (frame, input) = (self.frame(), &self.stage.scene.cloths[0].triangles);
        let is_corner = |source: &eol_cloth::Source| {
            (0..3).any(|corner| input[source.triangle as usize][corner] == 0 && source.weights[corner] > 1.0 - 1e-6)
        };
        let corner = frame.sources.as_flattened().iter().position(is_corner).expect("a corner is never removed");
        frame.positions[frame.triangles.as_flattened()[corner] as usize].into()
    }

    fn drag_corner(&mut self, to: Vec3, frames: usize) {
        self.draping.grab(self.corner().into());
        self.draping.drag(to.into());
        self.wait(frames);
    }
}

#[test]
fn a_dragged_corner_follows_the_hand_and_stays_where_it_is_pinned() {
    let (mut table, goal) = (Table::laid(), vector![-0.3, -0.25, 0.1]);
    table.drag_corner(goal, 12);
    assert!((table.corner() - goal).norm() < 2e-3, "misses by {} m", (table.corner() - goal).norm());
    table.draping.release(true);
    table.wait(12);
    assert!((table.corner() - goal).norm() < 2e-3);

    table.draping.let_go();
    keep(&mut table.stage, table.draping.simulation());
    let kept = table.stage.scene.cloths[0].direction.start.clone().expect("a start");
    assert_eq!(Vec::from_iter(kept.drape.grips().map(|grip| (Vec3::from(grip.1) - goal).norm() < 2e-3)), [true]);

    table.draping.unpin(0);
    table.wait(18);
    assert!(table.corner().z < -0.1);
}

#[test]
fn a_hand_cannot_pull_cloth_through_a_collider() {
    let mut table = Table::laid();
    table.draping.grab([0.0; 3]);
    table.draping.drag([0.0, 0.0, -2.0]);
    table.wait(24);
    assert!(table.frame().trouble.iter().all(|&trouble| trouble == 0.0));
}

#[test]
fn cloth_is_coarse_while_it_is_dragged_and_refines_when_it_is_let_go() {
    let mut table = Table::laid();
    table.drag_corner(vector![0.3, 0.3, 0.3], 6);
    for turn in 0..18 {
        table.draping.drag([0.1 * f64::from(turn).cos(), 0.1 * f64::from(turn).sin(), 0.7]);
        table.wait(2);
    }
    let dragged = table.frame().positions.len();
    table.draping.release(true);
    table.wait(36);
    assert!(table.frame().positions.len() > 2 * dragged, "{dragged} and then {}", table.frame().positions.len());
}

#[test]
fn each_step_back_undoes_one_drag() {
    let (mut table, mut earlier) = (Table::laid(), Vec::new());
    for height in [0.1, 0.3] {
        earlier.push((table.frame(), table.draping.pins().count()));
        table.drag_corner(vector![-0.3, -0.25, height], 6);
        table.draping.release(true);
    }
    while let Some(before) = earlier.pop() {
        assert!(table.draping.step_back() && (table.frame(), table.draping.pins().count()) == before);
    }
    assert!(!table.draping.step_back());
    table.wait(2);
}
