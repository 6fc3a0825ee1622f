//! A cloth's settings, checked and with their defaults worked out.

use crate::error::{Error, Fault};
use crate::scene::{Cloth, Fabric, Remeshing, RestShape, Solver};

/// The default edge lengths, as shares of the root of the area.
const DEFAULT_MIN_EDGE: f64 = 1.0 / 128.0;
const DEFAULT_MAX_EDGE: f64 = 1.0 / 6.0;
/// Gauss-Seidel sweeps make small, light triangles stretchy.
const PREVIEW_MIN_EDGE: f64 = 1.0 / 40.0;
/// The most vertices that `min_edge` may allow, counted as squares of that side.
const MOST_VERTICES: usize = 4_000_000;

/// A sheet's strength stretches its whole width by this strain,
const STRENGTH_STRAIN: f64 = 0.1;
/// and gives its whole mass this acceleration, in m/s².
const STRENGTH_ACCELERATION: f64 = 1e3;

#[derive(Clone, Debug)]
pub struct Sheet {
    pub name: String,
    pub fabric: Fabric,
    pub rest_shape: RestShape,
    pub remeshing: Remeshing,
    /// The root of the area.
    pub size: f64,
    pub min_edge: f64,
    pub max_edge: f64,
    pub use_anisotropy: bool,
    pub use_eol: bool,
    pub use_self_collision: bool,
    pub solver: Solver,
}

impl Sheet {
    pub fn new(cloth: &Cloth, area: f64, solver: Solver) -> Result<Self, Error> {
        check_settings(cloth).map_err(|setting| Fault::Setting(setting).of(&cloth.name))?;
        let (size, is_preview) = (area.sqrt(), matches!(solver, Solver::Preview { .. }));
        let finest_share = if is_preview { PREVIEW_MIN_EDGE } else { DEFAULT_MIN_EDGE };
        let max_edge =
            if cloth.max_edge > 0.0 { cloth.max_edge } else { (DEFAULT_MAX_EDGE * size).max(cloth.min_edge) };
        let min_edge = if cloth.min_edge > 0.0 { cloth.min_edge } else { finest_share * size }.min(max_edge);
        let (setting, finest) = match cloth.remeshing {
            Remeshing::Adaptive | Remeshing::Subdivide => ("Min Edge", min_edge),
            Remeshing::Local | Remeshing::Global => ("Max Edge", max_edge),
            Remeshing::None => ("Min Edge", size),
        };
        let count = (area / finest.powi(2)) as usize;
        if count > MOST_VERTICES {
            return Err(Fault::TooFine { count, limit: MOST_VERTICES, setting }.of(&cloth.name));
        }
        Ok(Self {
            name: cloth.name.clone(),
            fabric: cloth.fabric,
            rest_shape: cloth.rest_shape,
            remeshing: cloth.remeshing,
            size,
            min_edge,
            max_edge,
            use_anisotropy: cloth.use_anisotropy,
            use_eol: cloth.use_eol && cloth.remeshing != Remeshing::None && !is_preview,
            use_self_collision: cloth.use_self_collision && !is_preview,
            solver,
        })
    }

    /// About the shortest edge that its remesher makes away from creases.
    pub fn finest_edge(&self) -> f64 {
        if matches!(self.remeshing, Remeshing::Local | Remeshing::Global) { self.max_edge } else { self.min_edge }
    }

    /// The most force that a pin puts on the cloth, in newtons: far above its weight, and short of what tears it.
    pub fn strength(&self) -> f64 {
        self.size * (STRENGTH_STRAIN * self.fabric.stretch + STRENGTH_ACCELERATION * self.fabric.density * self.size)
    }

    /// The distance kept from a collider.
    pub fn gap(&self) -> f64 {
        self.fabric.thickness / 2.0
    }
}

/// Fails with the name of the first setting that is out of range.
fn check_settings(cloth: &Cloth) -> Result<(), &'static str> {
    let fabric = &cloth.fabric;
    let positive = [
        ("Density", fabric.density),
        ("Stretch", fabric.stretch),
        ("Weft", fabric.weft_ratio),
        ("Shear", fabric.shear_ratio),
        ("Thickness", fabric.thickness),
    ];
    let optional = [
        ("Bending", fabric.bending),
        ("Damping", fabric.damping),
        ("Air Drag", fabric.air_drag),
        ("Strain Limit", fabric.strain_limit),
        ("Friction", fabric.friction),
        ("Min Edge", cloth.min_edge),
        ("Max Edge", cloth.max_edge),
    ];
    let zero = positive.iter().find(|(_, value)| *value == 0.0);
    let unusable = positive.iter().chain(&optional).find(|(_, value)| !(0.0..f64::INFINITY).contains(value));
    zero.or(unusable).map_or(Ok(()), |(name, _)| Err(name))
}
