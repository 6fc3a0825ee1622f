//! The backs and rims of a frame. A back is a flipped copy of the simulated faces, since the input's own would cut through
//! their folds. It takes its materials and UVs from the input's back.

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::anchor::Support;
use crate::frame::{ClothFrame, Source};
use crate::geometry::distance::on_triangle;
use crate::geometry::soup::Soup;
use crate::geometry::triangle::sides;
use crate::geometry::{Vec3, blend};
use crate::mesh::tidy::{edges_of, same_places, sorted};
use crate::pieces::{Plan, Role};
use crate::scene::Cloth;

/// A back's vertex has the id of its front's, with this bit flipped.
const BACK_ID: u32 = 1 << 30;
/// A corner is looked up this fraction of the way to its face's centre, which is on the face's side of a cut.
const INWARDS: f64 = 0.01;
/// A hem has a rim if the input has one within this many times the walls' distance.
const RIM_REACH: f64 = 2.0;

pub struct Backs {
    /// For each input triangle that has a back, its corners.
    behind: FxHashMap<u32, [Sides; 3]>,
    backs: Lookup,
    rims: Lookup,
}

/// The input's triangles of one role.
struct Lookup {
    soup: Soup,
    sources: Vec<u32>,
    /// Two triangles have the same if no cut parts them.
    regions: Vec<usize>,
}

/// A point of the simulated cloth.
#[derive(Clone, Copy)]
struct Sides {
    /// How far the back lies behind the front.
    depth: f64,
    /// Its points of the input.
    front: Vec3,
    back: Vec3,
}

impl Backs {
    /// `points` are the input's vertices at the start.
    pub fn new(cloth: &Cloth, plan: &Plan, points: &[Vec3]) -> Option<Self> {
        plan.roles.contains(&Role::Back).then_some(())?;
        let behind = |(corners, triangle): (&[u32; 3], u32)| {
            let own = corners.map(|vertex| {
                let found = plan.backing.at.get(&plan.tidy.welded[vertex as usize]).or(plan.backing.at.get(&vertex));
                let (depth, back) = found.copied().unwrap_or((0.0, points[vertex as usize]));
                Sides { depth, front: points[vertex as usize], back }
            });
            (triangle, own)
        };
        let fronts = cloth.triangles.iter().zip(0..).filter(|own| plan.roles[own.1 as usize] == Role::Front);
        let places = same_places(points, plan.tidy.rounding);
        let [backs, rims] = [Role::Back, Role::Rim].map(|role| Lookup::new(cloth, plan, points, &places, role));
        Some(Self { behind: fronts.map(behind).collect(), backs, rims })
    }

    pub fn add_to(&self, frame: &mut ClothFrame, support: &Support) {
        let (count, mut copies) = (frame.triangles.len(), vec![None; frame.positions.len()]);
        let edges = edges_of(frame.triangles.iter().copied().filter(|_| !self.rims.sources.is_empty()));
        for face in 0..count {
            let (vertices, strain) = (frame.triangles[face], frame.strains[face]);
            let [Some(a), Some(b), Some(c)] = frame.sources[face].map(|source| self.sides(&source)) else { continue };
            let corners = [a, b, c];
            let backs = [0, 1, 2].map(|corner| {
                let vertex = vertices[corner] as usize;
                *copies[vertex]
                    .get_or_insert_with(|| part(frame, vertex, support.normals[vertex] * corners[corner].depth))
            });
            let Some(sources) = self.backs.sources([a.back, c.back, b.back], f64::INFINITY) else { continue };
            frame.add_triangle([backs[0], backs[2], backs[1]], sources, strain);
            for [from, to] in sides([0, 1, 2]) {
                if edges.get(&sorted([vertices[from], vertices[to]])).is_some_and(|faces| faces.len() == 1) {
                    let ends = [to, from].map(|end| ([vertices[end], backs[end]], corners[end]));
                    self.add_rim(frame, ends, strain);
                }
            }
        }
        let behind = |edges: &[[u32; 2]]| {
            Vec::from_iter(edges.iter().filter_map(|&[a, b]| Some([copies[a as usize]?, copies[b as usize]?])))
        };
        for edges in [&mut frame.creases, &mut frame.braces, &mut frame.folds] {
            edges.extend(behind(edges));
        }
        frame.torn.extend(Vec::from_iter(frame.torn.iter().filter_map(|&vertex| copies[vertex as usize])));
        frame.torn.sort_unstable();
    }

    fn sides(&self, Source { triangle, weights }: &Source) -> Option<Sides> {
        let corners = self.behind.get(triangle)?;
        Some(Sides {
            depth: Vec3::from(corners.map(|own| own.depth)).dot(&Vec3::from(*weights)),
            front: blend(&corners.map(|own| own.front), weights),
            back: blend(&corners.map(|own| own.back), weights),
        })
    }

    /// Each end of the hem has its vertices on the front and on the back.
    fn add_rim(
        &self,
        frame: &mut ClothFrame,
        [([a, behind_a], one), ([b, behind_b], other)]: [([u32; 2], Sides); 2],
        strain: f64,
    ) {
        let reach = RIM_REACH * one.depth.abs().max(other.depth.abs());
        let halves = [[one.front, other.front, other.back], [one.front, other.back, one.back]];
        if let [Some(first), Some(second)] = halves.map(|half| self.rims.sources(half, reach)) {
            frame.add_triangle([a, b, behind_b], first, strain);
            frame.add_triangle([a, behind_b, behind_a], second, strain);
            // Smooth shading would spread the rim's normal over the large faces beside it.
            frame.folds.push([a, b]);
        }
    }
}

/// Moves a vertex forwards by half of `span`, and returns a copy that is as far behind.
fn part(frame: &mut ClothFrame, vertex: usize, span: Vec3) -> u32 {
    let middle = Vec3::from(frame.positions[vertex]);
    frame.positions[vertex] = (middle + span / 2.0).into();
    frame.add_vertex((middle - span / 2.0).into(), frame.velocities[vertex], frame.ids[vertex] ^ BACK_ID, Some(vertex))
}

impl Lookup {
    fn new(cloth: &Cloth, plan: &Plan, points: &[Vec3], places: &[u32], role: Role) -> Self {
        let sources = Vec::from_iter((0..).zip(&plan.roles).filter(|own| *own.1 == role).map(|own| own.0));
        let corners = || sources.iter().map(|&triangle: &u32| cloth.triangles[triangle as usize]);
        let cuts = FxHashSet::from_iter(cloth.cuts.iter().map(|ends| sorted(ends.map(|end| places[end as usize]))));
        let mut regions = UnionFind::new(sources.len());
        for (ends, faces) in &edges_of(corners().map(|own| own.map(|vertex| places[vertex as usize]))) {
            faces.iter().filter(|_| !cuts.contains(ends)).for_each(|&face| _ = regions.union(faces[0], face));
        }
        let soup = Soup::new(corners().map(|own| own.map(|vertex| points[vertex as usize])).collect());
        Self { soup, regions: regions.into_labeling(), sources }
    }

    /// For a face with these corners on the input, if its centre is within `reach`.
    fn sources(&self, corners: [Vec3; 3], reach: f64) -> Option<[Source; 3]> {
        let centre = corners.iter().sum::<Vec3>() / 3.0;
        let size = corners.iter().map(|corner| (corner - centre).norm()).fold(0.0, f64::max);
        let middle = self.soup.nearest(&centre, reach + size / 2.0)?.triangle;
        Some(corners.map(|corner| {
            let is_same = |triangle: usize| self.regions[triangle] == self.regions[middle];
            let hit = self.soup.nearest_of(&corner.lerp(&centre, INWARDS), f64::INFINITY, is_same);
            let triangle = hit.map_or(middle, |hit| hit.triangle);
            Source { triangle: self.sources[triangle], weights: on_triangle(&corner, &self.soup.triangles[triangle]) }
        }))
    }
}
