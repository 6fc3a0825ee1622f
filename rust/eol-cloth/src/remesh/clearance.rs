//! Whether a patch, or a join in a cord, keeps its distance from the colliders and from all other cloth.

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
use crate::mesh::{FaceId, Mesh, SegmentId, VertexId};
use crate::threads;

/// Distances that differ by this fraction are the same distance.
const SAME: f64 = 1e-6;

#[derive(Clone, Copy, PartialEq)]
pub enum Element {
    Face(FaceId),
    Segment(SegmentId),
}

impl Element {
    fn corners(self, mesh: &Mesh) -> [VertexId; 3] {
        match self {
            Element::Face(face) => mesh.faces[face].vertices,
            Element::Segment(segment) => mesh.segments[segment].as_face().vertices,
        }
    }

    fn is_live(self, mesh: &Mesh) -> bool {
        match self {
            Element::Face(face) => mesh.is_live(face),
            Element::Segment(segment) => mesh.has_segment(segment),
        }
    }

    fn bounds(self, mesh: &Mesh, margin: f64) -> Bounds {
        Bounds::still(&mesh.world(self.corners(mesh)), margin)
    }

    /// Its kind, and its number among those.
    fn slot(self) -> (usize, usize) {
        match self {
            Element::Face(face) => (0, face.0 as usize),
            Element::Segment(segment) => (1, segment.0 as usize),
        }
    }
}

/// Finds faces and segments by position while the mesh is edited. A new one moves into the leaf of one that it replaces.
pub struct FaceIndex {
    tree: Tree,
    tenants: Vec<SmallVec<[Element; 4]>>,
    /// By `Element::slot`.
    homes: [Vec<usize>; 2],
}

impl FaceIndex {
    pub fn new(mesh: &Mesh) -> Self {
        let live =
            Vec::from_iter(mesh.live_faces().map(Element::Face).chain(mesh.live_segments().map(Element::Segment)));
        let mut homes = [vec![0; mesh.faces.len()], vec![0; mesh.segments.len()]];
        live.iter().map(|own| own.slot()).enumerate().for_each(|(leaf, (kind, number))| homes[kind][number] = leaf);
        let tree = Tree::new(&threads::map(live.len(), |leaf: usize| live[leaf].bounds(mesh, 0.0)));
        Self { tree, tenants: live.iter().map(|&own| SmallVec::from_slice(&[own])).collect(), homes }
    }

    pub fn adopt(&mut self, mesh: &Mesh, replaced: Element, new: impl Iterator<Item = Element>) {
        let (kind, number) = replaced.slot();
        let home = self.homes[kind][number];
        self.homes[kind].resize([mesh.faces.len(), mesh.segments.len()][kind], home);
        self.tenants[home].retain(|own| own.is_live(mesh));
        for element in new {
            self.tenants[home].push(element);
            self.tree.grow(home, &element.bounds(mesh, 0.0));
        }
    }

    /// Whether one segment can take the place of the two of a `joint`. Nothing may pass through the triangle between them.
    pub fn may_join(&self, world: &World, joint: [SegmentId; 2]) -> bool {
        let old @ [[first, middle, _], [.., last]] = joint.map(|segment| Element::Segment(segment).corners(world.mesh));
        let ((others, reach), between) =
            (self.around(world, &joint.map(Element::Segment)), Triangle::cloth(world.mesh, [first, middle, last]));
        let after = least_clearance(world, &[[first, last, last]], &others, reach);
        let is_through = |other: &Triangle| {
            other.sides_through(&between).next().is_some() && world.admits(between.nodes_with(other).as_flattened())
        };
        after > 0.0
            && (after >= EDITED || after >= (1.0 - SAME) * least_clearance(world, &old, &others, reach))
            && !others.iter().any(is_through)
    }

    /// `least` is the fraction of each gap to keep, and at most `EDITED`.
    pub fn is_clear(&self, world: &World, patch: &Patch, least: f64) -> bool {
        let mesh = world.mesh;
        let new: SmallVec<[[VertexId; 3]; 8]> = patch.new.iter().map(|&places| mesh.vertices_of(places)).collect();
        let old: SmallVec<[[VertexId; 3]; 8]> = patch.old.iter().map(|&face| mesh.faces[face].vertices).collect();
        let (others, reach) =
            self.around(world, &SmallVec::<[_; 8]>::from_iter(patch.old.iter().copied().map(Element::Face)));
        let clearance = |faces: &[[VertexId; 3]]| least_clearance(world, faces, &others, reach);
        let after = clearance(&new);
        after > 0.0
            && (after >= least || after >= (1.0 - SAME) * clearance(&old))
            && !passes_over(world, &old, &new, &others)
    }

    /// Likewise for faces that are in the mesh.
    pub fn keeps_clear(&self, world: &World, faces: &[FaceId], least: f64) -> bool {
        faces.iter().all(|&face| {
            let (others, reach) = self.around(world, &[Element::Face(face)]);
            least_clearance(world, &[world.mesh.faces[face].vertices], &others, reach) >= least
        })
    }

    /// Whatever else is near these elements, and how near that is.
    fn around(&self, world: &World, elements: &[Element]) -> (Vec<Triangle>, f64) {
        let (mesh, first) = (world.mesh, elements[0].corners(world.mesh)[0]);
        let thickest = world.sheets.iter().map(|sheet| sheet.widest_gap()).fold(0.0, f64::max);
        let reach = EDITED * (world.sheet(first).gap() + thickest + world.colliders.widest_margin);
        let each = elements.iter().map(|own| own.bounds(mesh, reach));
        let (region, mut others) = (each.fold(Bounds::EMPTY, |all, one| all.union(&one)), Vec::new());
        world.colliders.visit(&region, |primitive| others.push(Triangle::primitive(world.colliders, primitive)));
        self.tree.visit(&region, |leaf| {
            let near = self.tenants[leaf].iter().filter(|own| !elements.contains(own) && own.is_live(mesh));
            let near = near.map(|own| own.corners(mesh));
            let near = near.filter(|own| world.collide(mesh.vertices[own[0]].cloth, mesh.vertices[first].cloth));
            others.extend(near.map(|corners| Triangle::cloth(mesh, corners)));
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
