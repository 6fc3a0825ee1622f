//! Python's handle on the thread that bakes.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{Sender, channel};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use eol_cloth_cache::{Folder, Lock};
use pyo3::prelude::*;

use crate::failure::{Failure, guarded};
use crate::input::{PoseInput, SceneInput, Target};
use crate::progress::Progress;
use crate::worker;

/// Python notices Ctrl+C only between waits.
const LONGEST_WAIT: Duration = Duration::from_millis(100);

#[pyclass]
pub struct Bake {
    poses: Option<Sender<PoseInput>>,
    progress: Arc<Progress>,
    thread: Option<JoinHandle<Result<(), Failure>>>,
}

#[pymethods]
impl Bake {
    #[new]
    fn new(scene: SceneInput, target: Target) -> PyResult<Self> {
        let lock = guarded(|| Ok(Lock::acquire(Folder::new(&target.folder))?))?;
        let (sender, receiver) = channel();
        let progress = Arc::new(Progress::default());
        let shared = Arc::clone(&progress);
        let thread = thread::Builder::new().name("eol-cloth".into()).spawn(move || {
            let outcome = guarded(|| worker::run(scene, target, lock, receiver, &shared));
            shared.end();
            outcome
        })?;
        Ok(Self { poses: Some(sender), progress, thread: Some(thread) })
    }

    fn push(&self, pose: PoseInput) {
        if let Some(poses) = &self.poses {
            let _ = poses.send(pose); // If the thread has ended, `join` says why.
        }
    }

    fn close(&mut self) {
        self.poses = None;
    }

    fn cancel(&mut self) {
        self.progress.cancel.store(true, Relaxed);
        self.close();
    }

    fn wait(&self, py: Python<'_>, seen: usize) {
        py.detach(|| self.progress.wait(seen, LONGEST_WAIT));
    }

    #[getter]
    fn frames_done(&self) -> usize {
        self.progress.frames_done()
    }

    #[getter]
    fn is_running(&self) -> bool {
        self.thread.as_ref().is_some_and(|thread| !thread.is_finished())
    }

    #[getter]
    fn stats<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let stats = *self.progress.figures();
        Ok(pythonize::pythonize(py, &stats)?)
    }

    fn join(&mut self, py: Python<'_>) -> PyResult<()> {
        self.close();
        let Some(thread) = self.thread.take() else { return Ok(()) };
        Ok(py.detach(|| guarded(|| thread.join().unwrap_or_else(|payload| std::panic::resume_unwind(payload))))?)
    }
}

impl Drop for Bake {
    fn drop(&mut self) {
        self.cancel();
    }
}
