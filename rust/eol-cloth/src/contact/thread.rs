//! What an open stitch passes through, and how it is kept on its side of a limb.
//!
//! A stitch pulls along a straight line. Once that line has drifted past the middle of an arm, the hems slide round the
//! wrong side, and the sleeve closes beside the arm. So a stitch that cuts through a collider is pushed sideways, towards
//! the nearest surface, unless its own cloth lies that way: a panel that starts above an arm must get its stitches
//! through that.

use super::constraint::Constraint;
use super::pair::{Node, Pair};
use super::world::World;
use crate::collider::{Foot, gather};
use crate::geometry::bounds::Bounds;
use crate::geometry::crossing::{line_through, pierces};
use crate::geometry::tree::Tree;
use crate::geometry::{Vec3, blend, reject};
use crate::mesh::{Mesh, VertexId};
use crate::threads;

/// A stitch is pushed out by this many times the cloth's size in a second, which is as fast as panels are drawn.
const SPEED: f64 = 0.5;

/// The ends of a stitch, and a line beside it.
pub type Line = ([VertexId; 2], [Vec3; 2]);

/// Whether each line passes through the cloth that its stitch belongs to, apart from the faces at the stitch's ends.
pub fn meet_own_cloth(mesh: &Mesh, lines: &[Line]) -> Vec<bool> {
    let mut meet = vec![false; lines.len()];
    if lines.is_empty() {
        return meet;
    }
    let tree = Tree::new(&Vec::from_iter(lines.iter().map(|(_, line)| Bounds::still(line, 0.0))));
    for face in &mesh.faces {
        let (corners, cloth) = (mesh.world(face.vertices), mesh.vertices[face.vertices[0]].cloth);
        tree.visit(&Bounds::still(&corners, 0.0), |index| {
            let ([a, b], line) = &lines[index];
            meet[index] |= mesh.vertices[*a].cloth == cloth
                && face.corner(*a).or(face.corner(*b)).is_none()
                && pierces(line, &corners);
        });
    }
    meet
}

/// Soft constraints on those of the `stitches` that cut through a collider, for the coming step of `seconds`. Each stitch
/// comes with the most force for that.
pub fn guides(world: &World, stitches: &[([VertexId; 2], f64)], seconds: f64) -> Vec<Constraint> {
    let found = threads::filter_map(stitches, |&(ends, most_force)| guide(world, ends, most_force, seconds));
    let (ways, guides): (Vec<Line>, Vec<Constraint>) = found.into_iter().unzip();
    guides.into_iter().zip(meet_own_cloth(world.mesh, &ways)).filter(|(_, meets)| !meets).map(|each| each.0).collect()
}

/// With the way along which it pushes.
fn guide(world: &World, ends: [VertexId; 2], most_force: f64, seconds: f64) -> Option<(Line, Constraint)> {
    let [from, to] = world.mesh.world(ends);
    let is_met = |obstacle: &usize| ends.iter().all(|&end| world.meets(end, *obstacle));
    let cuts =
        (0..world.colliders.obstacles.len()).filter(is_met).flat_map(|obstacle| cuts(world, obstacle, [from, to]));
    let (fraction, foot) = cuts.max_by(|one, other| one.1.height.abs().total_cmp(&other.1.height.abs()))?;
    // Where the nearest surface lies along the stitch, neither side is the nearer.
    let sideways = reject(foot.normal * -foot.height.signum(), &(to - from).normalize());
    let (normal, sheet) = (sideways.try_normalize(f64::EPSILON)?, world.sheet(ends[0]));
    let pair = Pair::edge_edge(ends.map(Node::Cloth), [foot.face[0], foot.face[1]].map(Node::Collider));
    let second = if pair.nodes[0] == Node::Cloth(ends[0]) { fraction } else { 1.0 - fraction };
    let weights = [1.0 - second, second, -0.5, -0.5];
    let mut constraint = Constraint::new(world, pair, weights, normal, sheet.gap());
    let way = foot.height.abs().min(SPEED * sheet.size * seconds);
    constraint.level = normal.dot(&blend(&pair.gather(|node| world.start(node)), &weights)) + way;
    constraint.friction = 0.0;
    constraint.soften(most_force * sideways.norm_squared());
    let middle = from.lerp(&to, fraction);
    Some(((ends, [middle, middle + normal * (to - from).norm()]), constraint))
}

/// The middle of each stretch of a line that is within an obstacle, as a fraction of the line, and the surface nearest to it.
fn cuts(world: &World, obstacle: usize, [from, to]: [Vec3; 2]) -> Vec<(f64, Foot)> {
    let (colliders, along, mut piercings) = (world.colliders, to - from, Vec::new());
    colliders.obstacles[obstacle].visit(&Bounds::still(&[from, to], 0.0), |primitive| {
        let corners = gather(&colliders.end, primitive.points);
        let fraction = |weights| (blend(&corners, &weights) - from).dot(&along) / along.norm_squared();
        piercings.extend(line_through(&from, &along, &corners).map(fraction).filter(|each| (0.0..1.0).contains(each)));
    });
    piercings.sort_by(f64::total_cmp);
    let middles = piercings.chunks_exact(2).map(|ends| ends[0].midpoint(ends[1]));
    middles
        .filter_map(|each| Some((each, colliders.foot_on(&colliders.obstacles[obstacle], &(from + along * each))?)))
        .collect()
}
