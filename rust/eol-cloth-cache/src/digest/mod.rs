//! Fingerprints of the simulator's input, by which Resume tells that the scene is the one that was baked.
//!
//! Bakes store them, so what is hashed here is frozen: each tuple's order, and each choice's number. The live types are
//! taken apart field by field, so that a new field does not compile until it is dealt with. Leave the tuples as they
//! are, and hash a new field in `later`, and only where it differs from its default.

mod later;

use eol_cloth::{Cloth, Collider, Fabric, Falloff, Field, FieldKind, Pose, Remeshing, RestShape, Scene, Solver};
use serde::{Deserialize, Serialize};

use crate::{Domain, Kind, Layer, Placement};

/// A fingerprint of a value's bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Digest(u64);

impl Digest {
    pub fn of_bytes(bytes: &[u8]) -> Self {
        Self(xxhash_rust::xxh3::xxh3_64(bytes))
    }

    /// Of everything that a simulation starts from. `layers` has a digest for each cloth.
    pub fn of_start(scene: &Scene, layers: &[Self], first_pose: Self) -> Self {
        let Scene { cloths, colliders, frame_seconds, solver, textures: _ } = scene;
        let (cloths, colliders) = (each(cloths, cloth), each(colliders, collider));
        let first =
            Self::of(&((cloths, colliders, frame_seconds, FrozenSolver::from(*solver)), Self::of(&layers), first_pose));
        later::of_scene(scene).into_iter().fold(first, Self::then)
    }

    /// Of the attributes of one cloth.
    pub fn of_layers(layers: &[Layer]) -> Self {
        Self::of(&each(layers, layer))
    }

    pub fn of_pose(pose: &Pose, placements: &[Placement]) -> Self {
        // Flipped quads follow from the points.
        let Pose {
            cloths,
            colliders,
            flipped_quads: _,
            gravity,
            fields,
            controls: _,
            frictions: _,
            pace: _,
            staging: _,
        } = pose;
        let first = Self::of(&((cloths, colliders, gravity, each(fields, field)), each(placements, placement)));
        later::of_pose(pose).into_iter().fold(first, Self::then)
    }

    /// Of both, in this order.
    pub fn then(self, next: Self) -> Self {
        Self::of(&(self, next))
    }

    fn of(value: &impl Serialize) -> Self {
        Self::of_bytes(&postcard::to_stdvec(value).expect("plain data can be serialised"))
    }
}

/// It stands in for every object's name, because renaming does not change a bake.
const NO_NAME: &str = "";

#[derive(Serialize)]
enum FrozenSolver {
    Accurate,
    Preview(f64),
    Qp,
    Soft(f64),
}

impl From<Solver> for FrozenSolver {
    fn from(solver: Solver) -> Self {
        match solver {
            Solver::Accurate => Self::Accurate,
            Solver::Preview { liveliness } => Self::Preview(liveliness),
            Solver::Qp => Self::Qp,
            Solver::Soft { liveliness } => Self::Soft(liveliness),
        }
    }
}

#[derive(Serialize)]
enum FrozenKind {
    Wind,
    Turbulence(f64, u32),
    Force(bool),
    Vortex,
    Magnetic,
    Harmonic(f64, f64),
    Drag(f64),
    Guide,
    Texture(usize, [[[f64; 3]; 3]; 2], [f64; 3]),
}

fn each<'a, Live, Frozen>(items: &'a [Live], freeze: impl Fn(&'a Live) -> Frozen) -> Vec<Frozen> {
    items.iter().map(freeze).collect()
}

fn cloth(cloth: &Cloth) -> impl Serialize {
    let Cloth {
        name: _,
        triangles,
        uvs,
        cuts,
        stitches,
        pins,
        fabric: material,
        curves: _,
        rest_shape,
        remeshing,
        min_edge,
        max_edge,
        use_anisotropy,
        use_eol,
        use_self_collision,
        direction: _,
    } = cloth;
    let rest_shape: u8 = match rest_shape {
        RestShape::Modelled => 0,
        RestShape::Flat => 1,
    };
    let remeshing: u8 = match remeshing {
        Remeshing::Adaptive => 0,
        Remeshing::None => 1,
        Remeshing::Local => 2,
        Remeshing::Global => 3,
        Remeshing::Subdivide => 4,
    };
    (
        (NO_NAME, triangles, uvs, cuts, stitches, pins),
        fabric(material),
        (rest_shape, remeshing, min_edge, max_edge, use_anisotropy, use_eol, use_self_collision),
    )
}

fn fabric(fabric: &Fabric) -> [f64; 10] {
    let Fabric {
        density,
        stretch,
        weft_ratio,
        shear_ratio,
        bending,
        damping,
        air_drag,
        strain_limit,
        thickness,
        friction,
        weft_limit_ratio: _,
        compression_limit: _,
        poisson: _,
        bending_ratio: _,
        plasticity: _,
        yield_radius: _,
    } = *fabric;
    [density, stretch, weft_ratio, shear_ratio, bending, damping, air_drag, strain_limit, thickness, friction]
}

fn collider(collider: &Collider) -> impl Serialize {
    // Rounding changes no checkpoint, and the colliders of stored bakes have it without saying so.
    let Collider {
        name: _,
        triangles,
        loose_edges,
        friction,
        sharp_angle,
        margin: _,
        is_rounded: _,
        friction_weights: _,
        painted_friction: _,
    } = collider;
    (NO_NAME, triangles, loose_edges, friction, sharp_angle)
}

fn field(field: &Field) -> impl Serialize {
    let Field { kind, origin, axis, strength, falloff: Falloff { power, min, max }, options: _ } = field;
    let kind = match *kind {
        FieldKind::Wind => FrozenKind::Wind,
        FieldKind::Turbulence { size, seed } => FrozenKind::Turbulence(size, seed),
        FieldKind::Force { gravitation } => FrozenKind::Force(gravitation),
        FieldKind::Vortex => FrozenKind::Vortex,
        FieldKind::Magnetic => FrozenKind::Magnetic,
        FieldKind::Harmonic { rest_length, damping } => FrozenKind::Harmonic(rest_length, damping),
        FieldKind::Drag { linear } => FrozenKind::Drag(linear),
        FieldKind::Guide => FrozenKind::Guide,
        FieldKind::Texture { index, to_texture, shift, to_world } => {
            FrozenKind::Texture(index, [to_texture, to_world], shift)
        }
    };
    (kind, origin, axis, strength, power, min, max)
}

fn layer(layer: &Layer) -> impl Serialize {
    let Layer { name, domain, kind, values } = layer;
    let domain: u8 = match domain {
        Domain::Point => 0,
        Domain::Edge => 1,
        Domain::Face => 2,
        Domain::Corner => 3,
    };
    let kind: u8 = match kind {
        Kind::Float => 0,
        Kind::Float2 => 1,
        Kind::FloatVector => 2,
        Kind::FloatColor => 3,
        Kind::ByteColor => 4,
        Kind::Boolean => 5,
        Kind::Int8 => 6,
        Kind::Int => 7,
        Kind::Int2 => 8,
    };
    (name, domain, kind, values)
}

/// Each matrix column by column.
fn placement(placement: &Placement) -> [[[f64; 4]; 4]; 2] {
    let Placement { to_object, rate } = *placement;
    [to_object.into(), rate.into()]
}
