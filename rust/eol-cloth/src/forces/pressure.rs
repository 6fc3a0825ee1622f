//! What air or a fluid inside cloth does.
//!
//! Each wall of the closed shell gains its pressure times the volume that it sweeps in the step. Under one pressure
//! those add up to `p ΔV`, which gives no thrust. Sealed air has Boyle's energy `p₀ ΔV − P V₀ ln(V / V₀)` instead, with
//! the atmosphere `p₀` and `P = p₀ + p`. Only that has a Hessian, of rank one. The rest would not be positive.

use std::f64::consts::PI;

use super::energy::{Derivatives, Energy, RankOne};
use super::strain_limit;
use crate::geometry::Vec3;
use crate::geometry::triangle::area_normal;
use crate::mesh::parts::FLAT;
use crate::mesh::shell::{Shell, Wall};
use crate::mesh::{FaceId, Mesh, VertexId};
use crate::scene::Group;
use crate::sheet::Sheet;

/// In pascals.
const ATMOSPHERE: f64 = 101_325.0;
/// Below this fraction of its volume sealed air stiffens no further, so that a trial may turn it inside out.
const CRUSHED: f64 = 0.5;
/// Past the pressure `k / 2r` a ball of stiffness `k` swells without end, and other shapes sooner. Cloth gets at most this
/// fraction of it.
const BURSTING: f64 = 0.5;

/// What one cloth holds during a step.
#[derive(Clone, Debug, Default)]
pub struct Contents {
    pub pressure: f64,
    /// kg/m³.
    pub fluid_density: f64,
    /// For each part, the room that its air takes at `pressure`. Empty unless it is sealed.
    pub volumes: Vec<f64>,
    /// The fraction of what a part lacks of that volume which is still to be filled after the step.
    pub unfilled: f64,
}

impl Contents {
    fn is_empty(&self) -> bool {
        self.pressure == 0.0 && self.fluid_density == 0.0 && self.volumes.is_empty()
    }
}

struct SealedAir {
    part: usize,
    outwards: f64,
    /// At the start of the step, with what is still to be filled.
    volume: f64,
    /// The volume at which it has `pressure`, which is absolute.
    natural: f64,
    pressure: f64,
}

impl SealedAir {
    /// The energy and its first two derivatives by the volume that is `swept`.
    fn response(&self, swept: f64) -> [f64; 3] {
        let volume = self.volume + self.outwards * swept;
        let (held, amount) = (volume.max(CRUSHED * self.natural), self.pressure * self.natural);
        let (slope, curvature, beyond) = (ATMOSPHERE - amount / held, amount / (held * held), volume - held);
        let energy = ATMOSPHERE * (held - self.natural) - amount * ((held - self.natural) / self.natural).ln_1p();
        [energy + (slope + curvature * beyond / 2.0) * beyond, self.outwards * (slope + curvature * beyond), curvature]
    }
}

#[derive(Default)]
pub struct Pressure {
    shell: Shell,
    /// On each wall, along its normal.
    loads: Vec<f64>,
    /// Where the nodes sweep from: their start, moved on by their part's mean velocity. Otherwise the border of a painted
    /// pressure would feel how fast the whole cloth flies.
    origins: Vec<Vec3>,
    airs: Vec<SealedAir>,
    parts: usize,
    /// For each cloth, the mass of its fluid over its area. The fluid has no motion of its own, so the fabric carries it.
    pub carried: Vec<f64>,
    /// The cloths that get less pressure than they were given.
    pub overfilled: Vec<usize>,
}

impl Pressure {
    /// `contents` and `gravities` have one for each cloth.
    pub fn new(mesh: &Mesh, sheets: &[Sheet], contents: &[Contents], gravities: &[Vec3], seconds: f64) -> Self {
        let mut carried = vec![0.0; sheets.len()];
        if contents.iter().all(Contents::is_empty) {
            return Self { carried, ..Self::default() };
        }
        let parts: Vec<_> = (0..sheets.len())
            .flat_map(|cloth| (0..sheets[cloth].parts.each.len()).map(move |own| (cloth, own)))
            .collect();
        let part_of = |face: FaceId| {
            let cloth = mesh.cloth(face);
            parts.partition_point(|part| part.0 < cloth) + sheets[cloth].parts.of(mesh, face)
        };
        let filled = mesh.live_faces().filter(|&face| !contents[mesh.cloth(face)].is_empty());
        let shell = Shell::new(mesh, filled.map(|face| (face, part_of(face))));
        let starts = shell.nodes(&Vec::from_iter(mesh.vertices.iter().map(|vertex| vertex.position)));
        let velocities = shell.nodes(&Vec::from_iter(mesh.vertex_ids().map(|vertex| mesh.fabric_velocity(vertex))));
        let volumes = shell.volumes(&starts, parts.len());

        // A fluid presses with nothing at its top, and one lighter than air at its bottom.
        let depth = |wall: &Wall, point: &Vec3| {
            gravities[parts[wall.part].0].dot(point) * contents[parts[wall.part].0].fluid_density
        };
        let (mut levels, mut flows) = (vec![f64::INFINITY; parts.len()], vec![(Vec3::zeros(), 0.0); parts.len()]);
        for wall in &shell.walls {
            let (area, flow) = (area_normal(&wall.nodes.map(|node| starts[node])).norm(), &mut flows[wall.part]);
            for node in wall.nodes {
                levels[wall.part] = levels[wall.part].min(depth(wall, &starts[node]));
                *flow = (flow.0 + velocities[node] * area, flow.1 + area);
            }
        }
        let (mut origins, mut loads, mut airs, mut overfilled) = (starts.clone(), Vec::new(), Vec::new(), Vec::new());
        for wall in &shell.walls {
            let ((cloth, own), (flow, area)) = (parts[wall.part], flows[wall.part]);
            wall.nodes
                .iter()
                .for_each(|&node| origins[node] = starts[node] + flow * (seconds / area.max(f64::MIN_POSITIVE)));
            let fluid =
                wall.nodes.iter().map(|&node| depth(wall, &starts[node])).sum::<f64>() / 3.0 - levels[wall.part];
            let weight = sheets[cloth].paint.on_face(Group::Pressure, mesh, wall.face).unwrap_or(1.0);
            let air = if contents[cloth].volumes.is_empty() { contents[cloth].pressure * weight } else { 0.0 };
            let (part, most) = (sheets[cloth].parts.each[own], most_pressure(&sheets[cloth], own));
            loads.push((air + fluid).min(most) * part.outwards);
            overfilled.extend((air + fluid > most && !overfilled.contains(&cloth)).then_some(cloth));
        }
        for (index, &(cloth, own)) in parts.iter().enumerate().filter(|(index, _)| flows[*index].1 > 0.0) {
            let (part, held) = (sheets[cloth].parts.each[own], &contents[cloth]);
            let volume = volumes[index] * part.outwards;
            carried[cloth] += held.fluid_density.max(0.0) * volume.max(0.0) / sheets[cloth].size.powi(2);
            if let Some(&natural) = held.volumes.get(own).filter(|&&natural| natural > FLAT * part.area.powf(1.5)) {
                let (pressure, volume) =
                    ((ATMOSPHERE + held.pressure).max(0.0), volume + (natural - volume) * held.unfilled);
                airs.push(SealedAir { part: index, outwards: part.outwards, volume, natural, pressure });
            }
        }
        Self { shell, loads, origins, airs, parts: parts.len(), carried, overfilled }
    }

    /// The volume that a wall sweeps on its straight way to `nodes`, and its gradient by the three corners.
    fn sweep(&self, wall: &Wall, nodes: &[Vec3]) -> (f64, [Vec3; 3]) {
        let ([a, b, c], [u, v, w]) =
            (wall.nodes.map(|node| self.origins[node]), wall.nodes.map(|node| nodes[node] - self.origins[node]));
        let (mean, sides, changes) = ((u + v + w) / 3.0, [b - a, c - a], [v - u, w - u]);
        let [first, second] = [0, 1].map(|side| sides[side] / 2.0 + changes[side] / 3.0);
        let normal = (sides[0].cross(&(sides[1] + changes[1] / 2.0)) + changes[0].cross(&second)) / 2.0;
        let (by_b, by_c) = (second.cross(&mean) / 2.0, mean.cross(&first) / 2.0);
        (normal.dot(&mean), [-by_b - by_c, by_b, by_c].map(|slope| slope + normal / 3.0))
    }
}

impl Energy for Pressure {
    fn value(&self, positions: &[Vec3]) -> f64 {
        if self.loads.is_empty() {
            return 0.0;
        }
        let (nodes, mut swept, mut energy) = (self.shell.nodes(positions), vec![0.0; self.parts], 0.0);
        for (wall, load) in self.shell.walls.iter().zip(&self.loads) {
            let volume = self.sweep(wall, &nodes).0;
            swept[wall.part] += volume;
            energy -= load * volume;
        }
        energy + self.airs.iter().map(|air| air.response(swept[air.part])[0]).sum::<f64>()
    }

    fn derive(&self, positions: &[Vec3], derivatives: &mut dyn Derivatives) {
        if self.loads.is_empty() {
            return;
        }
        let nodes = self.shell.nodes(positions);
        let sweeps: Vec<_> = self.shell.walls.iter().map(|wall| self.sweep(wall, &nodes)).collect();
        let sum = |weight: &dyn Fn(usize) -> f64| {
            let mut total = vec![Vec3::zeros(); nodes.len()];
            for (index, (wall, (_, slopes))) in self.shell.walls.iter().zip(&sweeps).enumerate() {
                wall.nodes.iter().zip(slopes).for_each(|(&node, slope)| total[node] += slope * weight(index));
            }
            self.shell.by_vertices(total)
        };
        let pushes = (0..).map(VertexId).zip(sum(&|wall| -self.loads[wall]));
        pushes.for_each(|(vertex, slope)| derivatives.add_slope(vertex, slope));
        for air in &self.airs {
            let is_own = |wall: usize| f64::from(self.shell.walls[wall].part == air.part);
            let [_, slope, weight] =
                air.response(sweeps.iter().enumerate().map(|(wall, sweep)| sweep.0 * is_own(wall)).sum());
            let each = (0..).map(VertexId).zip(sum(&is_own));
            let vector: Vec<_> = each.filter(|(_, own)| *own != Vec3::zeros()).collect();
            vector.iter().for_each(|&(vertex, own)| derivatives.add_slope(vertex, own * slope));
            derivatives.add_rank_one(RankOne { weight, vector });
        }
    }
}

fn most_pressure(sheet: &Sheet, part: usize) -> f64 {
    let fabric = &sheet.fabric;
    let stiffness = fabric.stretch * fabric.weft_ratio.min(1.0) + strain_limit::stiffness(sheet, fabric);
    BURSTING * stiffness / (sheet.parts.each[part].area / PI).sqrt()
}
