//! Cloth that is already through a collider or through cloth: from the input, or after a pinch.
//!
//! Intersections are found afresh before each step, around the vertices that were suspect after the last. Contact cannot
//! tell the sides there, so the pairs along an intersection are exempt from it, and soft constraints lead the cloth out.

mod contour;
mod exit;
mod order;
mod outside;
mod tangled;
mod threaded;
mod trapped;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::constraint::Constraint;
use super::pair::{Node, Pair};
use super::world::World;
use crate::collider::Sides;
use crate::cord::Host;
use crate::mesh::{FaceId, Suspicion, VertexId};
use exit::Exit;
use order::Unsorted;
pub use order::misplaced;
pub use outside::outsides;
use trapped::{Trapped, key};

#[derive(Default)]
pub struct Intersections {
    /// The vertices that are inside a collider or on a face that crosses it, each with that collider.
    pub trapped: Vec<(VertexId, usize)>,
    /// The vertices of faces that cross cloth, in order,
    pub tangled: Vec<VertexId>,
    /// apart from these, whose layers are sorting themselves.
    pub passing: Vec<VertexId>,
    /// The cords' vertices that are in a collider or at a segment through anything, each with that.
    pub threaded: Vec<(VertexId, Host)>,
    pub unsorted: Unsorted,
    /// Each two cloths that full pins hold in the wrong order. They may repeat.
    pub held_unsorted: Vec<[usize; 2]>,
    exits: Vec<Exit>,
    /// Whether each vertex is one of those. Empty if there was no suspect.
    involved: Vec<bool>,
    /// What has no side of a collider, each with that collider.
    sideless: FxHashSet<([VertexId; 3], usize)>,
    /// The corners of each two faces that cross, both ways round.
    partners: FxHashSet<[VertexId; 2]>,
    is_selective: bool,
}

impl Intersections {
    /// Between steps, in a compact mesh.
    pub fn find(world: &World, sides: &[Sides]) -> Self {
        let (mesh, mut found) = (world.mesh, Self { is_selective: world.is_selective(), ..Self::default() });
        if !mesh.vertices.iter().any(|vertex| vertex.suspicion != Suspicion::Clear) {
            return found;
        }
        let is_suspect = |face: &FaceId| {
            mesh.faces[*face].vertices.iter().any(|&each| mesh.vertices[each].suspicion != Suspicion::Clear)
        };
        let suspects: Vec<FaceId> = mesh.live_faces().filter(is_suspect).collect();
        for obstacle in 0..sides.len() {
            let Trapped { vertices, sideless, exits } = trapped::find(world, &suspects, obstacle, sides);
            found.sideless.extend(sideless.into_iter().map(|key| (key, obstacle)));
            found.trapped.extend(vertices.into_iter().map(|vertex| (vertex, obstacle)));
            found.exits.extend(exits);
        }
        let crossings = tangled::crossings(world, &suspects);
        let mut passages = Vec::new();
        for &faces in &crossings {
            let ([one, other], is_sorting) =
                (faces.map(|face| mesh.faces[face].vertices), order::is_sorting(world, faces));
            passages.extend(is_sorting.then_some(faces));
            if is_sorting { &mut found.passing } else { &mut found.tangled }.extend(one.into_iter().chain(other));
            found.add_partners(one, other);
        }
        found.tangled.sort_unstable();
        found.tangled.dedup();
        found.exits.extend(tangled::exits(world, &crossings));
        found.add_unsorted(world, sides, &passages);
        found.involved = vec![false; mesh.vertices.len()];
        found.add_cords(world, sides);
        for &vertex in found.trapped.iter().chain(&found.unsorted).map(|each| &each.0).chain(&found.tangled) {
            found.involved[vertex] = true;
        }
        found
    }

    fn add_cords(&mut self, world @ World { mesh, .. }: &World, sides: &[Sides]) {
        let segments = mesh.segments.iter().map(|segment| segment.as_face().vertices);
        let suspects = Vec::from_iter(
            segments.filter(|ends| ends.iter().any(|&end| mesh.vertices[end].suspicion != Suspicion::Clear)),
        );
        for (obstacle, sides) in sides.iter().enumerate().filter(|_| !suspects.is_empty()) {
            let Trapped { vertices, sideless, exits } = threaded::in_collider(world, &suspects, obstacle, sides);
            self.sideless.extend(sideless.into_iter().map(|key| (key, obstacle)));
            self.threaded.extend(vertices.into_iter().map(|vertex| (vertex, Host::Collider(obstacle))));
            self.exits.extend(exits);
        }
        for (ends, face) in threaded::through_fabric(world, &suspects) {
            self.threaded.extend(ends[..2].iter().map(|&end| (end, Host::Fabric(mesh.cloth(face)))));
            self.add_partners(ends, mesh.faces[face].vertices);
            mesh.faces[face].vertices.iter().for_each(|&corner| self.involved[corner] = true);
        }
        self.threaded.iter().for_each(|&(vertex, _)| self.involved[vertex] = true);
    }

    fn add_partners(&mut self, one: [VertexId; 3], other: [VertexId; 3]) {
        self.partners.extend(one.into_iter().flat_map(|a| other.into_iter().flat_map(move |b| [[a, b], [b, a]])));
    }

    fn add_unsorted(&mut self, world: &World, sides: &[Sides], passages: &[[FaceId; 2]]) {
        let (unsorted, exits) = order::find(world, sides, passages);
        let known: FxHashSet<Pair> = self.exits.iter().map(|exit| exit.pair).collect();
        self.unsorted = unsorted;
        for exit in exits {
            let mut touching = exit.pair.vertices().zip(world.closest_now(&exit.pair).weights);
            if touching.any(|(vertex, weight)| weight != 0.0 && world.mesh.vertices[vertex].hold < 1.0) {
                self.exits.extend((!known.contains(&exit.pair)).then_some(exit));
            } else {
                self.held_unsorted.extend(world.cloths(&exit.pair));
            }
        }
    }

    pub fn is_unsorted(&self, vertex: VertexId) -> bool {
        self.unsorted.range((vertex, 0)..).next().is_some_and(|next| next.0 == vertex)
    }

    pub fn involves(&self, vertex: VertexId) -> bool {
        !self.involved.is_empty() && self.involved[vertex]
    }

    /// The trapped vertices that are still outside their collider, each with that.
    pub fn bordering(&self) -> impl Iterator<Item = (VertexId, usize)> {
        self.trapped.iter().copied().filter(|&(vertex, obstacle)| !self.sideless.contains(&(key(&[vertex]), obstacle)))
    }

    /// Whether a pair lies along an intersection of its own two surfaces, or is left out of collisions.
    #[inline]
    pub fn exempts(&self, world: &World, pair: &Pair) -> bool {
        if self.is_selective && !world.admits(&pair.nodes) {
            return true;
        }
        if self.involved.is_empty() || !pair.vertices().any(|vertex| self.involved[vertex]) {
            return false;
        }
        if let Some(obstacle) = world.obstacle(pair) {
            let corners: SmallVec<[VertexId; 3]> = pair.vertices().collect();
            return corners
                .chunks(1)
                .chain([&corners[..]])
                .any(|primitive| self.sideless.contains(&(key(primitive), obstacle)));
        }
        let (first, second) = pair.primitives();
        let are_partners =
            |a: &Node, b: &Node| a.vertex().zip(b.vertex()).is_some_and(|(a, b)| self.partners.contains(&[a, b]));
        let passes = |nodes: &[Node], cloth: usize| {
            nodes.iter().filter_map(|node| node.vertex()).any(|vertex| self.unsorted.contains(&(vertex, cloth)))
        };
        let is_unsorted = world.cloths(pair).is_some_and(|[one, other]| passes(first, other) || passes(second, one));
        // Layers pass each other one way only, so that what is sorted stays so.
        let is_reversed = is_unsorted.then(|| order::is_reversed(world, pair)).flatten();
        is_reversed.unwrap_or_else(|| first.iter().any(|a| second.iter().any(|b| are_partners(a, b))))
    }

    /// The constraints that lead out, for the coming step of `seconds`.
    pub fn constraints(&self, world: &World, seconds: f64) -> impl Iterator<Item = Constraint> {
        self.exits.iter().map(move |exit| exit.constraint(world, seconds))
    }
}
