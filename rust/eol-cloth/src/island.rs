//! Cloths that can meet within a frame, and what they carry from step to step. Each island is a problem of its own, so
//! trouble in one costs the others nothing.

use petgraph::unionfind::UnionFind;

use crate::contact::warm_start::WarmStart;
use crate::geometry::bounds::Bounds;
use crate::mesh::{Mesh, Vertex};
use crate::remesh::sewing::Seams;
use crate::sheet::Sheet;

#[derive(Clone, Debug)]
pub struct Island {
    /// In order.
    pub cloths: Vec<usize>,
    pub mesh: Mesh,
    pub contacts: WarmStart,
    pub seams: Seams,
    pub rest: Rest,
}

/// For how long an island has been still.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rest {
    pub seconds: f64,
    /// Its greatest speed at the start of that time, over its size.
    pub first_speed: f64,
    /// That at the start of the last frame, and the greatest at the start of any since it was disturbed.
    pub earlier_speeds: [f64; 2],
}

impl Island {
    /// Takes these cloths from the islands that they are in.
    fn of(cloths: Vec<usize>, others: &[Self]) -> Self {
        let home = |&cloth: &usize| Some((&others.iter().find(|other| other.cloths.contains(&cloth))?.mesh, cloth));
        let mut island = Self {
            mesh: Mesh::gathered(others[0].mesh.next_names.len(), cloths.iter().filter_map(home)),
            contacts: WarmStart::default(),
            seams: Seams::default(),
            rest: Rest::default(),
            cloths,
        };
        let names = island.mesh.names();
        for other in others.iter().filter(|other| other.cloths.iter().any(|cloth| island.cloths.contains(cloth))) {
            island.contacts.0.extend(&other.contacts.0);
            island.seams.adopt(&other.seams, &names);
        }
        island
    }
}

/// The islands in which each two cloths whose `bounds` meet are together. `bounds` has one for each cloth.
pub fn regroup(islands: &[Island], bounds: &[Bounds]) -> Vec<Island> {
    let island = |cloths: Vec<usize>| {
        islands.iter().find(|old| old.cloths == cloths).cloned().unwrap_or_else(|| Island::of(cloths, islands))
    };
    groups(bounds).into_iter().map(island).collect()
}

/// Makes each cloth's bounds cover its vertices, with its thickness and a `margin` around each.
pub fn cover(bounds: &mut [Bounds], mesh: &Mesh, sheets: &[Sheet], margin: impl Fn(&Vertex) -> f64) {
    for vertex in &mesh.vertices {
        let own = Bounds::still(&[vertex.position], sheets[vertex.cloth].at(vertex).fabric.thickness + margin(vertex));
        bounds[vertex.cloth] = bounds[vertex.cloth].union(&own);
    }
}

/// The cloths of each island.
pub fn groups(bounds: &[Bounds]) -> Vec<Vec<usize>> {
    let mut sets = UnionFind::new(bounds.len());
    for (one, other) in (0..bounds.len()).flat_map(|one| (0..one).map(move |other| (one, other))) {
        if bounds[one].meets(&bounds[other]) {
            sets.union(one, other);
        }
    }
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for cloth in 0..bounds.len() {
        match groups.iter_mut().find(|group| sets.equiv(group[0], cloth)) {
            Some(group) => group.push(cloth),
            None => groups.push(vec![cloth]),
        }
    }
    groups
}
