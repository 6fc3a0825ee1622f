//! What the wind and free colliders may load each cloth with during a frame. Only those that reach it count.

use crate::forces::air;
use crate::forces::fields::Fields;
use crate::geometry::bounds::Bounds;
use crate::island::{Island, groups};
use crate::scene::{FieldKind, Pose};
use crate::sheet::{Burden, Sheet};

/// A free collider burdens cloth as if it were stopped at this many m/s². A catch has a tenth of that, but the few
/// centimetres beside a pin may have to bear it.
const CATCHING: f64 = 1e3;

/// `swept` has the room that each cloth is foreseen to take up on the way to `pose`.
pub fn assign(sheets: &mut [Sheet], islands: &[Island], swept: &[Bounds], pose: &Pose) {
    let (fields, mut speeds) = (Fields::new(&pose.fields, &[], 0.0, 0.0), vec![0.0; sheets.len()]);
    for (index, field) in pose.fields.iter().enumerate() {
        if !matches!(field.kind, FieldKind::Wind | FieldKind::Turbulence { .. }) {
            continue;
        }
        let mut shares = vec![0.0_f64; sheets.len()];
        for vertex in islands.iter().flat_map(|island| &island.mesh.vertices) {
            shares[vertex.cloth] = shares[vertex.cloth].max(fields.share(index, &vertex.position));
        }
        for (cloth, share) in shares.into_iter().enumerate() {
            speeds[cloth] += (field.strength * pose.controls(cloth).fields.get(index).unwrap_or(&1.0)).abs() * share;
        }
    }
    for cloths in groups(swept) {
        let mass: f64 = cloths.iter().filter_map(|&cloth| Some(sheets[cloth].mass?.total)).sum();
        for cloth in cloths {
            let sheet = &mut sheets[cloth];
            let area =
                if sheet.parts.each.is_empty() { sheet.size * sheet.fabric.thickness } else { sheet.size.powi(2) };
            let wind = air::pressure(speeds[cloth]) * sheet.fabric.air_drag * area;
            sheet.burden = if sheet.is_rigid() { Burden::default() } else { Burden { wind, bodies: mass * CATCHING } };
            sheet.update_cords();
        }
    }
}
