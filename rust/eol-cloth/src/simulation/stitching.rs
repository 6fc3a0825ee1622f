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
use crate::scene::Remeshing;

/// A stitch of this many thicknesses leaves room for two layers in its way.
const LOOSE_LENGTH: f64 = 3.0;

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
        let ties = ties.flat_map(|(stitch, is_blocked)| self.ties_of(mesh, stitch, is_blocked, fractions)).flatten();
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
        let mut stitches = Vec::from_iter(stitches.iter().filter_map(with_force));
        stitches.dedup_by_key(|(ends, _)| *ends);
        guides(world, &stitches, self.seconds(fractions))
    }

    fn hook(&self, cloth: usize, hook: u32, fraction: f64) -> Vec3 {
        let [from, to] = self.poses.map(|pose| Vec3::from(pose.cloths[cloth][hook as usize]));
        from.lerp(&to, fraction)
    }

    /// One stitch's. One that `is_blocked` by fabric would only crush that by pulling harder.
    fn ties_of(
        &self,
        mesh: &Mesh,
        &Stitch { vertex, other, offset }: &Stitch,
        is_blocked: bool,
        fractions: [f64; 2],
    ) -> [Option<Tie>; 2] {
        let cloth = mesh.vertices[vertex].cloth;
        let (sheet, schedule, times) =
            (&self.setup.sheets[cloth], &self.setup.schedules[cloth], fractions.map(|each| self.time(each)));
        let other = match other {
            End::Vertex(other) => other,
            End::Hook(hook) => {
                let force = schedule.gentle_force(sheet, width(mesh, [vertex; 2]));
                let mut pin = schedule.pin(sheet, offset, force, 0.0, times);
                pin.target += self.hook(cloth, hook, fractions[1]);
                return [Some(Tie { vertex, other: None, pin }), None];
            }
        };
        let (width, ends) = (width(mesh, [vertex, other]), [vertex, other].map(|end| &mesh.vertices[end]));
        let gentle = schedule.gentle_force(sheet, width);
        let force = if !is_blocked && !sheet.gapes(offset.norm(), true) {
            schedule.holding_force(sheet, width)
        } else if is_blocked || ends.iter().all(|end| end.hold >= 1.0) {
            gentle
        } else {
            schedule.closing_force(sheet, width, times[1])
        };
        let [sewn, loose] = [SEWN_LENGTH, LOOSE_LENGTH].map(|length| length * sheet.fabric.thickness);
        // Another layer has kept it from being welded. Squeezed hard, that would never come to rest.
        let is_stuck = sheet.remeshing != Remeshing::None && schedule.is_overdue(times[0]);
        let drawing = if is_stuck { gentle } else { force };
        let mut pin = schedule.pin(sheet, offset, drawing, if is_blocked { loose } else { sewn }, times);
        // Holding both layers' hems on their courses would crumple them as they pass.
        if ends.iter().any(|end| end.is_unsorted) {
            pin = pin.as_thread(0.0);
        }
        let rest =
            (force > drawing).then(|| schedule.pin(sheet, offset, force - drawing, loose, times).as_thread(loose));
        [Some(pin), rest].map(|pin| Some(Tie { vertex, other: Some(other), pin: pin? }))
    }
}
