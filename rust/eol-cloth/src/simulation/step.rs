//! One island's way through a frame, in steps as in Piddington's algorithm 1.

use super::passage::Passage;
use super::report::{Report, find_intersections, mark};
use super::{directing, haste, inspection, layering, sleep};
use crate::collider::Colliders;
use crate::contact::active_set::Contacts;
use crate::contact::failsafe::{Repairs, resolve};
use crate::contact::intersection::Intersections;
use crate::contact::sight;
use crate::contact::warm_start::WarmStart;
use crate::contact::world::World;
use crate::eol::rider::outrun;
use crate::eol::transfer::{board, release};
use crate::eol::unknowns::Motion;
use crate::error::{Error, Fault, Warning};
use crate::fallbacks::{Fallback, Marks};
use crate::geometry::bounds::Bounds;
use crate::island::{Island, Rest, cover};
use crate::mesh::VertexId;
use crate::mesh::topology::Topology;
use crate::remesh::editor::Editor;
use crate::remesh::{creases, strategy, tearing, yielding};
use crate::solve::potential::Potential;
use crate::solve::{Cholesky, Stepper, solve};
use crate::stats::{Phase, Stats};

/// A step is halved no more than this many times over, which bounds a frame's work.
const MOST_HALVINGS: usize = 3;
/// The failsafe takes a fully pinned vertex to be this much heavier, so that it moves only when nothing else can.
const PINNED_MASS: f64 = 1e3;

pub struct Run<'a> {
    pub passage: &'a Passage<'a>,
    pub island: &'a mut Island,
    pub colliders: &'a mut Colliders,
    pub report: &'a mut Report,
    pub stats: &'a mut Stats,
    /// For each cloth, all the room that it has taken up.
    pub swept: &'a mut [Bounds],
}

/// A step that has been solved, and is yet to be taken.
struct Solved {
    motion: Motion,
    has_coasted: bool,
    repairs: Repairs,
    overpulled: Vec<VertexId>,
    contacts: WarmStart,
}

impl Run<'_> {
    pub fn frame(&mut self) -> Result<(), Error> {
        self.island.mesh.vertices.iter_mut().for_each(|vertex| vertex.marks = Marks::default());
        directing::begin_frame(self.passage, &mut self.island.mesh);
        if sleep::is_disturbed(self.passage, self.island, self.colliders, self.swept) {
            self.island.rest = Rest::default();
            return self.simulate();
        }
        if sleep::is_asleep(self.island) {
            self.inspect_drape();
            self.inspect_crossings();
        } else {
            self.simulate()?;
            sleep::settle(self.passage, self.island);
        }
        Ok(())
    }

    /// Before remeshing, which evens out strains and must know what is unsorted.
    fn inspect_drape(&mut self) {
        self.colliders.stand_at(self.passage.points[1]);
        let (setup, time) = (self.passage.setup, self.passage.time(1.0));
        layering::search(setup, self.colliders, &mut self.island.mesh, time);
        let found = self.find_intersections();
        layering::check(setup, &mut self.island.mesh, &found, time, self.report);
        inspection::seams(self.passage, self.island, self.report);
        inspection::strains(self.passage, self.island, self.report);
    }

    /// On the mesh that the frame shows. Edits may have given a crossing to faces with other corners.
    fn inspect_crossings(&mut self) {
        let found = self.find_intersections();
        inspection::trouble(self.passage.setup, self.colliders, &mut self.island.mesh, &found, self.report);
        self.report.count_marks(&self.island.mesh);
    }

    fn simulate(&mut self) -> Result<(), Error> {
        let (setup, steps) = (self.passage.setup, self.passage.setup.steps_per_frame(self.passage.poses[1]));
        self.colliders.stand_at(self.passage.points[0]);
        // The factor starts afresh on each frame, so that a resumed bake has the same bits.
        let mut cholesky = Cholesky::default();
        for step in 0..steps {
            self.step([step, step + 1].map(|end| end as f64 / steps as f64), 0, &mut cholesky)?;
        }
        self.inspect_drape();
        let seconds = self.passage.seconds([0.0, 1.0]) / steps as f64;
        let mut editor = Editor::new(&mut self.island.mesh, &setup.reference, &setup.sheets, self.colliders, seconds);
        self.stats.time(Phase::Remeshing, || {
            let world = World { mesh: editor.mesh, sheets: &setup.sheets, colliders: editor.colliders };
            editor.enclosed = sight::enclosed(world, &setup.sides);
            strategy::remesh(&mut editor, &self.island.cloths, &setup.strategies);
        });
        directing::repin(setup, self.passage.poses[1], &mut self.island.mesh);
        self.inspect_crossings();
        Ok(())
    }

    fn step(
        &mut self,
        fractions @ [start, end]: [f64; 2],
        halvings: usize,
        cholesky: &mut Cholesky,
    ) -> Result<(), Error> {
        self.colliders.stand_free(&self.island.mesh);
        self.sew_and_crease(fractions);
        if halvings < MOST_HALVINGS && haste::is_too_long(self.passage, self.island, fractions) {
            self.step([start, start.midpoint(end)], halvings + 1, cholesky)?;
            return self.step([start.midpoint(end), end], halvings + 1, cholesky);
        }
        self.clear_way(fractions);
        directing::begin_step(self.passage, &mut self.island.mesh, fractions);
        let intersections = self.find_intersections();
        self.colliders.set_motion(self.passage.points, fractions);
        let solved = self.solve_with_free(fractions, &intersections, cholesky)?;
        self.commit(solved, self.passage.seconds(fractions));
        self.colliders.stand_free(&self.island.mesh);
        self.yield_and_tear(fractions);
        Ok(())
    }

    fn yield_and_tear(&mut self, fractions: [f64; 2]) {
        let (setup, seconds) = (self.passage.setup, self.passage.seconds(fractions));
        let mut editor = Editor::new(&mut self.island.mesh, &setup.reference, &setup.sheets, self.colliders, seconds);
        self.stats.time(Phase::Remeshing, || {
            yielding::set_folds(editor.mesh, &setup.sheets);
            tearing::tear(&mut editor);
        });
    }

    /// Closes stitches, makes and releases EoL vertices, and transfers their velocities.
    fn sew_and_crease(&mut self, fractions: [f64; 2]) {
        let (setup, Island { mesh, contacts, seams, .. }) = (self.passage.setup, &mut *self.island);
        let mut editor =
            Editor::new(mesh, &setup.reference, &setup.sheets, self.colliders, self.passage.seconds(fractions));
        let born = self.stats.time(Phase::Remeshing, || {
            seams.sew(&mut editor);
            if fractions[0] == 0.0 && !seams.stitches.is_empty() {
                seams.untie(&mut editor, |cloth| setup.schedules[cloth].is_closing(self.passage.time(0.0)));
            }
            creases::make(&mut editor, contacts)
        });
        let velocity = |point: u32| {
            self.colliders
                .free_vertex(point)
                .map_or_else(|| self.passage.velocity(point), |own| mesh.vertices[own].velocity)
        };
        let carried: Vec<_> = born.into_iter().map(|rider| (rider, rider.on_feature(velocity))).collect();
        if !self.stats.time(Phase::Transfer, || board(mesh, &carried)) {
            self.report.fallbacks.add(Fallback::Transfer, carried.len());
        }
    }

    fn clear_way(&mut self, fractions: [f64; 2]) {
        let (setup, seconds) = (self.passage.setup, self.passage.seconds(fractions));
        let mut editor = Editor::new(&mut self.island.mesh, &setup.reference, &setup.sheets, self.colliders, seconds);
        self.stats.time(Phase::Remeshing, || {
            creases::clear_way(&mut editor);
            editor.mesh.compact();
        });
        self.colliders.stand_free(&self.island.mesh);
    }

    fn find_intersections(&mut self) -> Intersections {
        let (setup, mesh) = (self.passage.setup, &mut self.island.mesh);
        self.stats.time(Phase::Collision, || find_intersections(setup, self.colliders, mesh))
    }

    /// A rider's feature moves on a path that is known before the solve. For a free collider that is a guess: first that
    /// it keeps its speed, then where the solve took it. If that is wrong too, its creases are given up for this step.
    fn solve_with_free(
        &mut self,
        fractions: [f64; 2],
        intersections: &Intersections,
        cholesky: &mut Cholesky,
    ) -> Result<Solved, Error> {
        let (mesh, seconds) = (&self.island.mesh, self.passage.seconds(fractions));
        self.colliders
            .move_free(mesh, |vertex| mesh.vertices[vertex].position + mesh.vertices[vertex].velocity * seconds);
        for is_last_guess in [false, true] {
            let solved = self.solve(fractions, intersections, cholesky)?;
            let world =
                World { mesh: &self.island.mesh, sheets: &self.passage.setup.sheets, colliders: self.colliders };
            let outrun = outrun(&world, &solved.motion.positions);
            if outrun.is_empty() {
                return Ok(solved);
            }
            self.colliders.move_free(&self.island.mesh, |vertex| solved.motion.positions[vertex]);
            if is_last_guess {
                outrun.into_iter().for_each(|vertex| release(&mut self.island.mesh, vertex));
            }
        }
        self.solve(fractions, intersections, cholesky)
    }

    /// Minimises the potential, and then parts whatever still collides.
    fn solve(
        &mut self,
        fractions: [f64; 2],
        intersections: &Intersections,
        cholesky: &mut Cholesky,
    ) -> Result<Solved, Error> {
        let (setup, mesh, mut around) = (
            self.passage.setup,
            &self.island.mesh,
            self.passage.surroundings(self.island, &intersections.tangled, fractions),
        );
        let (world, topology) = (World { mesh, sheets: &setup.sheets, colliders: self.colliders }, Topology::new(mesh));
        layering::make_room(setup, &world, &mut around.targets);
        let potential = Potential::new(world, &topology, &around);
        for &cloth in &potential.pressure.overfilled {
            self.report.warn(Warning::Overfilled { cloth: setup.sheets[cloth].name.clone() });
        }
        let seats = potential.riders.iter().map(|rider| rider.seat(&world));
        let guides = self.passage.guides(&world, &around.stitches, fractions);
        let standing = seats.chain(intersections.constraints(&world, around.seconds)).chain(guides).collect();
        let contacts = Contacts::new(world, &topology, intersections, standing, &self.island.contacts);
        self.stats.count_step(mesh.vertices.len(), mesh.faces.len(), potential.riders.len());
        let (fallbacks, cancel) = (&mut self.report.fallbacks, self.passage.cancel);
        let mut stepper = Stepper { potential: &potential, contacts, stats: self.stats, fallbacks, cancel };
        let found = solve(setup.scene.solver, &mut stepper, cholesky)?;
        let (has_coasted, mut motion) =
            (found.is_none(), found.unwrap_or_else(|| Motion::coasting(mesh, around.seconds)));
        if let Some(vertex) = motion.runaway() {
            return Err(Fault::Unsolvable.of(&world.sheet(vertex).name));
        }

        for tie in potential.pins().iter().filter(|tie| mesh.vertices[tie.vertex].hold >= 1.0) {
            // What a full pin yields before it gives way is far too little to strain the cloth.
            if !tie.pin.gives_way(&motion.positions[tie.vertex]) {
                motion.place(tie.vertex, tie.pin.target, around.seconds);
            }
        }
        let weight = |vertex: VertexId| {
            potential.inertia[vertex] * if mesh.vertices[vertex].hold >= 1.0 { PINNED_MASS } else { 1.0 }
        };
        let (mobilities, unrepaired): (Vec<f64>, _) =
            (mesh.vertex_ids().map(|vertex| weight(vertex).recip()).collect(), motion.positions.clone());
        let repairs =
            stepper.stats.time(Phase::Collision, || resolve(&mut stepper.contacts, &mobilities, &mut motion.positions));
        for &vertex in &repairs.moved {
            motion.velocities[vertex] += (motion.positions[vertex] - unrepaired[vertex]) / around.seconds;
        }
        let overpulled =
            potential.pins().iter().filter(|pin| pin.is_overpulled(&motion.positions, world.sheet(pin.vertex)));
        let (overpulled, contacts) =
            (overpulled.map(|pin| pin.vertex).collect(), WarmStart::new(&stepper.contacts.constraints, mesh));
        Ok(Solved { motion, has_coasted, repairs, overpulled, contacts })
    }

    fn commit(&mut self, Solved { motion, has_coasted, repairs, overpulled, contacts }: Solved, seconds: f64) {
        let (setup, mesh) = (self.passage.setup, &mut self.island.mesh);
        self.island.contacts = contacts;
        self.stats.longest_travel =
            motion.travels.iter().map(|travel| travel.1.norm()).fold(self.stats.longest_travel, f64::max);
        motion.commit(mesh, &setup.reference, seconds);
        cover(self.swept, mesh, &setup.sheets, |_| 0.0);
        // Squeezed cloth may be pressed so close that contact loses its side.
        repairs.crossed.iter().chain(&repairs.squeezed).for_each(|&vertex| mesh.vertices[vertex].may_intersect = true);
        // A rider that had to be moved lacked the freedom in the world that it gave up for its freedom in the material.
        repairs.moved.iter().for_each(|&vertex| release(mesh, vertex));
        mark(mesh, mesh.vertex_ids().filter(|_| has_coasted), Fallback::Coasted);
        mark(mesh, overpulled, Fallback::Overpulled);
        mark(mesh, repairs.moved, Fallback::Projected);
        mark(mesh, repairs.in_zones, Fallback::LeftBehind);
        mark(mesh, repairs.crossed, Fallback::Crushed);
        mark(mesh, repairs.squeezed, Fallback::Squeezed);
    }
}
