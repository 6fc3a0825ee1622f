//! One step of an island, as in Piddington's algorithm 1.

use std::mem::take;

use super::report::{find_intersections, mark};
use super::run::Run;
use super::{halving, keyed, layering};
use crate::contact::active_set::Contacts;
use crate::contact::broad_phase::{ColliderPairs, Pairs};
use crate::contact::failsafe::{Repairs, resolve};
use crate::contact::intersection::Intersections;
use crate::contact::pair::Node;
use crate::contact::warm_start::WarmStart;
use crate::contact::world::World;
use crate::eol::rider::{Rider, outrun};
use crate::eol::transfer::board;
use crate::eol::unknowns::Motion;
use crate::error::{Error, Fault, Warning};
use crate::fallbacks::Fallback;
use crate::island::{Island, cover};
use crate::mesh::topology::Topology;
use crate::mesh::{Suspicion, VertexId};
use crate::remesh::editor::Editor;
use crate::remesh::{creases, tearing, yielding};
use crate::rigid::bounce;
use crate::solve::potential::Potential;
use crate::solve::{Cholesky, Stepper, solve};
use crate::stats::Phase;

/// A step is halved no more than this many times over, which bounds a frame's work.
const MOST_HALVINGS: usize = 3;
/// The failsafe takes a fully pinned vertex to be this much heavier, so that it moves only when nothing else can.
const PINNED_MASS: f64 = 1e3;

/// What the steps of a frame hand on to each other. It starts afresh on each, so that a resumed bake has the same bits.
#[derive(Default)]
pub struct Workspace {
    cholesky: Cholesky,
    /// These last until the mesh is edited. The second topology is the fabric's, if the island has rigid bodies.
    topology: Option<(Topology, Option<Topology>)>,
    pairs: Pairs,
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
    pub(super) fn step(
        &mut self,
        fractions @ [start, end]: [f64; 2],
        halvings: usize,
        workspace: &mut Workspace,
    ) -> Result<(), Error> {
        self.colliders.stand_free(&self.island.mesh);
        self.sew_and_crease(fractions);
        if halvings < MOST_HALVINGS && halving::is_too_long(self.interval, self.island, fractions) {
            self.step([start, start.midpoint(end)], halvings + 1, workspace)?;
            return self.step([start.midpoint(end), end], halvings + 1, workspace);
        }
        self.clear_way(fractions);
        keyed::begin_step(self.interval, &mut self.island.mesh, fractions);
        let intersections = self.find_intersections();
        self.colliders.set_motion(self.moved, self.interval.points, fractions);
        let solved = self.solve_with_free(fractions, &intersections, workspace)?;
        self.commit(solved, self.interval.seconds(fractions));
        self.colliders.stand_free(&self.island.mesh);
        self.yield_and_tear(fractions);
        Ok(())
    }

    fn yield_and_tear(&mut self, fractions: [f64; 2]) {
        let (setup, seconds) = (self.interval.setup, self.interval.seconds(fractions));
        let mut editor = Editor::new(&mut self.island.mesh, &setup.reference, &setup.sheets, &self.colliders, seconds);
        self.stats.time(Phase::Remeshing, || {
            yielding::set_folds(editor.mesh, &setup.sheets);
            tearing::tear(&mut editor, fractions.map(|fraction| self.interval.time(fraction)));
        });
    }

    /// Closes stitches, makes and releases EoL vertices, and transfers their velocities.
    fn sew_and_crease(&mut self, fractions: [f64; 2]) {
        let (setup, Island { mesh, contacts, seams, .. }) = (self.interval.setup, &mut *self.island);
        let mut editor =
            Editor::new(mesh, &setup.reference, &setup.sheets, &self.colliders, self.interval.seconds(fractions));
        let born = self.stats.time(Phase::Remeshing, || {
            seams.sew(&mut editor);
            if fractions[0] == 0.0 && !seams.stitches.is_empty() {
                seams.untie(&mut editor, |cloth| setup.schedules[cloth].is_closing(self.interval.time(0.0)));
            }
            creases::make(&mut editor, contacts)
        });
        let velocity = |node: Node| match node {
            Node::Cloth(vertex) => mesh.vertices[vertex].velocity,
            Node::Collider(point) => self.interval.velocity(point),
        };
        let foot = |rider: &Rider| rider.at_foot(rider.track.nodes(&self.colliders).map(velocity));
        let carried: Vec<_> = born.into_iter().map(|rider| (rider, foot(&rider))).collect();
        if !self.stats.time(Phase::Transfer, || board(mesh, &carried)) {
            self.report.fallbacks.add(Fallback::Transfer, carried.len());
        }
    }

    fn clear_way(&mut self, fractions: [f64; 2]) {
        let (setup, seconds) = (self.interval.setup, self.interval.seconds(fractions));
        let mut editor = Editor::new(&mut self.island.mesh, &setup.reference, &setup.sheets, &self.colliders, seconds);
        self.stats.time(Phase::Remeshing, || {
            creases::clear_way(&mut editor);
            editor.mesh.compact();
        });
        self.colliders.stand_free(&self.island.mesh);
    }

    pub(super) fn find_intersections(&mut self) -> Intersections {
        let (setup, mesh) = (self.interval.setup, &mut self.island.mesh);
        self.stats.time(Phase::Collision, || find_intersections(setup, &self.colliders, mesh))
    }

    /// A rider's feature moves on a path that is known before the solve. For a free collider that is a guess: first that
    /// it keeps its speed, then where the solve took it. If that is wrong too, its creases are given up for this step.
    fn solve_with_free(
        &mut self,
        fractions: [f64; 2],
        intersections: &Intersections,
        workspace: &mut Workspace,
    ) -> Result<Solved, Error> {
        let (mesh, seconds) = (&self.island.mesh, self.interval.seconds(fractions));
        self.colliders
            .move_free(mesh, |vertex| mesh.vertices[vertex].position + mesh.vertices[vertex].velocity * seconds);
        for is_last_guess in [false, true] {
            let solved = self.solve(fractions, intersections, workspace)?;
            let world =
                World { mesh: &self.island.mesh, sheets: &self.interval.setup.sheets, colliders: &self.colliders };
            let outrun = outrun(&world, &solved.motion.positions);
            if outrun.is_empty() {
                return Ok(solved);
            }
            self.colliders.move_free(&self.island.mesh, |vertex| solved.motion.positions[vertex]);
            if is_last_guess {
                outrun.into_iter().for_each(|vertex| self.island.mesh.release(vertex));
            }
        }
        self.solve(fractions, intersections, workspace)
    }

    /// Minimises the potential, and then parts whatever still collides.
    fn solve(
        &mut self,
        fractions: [f64; 2],
        intersections: &Intersections,
        workspace: &mut Workspace,
    ) -> Result<Solved, Error> {
        let (setup, mesh, mut around) = (
            self.interval.setup,
            &self.island.mesh,
            self.interval.surroundings(self.island, &intersections.tangled, fractions),
        );
        let (world, Workspace { cholesky, topology, pairs }) =
            (World { mesh, sheets: &setup.sheets, colliders: &self.colliders }, workspace);
        if topology.take_if(|known| !known.0.fits(mesh)).is_some() {
            *pairs = Pairs::default();
        }
        if !self.moved.is_empty() {
            pairs.colliders = ColliderPairs::default();
        }
        let (topology, fabric) = &*topology.get_or_insert_with(|| {
            let has_bodies = self.island.cloths.iter().any(|&cloth| setup.sheets[cloth].is_rigid());
            (
                Topology::new(mesh),
                has_bodies.then(|| Topology::of(mesh, |face| !setup.sheets[mesh.cloth(face)].is_rigid())),
            )
        });
        layering::make_room(setup, &world, &mut around.targets);
        let potential = Potential::new(world, fabric.as_ref().unwrap_or(topology), &around);
        for &cloth in &potential.overfilled {
            self.report.warn(Warning::Overfilled { cloth: setup.sheets[cloth].name.clone() });
        }
        let seats = potential.riders.iter().map(|rider| rider.seat(&world));
        let guides = self.interval.guides(&world, &around.stitches, fractions);
        let standing = seats.chain(intersections.constraints(&world, around.seconds)).chain(guides).collect();
        let contacts = Contacts::new(world, topology, intersections, standing, &self.island.contacts, take(pairs));
        self.stats.count_step(mesh.vertices.len(), mesh.faces.len(), potential.riders.len());
        let (fallbacks, cancel) = (&mut self.report.fallbacks, self.interval.cancel);
        let mut stepper = Stepper { potential: &potential, contacts, stats: &mut self.stats, fallbacks, cancel };
        let found = solve(setup.scene.solver, &mut stepper, cholesky)?;
        let (has_coasted, mut motion) =
            (found.is_none(), found.unwrap_or_else(|| Motion::coasting(mesh, around.seconds)));
        bounce(&world, &stepper.contacts.constraints, &potential.falling_bodies(), &mut motion.bodies, around.seconds);
        motion.drive_bodies();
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
            potential.inertia_behind(vertex) * if mesh.vertices[vertex].hold >= 1.0 { PINNED_MASS } else { 1.0 }
        };
        let (mobilities, unrepaired): (Vec<f64>, _) =
            (mesh.vertex_ids().map(|vertex| weight(vertex).recip()).collect(), motion.positions.clone());
        let repairs =
            stepper.stats.time(Phase::Collision, || resolve(&mut stepper.contacts, &mobilities, &mut motion.positions));
        *pairs = stepper.contacts.take_pairs();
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
        let (setup, mesh) = (self.interval.setup, &mut self.island.mesh);
        self.island.contacts = contacts;
        self.stats.longest_travel =
            motion.travels.iter().map(|travel| travel.1.norm()).fold(self.stats.longest_travel, f64::max);
        motion.commit(mesh, &setup.reference, seconds);
        cover(&mut self.swept, mesh, &setup.sheets, |_| 0.0);
        // Squeezed cloth may be pressed so close that contact loses its side.
        repairs
            .crossed
            .iter()
            .chain(&repairs.squeezed)
            .for_each(|&vertex| mesh.vertices[vertex].suspicion = Suspicion::Crossing);
        // A rider that had to be moved lacked the freedom in the world that it gave up for its freedom in the material.
        repairs.moved.iter().for_each(|&vertex| mesh.release(vertex));
        mark(mesh, mesh.vertex_ids().filter(|_| has_coasted), Fallback::Coasted);
        mark(mesh, overpulled, Fallback::Overpulled);
        mark(mesh, repairs.moved, Fallback::Projected);
        mark(mesh, repairs.in_zones, Fallback::LeftBehind);
        mark(mesh, repairs.crossed, Fallback::Crushed);
        mark(mesh, repairs.squeezed, Fallback::Squeezed);
    }
}
