//! Refuses input that cannot be simulated, before anything else reads it.

use crate::error::{Error, Fault};
use crate::scene::{
    Carriage, Cloth, Controls, Cords, Curves, Envelope, Fabric, Field, FieldKind, Group, Holder, Jump, Pieces, Point,
    Pose, RigidMotion, Scene, Shape, Staging, Texture,
};

/// A step takes about 7 kB for each, so more would not fit in a workstation's memory.
const MOST_CLOTH_TRIANGLES: usize = 2_000_000;
/// Each is sixteen triangles of a frame.
const MOST_CORD_EDGES: usize = 500_000;
/// Each takes less than a tenth of what a triangle of cloth does.
const MOST_COLLIDER_TRIANGLES: usize = 10_000_000;
/// Beyond this many metres from the origin, a bounding box in single precision says nothing.
const FARTHEST: f64 = 1e9;
/// A curve is searched for each face in each iteration.
const MOST_CURVE_POINTS: usize = 64;
/// These bound the steps in a frame.
const MOST_SPEED: f64 = 100.0;
const MOST_QUALITY: f64 = 16.0;
const MOST_JUMP_FRAMES: u32 = 64;
/// At 1, fabric would have no size, or be infinitely stiff when stretched both ways.
const MOST_RATIO: f64 = 0.95;

pub fn scene(scene: &Scene, first: &Pose) -> Result<(), Error> {
    if scene.cloths.is_empty() {
        return Err(Error::NoCloth);
    }
    if !(scene.frame_seconds.is_normal() && scene.frame_seconds > 0.0) {
        return Err(Error::Scene("frame rate"));
    }
    if scene.solver.liveliness().is_some_and(|liveliness| !(0.0..=1.0).contains(&liveliness)) {
        return Err(Error::Scene("liveliness"));
    }
    if !scene.textures.iter().all(is_usable_texture) {
        return Err(Error::Scene("texture field"));
    }
    pose(scene, first, first)?;
    scene.cloths.iter().zip(&first.cloths).try_for_each(|(own, points)| cloth(own, points))?;
    if let Some(cloth) =
        scene.cloths.iter().find(|own| !own.direction.cords.edges.is_empty() && !scene.solver.is_newton())
    {
        return Err(Fault::CordsUnsolved.of(&cloth.name));
    }
    for (collider, points) in scene.colliders.iter().zip(&first.colliders) {
        let indices = [collider.triangles.as_flattened(), collider.loose_edges.as_flattened()];
        let setting =
            |name, value: f64| if (0.0..f64::INFINITY).contains(&value) { Ok(()) } else { Err(Fault::Setting(name)) };
        let is_painted =
            [0, points.len()].contains(&collider.friction_weights.len()) && are_weights(&collider.friction_weights);
        mesh(&indices, points, collider.triangles.len(), MOST_COLLIDER_TRIANGLES)
            .and(setting("Friction", collider.friction))
            .and(setting("Painted Friction", collider.painted_friction))
            .and(is_painted.then_some(()).ok_or(Fault::Inconsistent))
            .and(setting("Sharp Angle", collider.sharp_angle))
            .and(setting("Margin", collider.margin))
            .map_err(|fault| fault.of(&collider.name))?;
    }
    Ok(())
}

pub fn cloth(cloth: &Cloth, points: &[Point]) -> Result<(), Error> {
    let (direction, Pieces { trims, apart, joined, .. }) = (&cloth.direction, &cloth.direction.pieces);
    let edges = [cloth.cuts.as_flattened(), cloth.stitches.as_flattened()];
    let Cords { edges: cords, tied, .. } = &direction.cords;
    let indices =
        [cloth.triangles.as_flattened(), edges[0], edges[1], trims, apart, joined, cords.as_flattened(), tied];
    if cords.len() > MOST_CORD_EDGES {
        return Err(Fault::TooManyCords { count: cords.len(), limit: MOST_CORD_EDGES }.of(&cloth.name));
    }
    let matching = [0, cloth.triangles.len()].contains(&cloth.uvs.len())
        && [cloth.pins.len(), direction.rest_points.len(), direction.zip.len()]
            .iter()
            .all(|count| [0, points.len()].contains(count))
        && are_weights(&direction.zip)
        && direction.folds.iter().all(|(_, angle)| angle.is_finite())
        && direction.groups.values().all(|weights| weights.len() == points.len() && are_weights(weights));
    mesh(&indices, points, cloth.triangles.len(), MOST_CLOTH_TRIANGLES)
        .and(if matching && cloth.pins.iter().all(|pin| pin.is_finite()) { Ok(()) } else { Err(Fault::Inconsistent) })
        .and(is_usable(direction.rest_points.as_flattened()).then_some(()).ok_or(Fault::Setting("Rest Key")))
        .and(settings(cloth).map_err(Fault::Setting))
        .and(is_usable(points.as_flattened()).then_some(()).ok_or(Fault::NotFinite))
        .map_err(|fault| fault.of(&cloth.name))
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
    if (next.cloths.len(), next.colliders.len()) != (scene.cloths.len(), scene.colliders.len())
        || ![0, scene.cloths.len()].contains(&next.controls.len())
        || ![0, scene.colliders.len()].contains(&next.frictions.len())
        || ![0, scene.colliders.len()].contains(&next.flipped_quads.len())
    {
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
    for ((collider, points), quads) in scene.colliders.iter().zip(&next.colliders).zip(&next.flipped_quads) {
        if quads.as_flattened().iter().any(|&corner| corner as usize >= points.len()) {
            return Err(Fault::Inconsistent.of(&collider.name));
        }
    }
    if !is_usable(&next.gravity) {
        return Err(Error::Scene("gravity"));
    }
    if !(0.0..=MOST_SPEED).contains(&next.pace.speed) {
        return Err(Error::Scene("Speed"));
    }
    if !(next.pace.quality > 0.0 && next.pace.quality <= MOST_QUALITY) {
        return Err(Error::Scene("Quality"));
    }
    for ((cloth, own), points) in scene.cloths.iter().zip(&next.controls).zip(&next.cloths) {
        if ![0, points.len()].contains(&own.pins.len()) || ![0, next.fields.len()].contains(&own.fields.len()) {
            return Err(Fault::Inconsistent.of(&cloth.name));
        }
        controls(cloth, own).map_err(|setting| Fault::Setting(setting).of(&cloth.name))?;
    }
    for (collider, &friction) in scene.colliders.iter().zip(&next.frictions) {
        first_unusable([("Friction", is_size(friction))]).map_err(|name| Fault::Setting(name).of(&collider.name))?;
    }
    staging(scene, &next.staging)?;
    if next.fields.iter().all(|field| is_usable_field(scene, field)) {
        Ok(())
    } else {
        Err(Error::Scene("wind or force field"))
    }
}

fn staging(scene: &Scene, Staging { jumps, opening, carriages, .. }: &Staging) -> Result<(), Error> {
    let exists = |holder: Holder| match holder {
        Holder::Pins(cloth) => cloth < scene.cloths.len(),
        Holder::Collider(collider) => collider < scene.colliders.len(),
    };
    let is_jump = |jump: &Jump| {
        exists(jump.holder)
            && jump.motions.iter().all(RigidMotion::is_finite)
            && (1..=MOST_JUMP_FRAMES).contains(&jump.frames)
    };
    if !jumps.iter().all(is_jump) || !opening.iter().all(|(holder, motion)| exists(*holder) && motion.is_finite()) {
        return Err(Error::Scene("animation"));
    }
    carriages.iter().try_for_each(|Carriage { cloth, share, motions, earlier_speed }| {
        let cloth = scene.cloths.get(*cloth).ok_or(Error::Scene("count of objects"))?;
        let is_carrier = motions.iter().all(RigidMotion::is_finite) && is_size(*earlier_speed);
        first_unusable([("Carried", are_weights(&[*share])), ("Carrier", is_carrier)])
            .map_err(|name| Fault::Setting(name).of(&cloth.name))
    })
}

/// This and the next three fail with the name of the first setting that is out of range.
fn settings(cloth: &Cloth) -> Result<(), &'static str> {
    fabric(&cloth.fabric)?;
    let Curves { warp, weft, shear, bending } = &cloth.curves;
    let cords = &cloth.direction.cords;
    let [finest, coarsest] = cloth.direction.painted_edges;
    first_unusable([
        ("Fabric", [warp, weft, shear, bending].iter().all(|points| rises(points))),
        ("Cord Radius", is_positive(cords.radius) && is_usable(&[cords.radius, cords.radius.recip()])),
        ("Cord Density", is_positive(cords.density) && is_usable(&[cords.density, cords.density.recip()])),
        ("Cord Stretch", is_positive(cords.stretch) && is_usable(&[cords.stretch.recip()])),
        ("Cord Bending", is_size(cords.bending) && is_usable(&[cords.bending])),
        ("Trim Density", is_size(cloth.direction.pieces.trim_density)),
        ("Seam Stiffness", is_size(cloth.direction.seam_stiffening)),
        ("Bounce", are_weights(&[cloth.direction.bounce])),
        ("Start Velocity", cloth.direction.launch.is_none_or(|launch| is_usable(&launch.velocity))),
        ("Start Spin", cloth.direction.launch.is_none_or(|launch| is_usable(&launch.spin))),
        ("Min Edge", is_size(cloth.min_edge) && is_size(finest)),
        ("Max Edge", is_size(cloth.max_edge) && is_size(coarsest)),
    ])
}

fn fabric(fabric: &Fabric) -> Result<(), &'static str> {
    first_unusable([
        ("Density", is_positive(fabric.density)),
        ("Stretch", is_positive(fabric.stretch)),
        ("Weft", is_positive(fabric.weft_ratio)),
        ("Shear", is_positive(fabric.shear_ratio)),
        ("Thickness", is_positive(fabric.thickness)),
        ("Bending", is_size(fabric.bending)),
        ("Weft Bending", is_positive(fabric.bending_ratio)),
        ("Plasticity", are_weights(&[fabric.plasticity])),
        ("Yield Radius", is_positive(fabric.yield_radius)),
        ("Damping", is_size(fabric.damping)),
        ("Air Drag", is_size(fabric.air_drag)),
        ("Strain Limit", is_size(fabric.strain_limit)),
        ("Weft Limit", is_positive(fabric.weft_limit_ratio)),
        ("Compression Limit", are_weights(&[fabric.compression_limit])),
        ("Friction", is_size(fabric.friction)),
        ("Poisson's Ratio", (0.0..=MOST_RATIO).contains(&fabric.poisson)),
    ])
}

fn controls(cloth: &Cloth, own: &Controls) -> Result<(), &'static str> {
    own.fabric.iter().try_for_each(fabric)?;
    let lacks = |group: Group| !cloth.direction.groups.contains_key(&group);
    first_unusable([
        ("Painted Stretch", lacks(Group::Stretch) || is_positive(own.painted.stretch)),
        ("Painted Shear", lacks(Group::Shear) || is_positive(own.painted.shear_ratio)),
        ("Painted Bending", lacks(Group::Bending) || is_size(own.painted.bending)),
        ("Painted Density", lacks(Group::Density) || is_positive(own.painted.density)),
        ("Painted Friction", is_size(own.painted.friction)),
        ("Start", own.grips.iter().all(|grip| is_usable(grip.path.as_flattened()) && is_usable(&grip.point.weights))),
        ("Zip Open", are_weights(&[own.zip])),
        ("Pin Group", are_weights(&own.pins)),
        ("Pin Strength", are_weights(&[own.pin_strength])),
        ("Shrink", is_usable(&own.shrink) && own.shrink.iter().all(|&shrink| shrink <= MOST_RATIO)),
        ("Pressure", is_usable(&[own.pressure])),
        ("Volume", is_size(own.volume)),
        ("Fluid Density", is_usable(&[own.fluid_density])),
        ("Tear Strength", is_size(own.tear_strength) && is_size(own.painted.tear_strength)),
        ("Seam Strength", is_positive(own.seam_strength)),
        ("Stuffing", is_size(own.stuffing)),
        ("Leash", own.leash.is_none_or(is_size)),
        ("Field Weights", is_usable(&[own.gravity]) && is_usable(&own.fields)),
    ])
}

fn first_unusable<const N: usize>(settings: [(&'static str, bool); N]) -> Result<(), &'static str> {
    settings.into_iter().find(|(_, is_usable)| !is_usable).map_or(Ok(()), |(name, _)| Err(name))
}

fn is_size(value: f64) -> bool {
    (0.0..f64::INFINITY).contains(&value)
}

fn is_positive(value: f64) -> bool {
    is_size(value) && value > 0.0
}

fn rises(points: &[[f64; 2]]) -> bool {
    let before = std::iter::once(&[0.0; 2]).chain(points);
    let is_step = |(from, to): (&[f64; 2], &[f64; 2])| (0..2).all(|axis| to[axis] - from[axis] > FARTHEST.recip());
    points.len() <= MOST_CURVE_POINTS && is_usable(points.as_flattened()) && before.zip(points).all(is_step)
}

fn are_weights(values: &[f64]) -> bool {
    values.iter().all(|value| (0.0..=1.0).contains(value))
}

fn is_usable(values: &[f64]) -> bool {
    values.iter().all(|value| value.abs() < FARTHEST)
}

fn is_usable_field(scene: &Scene, Field { kind, origin, axis, strength, falloff, options }: &Field) -> bool {
    let has_kind = match *kind {
        FieldKind::Turbulence { size, .. } => size > 0.0 && is_usable(&[size, size.recip()]),
        FieldKind::Harmonic { rest_length, damping } => is_usable(&[rest_length, damping]),
        FieldKind::Drag { linear } => is_usable(&[linear]),
        FieldKind::Texture { index, to_texture, shift, to_world } => {
            index < scene.textures.len()
                && is_usable(&shift)
                && is_usable([to_texture, to_world].as_flattened().as_flattened())
        }
        _ => true,
    };
    let has_shape =
        !matches!(&options.shape, Some(Shape::Surface(parts)) if !is_usable(parts.as_flattened().as_flattened()));
    let radial = if let Envelope::Tube(radial) | Envelope::Cone(radial) = &options.envelope { radial } else { falloff };
    let numbers =
        [*strength, falloff.power, falloff.min, radial.power, radial.min, options.noise, options.flow, options.across];
    has_kind && has_shape && is_usable([*origin, *axis, options.eddy_shift].as_flattened()) && is_usable(&numbers)
}

fn is_usable_texture(Texture { first, spacing, count, vectors }: &Texture) -> bool {
    *count > 1
        && count.checked_pow(3) == Some(vectors.len())
        && spacing.is_normal()
        && is_usable(first)
        && is_usable(vectors.as_flattened())
}
