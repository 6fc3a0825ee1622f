//! Wind shadow. A vertex is sheltered by the share of a narrow cone, upwind of it, that colliders and other cloths cover.
//!
//! So a shadow has a soft edge, and fades with the distance over the width of what casts it, as a wake does.

use std::f64::consts::PI;

use crate::collider::gather;
use crate::contact::world::World;
use crate::forces::fields::Fields;
use crate::geometry::bounds::FourBounds;
use crate::geometry::crossing::pierced_at;
use crate::geometry::soup::Soup;
use crate::geometry::triangle::area_normal;
use crate::geometry::{Vec3, smoothstep, unit};
use crate::island::Island;
use crate::mesh::VertexId;
use crate::scene::{FieldKind, Pose, Scene};
use crate::threads;

/// The tangent of the cone's half angle. Half of the wind is then back four widths behind a square.
const SPREAD: f64 = 0.2;
const RAYS: usize = 8;
/// A face counts in full once the wind meets it at the angle of this sine. A floor shelters nothing that lies on it.
const FACING: f64 = 0.4;
/// What is upwind of the field's own object casts no shadow, such as the wall behind a fan, unless it is within this
/// fraction of the cloth's size.
const LEAST_REACH: f64 = 0.5;

/// Each cloth's faces at the start of a frame. There are none if a cloth is alone.
pub struct Windbreaks(Vec<Soup>);

impl Windbreaks {
    /// `None` if nothing can be sheltered on the way to `pose`.
    pub fn new(scene: &Scene, islands: &[Island], pose: &Pose) -> Option<Self> {
        let blows = pose.fields.iter().any(|field| matches!(field.kind, FieldKind::Wind));
        (pose.staging.use_wind_shadow && blows && scene.cloths.len() + scene.colliders.len() > 1).then(|| {
            let mut faces = vec![Vec::new(); if scene.cloths.len() > 1 { scene.cloths.len() } else { 0 }];
            for Island { mesh, .. } in islands.iter().filter(|_| scene.cloths.len() > 1) {
                mesh.live_faces().for_each(|face| faces[mesh.cloth(face)].push(mesh.world(mesh.faces[face].vertices)));
            }
            Self(threads::each(faces, Soup::new))
        })
    }

    /// For each vertex, the fraction of the wind that does not reach it.
    pub fn shelters(&self, world @ World { mesh, .. }: &World, fields: &Fields, pose: &Pose) -> Vec<f64> {
        threads::map(mesh.vertices.len(), |vertex: VertexId| {
            let (state, sheet) = (&mesh.vertices[vertex], world.sheet(vertex));
            let (wind, distance) = fields.steady_wind(&pose.controls(state.cloth).fields, &state.position);
            if wind == Vec3::zeros() || sheet.is_rigid() {
                return 0.0;
            }
            let (upwind, reach) = (-unit(wind), distance.max(LEAST_REACH * sheet.size));
            let across = unit(upwind.cross(&Vec3::ith(upwind.iamin(), 1.0)));
            // A sunflower's pattern covers the cone evenly.
            let passed = (0..RAYS).map(|ray| ray as f64).map(|ray| {
                let (sine, cosine) = (ray * PI * (3.0 - 5.0_f64.sqrt())).sin_cos();
                let aside =
                    (across * cosine + upwind.cross(&across) * sine) * (SPREAD * ((ray + 0.5) / RAYS as f64).sqrt());
                self.passed(world, vertex, &[state.position, state.position + (upwind + aside) * reach], &upwind)
            });
            1.0 - passed.sum::<f64>() / RAYS as f64
        })
    }

    /// The fraction of the wind that gets along one ray.
    fn passed(&self, world @ World { colliders, .. }: &World, vertex: VertexId, ray: &[Vec3; 2], upwind: &Vec3) -> f64 {
        let facing = |corners: &[Vec3; 3]| smoothstep(unit(area_normal(corners)).dot(upwind).abs() / FACING);
        let mut first = (f64::INFINITY, 0.0);
        colliders.visit_where(
            |four: &FourBounds| four.meet_segment(ray),
            |primitive| {
                let corners = gather(&colliders.end, primitive.points);
                if let Some(at) = pierced_at(ray, &corners).filter(|&at| at < first.0)
                    && world.meets(vertex, colliders.obstacle_of(primitive.points[0]))
                {
                    first = (at, facing(&corners));
                }
            },
        );
        let others =
            self.0.iter().zip(world.sheets).enumerate().filter(|each| each.0 != world.mesh.vertices[vertex].cloth);
        let through = others.filter_map(|(_, (faces, sheet))| {
            let tightness = if sheet.is_rigid() { 1.0 } else { sheet.fabric.air_drag.min(1.0) };
            Some(1.0 - tightness * facing(&faces.triangles[faces.first_on(ray, |_| true)?.triangle]))
        });
        (1.0 - first.1) * through.product::<f64>()
    }
}
