//! Refuses input that cannot be simulated, before anything else reads it.

use crate::error::{Error, Fault};
use crate::scene::{Flow, Point, Pose, Scene, Solver, Wind};

const MOST_CLOTH_TRIANGLES: usize = 2_000_000;
const MOST_COLLIDER_TRIANGLES: usize = 10_000_000;
/// Beyond this many metres from the origin, a bounding box in single precision says nothing.
const FARTHEST: f64 = 1e9;

pub fn scene(scene: &Scene, first: &Pose) -> Result<(), Error> {
    if scene.cloths.is_empty() {
        return Err(Error::NoCloth);
    }
    if !(scene.frame_seconds.is_normal() && scene.frame_seconds > 0.0) {
        return Err(Error::Scene("frame rate"));
    }
    if matches!(scene.solver, Solver::Preview { liveliness } if !(0.0..=1.0).contains(&liveliness)) {
        return Err(Error::Scene("liveliness"));
    }
    pose(scene, first, first)?;
    for (cloth, points) in scene.cloths.iter().zip(&first.cloths) {
        let indices = [cloth.triangles.as_flattened(), cloth.cuts.as_flattened(), cloth.stitches.as_flattened()];
        let matching =
            [0, cloth.triangles.len()].contains(&cloth.uvs.len()) && [0, points.len()].contains(&cloth.pins.len());
        mesh(&indices, points, cloth.triangles.len(), MOST_CLOTH_TRIANGLES)
            .and(if matching && cloth.pins.iter().all(|pin| pin.is_finite()) {
                Ok(())
            } else {
                Err(Fault::Inconsistent)
            })
            .map_err(|fault| fault.of(&cloth.name))?;
    }
    for (collider, points) in scene.colliders.iter().zip(&first.colliders) {
        let indices = [collider.triangles.as_flattened(), collider.loose_edges.as_flattened()];
        let setting =
            |name, value: f64| if (0.0..f64::INFINITY).contains(&value) { Ok(()) } else { Err(Fault::Setting(name)) };
        mesh(&indices, points, collider.triangles.len(), MOST_COLLIDER_TRIANGLES)
            .and(setting("Friction", collider.friction))
            .and(setting("Sharp Angle", collider.sharp_angle))
            .map_err(|fault| fault.of(&collider.name))?;
    }
    Ok(())
}

fn mesh(indices: &[&[u32]], points: &[Point], count: usize, limit: usize) -> Result<(), Fault> {
    if count > limit {
        return Err(Fault::TooManyTriangles { count, limit });
    }
    if indices.iter().copied().flatten().any(|&index| index as usize >= points.len()) {
        return Err(Fault::Inconsistent);
    }
    Ok(())
}

/// Checks that `next` can follow `last`.
pub fn pose(scene: &Scene, last: &Pose, next: &Pose) -> Result<(), Error> {
    if (next.cloths.len(), next.colliders.len()) != (scene.cloths.len(), scene.colliders.len()) {
        return Err(Error::Scene("count of objects"));
    }
    let names =
        scene.cloths.iter().map(|cloth| &cloth.name).chain(scene.colliders.iter().map(|collider| &collider.name));
    let [before, after] = [last, next].map(|pose| pose.cloths.iter().chain(&pose.colliders));
    for ((name, before), after) in names.zip(before).zip(after) {
        if before.len() != after.len() {
            return Err(Fault::TopologyChanged.of(name));
        }
        let lost: Vec<u32> =
            after.iter().zip(0..).filter(|(point, _)| !is_usable(&point[..])).map(|(_, index)| index).collect();
        if !lost.is_empty() {
            return Err(Fault::NotFinite.at(name, lost));
        }
    }
    if !is_usable(&next.gravity) {
        return Err(Error::Scene("gravity"));
    }
    if next.winds.iter().all(is_usable_wind) { Ok(()) } else { Err(Error::Scene("wind")) }
}

fn is_usable(values: &[f64]) -> bool {
    values.iter().all(|value| value.abs() < FARTHEST)
}

fn is_usable_wind(wind: &Wind) -> bool {
    let has_size =
        !matches!(wind.flow, Flow::Turbulent { size, .. } if !(size > 0.0 && is_usable(&[size, size.recip()])));
    has_size
        && [wind.origin, wind.axis, [wind.speed, wind.falloff_power, wind.min_distance]]
            .iter()
            .all(|each| is_usable(each))
}
