//! Where a simulation's work went, for benchmarks. Nothing here affects the result.

use std::time::Instant;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Phase {
    Collision,
    Remeshing,
    Transfer,
}

#[derive(Clone, Copy, Debug, Default, serde::Serialize)]
pub struct Stats {
    /// Steps, of each island.
    pub steps: usize,
    /// Newton iterations.
    pub iterations: usize,
    pub most_vertices: usize,
    /// The number of faces, summed over the steps.
    pub face_steps: usize,
    /// The largest fraction of the vertices that rode on a sharp feature.
    pub most_eol_share: f64,
    /// The farthest that a vertex travelled through the material within one step, in metres.
    pub longest_travel: f64,
    /// In all. What the phases below leave over is the solve, unless islands ran side by side.
    pub seconds: f64,
    pub collision_seconds: f64,
    pub remeshing_seconds: f64,
    pub transfer_seconds: f64,
}

impl Stats {
    pub(crate) fn count_step(&mut self, vertices: usize, faces: usize, riders: usize) {
        self.steps += 1;
        self.face_steps += faces;
        self.most_vertices = self.most_vertices.max(vertices);
        self.most_eol_share = self.most_eol_share.max(riders as f64 / vertices as f64);
    }

    /// Takes in an island's work, but not its `seconds`.
    pub(crate) fn add(&mut self, other: &Self) {
        self.steps += other.steps;
        self.iterations += other.iterations;
        self.face_steps += other.face_steps;
        self.most_vertices = self.most_vertices.max(other.most_vertices);
        self.most_eol_share = self.most_eol_share.max(other.most_eol_share);
        self.longest_travel = self.longest_travel.max(other.longest_travel);
        self.collision_seconds += other.collision_seconds;
        self.remeshing_seconds += other.remeshing_seconds;
        self.transfer_seconds += other.transfer_seconds;
    }

    pub(crate) fn time<T>(&mut self, phase: Phase, work: impl FnOnce() -> T) -> T {
        let (started, result) = (Instant::now(), work());
        *match phase {
            Phase::Collision => &mut self.collision_seconds,
            Phase::Remeshing => &mut self.remeshing_seconds,
            Phase::Transfer => &mut self.transfer_seconds,
        } += started.elapsed().as_secs_f64();
        result
    }
}
