//! Makes an artist's mesh fit to simulate: welded, and without flat triangles.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::error::Fault;
use crate::geometry::bounds::Bounds;
use crate::geometry::distance::on_segment;
use crate::geometry::tree::Tree;
use crate::geometry::triangle::{area_normal, sides};
use crate::geometry::{Mat3, Vec3};
use crate::scene::Cloth;

/// Lengths below this fraction of the mesh's size are the rounding of single-precision input.
const ROUNDING: f64 = 1e-5;

/// A triangle with area, cut from one of the input's.
#[derive(Clone, Copy, Debug)]
pub struct Triangle {
    /// Input vertices.
    pub corners: [u32; 3],
    pub source: u32,
    /// Column `i` holds corner `i`'s barycentric weights in the source.
    pub weights: Mat3,
}

impl Triangle {
    pub fn sides(&self) -> [[u32; 2]; 3] {
        sides(self.corners)
    }

    pub fn reverse(&mut self) {
        self.corners.swap(1, 2);
        self.weights.swap_columns(1, 2);
    }
}

#[derive(Clone)]
pub struct Tidy {
    pub triangles: Vec<Triangle>,
    /// The vertex that stands for each input vertex.
    pub welded: Vec<u32>,
    /// The input vertex that each further one is a copy of.
    pub copied: Vec<u32>,
    pub edges: Edges,
    /// Beyond the cloth's own, by their sorted ends.
    pub cuts: FxHashSet<[u32; 2]>,
    /// Lengths below this are noise.
    pub rounding: f64,
}

/// The triangles on each edge, by its sorted ends.
pub type Edges = FxHashMap<[u32; 2], SmallVec<[usize; 2]>>;

impl Tidy {
    /// The other triangle on a side of this one.
    pub fn beyond(&self, this: usize, side: [u32; 2]) -> Option<usize> {
        self.edges[&sorted(side)].iter().copied().find(|&other| other != this)
    }

    /// The input vertex that a vertex is, or is a copy of.
    pub fn original(&self, vertex: u32) -> u32 {
        (vertex as usize).checked_sub(self.welded.len()).map_or(vertex, |copy| self.copied[copy])
    }

    pub fn retain(&mut self, keep: impl FnMut(&Triangle) -> bool) {
        self.triangles.retain(keep);
        self.relink();
    }

    /// Makes other vertices stand for some.
    pub fn weld(&mut self, others: &FxHashMap<u32, u32>) {
        let corners = self.triangles.iter_mut().flat_map(|triangle| &mut triangle.corners);
        self.welded.iter_mut().chain(corners).for_each(|vertex| *vertex = *others.get(vertex).unwrap_or(vertex));
        self.retain(|triangle| triangle.sides().iter().all(|[a, b]| a != b));
    }

    /// After the triangles have changed.
    pub fn relink(&mut self) {
        self.edges = edges_of(self.triangles.iter().map(|each| each.corners));
    }
}

pub fn sorted([a, b]: [u32; 2]) -> [u32; 2] {
    [a.min(b), a.max(b)]
}

/// Lengths below this are noise.
pub fn rounding(cloth: &Cloth, points: &[Vec3]) -> f64 {
    let used = || cloth.triangles.iter().flatten().map(|&vertex| points[vertex as usize]);
    let first = used().next().unwrap_or_default();
    ROUNDING * used().map(|point| (point - first).norm()).fold(0.0, f64::max)
}

/// For each point, the first within `rounding` of it.
pub fn same_places(points: &[Vec3], rounding: f64) -> Vec<u32> {
    let boxes = Vec::from_iter(points.iter().map(|&point| Bounds::still(&[point], rounding)));
    let (tree, mut places) = (Tree::new(&boxes), vec![u32::MAX; points.len()]);
    for (vertex, bounds) in boxes.iter().enumerate() {
        if places[vertex] == u32::MAX {
            tree.visit(bounds, |other| {
                if (points[other] - points[vertex]).norm() <= rounding {
                    places[other] = places[other].min(vertex as u32);
                }
            });
        }
    }
    places
}

/// Of the `chosen` triangles. `points` are at rest, and `start` where they begin. An edge may keep more than two faces.
pub fn tidy(cloth: &Cloth, [points, start]: [&[Vec3]; 2], chosen: impl Fn(usize) -> bool) -> Result<Tidy, Fault> {
    let rounding = rounding(cloth, points);
    let whole = |(&corners, source)| Triangle { corners, source, weights: Mat3::identity() };
    let mut triangles: Vec<Triangle> = cloth.triangles.iter().zip(0..).map(whole).collect();
    triangles.retain(|triangle| chosen(triangle.source as usize));

    let welded = weld(&triangles, &cloth.stitches, [points, start], rounding);
    let mut seen = FxHashSet::default();
    triangles.retain_mut(|triangle| {
        triangle.corners = triangle.corners.map(|vertex| welded[vertex as usize]);
        let mut key = triangle.corners;
        key.sort_unstable();
        key[0] != key[1] && key[1] != key[2] && seen.insert(key)
    });
    remove_flat(&mut triangles, points, rounding);
    if triangles.is_empty() && cloth.direction.cords.edges.is_empty() {
        return Err(Fault::NoFaces);
    }

    let copied = if cloth.direction.is_rigid { cut_loose(&mut triangles, points.len()) } else { Vec::new() };
    let edges = edges_of(triangles.iter().map(|each| each.corners));
    Ok(Tidy { triangles, welded, copied, edges, cuts: FxHashSet::default(), rounding })
}

/// Gives each third face on an edge corners of its own, numbered on from `count`, and returns what they are copies of.
fn cut_loose(triangles: &mut [Triangle], count: usize) -> Vec<u32> {
    let (edges, mut copied) = (edges_of(triangles.iter().map(|each| each.corners)), Vec::new());
    for (index, triangle) in triangles.iter_mut().enumerate() {
        if triangle.sides().iter().any(|&side| edges[&sorted(side)].get(1).is_some_and(|&second| second < index)) {
            let first = (count + copied.len()) as u32;
            copied.extend(std::mem::replace(&mut triangle.corners, [first, first + 1, first + 2]));
        }
    }
    copied
}

pub fn edges_of(triangles: impl Iterator<Item = [u32; 3]>) -> Edges {
    let mut edges = Edges::default();
    for (index, triangle) in triangles.enumerate() {
        sides(triangle).into_iter().for_each(|side| edges.entry(sorted(side)).or_default().push(index));
    }
    edges
}

/// Joins the ends of zero-length edges, and border vertices that coincide, as importers leave them.
fn weld(triangles: &[Triangle], stitches: &[[u32; 2]], shapes @ [points, _]: [&[Vec3]; 2], rounding: f64) -> Vec<u32> {
    let mut parents: Vec<u32> = (0..points.len() as u32).collect();
    let root = |parents: &mut [u32], mut vertex: u32| {
        while parents[vertex as usize] != vertex {
            parents[vertex as usize] = parents[parents[vertex as usize] as usize];
            vertex = parents[vertex as usize];
        }
        vertex
    };
    let mut join_if_close = |[a, b]: [u32; 2]| {
        if shapes.iter().all(|points| (points[a as usize] - points[b as usize]).norm() <= rounding) {
            let [low, high] = sorted([root(&mut parents, a), root(&mut parents, b)]);
            parents[high as usize] = low;
        }
    };
    let edges = edges_of(triangles.iter().map(|each| each.corners));
    edges.keys().chain(stitches).copied().for_each(&mut join_if_close);
    let mut border: Vec<u32> = edges.iter().filter(|(_, faces)| faces.len() == 1).flat_map(|(ends, _)| *ends).collect();
    border.sort_unstable();
    border.dedup();
    let boxes: Vec<_> = border.iter().map(|&vertex| Bounds::still(&[points[vertex as usize]], rounding)).collect();
    let tree = Tree::new(&boxes);
    for (&vertex, bounds) in border.iter().zip(&boxes) {
        tree.visit(bounds, |other| join_if_close([vertex, border[other]]));
    }
    (0..points.len() as u32).map(|vertex| root(&mut parents, vertex)).collect()
}

/// Drops triangles whose corners are in line, and splits what lay across from each so that no crack opens.
fn remove_flat(triangles: &mut Vec<Triangle>, points: &[Vec3], rounding: f64) {
    let at = |vertex: u32| points[vertex as usize];
    let flat = |triangle: &Triangle| {
        let lengths = triangle.sides().map(|[a, b]| (at(a) - at(b)).norm());
        let middle = (1..3).fold(0, |best, i| if lengths[i] > lengths[best] { i } else { best });
        let is_flat = area_normal(&triangle.corners.map(at)).norm() <= rounding * lengths[middle];
        is_flat.then(|| (sorted(triangle.sides()[middle]), triangle.corners[middle]))
    };
    let mut middles: FxHashMap<[u32; 2], SmallVec<[u32; 2]>> = FxHashMap::default();
    triangles.retain(|triangle| {
        flat(triangle).map(|(side, middle)| middles.entry(side).or_default().push(middle)).is_none()
    });

    let mut index = 0;
    while index < triangles.len() {
        let whole = triangles[index];
        // Each split uses up one entry, which bounds the loop.
        let split = (0..3).find_map(|side| Some((side, middles.get_mut(&sorted(whole.sides()[side]))?.pop()?)));
        let Some((side, middle)) = split else {
            index += 1;
            continue;
        };
        let (from, to) = ((side + 1) % 3, (side + 2) % 3);
        let fraction = on_segment(&at(middle), &at(whole.corners[from]), &at(whole.corners[to]));
        let [first, second] = [from, to].map(|replaced| {
            let mut half = whole;
            half.corners[replaced] = middle;
            half.weights.set_column(replaced, &whole.weights.column(from).lerp(&whole.weights.column(to), fraction));
            half
        });
        triangles[index] = first;
        triangles.push(second);
    }
    triangles.retain(|triangle| flat(triangle).is_none());
}
