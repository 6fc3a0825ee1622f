//! The add-on's native module: arrays in, progress out, no physics. `eol_cloth_native.pyi` lists what Python sees.

mod bake;
mod failure;
mod input;
mod progress;
mod worker;
mod writer;

#[pyo3::pymodule]
mod eol_cloth_native {
    use std::path::PathBuf;

    use eol_cloth::Fabric;
    use eol_cloth_cache::{Error, Folder};
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::bake::Bake;
    #[pymodule_export]
    use crate::failure::BakeError;
    use crate::failure::guarded;

    #[pyclass(frozen, get_all)]
    struct Summary {
        frame_start: i32,
        frame_end: i32,
        keys: Vec<String>,
        stamp: String,
        bytes: u64,
        warnings: Vec<String>,
        first_damaged: Option<i32>,
    }

    #[pyfunction]
    fn default_fabric(py: Python<'_>) -> PyResult<Bound<'_, PyAny>> {
        Ok(pythonize::pythonize(py, &Fabric::default())?)
    }

    #[pyfunction]
    fn read_summary(folder: PathBuf) -> PyResult<Option<Summary>> {
        Ok(guarded(|| match eol_cloth_cache::Summary::read(&Folder::new(folder)) {
            Ok(eol_cloth_cache::Summary { header, frame_end, bytes, warnings, first_damaged }) => {
                let eol_cloth_cache::Header { frame_start, keys, stamp } = header;
                Ok(Some(Summary { frame_start, frame_end, keys, stamp, bytes, warnings, first_damaged }))
            }
            Err(Error::NoBake) => Ok(None),
            Err(error) => Err(error.into()),
        })?)
    }

    #[pyfunction]
    fn delete_bake(folder: PathBuf) -> PyResult<()> {
        Ok(guarded(|| Ok(Folder::new(folder).delete()?))?)
    }

    #[pyfunction]
    fn copy_bake(source: PathBuf, target: PathBuf) -> PyResult<()> {
        Ok(guarded(|| Ok(Folder::new(source).copy_to(&Folder::new(target))?))?)
    }
}
