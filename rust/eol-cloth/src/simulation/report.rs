//! What a frame has to tell the artist, and marks on the vertices that it is about.

use rustc_hash::FxHashSet;

use super::passage::Passage;
use super::setup::Setup;
use super::stitching::End;
use crate::collider::Colliders;
use crate::contact::intersection::Intersections;
use crate::contact::world::World;
use crate::eol::transfer::release;
use crate::error::Warning;
use crate::fallbacks::{Fallback, Fallbacks};
use crate::island::Island;
use crate::mesh::{Mesh, VertexId};
use crate::scene::Group;

#[derive(Clone, Default)]
pub struct Report {
    /// Of this frame.
    pub fallbacks: Fallbacks,
    /// Of the whole bake so far.
    pub warnings: Vec<Warning>,
}

pub fn mark(mesh: &mut Mesh, vertices: impl IntoIterator<Item = VertexId>, kind: Fallback) {
    vertices.into_iter().for_each(|vertex| mesh.vertices[vertex].marks.add(kind));
}

/// The intersections that the mesh has now. Their vertices are marked, stay suspect and ride on nothing.
pub fn find_intersections(setup: &Setup, colliders: &Colliders, mesh: &mut Mesh) -> Intersections {
    let world = World { mesh, sheets: &setup.sheets, colliders };
    let (found, is_selective) = (Intersections::find(&world, &setup.sides), world.is_selective());
    // An edit beside cloth that is left out of collisions may take in a part that has crossed.
    let is_left_out = |vertex| {
        [Group::NoObjectCollision, Group::NoSelfCollision].iter().any(|&group| world.is_left_out(vertex, group))
    };
    let suspects: Vec<bool> =
        mesh.vertex_ids().map(|vertex| found.involves(vertex) || is_selective && is_left_out(vertex)).collect();
    for (vertex, is_suspect) in mesh.vertex_ids().zip(suspects) {
        mesh.vertices[vertex].may_intersect = is_suspect;
        if is_suspect {
            release(mesh, vertex);
        }
    }
    mark(mesh, found.trapped.iter().map(|each| each.0), Fallback::Trapped);
    mark(mesh, found.tangled.iter().copied(), Fallback::Tangled);
    found
}

impl Report {
    pub fn warn(&mut self, warning: Warning) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// Warns of intersections, which are the input's if `is_start`.
    pub fn warn_of(&mut self, found: &Intersections, setup: &Setup, mesh: &Mesh, is_start: bool) {
        let name = |cloth: usize| setup.sheets[cloth].name.clone();
        let mut trapped: Vec<_> =
            found.trapped.iter().map(|&(vertex, body)| (mesh.vertices[vertex].cloth, body)).collect();
        trapped.dedup();
        for (cloth, body) in trapped {
            let (cloth, collider) = (name(cloth), setup.scene.colliders[body].name.clone());
            let starts_inside = Warning::StartsInside { cloth: cloth.clone(), collider: collider.clone() };
            let is_known = is_start || self.warnings.contains(&starts_inside);
            self.warn(if is_known { starts_inside } else { Warning::Pinched { cloth, collider } });
        }
        for &vertex in found.tangled.iter().filter(|_| is_start) {
            self.warn(Warning::StartsTangled { cloth: name(mesh.vertices[vertex].cloth) });
        }
    }

    /// At the end of a frame, counts the stitches that should have been welded by now.
    pub fn check_stitches(&mut self, passage: &Passage, island: &mut Island) {
        let spanned: FxHashSet<u32> = island.seams.spans.iter().flatten().flatten().copied().collect();
        for stitch in passage.stitches(island, 1.0) {
            let cloth = island.mesh.vertices[stitch.vertex].cloth;
            let (sheet, other) =
                (&passage.setup.sheets[cloth], if let End::Vertex(other) = stitch.other { Some(other) } else { None });
            if !passage.setup.schedules[cloth].is_overdue(passage.time(1.0)) {
                continue;
            }
            if sheet.gapes(
                stitch.offset.norm(),
                other.is_some() && spanned.contains(&island.mesh.vertices[stitch.vertex].name),
            ) {
                mark(&mut island.mesh, [stitch.vertex].into_iter().chain(other), Fallback::OpenStitch);
                self.warn(Warning::OpenSeam { cloth: sheet.name.clone() });
            } else {
                self.fallbacks.add(Fallback::Unwelded, other.is_some().into());
            }
        }
    }

    pub fn count_marks(&mut self, mesh: &Mesh) {
        mesh.vertices.iter().flat_map(|vertex| vertex.marks.iter()).for_each(|kind| self.fallbacks.add(kind, 1));
    }
}
