//! What force fields do at a point. The directions and falloffs are Blender's.

use nalgebra::Rotation3;
use noise::{NoiseFn, Perlin};

use crate::geometry::bounds::Bounds;
use crate::geometry::distance::on_triangle;
use crate::geometry::tree::Tree;
use crate::geometry::triangle::area_normal;
use crate::geometry::{Mat3, Vec3, blend, reject, unit};
use crate::scene::{Envelope, Falloff, Field, FieldKind, Point, Shape, Side, Texture};

/// Noise comes in gusts of this many metres,
const GUST_SIZE: f64 = 1.0;
/// which last this long.
const GUST_SECONDS: f64 = 0.5;
/// Gravitation stops growing within this many metres, or cloth that passes through its centre would be shot away.
const CORE: f64 = 0.05;
/// Blender caps both of Drag's coefficients at this, before the falloff and the weights.
const MOST_DRAG: f64 = 2.0;

/// What the fields add up to at a vertex.
#[derive(Clone, Copy, Debug, Default)]
pub struct Effect {
    /// The air's velocity.
    pub wind: Vec3,
    /// What it has besides, since it goes along with a carrier or meets cloth that is about to move.
    pub air: Vec3,
    pub acceleration: Vec3,
    /// The acceleration against each m/s of the velocity that the step ends with,
    pub damping: f64,
    /// and against each metre of its displacement. Both are implicit, so that strong fields are stable.
    pub stiffness: f64,
}

/// The cloth at a vertex.
pub struct Probe {
    pub position: Vec3,
    pub velocity: Vec3,
    pub normal: Vec3,
    /// The fraction of a Wind field that does not reach it.
    pub shelter: f64,
}

/// The fields during one step.
#[derive(Default)]
pub struct Fields<'a> {
    sources: Vec<Source<'a>>,
    textures: &'a [Texture],
    time: f64,
    seconds: f64,
}

struct Source<'a> {
    field: &'a Field,
    eddies: Option<Perlin>,
    gusts: Option<Perlin>,
    /// Over the parts of a surface.
    tree: Option<Tree>,
}

impl<'a> Fields<'a> {
    pub fn new(fields: &'a [Field], textures: &'a [Texture], time: f64, seconds: f64) -> Self {
        Self { sources: fields.iter().map(Source::new).collect(), textures, time, seconds }
    }

    pub fn is_empty(&self) -> bool {
        self.sources.is_empty()
    }

    /// The fraction of one field's strength that reaches a point.
    pub fn share(&self, field: usize, point: &Vec3) -> f64 {
        let (offset, axis) = self.sources[field].seen_from(point);
        self.sources[field].share(point, &offset, &axis)
    }

    /// What the Wind fields add up to at a point without their noise, and how far upwind the farthest of them is.
    pub fn steady_wind(&self, weights: &[f64], point: &Vec3) -> (Vec3, f64) {
        let winds = self.sources.iter().enumerate().filter(|(_, source)| matches!(source.field.kind, FieldKind::Wind));
        winds.fold((Vec3::zeros(), 0.0), |(total, farthest), (index, source)| {
            let (offset, axis) = source.seen_from(point);
            let strength = source.field.strength * weights.get(index).unwrap_or(&1.0);
            let wind = axis * (strength * source.share(point, &offset, &axis));
            (total + wind, offset.dot(&unit(wind)).max(farthest))
        })
    }

    /// `weights` has one for each field, or none.
    pub fn effect(&self, weights: &[f64], probe: &Probe) -> Effect {
        let mut total = Effect::default();
        for (index, source) in self.sources.iter().enumerate() {
            let (offset, axis) = source.seen_from(&probe.position);
            let share = source.share(&probe.position, &offset, &axis) * weights.get(index).unwrap_or(&1.0);
            if share == 0.0 {
                continue;
            }
            let own = self.of_source(source, probe, [offset, axis], share);
            total.wind += own.wind;
            total.acceleration +=
                own.acceleration - reject(own.acceleration, &probe.normal) * source.field.options.across;
            total.damping += own.damping.max(0.0) + (source.field.options.flow * share).max(0.0);
            total.stiffness += own.stiffness.max(0.0);
        }
        total
    }

    fn of_source(&self, source: &Source, probe: &Probe, [offset, axis]: [Vec3; 2], share: f64) -> Effect {
        let (field, none) = (source.field, Effect::default());
        let from_origin = probe.position - Vec3::from(field.origin);
        // Whole coordinates, where this noise is zero, are avoided.
        let gust = |gusts: &Perlin| {
            gusts.get(<[f64; 4]>::from((from_origin / GUST_SIZE).push(self.time / GUST_SECONDS).add_scalar(0.37)))
        };
        let full = field.strength + source.gusts.as_ref().map_or(0.0, |gusts| field.options.noise * gust(gusts));
        let (strength, pushing) = (full * share, |acceleration: Vec3| Effect { acceleration, ..none });
        match field.kind {
            FieldKind::Wind => Effect { wind: axis * full * share * (1.0 - probe.shelter), ..none },
            FieldKind::Turbulence { size, .. } => {
                // Eddies last as long as the air takes to cross them. Components sample far-apart times.
                let place = from_origin + Vec3::from(field.options.eddy_shift);
                let at = (place / size).push(self.time * field.strength.abs() / size);
                let sample = |row: usize, _| {
                    source.eddies.map_or(0.0, |eddies| eddies.get([at.x, at.y, at.z, at.w + 31.7 * (row + 1) as f64]))
                };
                Effect { wind: Vec3::from_fn(sample) * 2.0 * full * share, ..none }
            }
            FieldKind::Force { gravitation: false } => pushing(unit(offset) * strength),
            FieldKind::Force { gravitation: true } => {
                pushing(unit(offset) * strength / offset.norm().max(CORE).powi(2))
            }
            FieldKind::Vortex if *source.shape() == Shape::Point => {
                pushing(unit(axis.cross(&offset)) * strength * offset.norm())
            }
            FieldKind::Vortex => {
                let spin = Vec3::from(field.axis) * strength;
                let orbit = spin.cross(&from_origin);
                Effect {
                    acceleration: spin.cross(&orbit) + orbit,
                    damping: 1.0,
                    stiffness: strength * strength,
                    ..none
                }
            }
            FieldKind::Magnetic => {
                let is_wire = matches!(source.shape(), Shape::Point | Shape::Line);
                let turn =
                    Rotation3::new(unit(if is_wire { axis.cross(&offset) } else { axis }) * (-strength * self.seconds));
                pushing((turn * probe.velocity - probe.velocity) / self.seconds)
            }
            FieldKind::Harmonic { rest_length, damping } => Effect {
                acceleration: (unit(offset) * rest_length - offset) * strength,
                damping: 2.0 * damping * full.abs().sqrt(),
                stiffness: strength,
                ..none
            },
            FieldKind::Drag { linear } => {
                let [quadratic, linear] = [full, linear].map(|each| each.min(MOST_DRAG) * share);
                Effect { damping: quadratic * probe.velocity.norm() + linear, ..none }
            }
            FieldKind::Guide => pushing(axis * strength * f64::from(source.tree.is_some())),
            FieldKind::Texture { index, to_texture, shift, to_world } => {
                let matrix = |rows: [Point; 3]| Mat3::from(rows).transpose();
                pushing(
                    matrix(to_world)
                        * sample(&self.textures[index], &(matrix(to_texture) * from_origin + Vec3::from(shift)))
                        * strength,
                )
            }
        }
    }
}

impl<'a> Source<'a> {
    fn new(field: &'a Field) -> Self {
        let bounds = |part: &[Point; 3]| Bounds::still(&part.map(Vec3::from), 0.0);
        Self {
            field,
            eddies: if let FieldKind::Turbulence { seed, .. } = field.kind { Some(Perlin::new(seed)) } else { None },
            // Blender gives a texture no noise, and its panel hides the setting.
            gusts: (field.options.noise != 0.0 && !matches!(field.kind, FieldKind::Texture { .. }))
                .then(|| Perlin::new(field.options.seed)),
            tree: match &field.options.shape {
                Some(Shape::Surface(parts)) if !parts.is_empty() => {
                    Some(Tree::new(&Vec::from_iter(parts.iter().map(bounds))))
                }
                _ => None,
            },
        }
    }

    fn shape(&self) -> &Shape {
        let usual = if matches!(self.field.kind, FieldKind::Wind) { &Shape::Plane } else { &Shape::Point };
        self.field.options.shape.as_ref().unwrap_or(usual)
    }

    /// A point's offset from the shape, and the axis there.
    fn seen_from(&self, point: &Vec3) -> (Vec3, Vec3) {
        let (offset, axis) = (point - Vec3::from(self.field.origin), Vec3::from(self.field.axis));
        match (self.shape(), &self.tree) {
            (Shape::Line, _) => (reject(offset, &axis), axis),
            (Shape::Plane, _) if matches!(self.field.kind, FieldKind::Vortex) => (reject(offset, &axis), axis),
            (Shape::Plane, _) => (axis * offset.dot(&axis), axis),
            (Shape::Surface(parts), Some(tree)) => {
                let corners = |part: usize| parts[part].map(Vec3::from);
                let from = |part: usize| point - blend(&corners(part), &on_triangle(point, &corners(part)));
                let part = tree.nearest(point, f64::INFINITY, |part| from(part).norm_squared()).unwrap_or_default();
                let [a, b, c] = corners(part);
                (from(part), unit(if b == c { b - a } else { area_normal(&[a, b, c]) }))
            }
            _ => (offset, axis),
        }
    }

    /// The fraction of its strength that reaches a point.
    fn share(&self, point: &Vec3, offset: &Vec3, axis: &Vec3) -> f64 {
        let Field { origin, falloff, options, .. } = self.field;
        let from_origin = point - Vec3::from(*origin);
        let height = from_origin.dot(axis);
        if options.side == Side::Ahead && height < 0.0 || options.side == Side::Behind && height > 0.0 {
            return 0.0;
        }
        match &options.envelope {
            Envelope::Sphere => fall(falloff, offset.norm()),
            Envelope::Tube(radial) => fall(falloff, height.abs()) * fall(radial, reject(from_origin, axis).norm()),
            Envelope::Cone(radial) => fall(falloff, height.abs()) * fall(radial, from_origin.angle(axis).to_degrees()),
        }
    }
}

fn fall(&Falloff { power, min, max }: &Falloff, distance: f64) -> f64 {
    if max.is_some_and(|max| distance > max) { 0.0 } else { (1.0 + (distance - min).max(0.0)).powf(-power) }
}

fn sample(&Texture { first, spacing, count, ref vectors }: &Texture, point: &Vec3) -> Vec3 {
    let last = (count - 1) as f64;
    let at = ((point - Vec3::from(first)) / spacing).map(|cells| last - (cells.rem_euclid(2.0 * last) - last).abs());
    let low = at.map(|cells| cells.floor().min(last - 1.0));
    let corner = |bits: usize| {
        let (index, weight) = (0..3).fold((0, 1.0), |(index, weight), axis| {
            let step = bits >> axis & 1;
            (index * count + low[axis] as usize + step, weight * (1.0 - (at[axis] - low[axis] - step as f64).abs()))
        });
        Vec3::from(vectors[index]) * weight
    };
    (0..8).map(corner).sum()
}
