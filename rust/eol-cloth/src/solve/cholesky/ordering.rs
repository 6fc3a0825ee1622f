//! The order in which vertices are eliminated, and its elimination tree, both by faer.
//!
//! A good order stays good while a few contacts and vertices come and go, so it is kept until it has become costly.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMat;
use faer::sparse::linalg::amd;
use faer::sparse::linalg::cholesky::simplicial::{
    prefactorize_symbolic_cholesky, prefactorize_symbolic_cholesky_scratch,
};
use rustc_hash::FxHashMap;

use crate::mesh::VertexId;
use crate::mesh::lists::Lists;

/// A new order costs about as much as this many products of blocks for each vertex.
const ORDERING_WORK: f64 = 500.0;

#[derive(Default)]
pub struct Ordering {
    names: Vec<u32>,
    vertices: Vec<u32>,
    /// The work of a factor when the order was new.
    fresh_work: f64,
}

/// The factor's structure, with vertices numbered by rank.
pub struct Elimination<'a> {
    pub vertices: &'a [u32],
    pub upper: Upper,
    /// Negative for a root.
    pub parents: Vec<i32>,
    /// How many blocks each column has, with its diagonal.
    pub counts: Vec<u32>,
}

/// The links as an upper triangle, in compressed columns that are sorted and may repeat a row.
pub struct Upper {
    pub starts: Vec<u32>,
    pub rows: Vec<u32>,
    /// The link that each entry came from.
    pub links: Vec<u32>,
}

impl Upper {
    fn new(size: usize, links: impl Iterator<Item = [u32; 2]> + Clone) -> Self {
        let lower = links.zip(0..).map(|([a, b], link)| (VertexId(a.min(b)), (a.max(b), link)));
        let lower = Lists::new(size, lower);
        let by_rows = (0..size as u32)
            .flat_map(|row| lower[VertexId(row)].iter().map(move |&(column, link)| (VertexId(column), (row, link))));
        let (starts, entries) = Lists::new(size, by_rows).into_parts();
        let (rows, links) = entries.into_iter().unzip();
        Self { starts, rows, links }
    }

    /// Without the repeats, as faer asks.
    fn pattern(&self) -> SymbolicSparseColMat<u32> {
        let (size, mut starts, mut rows) = (self.starts.len() - 1, vec![0], Vec::with_capacity(self.rows.len()));
        for ends in self.starts.windows(2) {
            rows.extend(self.rows[ends[0] as usize..ends[1] as usize].chunk_by(u32::eq).map(|same| same[0]));
            starts.push(rows.len() as u32);
        }
        SymbolicSparseColMat::new_checked(size, size, starts, None, rows)
    }
}

impl Ordering {
    pub fn names(&self) -> &[u32] {
        &self.names
    }

    /// See `Cholesky::analyse`.
    pub fn eliminate(
        &mut self,
        names: &[u32],
        links: &[[VertexId; 2]],
        foreseen: impl Iterator<Item = [VertexId; 2]>,
    ) -> Option<Elimination<'_>> {
        let most_work = self.fresh_work + ORDERING_WORK * names.len() as f64;
        let kept = (!self.names.is_empty()).then(|| {
            self.rename(names);
            self.tree(links)
        });
        let elimination = match kept.filter(|kept| kept.work() <= most_work) {
            Some(kept) => kept,
            None => {
                let all: Vec<[u32; 2]> = links.iter().copied().chain(foreseen).map(|[a, b]| [a.0, b.0]).collect();
                (self.vertices, self.names) = (minimum_degree(names.len(), &all)?, names.to_vec());
                let fresh = self.tree(links);
                self.fresh_work = fresh.work();
                fresh
            }
        };
        Some(Elimination { vertices: &self.vertices, ..elimination })
    }

    /// Carries the order over to other vertices. New ones have few neighbours, and go first.
    fn rename(&mut self, names: &[u32]) {
        if names != self.names {
            let mut new: FxHashMap<u32, u32> = names.iter().copied().zip(0..).collect();
            let kept: Vec<u32> =
                self.vertices.iter().filter_map(|&vertex| new.remove(&self.names[vertex as usize])).collect();
            self.vertices = new.into_values().collect();
            self.vertices.sort_unstable();
            self.vertices.extend(kept);
            self.names = names.to_vec();
        }
    }

    fn tree(&self, links: &[[VertexId; 2]]) -> Elimination<'static> {
        let size = self.vertices.len();
        let (mut ranks, mut parents, mut counts) = (vec![0; size], vec![0; size], vec![0; size]);
        self.vertices.iter().zip(0..).for_each(|(&vertex, rank)| ranks[vertex as usize] = rank);
        let upper = Upper::new(size, links.iter().map(|&[a, b]| [ranks[a], ranks[b]]));
        let mut scratch = MemBuffer::new(prefactorize_symbolic_cholesky_scratch::<u32>(size, links.len()));
        prefactorize_symbolic_cholesky(
            &mut parents,
            &mut counts,
            upper.pattern().as_ref(),
            MemStack::new(&mut scratch),
        );
        Elimination { vertices: &[], upper, parents, counts }
    }
}

impl Elimination<'_> {
    /// In products of blocks.
    pub fn work(&self) -> f64 {
        self.counts.iter().map(|&count| u64::from(count).pow(2)).sum::<u64>() as f64 / 2.0
    }
}

fn minimum_degree(size: usize, links: &[[u32; 2]]) -> Option<Vec<u32>> {
    let (upper, mut vertices, mut ranks) = (Upper::new(size, links.iter().copied()), vec![0; size], vec![0; size]);
    let mut scratch = MemBuffer::new(amd::order_scratch::<u32>(size, links.len()));
    let stack = MemStack::new(&mut scratch);
    amd::order(&mut vertices, &mut ranks, upper.pattern().as_ref(), amd::Control::default(), stack).ok()?;
    Some(vertices)
}
