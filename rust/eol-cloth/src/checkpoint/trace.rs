//! Where all cloth was on a frame that a loop is led back to.

use crate::island::Island;

/// In single precision, since a checkpoint holds dozens.
#[derive(Clone, Debug, Default)]
pub struct Trace {
    /// Each place's panel, material coordinates and position.
    pub places: Vec<(u32, [f32; 2], [f32; 3])>,
    pub faces: Vec<[u32; 3]>,
}

impl Trace {
    pub fn of(islands: &[Island]) -> Self {
        let mut trace = Self::default();
        for Island { mesh, .. } in islands {
            let first = trace.places.len() as u32;
            trace.faces.extend(mesh.elements().map(|face| face.places.map(|place| first + place.0)));
            trace.places.extend(mesh.places.iter().map(|place| {
                (place.panel, place.point.cast().into(), mesh.vertices[place.vertex].position.cast().into())
            }));
        }
        trace
    }
}
