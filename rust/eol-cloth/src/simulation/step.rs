//! One step, as in Piddington's algorithm 1, and what is done when it fails.

use std::sync::atomic::AtomicBool;

use super::Simulation;
use crate::contact::constraint::Constraint;
use crate::contact::give::Lags;
use crate::contact::memory::Memory;
use crate::contact::pair::{Pair, REACH, World};
use crate::contact::set::Contacts;
use crate::eol::transfer::{board, release};
use crate::error::{Error, Fault, Warning};
use crate::forces::air::Air;
use crate::geometry::Vec3;
use crate::mesh::topology::Topology;
use crate::mesh::{Freedom, VertexId};
use crate::remesh::creases;
use crate::remesh::editor::Editor;
use crate::scene::Pose;
use crate::solve::Cholesky;
use crate::solve::potential::{Potential, Surroundings};
use crate::solve::stepper::{Outcome, Stepper};
use crate::stats::Phase;

/// A step that fails is retried in halves, this many times over.
const MOST_HALVINGS: usize = 4;
/// One step is retried this many times with more riders released or collider points held back.
const MOST_HOLDS: usize = 4;
/// A step is halved beforehand if a crease would travel more than this many of the finest edges in it,
const MOST_TRAVEL: f64 = 2.0;
/// but no more than this many times over.
const MOST_EARLY_HALVINGS: usize = 3;
/// A few vertices may be left behind by this share of the finest edge, rather than halve the step for all.
const SETBACK: f64 = 0.3;

/// One frame in progress.
pub struct Passage<'a> {
    next: &'a Pose,
    cancel: &'a AtomicBool,
    /// Starts afresh on each frame, so that a resumed bake has the same bits.
    cholesky: Cholesky,
}

impl<'a> Passage<'a> {
    pub fn new(next: &'a Pose, cancel: &'a AtomicBool) -> Self {
        Self { next, cancel, cholesky: Cholesky::default() }
    }
}

/// A step that could not be taken.
struct Failure {
    hits: Vec<Pair>,
    constraints: Vec<Constraint>,
}

impl Simulation {
    /// Simulates the part `shares` of a frame.
    pub(super) fn step(&mut self, passage: &mut Passage, shares: [f64; 2], halvings: usize) -> Result<(), Error> {
        self.make_creases(passage, shares);
        if halvings < MOST_EARLY_HALVINGS && self.travel_rate() * self.seconds(shares) > MOST_TRAVEL {
            return self.halve(passage, shares, halvings);
        }
        self.clear_way(shares);
        let (mut is_last_try, mut culprit) = (halvings == MOST_HALVINGS, VertexId::default());
        for _ in 0..=MOST_HOLDS {
            let setback = if is_last_try { f64::INFINITY } else { SETBACK };
            let Some(failure) = self.integrate(passage, shares, setback)? else { return Ok(()) };
            // A crease is extra freedom in the material, bought with less in the world, which may be what was missing.
            let mut has_released = false;
            for vertex in failure.hits.iter().flat_map(Pair::vertices) {
                has_released |= self.state.mesh.vertices[vertex].ride.is_some();
                release(&mut self.state.mesh, vertex);
                culprit = vertex;
            }
            // A shorter step does not loosen a pinch that is known already.
            let is_pinched = !is_last_try && self.state.give.is_holding();
            is_last_try |= is_pinched;
            if !self.hold_colliders(&failure, is_last_try) && !is_pinched && !has_released {
                break;
            }
        }
        if !is_last_try {
            self.colliders.set_motion(
                [&self.state.pose.colliders, &passage.next.colliders],
                [shares[0]; 2],
                [&self.state.give.lags; 2],
            );
            return self.halve(passage, shares, halvings);
        }
        self.state.mesh.vertex_ids().for_each(|vertex| release(&mut self.state.mesh, vertex));
        self.state.give.stop(&self.colliders);
        self.integrate(passage, shares, f64::INFINITY)?
            .map_or(Ok(()), |_| Err(Fault::Unsolvable.of(&self.name_of(culprit))))
    }

    fn halve(&mut self, passage: &mut Passage, shares: [f64; 2], halvings: usize) -> Result<(), Error> {
        let middle = (shares[0] + shares[1]) / 2.0;
        self.step(passage, [shares[0], middle], halvings + 1)?;
        self.step(passage, [middle, shares[1]], halvings + 1)
    }

    fn seconds(&self, shares: [f64; 2]) -> f64 {
        self.scene.frame_seconds * (shares[1] - shares[0])
    }

    /// How many of the finest edges the fastest crease passes in a second. Its ends run along a slanted hem faster yet.
    fn travel_rate(&self) -> f64 {
        let inner = self
            .state
            .mesh
            .vertices
            .iter()
            .filter(|vertex| vertex.freedom == Freedom::Interior && !vertex.faces.is_empty());
        inner.map(|vertex| vertex.flow.norm() / self.sheets[vertex.cloth].min_edge).fold(0.0, f64::max)
    }

    /// Closes stitches, makes and releases EoL vertices, and transfers their velocities.
    fn make_creases(&mut self, passage: &Passage, shares: [f64; 2]) {
        let (seconds, poses) = (self.seconds(shares), [&self.state.pose.colliders[..], &passage.next.colliders]);
        let velocity_at = |point: u32| self.colliders.travel(poses, point) / self.scene.frame_seconds;
        let mut editor = Editor::new(&mut self.state.mesh, &self.reference, &self.sheets, &self.colliders, seconds);
        let born = self.stats.time(Phase::Remeshing, || {
            self.state.stitches.close(&mut editor);
            creases::make(&mut editor, &self.state.contacts)
        });
        let carried: Vec<_> = born.into_iter().map(|rider| (rider, rider.on_feature(velocity_at))).collect();
        self.stats.time(Phase::Transfer, || board(editor.mesh, &carried));
    }

    fn clear_way(&mut self, shares: [f64; 2]) {
        let seconds = self.seconds(shares);
        let mut editor = Editor::new(&mut self.state.mesh, &self.reference, &self.sheets, &self.colliders, seconds);
        self.stats.time(Phase::Remeshing, || {
            creases::clear_way(&mut editor);
            editor.mesh.compact();
        });
    }

    /// Sets the colliders' motion over the step, and returns how far they will lag behind their pose after it.
    fn move_colliders(&mut self, passage: &Passage, shares: [f64; 2]) -> Lags {
        let poses = [&self.state.pose.colliders[..], &passage.next.colliders];
        let lags = self
            .state
            .give
            .lags_after(self.seconds(shares), |point| self.colliders.travel(poses, point) * (shares[1] - shares[0]));
        self.colliders.set_motion(poses, shares, [&self.state.give.lags, &lags]);
        lags
    }

    /// Takes the step, or changes nothing.
    fn integrate(&mut self, passage: &mut Passage, shares: [f64; 2], setback: f64) -> Result<Option<Failure>, Error> {
        let lags = self.move_colliders(passage, shares);
        let (mesh, around) = (&self.state.mesh, self.surroundings(passage, shares));
        let (world, topology) = (World { mesh, sheets: &self.sheets, colliders: &self.colliders }, Topology::new(mesh));
        let potential = Potential::new(world, &topology, &around);
        let seats = potential.riders.iter().map(|rider| rider.seat(&world)).collect();
        let mut contacts = Contacts::new(&world, seats, &self.state.contacts);
        self.stats.count_step(mesh, potential.riders.len());
        let (stats, cancel) = (&mut self.stats, passage.cancel);
        let mut stepper = Stepper { potential: &potential, contacts: &mut contacts, stats, cancel, setback };
        let (motion, stresses) = match stepper.solve(self.scene.solver, &mut passage.cholesky)? {
            Outcome::Solved(motion, stresses) => (motion, stresses),
            Outcome::Stuck(hits) => return Ok(Some(Failure { hits, constraints: contacts.constraints })),
        };

        let overpulled =
            potential.ties.iter().find(|tie| tie.is_overpulled(&motion.positions, world.sheet(tie.vertex)));
        let overpulled = overpulled.map(|tie| Warning::Overpulled { cloth: self.name_of(tie.vertex) });
        self.stats.longest_travel =
            motion.travels.iter().map(|travel| travel.1.norm()).fold(self.stats.longest_travel, f64::max);
        self.state.give.settle(lags, &contacts.constraints, |each| -world.clearance(each, &motion.positions));
        self.state.contacts = Memory::new(&contacts.constraints, mesh);
        self.state.mesh.faces.iter_mut().zip(stresses).for_each(|(face, stress)| face.limit_stress = stress);
        motion.commit(&mut self.state.mesh, &self.reference, around.seconds);
        overpulled.into_iter().for_each(|warning| self.warn(warning));
        Ok(None)
    }

    fn surroundings(&self, passage: &Passage, shares: [f64; 2]) -> Surroundings {
        let (mesh, poses) = (&self.state.mesh, [&self.state.pose, passage.next]);
        let target = |vertex: VertexId| {
            let [from, to] =
                poses.map(|pose| self.reference.posed(mesh.spot(vertex), &pose.cloths[mesh.vertices[vertex].cloth]));
            (vertex, from.lerp(&to, shares[1]))
        };
        Surroundings {
            seconds: self.seconds(shares),
            gravity: Vec3::from(poses[0].gravity).lerp(&poses[1].gravity.into(), shares[1]),
            air: Air::new(&poses[1].winds, (f64::from(self.state.frames_done) + shares[0]) * self.scene.frame_seconds),
            targets: mesh.vertex_ids().filter(|&vertex| mesh.vertices[vertex].pin > 0.0).map(target).collect(),
            stitches: self.state.stitches.ends(mesh),
        }
    }

    /// Stops the collider points that crush cloth which they already touch, or on the last try all that hit it.
    /// Returns whether there were any.
    fn hold_colliders(&mut self, failure: &Failure, is_last_try: bool) -> bool {
        let mut held = false;
        for constraint in &failure.constraints {
            let (Some(point), Some(vertex)) = (constraint.pair.collider_point(), constraint.pair.vertices().next())
            else {
                continue;
            };
            let distance = self.world().start_distance(&constraint.pair);
            let crushes = constraint.is_crushed(&self.colliders) && (is_last_try || distance < REACH * constraint.gap);
            if (crushes || is_last_try && failure.hits.contains(&constraint.pair))
                && self.state.give.hold(constraint, constraint.gap - distance, &self.colliders)
            {
                let collider = self.scene.colliders[self.colliders.body_of(point)].name.clone();
                self.warn(Warning::Pinched { cloth: self.name_of(vertex), collider });
                held = true;
            }
        }
        held
    }
}
