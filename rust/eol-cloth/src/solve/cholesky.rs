//! Sparse Cholesky factorisation with faer, ordered by vertex, with its analysis kept while the pattern fits.
//!
//! The factor is only a preconditioner, and solving with it is bound by memory, so it is in single precision.

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::sparse::linalg::amd;
use faer::sparse::linalg::cholesky::simplicial::{EliminationTreeRef, prefactorize_symbolic_cholesky};
use faer::sparse::linalg::cholesky::supernodal::{self, SupernodalLltRef, SymbolicSupernodalCholesky};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par};

use super::matrix::Matrix;
use crate::geometry::{Mat3, Vec3};
use crate::mesh::VertexId;

/// The diagonal is raised by each of these shares in turn, until rounding no longer makes a pivot negative.
const BOOSTS: [f32; 4] = [2e-7, 4e-6, 1e-4, 1e-2];

/// Compressed sparse columns, with sorted rows.
struct Pattern {
    starts: Vec<u32>,
    rows: Vec<u32>,
}

impl Pattern {
    /// Holds the diagonal and these `[row, column]` entries.
    fn new(size: usize, entries: impl Iterator<Item = [u32; 2]>) -> Self {
        let mut columns: Vec<smallvec::SmallVec<[u32; 12]>> =
            (0..size as u32).map(|i| smallvec::smallvec![i]).collect();
        for [row, column] in entries {
            if !columns[column as usize].contains(&row) {
                columns[column as usize].push(row);
            }
        }
        columns.iter_mut().for_each(|rows| rows.sort_unstable());
        Self::from_columns(columns.into_iter())
    }

    fn from_columns(columns: impl Iterator<Item = impl IntoIterator<Item = u32>>) -> Self {
        let mut pattern = Self { starts: vec![0], rows: Vec::new() };
        for rows in columns {
            pattern.rows.extend(rows);
            pattern.starts.push(pattern.rows.len() as u32);
        }
        pattern
    }

    fn size(&self) -> usize {
        self.starts.len() - 1
    }

    fn column(&self, column: usize) -> &[u32] {
        &self.rows[self.starts[column] as usize..self.starts[column + 1] as usize]
    }

    /// Each entry as the first `N` rows of a 3×3 block. faer ignores what falls on the wrong side of the diagonal.
    fn expanded<const N: usize>(&self) -> Self {
        let block = |&row: &u32| std::array::from_fn::<u32, N, _>(|i| 3 * row + i as u32);
        Self::from_columns((0..3 * self.size()).map(|column| self.column(column / 3).iter().flat_map(block)))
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
    symbolic: SymbolicSupernodalCholesky<u32>,
    scratch: MemBuffer,
}

impl Analysis {
    fn new(size: usize, links: &[[VertexId; 2]]) -> Option<Self> {
        let graph = Pattern::new(size, links.iter().map(|&[a, b]| [a.0.min(b.0), a.0.max(b.0)]));
        let (mut order, mut ranks) = (vec![0; size], vec![0; size]);
        let mut scratch = MemBuffer::new(amd::order_scratch::<u32>(size, graph.rows.len()));
        amd::order(&mut order, &mut ranks, graph.view(), amd::Control::default(), MemStack::new(&mut scratch)).ok()?;

        let entries = (0..size).flat_map(|column| graph.column(column).iter().map(move |&row| [row as usize, column]));
        let ranked = entries.map(|[a, b]| [ranks[a].min(ranks[b]), ranks[a].max(ranks[b])]);
        let symbolic = symbolic_factor(&Pattern::new(size, ranked.clone()))?;
        let blocks = Pattern::new(size, ranked.map(|[low, high]| [high, low]));
        let scratch = MemBuffer::new(StackReq::any_of(&[
            supernodal::factorize_supernodal_numeric_llt_scratch::<u32, f32>(&symbolic, Par::Seq, Default::default()),
            symbolic.solve_in_place_scratch::<f32>(1, Par::Seq),
        ]));
        Some(Self { ranks, scalars: blocks.expanded::<3>(), blocks, symbolic, scratch })
    }

    /// Writes the sum of the matrices into `values`. `None` if a block falls outside the pattern.
    fn gather(&self, terms: &[&Matrix], values: &mut Vec<f32>) -> Option<()> {
        let mut sums = vec![Mat3::zeros(); self.blocks.rows.len()];
        let start = |column: u32| self.blocks.starts[column as usize] as usize;
        for matrix in terms {
            self.ranks.iter().zip(&matrix.diagonal).for_each(|(&rank, block)| sums[start(rank)] += block);
            for (ends, block) in &matrix.links {
                let [a, b] = ends.map(|end| self.ranks[end]);
                let slot = self.blocks.column(a.min(b) as usize).iter().position(|&row| row == a.max(b))?;
                sums[start(a.min(b)) + slot] += if a > b { *block } else { block.transpose() };
            }
        }
        values.clear();
        for column in 0..self.ranks.len() as u32 {
            for j in 0..3 {
                for block in &sums[start(column)..start(column + 1)] {
                    values.extend([0, 1, 2].map(|i| block[(i, j)] as f32));
                }
            }
        }
        Some(())
    }
}

/// The scalar factor's structure from the upper triangle's blocks, whose elimination tree is nine times cheaper to find.
fn symbolic_factor(upper: &Pattern) -> Option<SymbolicSupernodalCholesky<u32>> {
    let size = upper.size();
    let mut scratch = MemBuffer::new(supernodal::factorize_supernodal_symbolic_cholesky_scratch::<u32>(3 * size));
    let (mut parents, mut counts, stack) = (vec![0; size], vec![0; size], MemStack::new(&mut scratch));
    prefactorize_symbolic_cholesky(&mut parents, &mut counts, upper.view(), stack);
    let chain =
        |(&parent, block): (&i32, i32)| [3 * block + 1, 3 * block + 2, if parent < 0 { -1 } else { 3 * parent }];
    let parents: Vec<i32> = parents.iter().zip(0..).flat_map(chain).collect();
    let counts: Vec<u32> = counts.iter().flat_map(|count| [3 * count, 3 * count - 1, 3 * count - 2]).collect();
    // SAFETY: these are the parents that `prefactorize_symbolic_cholesky` finds for the expanded pattern, where each
    // block is a chain of three columns. A block's first row reaches the other two through that chain.
    let tree = unsafe { EliminationTreeRef::<u32>::from_inner(&parents) };
    supernodal::factorize_supernodal_symbolic_cholesky(
        upper.expanded::<1>().view(),
        tree,
        &counts,
        stack,
        Default::default(),
    )
    .ok()
}

/// Runs faer's kernels with subnormal numbers flushed. Fill-in decays into them, and some processors then take a
/// hundred times as long.
fn flushed<T>(work: impl FnOnce() -> T) -> T {
    // SAFETY: the work is arithmetic on data known only at run time, and any rounding of it is a valid preconditioner.
    unsafe { no_denormals::no_denormals(work) }
}

/// Factors on one thread, since faer's sums depend on the number of threads.
#[derive(Default)]
pub struct Cholesky {
    analysis: Option<Analysis>,
    values: Vec<f32>,
    factor: Vec<f32>,
}

impl Cholesky {
    /// Factors the sum of `terms`, or returns `None` if that is not positive definite. A new analysis leaves room for
    /// the `foreseen` links too.
    pub fn factor(&mut self, terms: &[&Matrix], foreseen: &[[VertexId; 2]]) -> Option<()> {
        let size = terms[0].diagonal.len();
        let fits =
            |analysis: &Analysis| analysis.ranks.len() == size && analysis.gather(terms, &mut self.values).is_some();
        if !self.analysis.as_ref().is_some_and(fits) {
            let present = terms.iter().flat_map(|matrix| &matrix.links).map(|link| link.0);
            let links: Vec<_> = present.chain(foreseen.iter().copied()).collect();
            self.analysis.insert(Analysis::new(size, &links)?).gather(terms, &mut self.values)?;
        }
        let Analysis { scalars, symbolic, scratch, .. } = self.analysis.as_mut()?;
        self.factor.resize(symbolic.len_val(), 0.0);
        BOOSTS.into_iter().find_map(|boost| {
            (0..3 * size).for_each(|column| self.values[scalars.starts[column] as usize + column % 3] *= 1.0 + boost);
            let (matrix, stack) = (SparseColMatRef::new(scalars.view(), &self.values), MemStack::new(scratch));
            let (plain, defaults) = (Default::default(), Default::default());
            flushed(|| {
                supernodal::factorize_supernodal_numeric_llt(
                    &mut self.factor,
                    matrix,
                    plain,
                    symbolic,
                    Par::Seq,
                    stack,
                    defaults,
                )
                .ok()
                .map(drop)
            })
        })
    }

    /// Solves with the last factor.
    pub fn solve(&mut self, right: &[Vec3]) -> Vec<Vec3> {
        let Analysis { ranks, symbolic, scratch, .. } = self.analysis.as_mut().expect("a factor before a solve");
        let mut ranked = vec![[0.0_f32; 3]; right.len()];
        ranks.iter().zip(right).for_each(|(&rank, value)| ranked[rank as usize] = value.cast::<f32>().into());
        let column = MatMut::from_column_major_slice_mut(ranked.as_flattened_mut(), 3 * right.len(), 1);
        let factor = SupernodalLltRef::new(symbolic, &self.factor);
        flushed(|| factor.solve_in_place_with_conj(Conj::No, column, Par::Seq, MemStack::new(scratch)));
        ranks.iter().map(|&rank| ranked[rank as usize].map(f64::from).into()).collect()
    }
}
