//! Whether a patch keeps its distance from the colliders and from all other cloth.

use smallvec::SmallVec;

use crate::contact::gaps::EDITED;
use crate::contact::proximity::Triangle;
use crate::contact::world::World;
use crate::geometry::bounds::Bounds;
use crate::geometry::crossing::pierces;
use crate::geometry::tree::Tree;
use crate::geometry::triangle::area_normal;
use crate::geometry::{Vec3, unit};
use crate::mesh::patch::Patch;
use crate::mesh::{FaceId, Mesh, VertexId};
use crate::threads;

/// Distances that differ by this fraction are the same distance.
const SAME: f64 = 1e-6;

/// Finds faces by position while the mesh is edited. A new face moves into the leaf of one that it replaces.
pub struct FaceIndex {
    tree: Tree,
    tenants: Vec<SmallVec<[FaceId; 4]>>,
    homes: Vec<usize>,
}

fn bounds(mesh: &Mesh, face: FaceId) -> Bounds {
    Bounds::still(&mesh.world(mesh.faces[face].vertices), 0.0)
}

impl FaceIndex {
    pub fn new(mesh: &Mesh) -> Self {
        let (live, mut homes) = (mesh.live_faces().collect::<Vec<_>>(), vec![0; mesh.faces.len()]);
        live.iter().enumerate().for_each(|(leaf, &face)| homes[face] = leaf);
        let tree = Tree::new(&threads::map(live.len(), |leaf: usize| bounds(mesh, live[leaf])));
        Self { tree, tenants: live.iter().map(|&face| SmallVec::from_slice(&[face])).collect(), homes }
    }

    pub fn adopt(&mut self, mesh: &Mesh, replaced: FaceId, faces: &[FaceId]) {
        let home = self.homes[replaced];
        self.homes.resize(mesh.faces.len(), home);
        self.tenants[home].retain(|face| mesh.is_live(*face));
        self.tenants[home].extend_from_slice(faces);
        faces.iter().for_each(|&face| self.tree.grow(home, &bounds(mesh, face)));
    }

    /// `least` is the fraction of each gap to keep, and at most `EDITED`.
    pub fn is_clear(&self, world: &World, patch: &Patch, least: f64) -> bool {
        let mesh = world.mesh;
        let new: SmallVec<[[VertexId; 3]; 8]> = patch.new.iter().map(|&places| mesh.vertices_of(places)).collect();
        let old: SmallVec<[[VertexId; 3]; 8]> = patch.old.iter().map(|&face| mesh.faces[face].vertices).collect();
        let (others, reach) = self.around(world, &patch.old);
        let clearance = |faces: &[[VertexId; 3]]| least_clearance(world, faces, &others, reach);
        let after = clearance(&new);
        after > 0.0
            && (after >= least || after >= (1.0 - SAME) * clearance(&old))
            && !passes_over(world, &old, &new, &others)
    }

    /// Likewise for faces that are in the mesh.
    pub fn keeps_clear(&self, world: &World, faces: &[FaceId], least: f64) -> bool {
        faces.iter().all(|&face| {
            let (others, reach) = self.around(world, &[face]);
            least_clearance(world, &[world.mesh.faces[face].vertices], &others, reach) >= least
        })
    }

    /// Whatever else is near these faces, and how near that is.
    fn around(&self, world: &World, faces: &[FaceId]) -> (Vec<Triangle>, f64) {
        let (mesh, cloth) = (world.mesh, world.mesh.cloth(faces[0]));
        let thickest = world.sheets.iter().map(|sheet| sheet.gap()).fold(0.0, f64::max);
        let reach = EDITED * (world.sheets[cloth].gap() + thickest + world.colliders.widest_margin);
        let each = faces.iter().map(|&face| Bounds::still(&mesh.world(mesh.faces[face].vertices), reach));
        let (region, mut others) = (each.fold(Bounds::EMPTY, |all, one| all.union(&one)), Vec::new());
        world.colliders.visit(&region, |primitive| others.push(Triangle::primitive(world.colliders, primitive)));
        self.tree.visit(&region, |leaf| {
            let near = self.tenants[leaf].iter().filter(|&&face| !faces.contains(&face) && mesh.is_live(face));
            let near = near.filter(|&&face| world.collide(mesh.cloth(face), cloth));
            others.extend(near.map(|&face| Triangle::cloth(mesh, mesh.faces[face].vertices)));
        });
        (others, reach)
    }
}

/// The least distance over gap between these faces and everything around them, up to `EDITED`. Zero if they cross.
fn least_clearance(world: &World, faces: &[[VertexId; 3]], others: &[Triangle], reach: f64) -> f64 {
    let own: SmallVec<[Triangle; 8]> = faces.iter().map(|&face| Triangle::cloth(world.mesh, face)).collect();
    let others_bounds: Vec<Bounds> = others.iter().chain(&own).map(|other| other.bounds(0.0)).collect();
    let (mut least, is_selective) = (EDITED, world.is_selective());
    for (index, face) in own.iter().enumerate() {
        let bounds = face.bounds(reach);
        for (other, _) in
            others.iter().chain(&own[..index]).zip(&others_bounds).filter(|(_, other)| other.meets(&bounds))
        {
            if !is_selective || world.admits(face.nodes_with(other).as_flattened()) {
                least = least.min(face.least(other, reach, |pair, distance| distance / world.gap(pair)));
            }
        }
    }
    least
}

/// Whether a loose point or a tiny object lies between the old faces and the new. Anything larger would cross them. A weld
/// also covers whatever lies far under its slit, so a point must have faces on both sides to be between them.
fn passes_over(world: &World, old: &[[VertexId; 3]], new: &[[VertexId; 3]], others: &[Triangle]) -> bool {
    let corners = |face: &[VertexId; 3]| world.mesh.world(*face);
    let size = old.iter().map(corners).map(|[a, b, c]| (b - a).norm() + (c - a).norm()).sum::<f64>();
    let ray = unit(old.iter().map(|face| area_normal(&corners(face))).sum::<Vec3>()) * size;
    let is_under = |point: &Vec3, ray: Vec3| {
        old.iter().chain(new).filter(|face| pierces(&[*point, point + ray], &corners(face))).count() % 2 == 1
    };
    let mut points = others.iter().filter(|other| !other.is_cloth()).map(|other| other.points[0]);
    points.any(|point| is_under(&point, ray) && is_under(&point, -ray))
}
