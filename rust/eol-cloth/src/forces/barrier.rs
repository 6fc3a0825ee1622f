//! Keeps a travelling crease from using up a triangle's material within one step.
//!
//! Remeshing makes room for the travel that it can foresee. This energy meets the rest: it holds up one vertex for one
//! step, where a bound on the line search alone would hold up the whole cloth.

/// The fraction of its material area below which a triangle resists.
const RESISTING: f64 = 0.3;

/// The energy and its first two derivatives by the material area.
#[derive(Clone, Copy, Debug)]
pub struct Barrier {
    pub energy: f64,
    pub slope: f64,
    pub curvature: f64,
}

/// `None` while the triangle has room. `stiffness` is the fabric's, in N/m.
#[inline]
pub fn barrier(area: f64, start_area: f64, stiffness: f64) -> Option<Barrier> {
    let ratio = area / (RESISTING * start_area);
    let scale = stiffness * RESISTING * start_area;
    (ratio < 1.0).then(|| Barrier {
        energy: if ratio > 0.0 { scale * (1.0 - ratio).powi(2) / ratio } else { f64::INFINITY },
        slope: stiffness * (1.0 - ratio.powi(-2)),
        curvature: 2.0 * stiffness.powi(2) / (scale * ratio.powi(3)),
    })
}
