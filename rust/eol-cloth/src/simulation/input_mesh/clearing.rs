//! Lifts the input's faces clear of the colliders, since they cut the corners that creases and folds go round.

use std::collections::BTreeSet;

use petgraph::unionfind::UnionFind;
use smallvec::SmallVec;

use super::Follower;
use crate::collider::{Colliders, Sides, gather};
use crate::contact::gaps::{INPUT_LIFTED, INPUT_TOO_NEAR};
use crate::contact::proximity::Triangle;
use crate::contact::world::World;
use crate::geometry::bounds::Bounds;
use crate::geometry::crossing::pierces;
use crate::geometry::distance::on_triangle;
use crate::geometry::triangle::{area_normal, sides};
use crate::geometry::{Vec3, unit};
use crate::lifting::{clipped, over_skin};
use crate::remesh::sewing::WELDING;
use crate::sheet::Sheet;
use crate::threads;

/// Lifting a face tilts its neighbours, so it takes rounds. Faces that cut a collider after these are trouble.
const MOST_ROUNDS: usize = 24;
/// In a round a face rises by at most this fraction of its longest side, since a wall beside it can be of any height.
const MOST_LIFT: f64 = 0.1;
/// A chord of a limb is under the skin by less than this fraction of its length. No corner is lifted further to cover that.
const DEEPEST: f64 = 0.5;

/// One cloth's input on one frame.
pub struct Clearing<'a> {
    pub world: &'a World<'a>,
    pub sides: &'a [Sides],
    pub cloth: usize,
    pub triangles: &'a [[u32; 3]],
    pub stitches: &'a [[u32; 2]],
    /// It is a garment with trouble that can be seen, which still covers what skin it can.
    pub is_covering: bool,
}

/// A face that is near a collider.
#[derive(Clone)]
struct Near {
    corners: [usize; 3],
    /// The simulated cloth has a crossing there, or the face is wedged. It cannot be clear, and only has to cover the skin.
    is_crossed: bool,
    obstacle: usize,
    primitives: Vec<[Vec3; 3]>,
}

impl Clearing<'_> {
    /// Returns the vertices whose faces still cut a collider.
    pub fn clear(&self, followers: &mut [Follower]) -> BTreeSet<usize> {
        let (unlifted, mut is_wedged) = (followers.to_vec(), vec![false; followers.len()]);
        let mut cutting = self.lift(followers, &unlifted, &is_wedged);
        // A face that is too large for a hollow climbs its walls without end, and drags its neighbours through them. It only
        // has to cover the skin then.
        cutting
            .iter()
            .filter(|near| !near.is_crossed)
            .flat_map(|near| near.corners)
            .for_each(|each| is_wedged[each] = true);
        if is_wedged.contains(&true) {
            followers.copy_from_slice(&unlifted);
            cutting = self.lift(followers, &unlifted, &is_wedged);
        }
        let is_marked = |near: &Near| near.corners.iter().any(|&corner| followers[corner].trouble > 0.0);
        let left = cutting.iter().filter(|near| !is_marked(near) || self.lifts(followers, near) != [Vec3::zeros(); 3]);
        left.flat_map(|near| near.corners).collect()
    }

    /// Returns the faces that still cut a collider.
    fn lift(&self, followers: &mut [Follower], unlifted: &[Follower], is_wedged: &[bool]) -> Vec<Near> {
        let sheet = &self.world.sheets[self.cloth];
        let (leaders, led) = sewn_together(sheet, self.stitches, followers);
        let (mut is_moved, mut is_suspect) = (vec![true; followers.len()], vec![false; followers.len()]);
        for _ in 0..MOST_ROUNDS {
            let found = self.near(followers, [&is_moved, is_wedged], INPUT_TOO_NEAR * sheet.gap());
            if found.is_empty() {
                break;
            }
            is_moved.fill(false);
            for near in found {
                for (corner, lift) in near.corners.into_iter().zip(self.lifts(followers, &near)) {
                    let is_made = lift != Vec3::zeros() && self.allows([followers, unlifted], &near, corner, lift);
                    for &vertex in &led[leaders[corner]] {
                        is_suspect[vertex] = true;
                        if is_made {
                            (followers[vertex].position, is_moved[vertex]) = (followers[vertex].position + lift, true);
                        }
                    }
                }
            }
        }
        self.near(followers, [&is_suspect, is_wedged], f64::EPSILON)
    }

    /// The faces with a `chosen` corner that are within `reach` of a collider. Where a loose sheet has trouble that can
    /// be seen, they are left as they are.
    fn near(&self, followers: &[Follower], [chosen, is_wedged]: [&[bool]; 2], reach: f64) -> Vec<Near> {
        let near = threads::filter_map(self.triangles, |triangle| {
            let corners = triangle.map(|vertex| vertex as usize);
            let own = corners.map(|vertex| followers[vertex]);
            let trouble = own.iter().map(|each| each.trouble).fold(0.0, f64::max);
            let on = |obstacle: usize| Near {
                corners,
                is_crossed: trouble > 0.0 || corners.iter().any(|&vertex| is_wedged[vertex]),
                obstacle,
                primitives: primitives_near(self.world, obstacle, &own, reach),
            };
            ((trouble < 1.0 || self.is_covering) && corners.iter().any(|&vertex| chosen[vertex]))
                .then(|| Vec::from_iter((0..self.sides.len()).map(on).filter(|near| !near.primitives.is_empty())))
        });
        near.into_iter().flatten().collect()
    }

    fn lifts(&self, followers: &[Follower], near: &Near) -> [Vec3; 3] {
        let (world, own) = (self.world, near.corners.map(|vertex| followers[vertex]));
        if near.is_crossed {
            let corners = own.map(|each| each.position);
            over_skin(
                world,
                self.sides,
                (self.cloth, near.obstacle),
                (&corners, unit(area_normal(&corners))),
                deepest(&own),
            )
        } else {
            over_primitives(world.colliders, &own, &near.primitives, world.sheets[self.cloth].gap())
        }
    }

    fn allows(&self, [followers, unlifted]: [&[Follower]; 2], near: &Near, corner: usize, lift: Vec3) -> bool {
        let (follower, own) = (&followers[corner], near.corners.map(|vertex| followers[vertex]));
        if near.is_crossed {
            return (follower.position + lift - follower.anchor).norm() < deepest(&own);
        }
        // Any chord is clear by then of what it cuts across.
        let farthest = longest_side(own.map(|each| each.anchor)) + self.world.sheets[self.cloth].gap();
        (follower.position + lift - unlifted[corner].position).norm() < farthest
            && !runs_into_collider(self.world, follower, lift)
    }
}

fn deepest(corners: &[Follower; 3]) -> f64 {
    DEEPEST * longest_side(corners.map(|each| each.anchor))
}

/// The ends of closed stitches move as one, or a lift would open their seam. Returns each vertex's leader, and the
/// vertices that each leads.
fn sewn_together(
    sheet: &Sheet,
    stitches: &[[u32; 2]],
    followers: &[Follower],
) -> (Vec<usize>, Vec<SmallVec<[usize; 2]>>) {
    let (mut sets, mut led) = (UnionFind::new(followers.len()), vec![SmallVec::new(); followers.len()]);
    for [a, b] in stitches.iter().map(|ends| ends.map(|end| end as usize)) {
        if (followers[a].anchor - followers[b].anchor).norm() < WELDING * sheet.fabric.thickness {
            sets.union(a, b);
        }
    }
    let leaders = sets.into_labeling();
    leaders.iter().enumerate().for_each(|(vertex, &leader)| led[leader].push(vertex));
    (leaders, led)
}

/// Whether a lift would put a collider between a vertex and the simulated cloth, as one across a narrow gap does.
fn runs_into_collider(world: &World, follower: &Follower, lift: Vec3) -> bool {
    let (colliders, vertex) = (world.colliders, world.mesh.faces[follower.face].vertices[0]);
    let is_behind = |position: Vec3| {
        let (way, mut is_behind) = ([follower.anchor, position], false);
        colliders.visit(&Bounds::still(&way, 0.0), |primitive| {
            is_behind |= pierces(&way, &gather(&colliders.end, primitive.points))
                && world.meets(vertex, colliders.obstacle_of(primitive.points[0]));
        });
        is_behind
    };
    is_behind(follower.position + lift) && !is_behind(follower.position)
}

/// The corners of an obstacle's primitives that a face comes within `reach` of.
fn primitives_near(world: &World, obstacle: usize, corners: &[Follower; 3], reach: f64) -> Vec<[Vec3; 3]> {
    let (own, mut primitives) = (Triangle::apart(corners.map(|corner| corner.position)), Vec::new());
    world.colliders.obstacles[obstacle].visit(&own.bounds(reach), |primitive| {
        let mut vertices = corners.iter().flat_map(|corner| world.mesh.faces[corner.face].vertices);
        if own.distance(&Triangle::primitive(world.colliders, primitive), reach) < reach
            && vertices.all(|vertex| world.meets(vertex, obstacle))
        {
            primitives.push(gather(&world.colliders.end, primitive.points));
        }
    });
    primitives
}

fn longest_side(corners: [Vec3; 3]) -> f64 {
    sides(corners).iter().map(|[a, b]| (b - a).norm()).fold(0.0, f64::max)
}

/// The least motion of a face's corners along its normal that takes it over the highest point of these primitives.
fn over_primitives(colliders: &Colliders, followers: &[Follower; 3], primitives: &[[Vec3; 3]], gap: f64) -> [Vec3; 3] {
    let (corners, anchors) = (&followers.map(|each| each.position), followers.map(|each| each.anchor));
    let (normal, longest) = (unit(area_normal(corners)), longest_side(*corners));
    let away: Vec3 = anchors.iter().filter_map(|anchor| Some(unit(anchor - colliders.nearest(anchor, longest)?))).sum();
    let up = normal * away.dot(&normal).signum();
    let under = primitives.iter().flat_map(|primitive| {
        sides(*corners).iter().fold(SmallVec::from_slice(primitive), |left, [a, b]| {
            let inwards = unit(normal.cross(&(b - a)));
            clipped(&left, |point| inwards.dot(&(point - a)) + INPUT_TOO_NEAR * gap)
        })
    });
    let Some(highest) = under.max_by(|one, other| one.dot(&up).total_cmp(&other.dot(&up))) else {
        return [Vec3::zeros(); 3];
    };
    let depth = ((highest - corners[0]).dot(&up) + INPUT_LIFTED * gap).clamp(0.0, MOST_LIFT * longest);
    let weights = on_triangle(&highest, corners);
    weights.map(|weight| up * (depth * weight / Vec3::from(weights).norm_squared()))
}
