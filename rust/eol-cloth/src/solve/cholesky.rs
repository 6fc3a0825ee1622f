//! Sparse Cholesky factorisation with faer, ordered by vertex, with its analysis kept while the pattern fits.

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::sparse::linalg::amd;
use faer::sparse::linalg::cholesky::{simplicial, supernodal};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par};

use super::matrix::Matrix;
use crate::geometry::{Mat3, Vec3};
use crate::mesh::VertexId;

/// Compressed sparse columns, with sorted rows.
#[derive(Default)]
struct Pattern {
    starts: Vec<u32>,
    rows: Vec<u32>,
}

impl Pattern {
    /// Holds the diagonal and these `[row, column]` entries.
    fn new(size: usize, entries: impl Iterator<Item = [u32; 2]>) -> Self {
        let all = entries.chain((0..size as u32).map(|i| [i, i]));
        let mut keys: Vec<u64> = all.map(|[row, column]| u64::from(column) << 32 | u64::from(row)).collect();
        keys.sort_unstable();
        keys.dedup();
        let mut starts = vec![0; size + 1];
        keys.iter().zip(1..).for_each(|(key, end)| starts[(key >> 32) as usize + 1] = end);
        Self { starts, rows: keys.iter().map(|&key| key as u32).collect() }
    }

    fn size(&self) -> usize {
        self.starts.len().saturating_sub(1)
    }

    fn column(&self, column: usize) -> &[u32] {
        &self.rows[self.starts[column] as usize..self.starts[column + 1] as usize]
    }

    /// Each entry as a whole 3×3 block. faer ignores the part of a diagonal block on the wrong side.
    fn expanded(&self) -> Self {
        let mut expanded = Self { starts: vec![0], rows: Vec::with_capacity(9 * self.rows.len()) };
        for column in 0..3 * self.size() {
            expanded.rows.extend(self.column(column / 3).iter().flat_map(|row| [3 * row, 3 * row + 1, 3 * row + 2]));
            expanded.starts.push(expanded.rows.len() as u32);
        }
        expanded
    }

    fn view(&self) -> SymbolicSparseColMatRef<'_, u32> {
        SymbolicSparseColMatRef::new_checked(self.size(), self.size(), &self.starts, None, &self.rows)
    }
}

struct Analysis {
    /// Each vertex's place in the order of elimination.
    ranks: Vec<u32>,
    /// The lower triangle in that order, by blocks and by scalars.
    blocks: Pattern,
    scalars: Pattern,
    symbolic: supernodal::SymbolicSupernodalCholesky<u32>,
    scratch: MemBuffer,
}

impl Analysis {
    fn new(size: usize, links: &[[VertexId; 2]]) -> Option<Self> {
        let graph = Pattern::new(size, links.iter().map(|&[a, b]| [a.0.min(b.0), a.0.max(b.0)]));
        let (mut order, mut ranks) = (vec![0; size], vec![0; size]);
        let needs = [
            amd::order_scratch::<u32>(size, graph.rows.len()),
            supernodal::factorize_supernodal_symbolic_cholesky_scratch::<u32>(3 * size),
        ];
        let mut scratch = MemBuffer::new(StackReq::any_of(&needs));
        let stack = MemStack::new(&mut scratch);
        amd::order(&mut order, &mut ranks, graph.view(), amd::Control::default(), stack).ok()?;

        let ranked = || links.iter().map(|&[a, b]| [ranks[a].min(ranks[b]), ranks[a].max(ranks[b])]);
        let upper = Pattern::new(size, ranked()).expanded();
        let (mut parents, mut counts) = (vec![0; 3 * size], vec![0; 3 * size]);
        let tree = simplicial::prefactorize_symbolic_cholesky(&mut parents, &mut counts, upper.view(), stack);
        let symbolic =
            supernodal::factorize_supernodal_symbolic_cholesky(upper.view(), tree, &counts, stack, Default::default())
                .ok()?;

        let blocks = Pattern::new(size, ranked().map(|[low, high]| [high, low]));
        let needs = [
            supernodal::factorize_supernodal_numeric_llt_scratch::<u32, f64>(&symbolic, Par::Seq, Default::default()),
            symbolic.solve_in_place_scratch::<f64>(1, Par::Seq),
        ];
        Some(Self {
            ranks,
            scalars: blocks.expanded(),
            blocks,
            symbolic,
            scratch: MemBuffer::new(StackReq::any_of(&needs)),
        })
    }

    /// Writes the sum of the matrices into `values`. `None` if a block falls outside the pattern.
    fn gather(&self, terms: &[&Matrix], values: &mut Vec<f64>) -> Option<()> {
        values.clear();
        values.resize(self.scalars.rows.len(), 0.0);
        let mut add = |row: u32, column: u32, block: &Mat3| {
            let rows = self.blocks.column(column as usize);
            let first =
                9 * self.blocks.starts[column as usize] as usize + 3 * rows.iter().position(|&each| each == row)?;
            for j in 0..3 {
                let entries = &mut values[first + 3 * rows.len() * j..][..3];
                (0..3).for_each(|i| entries[i] += block[(i, j)]);
            }
            Some(())
        };
        for matrix in terms {
            self.ranks.iter().zip(&matrix.diagonal).try_for_each(|(&rank, block)| add(rank, rank, block))?;
            for (ends, block) in &matrix.links {
                let [row, column] = ends.map(|end| self.ranks[end]);
                if row > column { add(row, column, block)? } else { add(column, row, &block.transpose())? }
            }
        }
        Some(())
    }
}

/// Factors on one thread, since faer's sums depend on the number of threads.
#[derive(Default)]
pub struct Cholesky {
    analysis: Option<Analysis>,
    values: Vec<f64>,
    factor: Vec<f64>,
}

impl Cholesky {
    /// Factors the sum of `terms`, or returns `None` if that is not positive definite. A new analysis leaves room for
    /// the `foreseen` links too.
    pub fn factor(&mut self, terms: &[&Matrix], foreseen: impl Iterator<Item = [VertexId; 2]>) -> Option<()> {
        let size = terms[0].diagonal.len();
        let fits = |analysis: &mut Analysis| {
            analysis.ranks.len() == size && analysis.gather(terms, &mut self.values).is_some()
        };
        if !self.analysis.as_mut().is_some_and(fits) {
            let links: Vec<_> =
                terms.iter().flat_map(|matrix| &matrix.links).map(|link| link.0).chain(foreseen).collect();
            self.analysis
                .insert(crate::timed!("analyse", Analysis::new(size, &links))?)
                .gather(terms, &mut self.values)?;
        }
        let Analysis { scalars, symbolic, scratch, .. } = self.analysis.as_mut()?;
        self.factor.resize(symbolic.len_val(), 0.0);
        let (matrix, stack) = (SparseColMatRef::new(scalars.view(), &self.values), MemStack::new(scratch));
        let (plain, defaults) = (Default::default(), Default::default());
        crate::timed!(
            "factor",
            supernodal::factorize_supernodal_numeric_llt(
                &mut self.factor,
                matrix,
                plain,
                symbolic,
                Par::Seq,
                stack,
                defaults
            )
        )
        .ok()?;
        Some(())
    }

    /// Solves with the last factor.
    pub fn solve(&mut self, right: &[Vec3]) -> Vec<Vec3> {
        let Analysis { ranks, symbolic, scratch, .. } = self.analysis.as_mut().expect("a factor before a solve");
        let mut flat = vec![0.0; 3 * right.len()];
        for (&rank, value) in ranks.iter().zip(right) {
            flat[3 * rank as usize..][..3].copy_from_slice(value.as_slice());
        }
        let column = MatMut::from_column_major_slice_mut(&mut flat, 3 * right.len(), 1);
        let factor = supernodal::SupernodalLltRef::new(symbolic, &self.factor);
        crate::timed!("trisolve", factor.solve_in_place_with_conj(Conj::No, column, Par::Seq, MemStack::new(scratch)));
        ranks.iter().map(|&rank| Vec3::from_column_slice(&flat[3 * rank as usize..][..3])).collect()
    }
}
