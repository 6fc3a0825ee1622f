//! Terms of rank one that are added to a factored matrix.
//!
//! With `W = L⁻¹U`, the sum `LLᵀ + UDUᵀ` is `L (I + WDWᵀ) Lᵀ`, and the middle has the inverse `I + WSWᵀ` (Woodbury).
//! `W` is zero but in the fronts that hold a vertex of `U` and those above them, so a small part's terms cost little
//! beside a large cloth.

use nalgebra::{DMatrix, DVector};
use wide::f32x4;

use super::fronts::Fronts;
use crate::forces::energy::RankOne;

/// A term with a negative weight leaves at least this fraction of the factor's stiffness. Less is its rounding.
const LEAST_REMAINDER: f64 = 1e-4;

pub struct Update {
    /// The slots of the vertices at which `W` is not zero.
    slots: Vec<u32>,
    /// `W`, with three rows for each slot.
    columns: DMatrix<f64>,
    /// `S`.
    mixing: DMatrix<f64>,
}

impl Update {
    /// `lowered` gives a term's column of `W` at some slots.
    pub fn new(fronts: &Fronts, terms: &[RankOne], mut lowered: impl FnMut(&RankOne, &[u32]) -> DVector<f64>) -> Self {
        let is_reached = fronts.reached(terms.iter().flat_map(RankOne::vertices));
        let vertices =
            (0..fronts.list.len()).filter(|&front| is_reached[front]).flat_map(|front| fronts.vertices(front));
        let slots: Vec<u32> = vertices.map(|&vertex| fronts.slots[vertex]).collect();
        let mut columns = DMatrix::zeros(3 * slots.len(), terms.len());
        terms.iter().enumerate().for_each(|(index, term)| columns.set_column(index, &lowered(term, &slots)));
        Self { mixing: mixing(terms, &(columns.transpose() * &columns)), slots, columns }
    }

    /// Multiplies a vector that is halfway through a solve by the inverse of the middle.
    pub fn apply(&self, vector: &mut [f32x4]) {
        let change = &self.columns * (&self.mixing * self.columns.tr_mul(&gather(vector, &self.slots)));
        for (&slot, &[x, y, z]) in self.slots.iter().zip(change.as_slice().as_chunks().0) {
            vector[slot as usize] += f32x4::from_array([x as f32, y as f32, z as f32, 0.0]);
        }
    }
}

pub fn gather(vector: &[f32x4], slots: &[u32]) -> DVector<f64> {
    let rows = |&slot: &u32| {
        let [x, y, z, _] = vector[slot as usize].to_array();
        [x, y, z].map(f64::from)
    };
    DVector::from_vec(slots.iter().flat_map(rows).collect())
}

/// `S` from the `products` `WᵀW`, by the Sherman–Morrison formula for each term in turn.
fn mixing(terms: &[RankOne], products: &DMatrix<f64>) -> DMatrix<f64> {
    let mut mixing = DMatrix::zeros(terms.len(), terms.len());
    for (index, term) in terms.iter().enumerate() {
        let (own, mut so_far) = (products.column(index), mixing.view_mut((0, 0), (index + 1, index + 1)));
        let own = own.rows(0, index + 1);
        // The inverse so far takes this term's column to `W` times these.
        let mut shares = &so_far * own;
        shares[index] = 1.0;
        let remainder = (1.0 + term.weight * shares.dot(&own)).max(LEAST_REMAINDER);
        so_far.ger(-term.weight / remainder, &shares, &shares, 1.0);
    }
    mixing
}
