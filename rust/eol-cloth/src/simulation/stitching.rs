//! An island's stitches during a step: where their ends are, and how they pull.

use super::interval::Interval;
use crate::contact::constraint::Constraint;
use crate::contact::thread::{Line, guides, meet_own_cloth};
use crate::contact::world::World;
use crate::forces::pin::Tie;
use crate::geometry::Vec3;
use crate::island::Island;
use crate::mesh::{Mesh, VertexId};
use crate::remesh::sewing::SEWN_LENGTH;

/// A stitch that passes through fabric is drawn in to this many thicknesses, which leaves room for two layers.
const BLOCKED_LENGTH: f64 = 3.0;

pub struct Stitch {
    pub vertex: VertexId,
    pub other: End,
    /// From the other end to the vertex.
    pub offset: Vec3,
}

#[derive(Clone, Copy)]
pub enum End {
    Vertex(VertexId),
    /// A pinned input vertex.
    Hook(u32),
}

impl Stitch {
    /// Its one vertex twice, if it ends on a hook.
    pub fn ends(&self) -> [VertexId; 2] {
        [self.vertex, if let End::Vertex(other) = self.other { other } else { self.vertex }]
    }
}

/// How much of its seam a stitch between two vertices stands for.
fn width(mesh: &Mesh, ends: [VertexId; 2]) -> f64 {
    let own = |end: VertexId| {
        let hems = mesh.neighbours(end).into_iter().map(|next| [end, next]).filter(|&edge| mesh.is_hem(edge));
        mesh.area_around(end).sqrt().max(hems.map(|edge| mesh.length(edge)).sum::<f64>() / 2.0)
    };
    own(ends[0]).min(own(ends[1]))
}

impl Interval<'_> {
    /// The island's stitches, at this fraction of the frame. Hooks that have let go are left out.
    pub fn stitches(&self, Island { mesh, seams, .. }: &Island, fraction: f64) -> Vec<Stitch> {
        let names = if seams.is_empty() { return Vec::new() } else { mesh.names() };
        let at = |vertex: VertexId| mesh.vertices[vertex].position;
        let between = seams.stitches.iter().map(|ends| ends.map(|name| names[&name]));
        let between =
            between.map(|[vertex, other]| Stitch { vertex, other: End::Vertex(other), offset: at(vertex) - at(other) });
        let holds = |&&[name, hook]: &&[u32; 2]| {
            let controls = self.poses[1].controls(mesh.vertices[names[&name]].cloth);
            controls.pin_strength * controls.pins.get(hook as usize).unwrap_or(&1.0) > 0.0
        };
        let hooked = seams.hooks.iter().filter(holds).map(|&[name, hook]| {
            let vertex = names[&name];
            Stitch {
                vertex,
                other: End::Hook(hook),
                offset: at(vertex) - self.hook(mesh.vertices[vertex].cloth, hook, fraction),
            }
        });
        between.chain(hooked).collect()
    }

    /// A stitch lets go of hems that are through each other, or it would hold them so. `tangled` is sorted.
    pub fn ties(&self, island: &Island, tangled: &[VertexId], fractions: [f64; 2]) -> Vec<Tie> {
        let (mesh, stitches) = (&island.mesh, self.stitches(island, fractions[0]));
        let lines: Vec<Line> = stitches.iter().map(|stitch| (stitch.ends(), mesh.world(stitch.ends()))).collect();
        let ties = stitches.iter().zip(meet_own_cloth(mesh, &lines));
        let ties = ties.map(|(stitch, is_blocked)| self.tie(mesh, stitch, is_blocked, fractions));
        let is_tangled = |end: VertexId| tangled.binary_search(&end).is_ok();
        ties.filter(|tie| tie.other.is_none_or(|other| !is_tangled(tie.vertex) && !is_tangled(other))).collect()
    }

    /// What keeps each of these stitches on its side of the colliders.
    pub fn guides(&self, world: &World, stitches: &[Tie], fractions: [f64; 2]) -> Vec<Constraint> {
        let with_force = |tie: &Tie| {
            let ends = Some([tie.vertex, tie.other?]).filter(|&ends| world.mesh.faces_on(ends).is_empty())?;
            let schedule = &self.setup.schedules[world.mesh.vertices[tie.vertex].cloth];
            Some((ends, schedule.gentle_force(world.sheet(tie.vertex), width(world.mesh, ends))))
        };
        guides(world, &Vec::from_iter(stitches.iter().filter_map(with_force)), self.seconds(fractions))
    }

    fn hook(&self, cloth: usize, hook: u32, fraction: f64) -> Vec3 {
        let [from, to] = self.poses.map(|pose| Vec3::from(pose.cloths[cloth][hook as usize]));
        from.lerp(&to, fraction)
    }

    /// A stitch that `is_blocked` by fabric would only crush that by pulling harder.
    fn tie(
        &self,
        mesh: &Mesh,
        &Stitch { vertex, other, offset }: &Stitch,
        is_blocked: bool,
        fractions: [f64; 2],
    ) -> Tie {
        let cloth = mesh.vertices[vertex].cloth;
        let (sheet, schedule, times) =
            (&self.setup.sheets[cloth], &self.setup.schedules[cloth], fractions.map(|each| self.time(each)));
        match other {
            End::Vertex(other) => {
                let width = width(mesh, [vertex, other]);
                let closed = sheet.fabric.thickness * if is_blocked { BLOCKED_LENGTH } else { SEWN_LENGTH };
                let force = if !is_blocked && !sheet.gapes(offset.norm(), true) {
                    schedule.holding_force(sheet, width)
                } else if is_blocked || [vertex, other].iter().all(|&end| mesh.vertices[end].hold >= 1.0) {
                    schedule.gentle_force(sheet, width)
                } else {
                    schedule.closing_force(sheet, width, times[1])
                };
                let mut pin = schedule.pin(sheet, offset, force, closed, times);
                // Here it only pulls. Holding both layers' hems on their courses would crumple them as they pass.
                if [vertex, other].iter().any(|&end| mesh.vertices[end].is_unsorted) {
                    (pin.target, pin.reach) = (Vec3::zeros(), pin.target.norm());
                }
                Tie { vertex, other: Some(other), pin }
            }
            End::Hook(hook) => {
                let force = schedule.gentle_force(sheet, width(mesh, [vertex; 2]));
                let mut pin = schedule.pin(sheet, offset, force, 0.0, times);
                pin.target += self.hook(cloth, hook, fractions[1]);
                Tie { vertex, other: None, pin }
            }
        }
    }
}
