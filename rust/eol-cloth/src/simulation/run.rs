//! One island's way through a frame. Islands share nothing that changes, so they run side by side.

use std::collections::BTreeSet;

use super::interval::Interval;
use super::report::Report;
use super::step::Workspace;
use super::{inspection, keyed, layering, sleep};
use crate::collider::Colliders;
use crate::contact::gaps::NARROW;
use crate::contact::sight;
use crate::contact::world::World;
use crate::error::Error;
use crate::fallbacks::Marks;
use crate::geometry::bounds::Bounds;
use crate::island::{Island, Rest};
use crate::mesh::VertexId;
use crate::remesh::editor::Editor;
use crate::remesh::strategy;
use crate::remesh::zip::Zip;
use crate::sheet::Sheet;
use crate::stats::{Phase, Stats};

/// An island moves the colliders that come within this fraction of a cloth's size of where that is foreseen to go. The
/// others stand still for it, so a crowd costs each figure no more than one would.
const UNFORESEEN: f64 = 0.1;
/// Cloth stays coarse for this many rings of faces around a tangle, which passes about as many within a frame.
const TANGLE_RINGS: usize = 2;

pub struct Run<'a> {
    pub interval: &'a Interval<'a>,
    pub island: &'a mut Island,
    pub colliders: Colliders,
    /// Those of them that it moves.
    pub moved: &'a [usize],
    pub report: Report,
    pub stats: Stats,
    /// For each cloth, all the room that it has taken up.
    pub swept: Vec<Bounds>,
}

/// What a frame of one island leaves besides the island.
pub struct Outcome {
    pub report: Report,
    pub stats: Stats,
    pub swept: Vec<Bounds>,
    /// It came near a collider that it had not moved, so the frame must be simulated again.
    pub is_void: bool,
}

/// `colliders` stand at the frame's start and at its end. `swept` has the room that each cloth is foreseen to take up.
pub fn frame(
    interval: &Interval,
    island: &mut Island,
    [before, after]: [&Colliders; 2],
    swept: &[Bounds],
    report: Report,
) -> Result<Outcome, Error> {
    let reach = |sheet: &Sheet| NARROW * sheet.widest_gap() + 2.0 * before.widest_margin;
    let moved = &interval.moving_near(&island.cloths, swept, |sheet| reach(sheet) + UNFORESEEN * sheet.size);
    let (colliders, stats, swept) = (before.clone(), Stats::default(), swept.to_vec());
    let mut run = Run { interval, island, colliders, moved, report, stats, swept };
    run.advance()?;
    run.colliders = after.clone();
    run.inspect();
    let is_void = interval.moving_near(&run.island.cloths, &run.swept, reach).iter().any(|each| !moved.contains(each));
    Ok(Outcome { report: run.report, stats: run.stats, swept: run.swept, is_void })
}

impl Run<'_> {
    fn advance(&mut self) -> Result<(), Error> {
        self.island.mesh.vertices.iter_mut().for_each(|vertex| vertex.marks = Marks::default());
        keyed::begin_frame(self.interval, &mut self.island.mesh);
        let is_disturbed = sleep::is_disturbed(self.interval, self.island, &self.swept);
        if is_disturbed {
            self.island.rest = Rest::default();
        } else if sleep::is_asleep(self.island) {
            return Ok(());
        }
        let speed = sleep::speed(self.interval, self.island);
        let steps = sleep::steps(self.interval, self.island, speed);
        self.remesh(steps);
        self.shelter();
        let mut workspace = Workspace::default();
        for step in 0..steps {
            self.step([step, step + 1].map(|end| end as f64 / steps as f64), 0, &mut workspace)?;
        }
        if !is_disturbed {
            sleep::settle(self.interval, self.island, speed);
        }
        Ok(())
    }

    /// Before the steps, so that they smooth what it has changed before a frame shows that.
    fn remesh(&mut self, steps: usize) {
        let seconds = self.interval.seconds([0.0, 1.0]);
        let (setup, Island { mesh, cloths, seams, contacts, .. }) = (self.interval.setup, &mut *self.island);
        self.colliders.stand_free(mesh);
        let mut editor = Editor::new(mesh, &setup.reference, &setup.sheets, &self.colliders, seconds / steps as f64);
        editor.airs = self.interval.airs;
        self.stats
            .time(Phase::Remeshing, || strategy::remesh(&mut editor, cloths, &setup.strategies, contacts, seconds));
        for &cloth in cloths.iter() {
            let (order, open) =
                (&setup.scene.cloths[cloth].direction.zip[..], self.interval.poses[1].controls(cloth).zip);
            if !order.is_empty() && open > 0.0 {
                Zip { cloth, order, open }.draw(&mut editor, seams);
            }
        }
        keyed::repin(setup, self.interval.poses[1], mesh);
    }

    fn shelter(&mut self) {
        let (interval, mesh) = (self.interval, &mut self.island.mesh);
        let world = World { mesh, sheets: &interval.setup.sheets, colliders: &self.colliders };
        let shelters =
            interval.windbreaks.map(|all| all.shelters(&world, &interval.fields([0.0, 1.0]), interval.poses[1]));
        for (index, vertex) in mesh.vertices.iter_mut().enumerate() {
            vertex.shelter = shelters.as_ref().map_or(0.0, |shelters| shelters[index] as f32);
        }
    }

    fn inspect(&mut self) {
        let (setup, time) = (self.interval.setup, self.interval.time(1.0));
        self.colliders.stand_free(&self.island.mesh);
        layering::search(setup, &self.colliders, &mut self.island.mesh, time);
        let found = self.find_intersections();
        layering::check(setup, &mut self.island.mesh, &found, time, &mut self.report);
        inspection::seams(self.interval, self.island, &mut self.report);
        inspection::strains(self.interval, self.island, &mut self.report);
        let mesh = &mut self.island.mesh;
        let enclosed = sight::enclosed(World { mesh, sheets: &setup.sheets, colliders: &self.colliders }, &setup.sides);
        mesh.vertices.iter_mut().for_each(|vertex| vertex.stays_coarse = false);
        let widened = |inner: Vec<VertexId>, _| {
            Vec::from_iter(BTreeSet::from_iter(inner.into_iter().flat_map(|vertex| mesh.neighbours(vertex))))
        };
        let beside_tangles = (0..TANGLE_RINGS).fold(found.tangled.clone(), widened);
        enclosed.iter().chain(&beside_tangles).for_each(|&vertex| mesh.vertices[vertex].stays_coarse = true);
        inspection::trouble(setup, &self.colliders, mesh, &found, &mut self.report);
        self.report.count_marks(mesh);
    }
}
