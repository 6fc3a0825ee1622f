//! The remeshers that a cloth can choose from. All of them share the crease upkeep.

use super::editor::Editor;
use super::rebuild::rebuild;
use super::template::{Template, split_down};
use super::{adaptive, cords, sizing, subdivide};
use crate::contact::warm_start::WarmStart;
use crate::mesh::Mesh;
use crate::mesh::reference::Reference;
use crate::scene::Remeshing;
use crate::sheet::Sheet;

pub enum Strategy {
    /// Follows the sizing field.
    Adaptive,
    /// Returns to one template.
    Steady(Template),
    /// Refines this mesh by curvature.
    Subdivide(Mesh),
    None,
}

impl Strategy {
    /// Gets one cloth of a freshly loaded mesh ready.
    pub fn new(mesh: &mut Mesh, reference: &Reference, cloth: usize, sheet: &Sheet) -> Self {
        let own = |mesh: &Mesh| {
            let mut own = mesh.clone();
            mesh.live_faces().filter(|&face| mesh.cloth(face) != cloth).for_each(|face| own.remove_face(face));
            mesh.live_segments().for_each(|segment| own.remove_segment(segment));
            own.compact();
            own
        };
        match sheet.remeshing {
            _ if sheet.parts.each.is_empty() => Self::None,
            Remeshing::Adaptive => Self::Adaptive,
            Remeshing::Global => Self::Steady(Template::even(&own(mesh), sheet)),
            Remeshing::Local => {
                split_down(mesh, reference, cloth, sheet);
                Self::Steady(Template::of_mesh(&own(mesh), sheet))
            }
            Remeshing::Subdivide => Self::Subdivide(own(mesh)),
            Remeshing::None => Self::None,
        }
    }
}

/// Remeshes a compact mesh of these cloths, each by its own strategy, `seconds` after the last time. `contacts` are
/// those of its last step.
pub fn remesh(editor: &mut Editor, cloths: &[usize], strategies: &[Strategy], contacts: &WarmStart, seconds: f64) {
    sizing::update(editor, seconds);
    for &cloth in cloths {
        match &strategies[cloth] {
            Strategy::Adaptive => adaptive::remesh(editor, cloth),
            Strategy::Steady(template) => rebuild(editor, cloth, template),
            Strategy::Subdivide(base) => rebuild(editor, cloth, &subdivide::template(editor, cloth, base)),
            Strategy::None => {}
        }
    }
    cloths.iter().for_each(|&cloth| cords::remesh(editor, cloth, contacts));
    editor.mesh.tidy_folds();
    editor.mesh.arrange(|cloth| matches!(strategies[cloth], Strategy::Adaptive));
}
