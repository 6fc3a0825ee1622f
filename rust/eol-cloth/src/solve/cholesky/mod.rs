//! A multifrontal Cholesky factor of a sparse matrix of 3×3 blocks.
//!
//! Cloth has small fronts, on which a general solver's calls to dense routines cost more than their arithmetic. The
//! factor is only a preconditioner, so it is in single precision. Each front sums in one fixed order, so the result does
//! not depend on the threads.

#![allow(clippy::needless_lifetimes, reason = "`pulp::with_simd` needs them named")]

mod dense;
mod fronts;
mod ordering;
mod plan;
#[cfg(test)]
mod tests;
mod tiles;
mod update;

use std::ops::Range;

use bytemuck::Zeroable;
use wide::f32x4;

use crate::forces::energy::RankOne;
use crate::geometry::block::Block;
use crate::geometry::lanes::packed;
use crate::mesh::VertexId;
use fronts::Fronts;
use ordering::Ordering;
use plan::Plan;
use tiles::{Columns, Line, Tile, quads, zeros};
use update::{Update, gather};

/// The diagonal is raised by each of these fractions in turn, until rounding no longer makes a pivot negative.
const BOOSTS: [f32; 4] = [2e-7, 4e-6, 1e-4, 1e-2];
/// Summing a tile from a front's children takes about as long as updating it by this many columns.
const SUMMING_EFFORT: usize = 6;

#[derive(Default)]
pub struct Cholesky {
    links: Vec<[VertexId; 2]>,
    ordering: Ordering,
    fronts: Fronts,
    plan: Plan,
    work: f64,
    /// Each front's columns of the factor.
    panels: Vec<Tile>,
    update: Option<Update>,
    /// Each front's rows of the vector that is being solved for.
    vector: Vec<Line>,
}

/// A front's own columns, and what eliminating them leaves to its parent.
struct Storage<'a> {
    panel: &'a mut [Tile],
    remainder: Vec<Tile>,
}

impl Cholesky {
    /// Gets ready for matrices with these links, which may repeat, between vertices with these lasting names. If it
    /// needs a new order of elimination, that suits the `foreseen` links too.
    pub fn analyse(
        &mut self,
        names: &[u32],
        links: Vec<[VertexId; 2]>,
        foreseen: impl Iterator<Item = [VertexId; 2]>,
    ) -> Option<()> {
        if links != self.links || names != self.ordering.names() {
            let elimination = self.ordering.eliminate(names, &links, foreseen)?;
            (self.fronts, self.work) = (Fronts::new(&elimination, &links), elimination.work());
            (self.plan, self.links) = (Plan::new(&self.fronts), links);
        }
        Some(())
    }

    /// What a factor will take, in products of blocks.
    pub fn work(&self) -> f64 {
        self.work
    }

    /// Factors the symmetric matrix with these blocks on its diagonal and on the links that were analysed, where the rows
    /// are those of the first vertex. Returns `None` if it is not positive definite.
    pub fn factor(&mut self, diagonal: &[Block], links: &[Block]) -> Option<()> {
        self.update = None;
        let (fronts, plan) = (&self.fronts, &self.plan);
        let panels = cut(&mut self.panels, fronts.tiles(), fronts.list.iter().map(|front| front.panel.len()));
        let mut storage: Vec<Storage> = panels.map(|panel| Storage { panel, remainder: Vec::new() }).collect();
        BOOSTS.into_iter().find_map(|boost| {
            plan.upwards(&mut storage, &|own, storage| {
                each(own, storage.len()).try_for_each(|(index, slot)| {
                    let (earlier, front) = storage[..=slot].split_at_mut(slot);
                    eliminate(fronts, index, [diagonal, links], boost, &mut front[0], earlier)
                })
            })
        })
    }

    /// Adds terms to the matrix that was factored last, in place of any that were added before.
    pub fn update(&mut self, terms: &[RankOne]) {
        let (fronts, panels) = (&self.fronts, &self.panels[..]);
        let lowered = |term: &RankOne, slots: &[u32]| {
            let (is_reached, mut right) = (fronts.reached(term.vertices()), vec![f32x4::ZERO; fronts.slots.len()]);
            term.vector.iter().for_each(|(vertex, own)| right[*vertex] = packed(own));
            self.plan.upwards(&mut by_front(&mut self.vector, fronts), &|own, vectors| {
                for (index, slot) in each(own, vectors.len()) {
                    if is_reached[index] {
                        forwards(fronts, panels, index..index + 1, &right, &mut vectors[..=slot]);
                    } else {
                        vectors[slot].fill(Line::zeroed());
                    }
                }
                Some(())
            });
            gather(quads(&mut self.vector), slots)
        };
        self.update = (!terms.is_empty()).then(|| Update::new(fronts, terms, lowered));
    }

    /// Solves with the last factor and its update.
    pub fn solve(&mut self, right: &[f32x4]) -> Vec<f32x4> {
        let (fronts, panels) = (&self.fronts, &self.panels[..]);
        let mut vectors = by_front(&mut self.vector, fronts);
        self.plan.upwards(&mut vectors, &|own, vectors| {
            forwards(fronts, panels, own, right, vectors);
            Some(())
        });
        if let Some(update) = &self.update {
            update.apply(quads(&mut self.vector));
            vectors = by_front(&mut self.vector, fronts);
        }
        self.plan.downwards(&mut vectors, &|own, vectors| backwards(fronts, panels, own, vectors));
        let solution = quads(&mut self.vector);
        fronts.slots.iter().map(|&slot| solution[slot as usize]).collect()
    }
}

/// Consecutive pieces of a buffer, which grows to `total` if need be.
fn cut<T: Zeroable + Copy>(
    buffer: &mut Vec<T>,
    total: usize,
    lengths: impl Iterator<Item = usize>,
) -> impl Iterator<Item = &mut [T]> {
    buffer.resize(total.max(buffer.len()), T::zeroed());
    let mut rest = &mut buffer[..];
    lengths.map(move |length| rest.split_off_mut(..length).expect("lengths that add up to the total"))
}

/// Each front's rows of a vector.
fn by_front<'a>(vector: &'a mut Vec<Line>, fronts: &Fronts) -> Vec<&'a mut [Line]> {
    cut(vector, fronts.lines, fronts.list.iter().map(|front| front.shape.lines())).collect()
}

/// Each of some fronts, and its slot among `count` items that end with the last of them.
fn each(fronts: Range<usize>, count: usize) -> impl DoubleEndedIterator<Item = (usize, usize)> {
    fronts.clone().map(move |index| (index, count + index - fronts.end))
}

/// Sums a front from the matrix and its children's remainders, and factors its own columns.
fn eliminate(
    fronts: &Fronts,
    index: usize,
    [diagonal, links]: [&[Block]; 2],
    boost: f32,
    front: &mut Storage,
    earlier: &mut [Storage],
) -> Option<()> {
    let shape = fronts.list[index].shape;
    let inherit = |columns: &mut Columns| {
        for child in fronts.children(index) {
            let remainder = &earlier[earlier.len() + child - index].remainder;
            columns.add_remainder(fronts.list[child].shape, remainder, fronts.places(child));
        }
    };
    let mut panel = Columns { shape, range: 0..shape.width, tiles: front.panel };
    panel.in_parallel(SUMMING_EFFORT, &|part| {
        part.tiles.fill(Tile::zeroed());
        inherit(part);
    });
    for (row, &vertex) in fronts.vertices(index).iter().enumerate() {
        panel.add(row, row, &diagonal[vertex].boosted(boost));
    }
    for entry in fronts.entries(index) {
        panel.add(entry.row as usize, entry.column as usize, &links[entry.link as usize].turned_if(entry.is_turned));
    }
    dense::factor(&mut panel)?;

    front.remainder = zeros(shape.start(shape.rows) - panel.tiles.len());
    let mut remainder = Columns { shape, range: shape.width..shape.rows, tiles: &mut front.remainder };
    remainder.in_parallel(SUMMING_EFFORT + shape.width, &|part| {
        inherit(part);
        dense::take(panel.tiles, part);
    });
    fronts.children(index).for_each(|child| earlier[earlier.len() + child - index].remainder = Vec::new());
    Some(())
}

#[pulp::with_simd(forwards = pulp::Arch::new())]
#[inline(always)]
fn forwards_with<'a, 'b, S: pulp::Simd>(
    simd: S,
    fronts: &'a Fronts,
    panels: &'a [Tile],
    own: Range<usize>,
    right: &'a [f32x4],
    vectors: &'a mut [&'b mut [Line]],
) {
    for (index, slot) in each(own, vectors.len()) {
        let (front, (earlier, vector)) = (&fronts.list[index], vectors.split_at_mut(slot));
        vector[0].fill(Line::zeroed());
        let rows = quads(vector[0]);
        for (row, &vertex) in rows.iter_mut().zip(fronts.vertices(index)) {
            *row = right[vertex];
        }
        for child in fronts.children(index) {
            let below = &quads(earlier[slot + child - index])[fronts.list[child].shape.width..];
            fronts.places(child).iter().zip(below).for_each(|(&place, &value)| rows[place as usize] += value);
        }
        dense::solve_lower(simd, front.shape, &panels[front.panel.clone()], vector[0]);
    }
}

#[pulp::with_simd(backwards = pulp::Arch::new())]
#[inline(always)]
fn backwards_with<'a, 'b, S: pulp::Simd>(
    simd: S,
    fronts: &'a Fronts,
    panels: &'a [Tile],
    own: Range<usize>,
    vectors: &'a mut [&'b mut [Line]],
) {
    for (index, slot) in each(own, vectors.len()).rev() {
        let (front, (earlier, vector)) = (&fronts.list[index], vectors.split_at_mut(slot));
        dense::solve_upper(simd, front.shape, &panels[front.panel.clone()], vector[0]);
        let rows = quads(vector[0]);
        for child in fronts.children(index) {
            let below = &mut quads(earlier[slot + child - index])[fronts.list[child].shape.width..];
            fronts.places(child).iter().zip(below).for_each(|(&place, value)| *value = rows[place as usize]);
        }
    }
}
