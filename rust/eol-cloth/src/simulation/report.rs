//! What a frame has to tell the artist, and marks on the vertices that it is about.

use std::collections::BTreeMap;

use super::setup::Setup;
use crate::collider::Colliders;
use crate::contact::intersection::Intersections;
use crate::contact::world::World;
use crate::error::Warning;
use crate::fallbacks::{Fallback, Fallbacks};
use crate::finding::{Finding, Flaw, Shown};
use crate::mesh::{Mesh, Suspicion, VertexId};
use crate::scene::Group;
use crate::sheet::Sheet;

pub struct Report {
    /// Counted from the start, which is 0.
    frame: u32,
    /// Of this frame, as are the findings.
    pub fallbacks: Fallbacks,
    pub findings: Vec<Finding>,
    /// The sewn cloths that are not too tight now. One that seemed so as it was sewn was only stretched by a pose.
    pub fitting: Vec<String>,
    /// Of the whole bake so far.
    pub warnings: Vec<Warning>,
}

pub fn mark(mesh: &mut Mesh, vertices: impl IntoIterator<Item = VertexId>, kind: Fallback) {
    vertices.into_iter().for_each(|vertex| mesh.vertices[vertex].marks.add(kind));
}

/// The intersections that the mesh has now. Their vertices stay suspect, ride on nothing, and are marked as hidden until
/// they are inspected.
pub fn find_intersections(setup: &Setup, colliders: &Colliders, mesh: &mut Mesh) -> Intersections {
    let world = World { mesh, sheets: &setup.sheets, colliders };
    let (found, is_selective) = (Intersections::find(&world, &setup.sides), world.is_selective());
    let is_left_out = |vertex: VertexId, group: Group| is_selective && world.is_left_out(vertex, group);
    let judge = |vertex: VertexId| match [Group::NoObjectCollision, Group::NoSelfCollision]
        .map(|each| is_left_out(vertex, each))
    {
        _ if found.involves(vertex) => (Suspicion::Crossing, false),
        [false, false] => (Suspicion::Clear, true),
        [passes_colliders, _] => (Suspicion::LeftOut, !passes_colliders),
    };
    for (vertex, (suspicion, may_ride)) in mesh.vertex_ids().zip(Vec::from_iter(mesh.vertex_ids().map(judge))) {
        let state = &mut mesh.vertices[vertex];
        (state.suspicion, state.is_unsorted) = (suspicion, found.is_unsorted(vertex));
        state.started_inside &= state.may_cross();
        if !may_ride {
            mesh.release(vertex);
        }
    }
    mark(mesh, mesh.vertex_ids().filter(|&vertex| found.involves(vertex)), Fallback::Hidden);
    found
}

/// A warning for each object that has jumped within the shot. `all` are as a checkpoint has them.
pub fn jumps(all: &[(String, u32)], Shown { lead_in, first }: Shown) -> impl Iterator<Item = Warning> {
    let mut of_each = BTreeMap::<&String, Vec<[i32; 2]>>::new();
    for (object, frame) in all.iter().filter(|each| each.1 as i32 > lead_in) {
        of_each.entry(object).or_default().push([first + *frame as i32 - lead_in; 2]);
    }
    of_each.into_iter().map(|(object, frames)| Warning::Jumped { object: object.clone(), frames })
}

impl Report {
    pub fn new(frame: u32, warnings: Vec<Warning>) -> Self {
        Self { frame, fallbacks: Fallbacks::default(), findings: Vec::new(), fitting: Vec::new(), warnings }
    }

    pub fn warn(&mut self, warning: Warning) {
        if !self.warnings.contains(&warning) && !self.warnings.contains(&Warning::Earlier(warning.to_string())) {
            self.warnings.push(warning);
        }
    }

    /// Takes in another island's, of the same frame.
    pub fn add(&mut self, other: Self) {
        self.fallbacks += other.fallbacks;
        self.findings.extend(other.findings);
        self.fitting.extend(other.fitting);
        other.warnings.into_iter().for_each(|warning| self.warn(warning));
    }

    pub fn find(&mut self, sheet: &Sheet, flaw: Flaw, size: f64, height: f64) {
        self.findings.push(Finding {
            cloth: sheet.name.clone(),
            flaw,
            size,
            height,
            frames: vec![[self.frame as i32; 2]],
        });
    }

    /// The `earlier` findings that still stand, and then this frame's.
    pub fn findings_after(&self, earlier: &[Finding]) -> Vec<Finding> {
        let stands = |each: &&Finding| each.flaw != Flaw::TooSmall || !self.fitting.contains(&each.cloth);
        earlier.iter().filter(stands).chain(&self.findings).cloned().collect()
    }

    pub fn count_marks(&mut self, mesh: &Mesh) {
        for marks in mesh.vertices.iter().map(|vertex| vertex.marks) {
            let kinds = marks.iter().filter(|&kind| kind != Fallback::Hidden || marks.trouble() < 1.0);
            kinds.for_each(|kind| self.fallbacks.add(kind, 1));
        }
    }
}
