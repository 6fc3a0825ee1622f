//! Python's handle on draping by hand. Each call lets other Python threads run, and one may cancel it.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::channel;
use std::sync::{Mutex, PoisonError};

use eol_cloth::{Basis, Point, Shown};
use eol_cloth_cache::{Mesh, Placement, StoredStart, Surface};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::failure::{Failure, guarded};
use crate::feed::Feed;
use crate::input::{PoseInput, SceneInput};
use crate::start::KeptStart;

#[pyclass(frozen)]
pub struct Draping {
    /// A panic leaves none, since it may have left the state half changed.
    state: Mutex<Option<State>>,
    cancel: AtomicBool,
}

struct State {
    draping: eol_cloth::Draping,
    feed: Feed,
    surfaces: Vec<Surface>,
    bases: Vec<Option<Basis>>,
}

/// Each attribute's name, domain, type and values as `f64`, and the first corner of each face.
type MeshOutput<'py> = (Vec<(String, Bound<'py, PyAny>, Bound<'py, PyAny>, Bound<'py, PyBytes>)>, Vec<u32>);

impl Draping {
    fn with<T: Send>(&self, py: Python<'_>, work: impl FnOnce(&mut State) -> Result<T, Failure> + Send) -> PyResult<T> {
        let guarded_work = || {
            let mut slot = self.state.lock().unwrap_or_else(PoisonError::into_inner);
            let mut state = slot.take().ok_or_else(|| Failure::new("Draping has met a fault, and cannot go on"))?;
            let outcome = work(&mut state);
            *slot = Some(state);
            outcome
        };
        Ok(py.detach(|| guarded(guarded_work))?)
    }

    fn act<T: Send>(&self, py: Python<'_>, action: impl FnOnce(&mut eol_cloth::Draping) -> T + Send) -> PyResult<T> {
        self.with(py, |state| Ok(action(&mut state.draping)))
    }
}

impl State {
    fn placement(&self, cloth: usize) -> &Placement {
        &self.feed.placements[cloth]
    }
}

#[pymethods]
impl Draping {
    #[new]
    fn new(py: Python<'_>, scene: SceneInput, first: PoseInput) -> PyResult<Self> {
        let begin = || {
            let (feed, start, surfaces) = Feed::new(scene, first, channel().1)?;
            let draping = eol_cloth::Draping::new(start.scene, start.pose.clone())?;
            let bases = (0..surfaces.len()).map(|cloth| draping.simulation().basis(cloth, &start.pose)).collect();
            Ok(State { draping, feed, surfaces, bases })
        };
        Ok(Self { state: Mutex::new(Some(py.detach(|| guarded(begin))?)), cancel: AtomicBool::new(false) })
    }

    fn take_pose(&self, py: Python<'_>, pose: PoseInput) -> PyResult<()> {
        self.with(py, |state| state.feed.place(pose).map(|(pose, _)| state.draping.take_pose(pose)))
    }

    fn advance(&self, py: Python<'_>) -> PyResult<()> {
        self.with(py, |state| Ok(state.draping.advance(&self.cancel)?))
    }

    fn cancel(&self) {
        self.cancel.store(true, Relaxed);
    }

    fn grab(&self, py: Python<'_>, near: Point) -> PyResult<()> {
        self.act(py, |draping| draping.grab(near))
    }

    fn grab_pin(&self, py: Python<'_>, pin: usize) -> PyResult<()> {
        self.act(py, |draping| draping.grab_pin(pin))
    }

    fn drag(&self, py: Python<'_>, to: Point) -> PyResult<()> {
        self.act(py, |draping| draping.drag(to))
    }

    fn release(&self, py: Python<'_>, pinning: bool) -> PyResult<()> {
        self.act(py, |draping| draping.release(pinning))
    }

    fn pin(&self, py: Python<'_>, near: Point) -> PyResult<()> {
        self.act(py, |draping| draping.pin(near))
    }

    fn unpin(&self, py: Python<'_>, pin: usize) -> PyResult<()> {
        self.act(py, |draping| draping.unpin(pin))
    }

    fn step_back(&self, py: Python<'_>) -> PyResult<bool> {
        self.act(py, |draping| draping.step_back())
    }

    fn pins(&self, py: Python<'_>) -> PyResult<Vec<Point>> {
        self.act(py, |draping| draping.pins().map(|(_, place)| place).collect())
    }

    fn has_start(&self, py: Python<'_>, cloth: usize) -> PyResult<bool> {
        self.act(py, |draping| draping.has_start(cloth))
    }

    fn is_at_rest(&self, py: Python<'_>) -> PyResult<bool> {
        self.act(py, |draping| draping.is_at_rest())
    }

    fn warnings(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.act(py, |own| own.simulation().warnings(Shown::default()).iter().map(ToString::to_string).collect())
    }

    fn meshes<'py>(&self, py: Python<'py>) -> PyResult<Vec<MeshOutput<'py>>> {
        let meshes: Vec<Mesh> = self.with(py, |state| {
            let frames = state.draping.simulation().frames().into_iter().enumerate();
            Ok(frames.map(|(cloth, frame)| Mesh::new(&state.surfaces[cloth], &frame, state.placement(cloth))).collect())
        })?;
        let output = |mesh: &Mesh| {
            let layers = mesh.layers().iter().map(|layer| {
                let values = PyBytes::new(py, &Vec::from_iter(layer.values.iter().flat_map(|x| x.to_ne_bytes())));
                let (domain, kind) = (pythonize::pythonize(py, &layer.domain)?, pythonize::pythonize(py, &layer.kind)?);
                Ok((layer.name.clone(), domain, kind, values))
            });
            Ok((layers.collect::<PyResult<_>>()?, mesh.face_starts().to_vec()))
        };
        meshes.iter().map(output).collect()
    }

    fn keep(&self, py: Python<'_>, cloth: usize, mark: String) -> PyResult<KeptStart> {
        self.with(py, |state| {
            state.draping.let_go();
            let drape = state.draping.simulation().drape(cloth, |point| state.placement(cloth).position(point));
            let (basis, drape) =
                (state.bases[cloth].clone().zip(drape)).ok_or_else(|| Failure::new("It is no cloth"))?;
            Ok(KeptStart(StoredStart { mark, basis, drape }))
        })
    }
}
