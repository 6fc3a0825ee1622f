//! The connected pieces of a tidy mesh, with their measures.

use std::cell::OnceCell;

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Site;
use super::hems::{Hem, hems};
use crate::geometry::distance::on_triangle;
use crate::geometry::soup::{Hit, Soup};
use crate::geometry::triangle::area_normal;
use crate::geometry::{Vec3, blend, diagonal, unit};
use crate::mesh::tidy::{Tidy, sorted};
use crate::scene::Cloth;

/// A hem that is longer than this fraction of its piece's size is an opening, such as a cuff, and not a buttonhole.
const OPENING: f64 = 0.1;

pub struct Survey<'a> {
    pub cloth: &'a Cloth,
    pub tidy: &'a Tidy,
    pub points: &'a [Vec3],
    pub pieces: Vec<Piece>,
    /// For each triangle.
    pub piece_of: Vec<usize>,
    /// For each vertex.
    pub piece_at: Vec<Option<usize>>,
    /// That of the largest piece.
    pub size: f64,
    soup: OnceCell<Soup>,
}

#[derive(Default)]
pub struct Piece {
    pub triangles: Vec<usize>,
    pub vertices: Vec<u32>,
    pub hems: Vec<Hem>,
    pub area: f64,
    /// Negative if its faces point inwards. It means little unless the piece is closed.
    pub volume: f64,
    /// The diagonal of its bounding box.
    pub size: f64,
    /// Anywhere.
    pub is_pinned: bool,
    /// Sewing edges say what it is joined to.
    pub is_stitched: bool,
    /// The artist has asked for it to be left as it is,
    pub is_apart: bool,
    /// or to be a trim.
    pub is_trim: bool,
}

impl Piece {
    /// Nothing has been said of what it is joined to.
    pub fn is_free(&self) -> bool {
        !self.is_apart && !self.is_stitched
    }

    pub fn hem_length(&self) -> f64 {
        self.hems.iter().map(|hem| hem.length).sum()
    }

    pub fn openings(&self) -> usize {
        self.hems.iter().filter(|hem| hem.length > OPENING * self.size).count()
    }
}

impl<'a> Survey<'a> {
    pub fn new(cloth: &'a Cloth, tidy: &'a Tidy, points: &'a [Vec3]) -> Self {
        let mut sets = UnionFind::new(points.len());
        tidy.triangles.iter().flat_map(|triangle| triangle.sides()).for_each(|[a, b]| _ = sets.union(a, b));
        let (mut numbers, mut pieces, mut piece_of) = (FxHashMap::default(), Vec::<Piece>::new(), Vec::new());
        let mut piece_at = vec![None; points.len()];
        for (index, triangle) in tidy.triangles.iter().enumerate() {
            let number = *numbers.entry(sets.find_mut(triangle.corners[0])).or_insert(pieces.len());
            pieces.resize_with(numbers.len(), Piece::default);
            let (piece, corners) = (&mut pieces[number], triangle.corners.map(|vertex| points[vertex as usize]));
            let is_new = |&vertex: &u32| piece_at[vertex as usize].replace(number).is_none();
            piece.vertices.extend(triangle.corners.into_iter().filter(is_new));
            piece.triangles.push(index);
            piece.area += area_normal(&corners).norm() / 2.0;
            piece.volume += (corners[0] - points[piece.vertices[0] as usize]).dot(&area_normal(&corners)) / 6.0;
            piece_of.push(number);
        }
        for piece in &mut pieces {
            piece.size = diagonal(piece.vertices.iter().map(|&vertex| points[vertex as usize]));
        }
        hems(tidy, points).into_iter().for_each(|hem| pieces[piece_of[hem.edges[0].triangle]].hems.push(hem));
        let having = |vertices: &[u32]| {
            Vec::from_iter(vertices.iter().filter_map(|&own| piece_at[tidy.welded[own as usize] as usize]))
        };
        having(cloth.stitches.as_flattened()).into_iter().for_each(|piece| pieces[piece].is_stitched = true);
        having(&cloth.direction.pieces.apart).into_iter().for_each(|piece| pieces[piece].is_apart = true);
        having(&cloth.direction.pieces.trims).into_iter().for_each(|piece| pieces[piece].is_trim = true);
        let pinned = Vec::from_iter((0..).zip(&cloth.pins).filter(|own| *own.1 > 0.0).map(|own| own.0));
        having(&pinned).into_iter().for_each(|piece| pieces[piece].is_pinned = true);
        let size = pieces.iter().map(|piece| piece.size).fold(0.0, f64::max);
        Self { cloth, tidy, points, pieces, piece_of, piece_at, size, soup: OnceCell::new() }
    }

    pub fn soup(&self) -> &Soup {
        self.soup.get_or_init(|| Soup::new((0..self.tidy.triangles.len()).map(|each| self.corners(each)).collect()))
    }

    pub fn piece(&self, triangle: usize) -> &Piece {
        &self.pieces[self.piece_of[triangle]]
    }

    pub fn corners(&self, triangle: usize) -> [Vec3; 3] {
        self.tidy.triangles[triangle].corners.map(|vertex| self.points[vertex as usize])
    }

    pub fn centre(&self, triangle: usize) -> Vec3 {
        self.corners(triangle).iter().sum::<Vec3>() / 3.0
    }

    pub fn normal(&self, triangle: usize) -> Vec3 {
        unit(area_normal(&self.corners(triangle)))
    }

    pub fn area(&self, triangle: usize) -> f64 {
        area_normal(&self.corners(triangle)).norm() / 2.0
    }

    pub fn point(&self, site: &Site) -> Vec3 {
        blend(&self.corners(site.triangle), &site.weights)
    }

    pub fn neighbours(&self, triangle: usize) -> impl Iterator<Item = usize> {
        let around = self.tidy.triangles[triangle].sides().into_iter().flat_map(|side| &self.tidy.edges[&sorted(side)]);
        around.copied().filter(move |&other| other != triangle)
    }

    /// The sets of these triangles that hang together by their edges.
    pub fn patches(&self, triangles: impl Iterator<Item = usize> + Clone) -> Vec<Vec<usize>> {
        let (mut left, mut patches) = (FxHashSet::from_iter(triangles.clone()), Vec::new());
        for seed in triangles {
            let (mut patch, mut pending) = (Vec::new(), Vec::from_iter(left.take(&seed)));
            while let Some(triangle) = pending.pop() {
                pending.extend(self.neighbours(triangle).filter(|next| left.remove(next)));
                patch.push(triangle);
            }
            patches.extend((!patch.is_empty()).then_some(patch));
        }
        patches
    }

    /// The triangles that the fabric leads to from one, without going farther than `radius` from `centre`. The others
    /// within that are of another layer.
    pub fn layer(&self, first: usize, centre: &Vec3, radius: f64) -> FxHashSet<usize> {
        let is_near = |&triangle: &usize| {
            let corners = self.corners(triangle);
            (blend(&corners, &on_triangle(centre, &corners)) - centre).norm() <= radius
        };
        let (mut found, mut pending) = (FxHashSet::from_iter([first]), vec![first]);
        while let Some(triangle) = pending.pop() {
            pending.extend(self.neighbours(triangle).filter(is_near).filter(|&next| found.insert(next)));
        }
        found
    }
}

impl From<Hit> for Site {
    fn from(Hit { triangle, weights, .. }: Hit) -> Self {
        Self { triangle, weights }
    }
}
