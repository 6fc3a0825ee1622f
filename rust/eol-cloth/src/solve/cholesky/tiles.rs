//! How a front lies in memory. A vertex's three rows are padded to four, so that a block's column is one short vector,
//! and four vertices fill a cache line.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;
use wide::f32x4;

use crate::geometry::block::Block;
use crate::threads;

/// Work is shared once it is worth this many updates of a tile by one column.
const SHARED_WORK: usize = 12_000;
/// This many columns stay together, since each part reads all the columns that update it.
const NARROWEST: usize = 24;

/// The rows of four vertices.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Line(pub [f32x4; 4]);

/// Those rows in the three columns of one vertex.
pub type Tile = [Line; 3];

pub fn zeros(count: usize) -> Vec<Tile> {
    if count < SHARED_WORK / 4 {
        return vec![Tile::zeroed(); count];
    }
    (0..count).into_par_iter().with_min_len(SHARED_WORK / 8).map(|_| Tile::zeroed()).collect()
}

/// A vector's rows, by vertex.
#[inline(always)]
pub fn quads(lines: &mut [Line]) -> &mut [f32x4] {
    bytemuck::cast_slice_mut(lines)
}

/// A lower triangle of blocks, whose columns are packed one after the other. Each starts with its diagonal's tile.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub rows: usize,
    /// How many of the columns are eliminated in this front.
    pub width: usize,
}

impl Shape {
    #[inline(always)]
    pub fn lines(self) -> usize {
        self.rows.div_ceil(4)
    }

    /// How many tiles come before a column.
    #[inline(always)]
    pub fn start(self, column: usize) -> usize {
        let line = column / 4;
        column * self.lines() + 2 * line * (line + 1) - line * column
    }

    /// How many tiles a column has.
    #[inline(always)]
    pub fn height(self, column: usize) -> usize {
        self.lines() - column / 4
    }
}

/// Some of a front's columns. What their tiles hold above the diagonal has no meaning.
pub struct Columns<'a> {
    pub shape: Shape,
    pub range: Range<usize>,
    pub tiles: &'a mut [Tile],
}

impl Columns<'_> {
    /// Those before the column `middle`, and the rest.
    #[inline]
    pub fn split(&mut self, middle: usize) -> (Columns<'_>, Columns<'_>) {
        let (shape, Range { start, end }) = (self.shape, self.range.clone());
        let (first, second) = self.tiles.split_at_mut(shape.start(middle) - shape.start(start));
        (Columns { shape, range: start..middle, tiles: first }, Columns { shape, range: middle..end, tiles: second })
    }

    /// Does `work` on all of them: in parts on several threads, if their tiles times `effort` are worth that.
    pub fn in_parallel(&mut self, effort: usize, work: &(impl Fn(&mut Columns) + Sync)) {
        if self.range.len() > NARROWEST && self.tiles.len() * effort > SHARED_WORK {
            // The first columns are the longest.
            let (mut first, mut second) = self.split(self.range.start + (2 * self.range.len()).div_ceil(5));
            threads::join(|| first.in_parallel(effort, work), || second.in_parallel(effort, work));
        } else if !self.range.is_empty() {
            work(self);
        }
    }

    /// The tiles from a column's first on.
    #[inline(always)]
    fn column(&mut self, column: usize) -> &mut [Tile] {
        &mut self.tiles[self.shape.start(column) - self.shape.start(self.range.start)..]
    }

    #[inline(always)]
    pub fn add(&mut self, row: usize, column: usize, block: &Block) {
        let tile = &mut self.column(column)[row / 4 - column / 4];
        tile.iter_mut().zip(block.0).for_each(|(line, values)| line.0[row % 4] += values);
    }

    /// Adds their part of the remainder of a front of the shape `child`, whose rows are at these `places` here.
    pub fn add_remainder(&mut self, child: Shape, remainder: &[Tile], places: &[u32]) {
        let [first, end] =
            [self.range.start, self.range.end].map(|bound| places.partition_point(|&place| (place as usize) < bound));
        for (index, own) in (first..end).zip(child.width + first..) {
            let column = places[index] as usize;
            let (source, target) = (&remainder[child.start(own) - child.start(child.width)..], self.column(column));
            for (row, &place) in (own % 4..).zip(&places[index..]) {
                let (from, to) = (&source[row / 4], &mut target[place as usize / 4 - column / 4]);
                for axis in 0..3 {
                    to[axis].0[place as usize % 4] += from[axis].0[row % 4];
                }
            }
        }
    }
}
