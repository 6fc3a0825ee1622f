//! The input that release 0.1.0 did not have. Each value is hashed under a frozen name, and only if it is not its default.

use eol_cloth::{
    Carriage, Controls, Cords, Curves, Direction, Envelope, Fabric, Falloff, FieldOptions, Group, Holder, Launch,
    Looping, Output, Pace, Painted, Pieces, Pose, RigidMotion, Scene, Shape, Side, Staging, Texture,
};
use serde::Serialize;

use super::{Digest, fabric};

#[derive(Default)]
struct Changes {
    digests: Vec<Digest>,
    /// The index of the cloth, collider, field or texture that is being hashed.
    owner: usize,
}

impl Changes {
    fn add<T: Serialize + PartialEq>(&mut self, name: &str, value: T, default: T) {
        self.digests.extend((value != default).then(|| Digest::of(&(name, self.owner, value))));
    }

    fn add_list<T: Serialize + PartialEq>(&mut self, name: &str, values: &[T]) {
        self.add(name, values, &[]);
    }
}

pub fn of_scene(scene: &Scene) -> Vec<Digest> {
    let mut changes = Changes::default();
    for (index, cloth) in scene.cloths.iter().enumerate() {
        let Direction {
            groups,
            rest_points,
            use_dynamic_rest,
            use_sealed,
            painted_edges,
            ignored_colliders,
            output,
            folds,
            is_rigid,
            bounce,
            launch,
            sharp_angle,
            layer,
            zip,
            pieces,
            seam_stiffening,
            use_topstitching,
            cords,
            start,
        } = &cloth.direction;
        changes.owner = index;
        changes.add("poisson", cloth.fabric.poisson, 0.0);
        changes.add("bending ratio", cloth.fabric.bending_ratio, 1.0);
        let Curves { warp, weft, shear, bending } = &cloth.curves;
        changes.add("curves", [warp, weft, shear, bending].map(Vec::as_slice), [&[][..]; 4]);
        groups.iter().for_each(|(&group, weights)| changes.add_list(group_name(group), weights));
        changes.add(
            "plasticity",
            (cloth.fabric.plasticity > 0.0).then_some([cloth.fabric.plasticity, cloth.fabric.yield_radius]),
            None,
        );
        changes.add_list("folds", folds);
        changes.add("rigid", *is_rigid, false);
        changes.add("bounce", *bounce, 0.0);
        changes.add("launch", launch.map(|Launch { delay, velocity, spin }| (delay, velocity, spin)), None);
        changes.add("sharp angle", *sharp_angle, 0.0);
        changes.add("layer", *layer, 0);
        changes.add_list("zip", zip);
        add_pieces(&mut changes, pieces);
        changes.add("seam stiffening", *seam_stiffening, 0.0);
        changes.add("topstitching", *use_topstitching, false);
        add_cords(&mut changes, cords);
        changes.add("start", start.as_deref(), None);
        add_limits(&mut changes, &cloth.fabric);
        changes.add_list("rest points", rest_points);
        changes.add("dynamic rest", *use_dynamic_rest, false);
        changes.add("sealed", *use_sealed, false);
        changes.add("painted edges", *painted_edges, [0.0; 2]);
        changes.add_list("ignored colliders", ignored_colliders);
        changes.add("input as output", *output == Output::Input, false);
    }
    for (index, collider) in scene.colliders.iter().enumerate() {
        changes.owner = index;
        changes.add("margin", collider.margin, 0.0);
        changes.add_list("friction weights", &collider.friction_weights);
        changes.add("collider's painted friction", collider.painted_friction, 0.0);
    }
    for (index, Texture { first, spacing, count, vectors }) in scene.textures.iter().enumerate() {
        changes.owner = index;
        changes.add("texture", Some((first, spacing, count, vectors)), None);
    }
    changes.digests
}

fn add_cords(changes: &mut Changes, Cords { edges, radius, density, stretch, bending, tied }: &Cords) {
    changes.add("cords", (!edges.is_empty()).then_some((edges, [radius, density, stretch, bending], tied)), None);
}

fn add_pieces(changes: &mut Changes, pieces: &Pieces) {
    let Pieces { use_trims, trim_density, use_joins, use_backs, is_mirrored, trims, apart, joined } = pieces;
    changes.add("pieces", [*use_trims, *use_joins, *use_backs, *use_backs && *is_mirrored], [false; 4]);
    changes.add("trim density", (*use_trims || !trims.is_empty()).then_some(trim_density), None);
    changes.add("overruled pieces", [trims, apart, joined].map(Vec::as_slice), [&[][..]; 3]);
}

pub fn of_pose(pose: &Pose) -> Vec<Digest> {
    let (mut changes, Pace { speed, quality }) = (Changes::default(), pose.pace);
    changes.add("pace", [speed, quality], [1.0; 2]);
    changes.add_list("frictions", &pose.frictions);
    add_staging(&mut changes, &pose.staging);
    for (index, own) in pose.controls.iter().enumerate() {
        changes.owner = index;
        add_controls(&mut changes, own);
    }
    for (index, field) in pose.fields.iter().enumerate() {
        changes.owner = index;
        add_options(&mut changes, &field.options);
    }
    changes.digests
}

/// The motions of jumps and of the opening follow from the points.
fn add_staging(
    changes: &mut Changes,
    Staging { jumps, opening, is_opening, carriages, looping, use_wind_shadow }: &Staging,
) {
    let holder = |holder: Holder| match holder {
        Holder::Pins(index) => (0_u8, index),
        Holder::Collider(index) => (1, index),
    };
    let carriage = |&Carriage { cloth, share, motions: [_, RigidMotion(motion)], earlier_speed: _ }: &Carriage| {
        (cloth, share, <[f64; 3]>::from(motion.translation.vector), <[f64; 4]>::from(motion.rotation.coords))
    };
    let looping = match *looping {
        Looping::Free => None,
        Looping::Traced => Some(0),
        Looping::Led(index) => Some(index),
    };
    changes.add_list("jumps", &Vec::from_iter(jumps.iter().map(|jump| (holder(jump.holder), jump.is_certain))));
    changes.add_list("opening", &Vec::from_iter(opening.iter().map(|each| (holder(each.0), *is_opening))));
    changes.add_list("carriages", &Vec::from_iter(carriages.iter().map(carriage)));
    changes.add("looping", looping, None);
    changes.add("wind shadow", *use_wind_shadow, false);
}

fn add_controls(changes: &mut Changes, controls: &Controls) {
    let Controls {
        fabric: keyed,
        painted,
        pins,
        pin_strength,
        shrink,
        pressure,
        volume,
        fluid_density,
        stuffing,
        leash,
        tear_strength,
        seam_strength,
        gravity,
        fields,
        zip,
        grips,
    } = controls;
    let Painted { stretch, shear_ratio, bending, density, tear_strength: painted_tear, friction } = *painted;
    changes.add(
        "fabric",
        keyed.map(|keyed| (fabric(&keyed), keyed.poisson, keyed.bending_ratio, keyed.plasticity, keyed.yield_radius)),
        None,
    );
    keyed.iter().for_each(|keyed| add_limits(changes, keyed));
    changes.add("painted", [stretch, shear_ratio, bending, density], [0.0; 4]);
    changes.add_list("pins", pins);
    changes.add("pin strength", *pin_strength, 1.0);
    changes.add("shrink", *shrink, [0.0; 2]);
    changes.add("contents", [*pressure, *volume, *fluid_density, *stuffing], [0.0; 4]);
    changes.add("tearing", [*tear_strength, painted_tear, *seam_strength], [0.0, 0.0, 1.0]);
    changes.add("painted friction", friction, 0.0);
    changes.add("zip open", *zip, 0.0);
    changes
        .add_list("grips", &Vec::from_iter(grips.iter().map(|own| (own.point.triangle, own.point.weights, own.path))));
    changes.add("leash", *leash, None);
    changes.add("gravity", *gravity, 1.0);
    changes.add_list("field weights", fields);
}

fn add_limits(changes: &mut Changes, fabric: &Fabric) {
    changes.add("limits", [fabric.weft_limit_ratio, fabric.compression_limit], [1.0, 0.0]);
}

fn add_options(
    changes: &mut Changes,
    FieldOptions { shape, envelope, side, noise, seed, flow, across, eddy_shift }: &FieldOptions,
) {
    let shape = shape.as_ref().map(|shape| match shape {
        Shape::Point => (0_u8, &[][..]),
        Shape::Line => (1, &[][..]),
        Shape::Plane => (2, &[][..]),
        Shape::Surface(parts) => (3, &parts[..]),
    });
    let envelope = match *envelope {
        Envelope::Sphere => None,
        Envelope::Tube(Falloff { power, min, max }) => Some((0_u8, power, min, max)),
        Envelope::Cone(Falloff { power, min, max }) => Some((1, power, min, max)),
    };
    changes.add("shape", shape, None);
    changes.add("envelope", envelope, None);
    changes.add("side", [*side == Side::Ahead, *side == Side::Behind], [false; 2]);
    changes.add("noise", (*noise != 0.0).then_some((noise, seed)), None);
    changes.add("flow and across", [*flow, *across], [0.0; 2]);
    changes.add("eddy shift", *eddy_shift, [0.0; 3]);
}

fn group_name(group: Group) -> &'static str {
    match group {
        Group::Stretch => "stretch group",
        Group::Shear => "shear group",
        Group::Bending => "bending group",
        Group::Density => "density group",
        Group::Shrink => "shrink group",
        Group::Pressure => "pressure group",
        Group::Tear => "tear group",
        Group::Friction => "friction group",
        Group::Leash => "leash group",
        Group::Detail => "detail group",
        Group::NoObjectCollision => "object collision group",
        Group::NoSelfCollision => "self collision group",
    }
}
