//! How a front lies in memory. A vertex's three rows are padded to four, so that a block's column is one short vector,
//! and four vertices fill a cache line.

use bytemuck::{Pod, Zeroable};
use wide::f32x4;

use crate::geometry::Mat3;

/// A 3×3 block by columns.
#[derive(Clone, Copy)]
pub struct Block([f32x4; 3]);

impl From<Mat3> for Block {
    #[inline]
    fn from(block: Mat3) -> Self {
        let column =
            |j: usize| f32x4::from_array([block[(0, j)] as f32, block[(1, j)] as f32, block[(2, j)] as f32, 0.0]);
        Self([column(0), column(1), column(2)])
    }
}

impl Block {
    /// With its diagonal raised by a share.
    #[inline]
    pub(super) fn boosted(mut self, share: f32) -> Self {
        (0..3).for_each(|axis| self.0[axis].as_mut_array()[axis] *= 1.0 + share);
        self
    }

    /// Its transpose or itself, without a branch to mispredict.
    #[inline]
    pub(super) fn turned_if(self, is_turned: bool) -> Self {
        let ([a, b, c], mask) = (self.0, f32x4::splat(f32::from_bits(u32::from(is_turned).wrapping_neg())));
        let [x, y, z, _] = f32x4::transpose([a, b, c, f32x4::ZERO]);
        Self([mask.select(x, a), mask.select(y, b), mask.select(z, c)])
    }
}

/// The rows of four vertices.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Line(pub [f32x4; 4]);

/// Those rows in the three columns of one vertex.
pub type Tile = [Line; 3];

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

/// A front's lower triangle. What its tiles hold above the diagonal has no meaning.
pub struct Lower<'a> {
    pub shape: Shape,
    /// The first `width` columns,
    pub panel: &'a mut [Tile],
    /// and the others.
    pub remainder: &'a mut [Tile],
}

impl Lower<'_> {
    /// The tiles from a column's first on.
    #[inline(always)]
    fn column(&mut self, column: usize) -> &mut [Tile] {
        let start = self.shape.start(column);
        match start.checked_sub(self.panel.len()) {
            Some(start) => &mut self.remainder[start..],
            None => &mut self.panel[start..],
        }
    }

    #[inline(always)]
    pub fn add(&mut self, row: usize, column: usize, block: &Block) {
        let tile = &mut self.column(column)[row / 4 - column / 4];
        tile.iter_mut().zip(block.0).for_each(|(line, values)| line.0[row % 4] += values);
    }

    /// Adds the remainder of a front of the shape `child`, whose rows are at these `places` here.
    pub fn add_remainder(&mut self, child: Shape, mut remainder: &[Tile], places: &[u32]) {
        for (index, &column) in places.iter().enumerate() {
            let (own, column) = (child.width + index, column as usize);
            let (source, target) = (remainder, self.column(column));
            for (row, &place) in (own % 4..).zip(&places[index..]) {
                let (from, to) = (&source[row / 4], &mut target[place as usize / 4 - column / 4]);
                for axis in 0..3 {
                    to[axis].0[place as usize % 4] += from[axis].0[row % 4];
                }
            }
            remainder = &remainder[child.height(own)..];
        }
    }
}
