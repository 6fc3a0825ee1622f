//! Keeps a travelling crease from squeezing a triangle out of the material within one step.
//!
//! Remeshing makes room for the travel that it can foresee. This energy meets the rest: it holds up one vertex for one
//! step, where a bound on the line search alone would hold up the whole cloth.

/// The share of its material area below which a triangle resists,
const RESISTING: f64 = 0.3;
/// and the share below which a state is refused.
const REFUSED: f64 = 0.03;

/// The energy and its first two derivatives by the material area.
#[derive(Clone, Copy, Debug)]
pub struct Squeeze {
    pub energy: f64,
    pub slope: f64,
    pub curvature: f64,
}

/// `None` while the triangle has room. `stiffness` is the fabric's, in N/m.
#[inline]
pub fn squeeze(area: f64, start_area: f64, stiffness: f64) -> Option<Squeeze> {
    let shortfall = RESISTING - area / start_area;
    (shortfall > 0.0).then(|| Squeeze {
        energy: if area < REFUSED * start_area {
            f64::INFINITY
        } else {
            stiffness * start_area * shortfall.powi(2) / 2.0
        },
        slope: -stiffness * shortfall,
        curvature: stiffness / start_area,
    })
}
