//! Python's handle on a drape that is kept as a start.

use std::path::PathBuf;

use eol_cloth::Point;
use eol_cloth_cache::{Folder, StoredStart};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::failure::guarded;

#[pyclass(frozen)]
pub struct KeptStart(pub StoredStart);

#[pymethods]
impl KeptStart {
    #[new]
    fn new(bytes: &[u8]) -> PyResult<Self> {
        Ok(Self(guarded(|| Ok(StoredStart::decode(bytes)?))?))
    }

    #[staticmethod]
    fn of_frame(folder: PathBuf, key: &str, frame: i32) -> PyResult<Self> {
        Ok(Self(guarded(|| Ok(StoredStart::of_frame(&Folder::new(folder), key, frame)?))?))
    }

    fn encode<'py>(&self, py: Python<'py>) -> Bound<'py, PyBytes> {
        PyBytes::new(py, &self.0.encode())
    }

    #[getter]
    fn mark(&self) -> &str {
        &self.0.mark
    }

    #[getter]
    fn triangles(&self) -> Vec<[u32; 3]> {
        self.0.basis.triangles()
    }

    #[getter]
    fn points(&self) -> Vec<Point> {
        self.0.drape.points().collect()
    }

    #[getter]
    fn pins<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        Ok(pythonize::pythonize(py, &Vec::from_iter(self.0.drape.grips()))?)
    }
}
