//! The add-on's native module: arrays in, progress out, no physics. `eol_cloth_native.pyi` lists what Python sees.

mod bake;
mod draping;
mod failure;
mod feed;
mod input;
mod progress;
mod start;
mod worker;
mod writer;

#[pyo3::pymodule]
mod eol_cloth_native {
    use std::collections::BTreeMap;
    use std::path::PathBuf;

    use eol_cloth::{Decisions, Fabric, Point, RigidMotion};
    use eol_cloth_cache::{Error, Folder, Lock, Tally, upkeep};
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::bake::Bake;
    #[pymodule_export]
    use crate::draping::Draping;
    #[pymodule_export]
    use crate::failure::BakeError;
    use crate::failure::guarded;
    use crate::input::{ClothInput, array, rows};
    #[pymodule_export]
    use crate::start::KeptStart;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyclass(frozen, get_all)]
    struct Summary {
        frame_start: i32,
        frame_end: i32,
        keys: Vec<String>,
        fingerprint: String,
        is_live: bool,
        bytes: u64,
        warnings: Vec<String>,
        first_damaged: Option<i32>,
        trouble: BTreeMap<i32, Tally>,
        fallbacks: Tally,
        uncounted_frames: usize,
    }

    impl From<eol_cloth_cache::Summary> for Summary {
        fn from(summary: eol_cloth_cache::Summary) -> Self {
            Self {
                frame_start: summary.header.frame_start,
                frame_end: summary.frame_end,
                is_live: summary.header.is_live(),
                keys: summary.header.keys,
                fingerprint: summary.header.fingerprint,
                bytes: summary.bytes,
                warnings: summary.warnings,
                first_damaged: summary.first_damaged,
                trouble: summary.trouble,
                fallbacks: summary.fallbacks,
                uncounted_frames: summary.uncounted_frames,
            }
        }
    }

    #[pyfunction]
    fn default_fabric(py: Python<'_>) -> PyResult<Bound<'_, PyAny>> {
        Ok(pythonize::pythonize(py, &Fabric::default())?)
    }

    #[pyfunction]
    fn rigid_motion(
        py: Python<'_>,
        #[pyo3(from_py_with = rows)] start: Vec<Point>,
        #[pyo3(from_py_with = rows)] end: Vec<Point>,
        #[pyo3(from_py_with = array)] weights: Vec<f64>,
    ) -> PyResult<(Bound<'_, PyAny>, f64)> {
        let motion = guarded(|| Ok(RigidMotion::between(&start, &end, &weights)))?;
        Ok((pythonize::pythonize(py, &motion)?, motion.miss(&start, &end, &weights)))
    }

    #[pyfunction]
    fn find_pieces(
        py: Python<'_>,
        cloth: ClothInput,
        #[pyo3(from_py_with = rows)] points: Vec<Point>,
    ) -> PyResult<Bound<'_, PyAny>> {
        Ok(pythonize::pythonize(py, &guarded(|| Ok(Decisions::new(&cloth.into(), &points)?))?)?)
    }

    #[pyfunction]
    fn read_summary(folder: PathBuf) -> PyResult<Option<Summary>> {
        Ok(guarded(|| match eol_cloth_cache::Summary::read(&Folder::new(folder)) {
            Ok(summary) => Ok(Some(summary.into())),
            Err(Error::NoBake) => Ok(None),
            Err(error) => Err(error.into()),
        })?)
    }

    #[pyfunction]
    fn is_vacant(folder: PathBuf) -> bool {
        Folder::new(folder).is_vacant()
    }

    #[pyfunction]
    fn holder(folder: PathBuf) -> Option<String> {
        Lock::holder(&Folder::new(folder))
    }

    #[pyfunction]
    fn delete_bake(folder: PathBuf) -> PyResult<()> {
        Ok(guarded(|| Ok(upkeep::delete(Folder::new(folder))?))?)
    }

    #[pyfunction]
    fn discard_live_frames(folder: PathBuf) -> PyResult<()> {
        Ok(guarded(|| Ok(upkeep::discard(Folder::new(folder))?))?)
    }

    #[pyfunction]
    fn copy_bake(source: PathBuf, target: PathBuf) -> PyResult<bool> {
        Ok(guarded(|| Ok(upkeep::copy(&Folder::new(source), Folder::new(target))?))?)
    }

    #[pyfunction]
    fn add_warnings(folder: PathBuf, warnings: Vec<String>) -> PyResult<()> {
        Ok(guarded(|| Ok(upkeep::warn(Folder::new(folder), warnings)?))?)
    }

    #[pyfunction]
    fn write_sample(folder: PathBuf) -> PyResult<String> {
        Ok(guarded(|| Ok(Folder::new(folder).write_sample()?))?)
    }
}
