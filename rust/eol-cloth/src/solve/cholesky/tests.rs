use std::ops::Range;
use std::time::Instant;

use faer::linalg::solvers::Solve;
use faer::sparse::linalg::solvers::{Llt, SymbolicLlt};
use faer::sparse::{SparseColMat, Triplet};
use faer::{Mat, Side};
use proptest::prelude::*;
use wide::f32x4;

use super::Cholesky;
use crate::forces::energy::RankOne;
use crate::geometry::block::Block;
use crate::geometry::lanes::{packed, unpacked};
use crate::geometry::{Mat3, Vec3};
use crate::mesh::VertexId;
use crate::testing::seeded;

/// Links may repeat, and each stands for its transpose too.
struct Matrix {
    diagonal: Vec<Mat3>,
    links: Vec<([VertexId; 2], Mat3)>,
}

impl Matrix {
    fn product(&self, vector: &[Vec3]) -> Vec<f32x4> {
        let mut product: Vec<Vec3> = self.diagonal.iter().zip(vector).map(|(block, value)| block * value).collect();
        for &([row, column], ref block) in &self.links {
            product[row] += block * vector[column];
            product[column] += block.tr_mul(&vector[row]);
        }
        product.iter().map(packed).collect()
    }
}

fn solved(cholesky: &mut Cholesky, right: &[f32x4]) -> Vec<Vec3> {
    cholesky.solve(right).into_iter().map(unpacked).collect()
}

fn factor(cholesky: &mut Cholesky, matrix: &Matrix) -> Option<()> {
    let links: Vec<Block> = matrix.links.iter().map(|link| link.1.into()).collect();
    cholesky.factor(&Vec::from_iter(matrix.diagonal.iter().map(|&block| block.into())), &links)
}

fn wavy(seed: usize) -> Vec3 {
    Vec3::from_fn(|axis, _| (1.7 * (3 * seed + axis).pow(2) as f64).sin())
}

/// Unit masses, and along each link a spring whose ends pull in different directions.
fn springs(size: usize, links: impl Iterator<Item = [usize; 2]>) -> Matrix {
    let mut matrix = Matrix { diagonal: vec![Mat3::identity(); size], links: Vec::new() };
    for (index, ends) in links.filter(|&[a, b]| a != b && a.max(b) < size).enumerate() {
        let ([a, b], pulls) = (ends.map(VertexId::from), [wavy(2 * index), wavy(2 * index + 1)]);
        matrix.diagonal[a] += pulls[0] * pulls[0].transpose();
        matrix.diagonal[b] += pulls[1] * pulls[1].transpose();
        matrix.links.push(([a, b], pulls[0] * pulls[1].transpose()));
    }
    matrix
}

/// Large enough for several bands in a front, and for work to be shared.
fn layered_grid() -> Matrix {
    springs(3000, (0..3000).flat_map(|vertex| [1, 30, 31, 1000].map(|offset| [vertex, vertex + offset])))
}

/// Solves a system with a known answer, and checks that.
fn solve(cholesky: &mut Cholesky, names: &[u32], matrix: &Matrix) -> Vec<Vec3> {
    let exact: Vec<Vec3> = (0..names.len()).map(wavy).collect();
    cholesky.analyse(names, matrix.links.iter().map(|link| link.0).collect(), std::iter::empty()).expect("an order");
    factor(cholesky, matrix).expect("a positive definite matrix");
    let found = solved(cholesky, &matrix.product(&exact));
    assert!(found.iter().zip(&exact).all(|(found, exact)| (found - exact).norm() < 1e-4));
    found
}

proptest! {
    #![proptest_config(seeded(60))]

    /// With repeated links, loose vertices and several islands, while vertices and links come and go.
    #[test]
    fn one_factor_solves_each_of_a_series_of_matrices(
        series in prop::collection::vec((prop::collection::btree_set(0..150_u32, 1..120), prop::collection::vec([0..100_usize, 0..100], 0..500)), 3)
    ) {
        let mut cholesky = Cholesky::default();
        for (names, links) in series {
            solve(&mut cholesky, &Vec::from_iter(names.clone()), &springs(names.len(), links.into_iter()));
        }
    }
}

#[test]
fn a_large_factor_has_the_same_bits_on_any_number_of_threads() {
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().expect("a pool");
        pool.install(|| solve(&mut Cholesky::default(), &Vec::from_iter(0..3000), &layered_grid()))
    });
    assert!(one == three);
}

/// Terms on a few vertices, on many and on none, which overlap, and of which some take back part of an earlier one.
#[test]
fn an_updated_factor_solves_the_whole_sum_until_the_next_factor() {
    let (matrix, names, mut cholesky) = (layered_grid(), Vec::from_iter(0..3000), Cholesky::default());
    let plain = solve(&mut cholesky, &names, &matrix);
    let term = |weight: f64, vertices: Range<usize>| RankOne {
        weight,
        vector: vertices.map(|vertex| (vertex.into(), wavy(vertex + 1))).collect(),
    };
    let few = vec![term(5.0, 10..20), term(2.0, 15..40), term(1.0, 2990..3000), term(-4.0, 10..20), term(3.0, 0..0)];
    for terms in [few, vec![term(0.01, 0..3000), term(-0.1, 700..702)]] {
        let exact: Vec<Vec3> = (0..3000).map(wavy).collect();
        let mut right = matrix.product(&exact);
        terms.iter().for_each(|term| term.add_product(&Vec::from_iter(exact.iter().map(packed)), &mut right));
        let error = |found: Vec<Vec3>| found.iter().zip(&exact).map(|(a, b)| (a - b).norm()).fold(0.0, f64::max);
        assert!(error(solved(&mut cholesky, &right)) > 0.01);
        cholesky.update(&terms);
        assert!(error(solved(&mut cholesky, &right)) < 1e-4);
    }
    assert!(solve(&mut cholesky, &names, &matrix) == plain);
}

#[test]
fn a_long_strip_does_not_overflow_the_stack() {
    let strip = springs(50_000, (0..50_000).flat_map(|vertex| [[vertex, vertex + 1], [vertex, vertex + 2]]));
    solve(&mut Cholesky::default(), &Vec::from_iter(0..50_000), &strip);
}

#[test]
fn an_indefinite_matrix_is_refused() {
    let (mut matrix, mut cholesky) = (layered_grid(), Cholesky::default());
    solve(&mut cholesky, &Vec::from_iter(0..3000), &matrix);
    matrix.diagonal[1234].m33 = -1.0;
    assert!(factor(&mut cholesky, &matrix).is_none());
}

/// The least time of several runs, which leaves out what else the machine was doing.
fn seconds(mut work: impl FnMut()) -> f64 {
    let time = |_| {
        let started = Instant::now();
        work();
        started.elapsed().as_secs_f64()
    };
    (0..9).map(time).fold(f64::INFINITY, f64::min)
}

/// The lower triangle, by entries.
fn for_faer(matrix: &Matrix) -> SparseColMat<usize, f32> {
    let diagonal = (0..).map(VertexId).zip(&matrix.diagonal).map(|(vertex, &block)| ([vertex; 2], block));
    let links =
        matrix.links.iter().map(|&([a, b], block)| if a > b { ([a, b], block) } else { ([b, a], block.transpose()) });
    let entries = |([row, column], block): ([VertexId; 2], Mat3)| {
        (0..9).map(move |k| Triplet::new(3 * row.0 as usize + k % 3, 3 * column.0 as usize + k / 3, block[k] as f32))
    };
    let lower: Vec<_> = diagonal.chain(links).flat_map(entries).filter(|entry| entry.row >= entry.col).collect();
    SparseColMat::try_new_from_triplets(3 * matrix.diagonal.len(), 3 * matrix.diagonal.len(), &lower).expect("a matrix")
}

/// The table in docs/performance.md. Both run on one thread in single precision, and find their orders beforehand.
#[test]
#[ignore = "a benchmark: run it with --release -- --ignored --nocapture"]
fn compare_with_faer() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().expect("a pool");
    for (side, layers) in [(32, 1), (70, 1), (224, 1), (35, 4)] {
        let (size, offsets) = (side * side * layers, [1, side, side + 1, side * side]);
        let matrix = springs(size, (0..size).flat_map(|vertex| offsets.map(|offset| [vertex, vertex + offset])));
        let (mut own, right) = (Cholesky::default(), Vec::from_iter((0..size).map(|vertex| packed(&wavy(vertex)))));
        let ours = pool.install(|| {
            solve(&mut own, &Vec::from_iter(0..size as u32), &matrix);
            [seconds(|| _ = factor(&mut own, &matrix)), seconds(|| _ = own.solve(&right))]
        });
        let lower = for_faer(&matrix);
        let order = SymbolicLlt::try_new(lower.symbolic(), Side::Lower).expect("an order");
        let factored = || Llt::try_new_with_symbolic(order.clone(), lower.as_ref(), Side::Lower).expect("a factor");
        let (peer, column) = (factored(), Mat::from_fn(3 * size, 1, |row, _| right[row / 3].as_array()[row % 3]));
        let timed = || [seconds(|| _ = factored()), seconds(|| _ = peer.solve(&column))];
        // SAFETY: only faer's arithmetic and the timing run meanwhile, and neither relies on subnormal numbers.
        let theirs = unsafe { no_denormals::no_denormals(timed) };
        let (found, expected) = (solved(&mut own, &right), peer.solve(&column));
        assert!((0..3 * size).all(|row| (found[row / 3][row % 3] - f64::from(expected[(row, 0)])).abs() < 1e-3));
        println!(
            "{size} vertices in {layers} layers: factor {:.1}, solve {:.1}",
            theirs[0] / ours[0],
            theirs[1] / ours[1]
        );
    }
}
