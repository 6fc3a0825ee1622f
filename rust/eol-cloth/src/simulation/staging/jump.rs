//! Takes cloth along with what it is on when that jumps, as in a cut or a looped walk. Nothing is met on the way.

use std::collections::BTreeMap;

use super::Staged;
use super::supports::Supports;
use crate::checkpoint::Checkpoint;
use crate::collider::{Colliders, flatten};
use crate::contact::pair::Node;
use crate::contact::world::World;
use crate::geometry::Vec3;
use crate::geometry::drift::Drift;
use crate::island::{Island, Rest};
use crate::mesh::{Suspicion, Track};
use crate::scene::{Holder, Jump, Point, Pose};
use crate::simulation::hitches::Hitch;
use crate::simulation::report::find_intersections;
use crate::simulation::setup::Setup;

/// Cloth goes along if more than this fraction of it is nearest to what jumps,
const MOST: f64 = 0.5;
/// or this fraction is worn round that, as in a gown whose train lies on the floor.
const WORN: f64 = 0.2;

/// The jump that moves each object. Those that move as one have the same. A cloth is listed by its pins.
type Moves<'a> = BTreeMap<Holder, &'a Jump>;

/// Moves the state to where the jumps end, and takes away the speed that it had from its holders.
pub fn take(setup: &Setup, state: &mut Checkpoint, colliders: &mut Colliders, next: &Pose, staged: &mut [Staged]) {
    let mut moves = Moves::new();
    for island in state.islands.iter().filter(|_| !next.staging.jumps.is_empty()) {
        choose(
            &World { mesh: &island.mesh, sheets: &setup.sheets, colliders },
            island,
            &setup.hitches,
            next,
            &mut moves,
        );
    }
    for jump in next.staging.jumps.iter().filter(|jump| jump.is_certain && matches!(jump.holder, Holder::Collider(_))) {
        moves.entry(jump.holder).or_insert(jump);
    }
    if moves.is_empty() {
        return;
    }
    let seconds = setup.frame_seconds(next);
    for (&holder, jump) in &moves {
        let [_, across, after] = jump.motions;
        let place =
            |points: &mut Vec<Point>| points.iter_mut().for_each(|each| *each = across.moved(&(*each).into()).into());
        match holder {
            Holder::Pins(cloth) => {
                place(&mut state.pose.cloths[cloth]);
                let (onward, along) =
                    (Drift::leaving(&after.0, seconds), |each: &&Jump| moves.get(&each.holder) == Some(jump));
                let frames =
                    next.staging.jumps.iter().filter(along).map(|each| each.frames).fold(jump.frames, u32::max);
                staged[cloth] = Staged { air: onward * -1.0, jump: Some((frames, Drift::arriving(&after.0, seconds))) };
                let record = (setup.name(jump.holder).to_owned(), state.frames_done + 1);
                state.jumps.extend((!state.jumps.contains(&record)).then_some(record));
            }
            Holder::Collider(obstacle) => {
                place(&mut state.pose.colliders[obstacle]);
                let own = state.offsets.0.iter_mut().filter(|(point, _)| colliders.obstacle_of(*point) == obstacle);
                own.for_each(|(_, offset)| *offset = across.0.rotation * *offset);
            }
        }
    }
    colliders.stand_at(&state.offsets.added_to(flatten(&state.pose.colliders)));
    for island in &mut state.islands {
        leave_behind(island, colliders, &moves);
        transport(island, &moves, seconds);
        colliders.stand_free(&island.mesh);
        find_intersections(setup, colliders, &mut island.mesh);
    }
}

/// Adds the cloths of an island that go along, and what they are on.
fn choose<'a>(world: &World, island: &Island, hitches: &[Hitch], next: &'a Pose, moves: &mut Moves<'a>) {
    let jump_of = |holder: &Holder| next.staging.jumps.iter().find(|jump| jump.holder == *holder);
    let jumping = |shares: &BTreeMap<Holder, f64>| -> f64 {
        shares.iter().filter(|(holder, _)| jump_of(holder).is_some()).map(|(_, share)| share).sum()
    };
    for (cloth, Supports { shares, worn, .. }) in Supports::of_each(world, island, hitches, next) {
        let own = Holder::Pins(cloth);
        let is_held_back = shares.contains_key(&own) && jump_of(&own).is_none();
        let holders = || shares.iter().filter_map(|(holder, &share)| Some((jump_of(holder)?, share)));
        let Some((greatest, _)) = holders().max_by(|one, other| one.1.total_cmp(&other.1)) else { continue };
        if is_held_back || jumping(&shares) <= MOST && jumping(&worn) <= WORN {
            continue;
        }
        // Parts of one figure have slightly different motions, and clothes that took those would be put through each other.
        let point =
            world.mesh.vertices.iter().find(|each| each.cloth == cloth).map_or(Vec3::zeros(), |each| each.position);
        let agrees = |other: &&Jump| {
            (other.motions[1].moved(&point) - greatest.motions[1].moved(&point)).norm() < world.sheets[cloth].size
        };
        let others = holders().map(|(jump, _)| jump.holder).chain(island.cloths.iter().map(|&each| Holder::Pins(each)));
        let leader = others.filter_map(|holder| moves.get(&holder).copied()).find(agrees).unwrap_or(greatest);
        for holder in holders().map(|(jump, _)| jump.holder).chain([own]) {
            moves.entry(holder).or_insert(leader);
        }
    }
}

/// Ends the creases and contacts between what the jumps part.
fn leave_behind(Island { mesh, contacts, .. }: &mut Island, colliders: &Colliders, moves: &Moves) {
    let of_cloth = |cloth: usize| moves.get(&Holder::Pins(cloth));
    let of_point = |point: u32| match colliders.free_cloth(point) {
        Some(cloth) => of_cloth(cloth),
        None => moves.get(&Holder::Collider(colliders.obstacle_of(point))),
    };
    for (vertex, track) in mesh.riding() {
        let under = match track {
            Track::Sharp(feature) => of_point(feature.points()[0]),
            Track::Line([end, _]) => of_cloth(mesh.vertices[end].cloth),
        };
        if of_cloth(mesh.vertices[vertex].cloth) != under {
            mesh.release(vertex);
        }
    }
    let names = mesh.names();
    contacts.0.retain_mut(|(pair, _, traction)| {
        let [one, other] = [pair.nodes[0], pair.nodes[3]].map(|node| match node {
            Node::Cloth(name) => of_cloth(mesh.vertices[*names.get(&name.0)?].cloth),
            Node::Collider(point) => of_point(point),
        });
        *traction = one.map_or(*traction, |jump| jump.motions[1].0.rotation * *traction);
        one == other
    });
}

/// Anything may have landed in any cloth, so all of it is woken and searched.
fn transport(Island { mesh, rest, .. }: &mut Island, moves: &Moves, seconds: f64) {
    *rest = Rest::default();
    for vertex in &mut mesh.vertices {
        vertex.suspicion = Suspicion::Crossing;
        if let Some(Jump { motions: [before, across, _], .. }) = moves.get(&Holder::Pins(vertex.cloth)) {
            let own = vertex.velocity - Drift::arriving(&before.0, seconds).at(&vertex.position);
            [vertex.velocity, vertex.lag, vertex.wake] =
                [own, vertex.lag, vertex.wake].map(|each| across.0.rotation * each);
            vertex.position = across.moved(&vertex.position);
        }
    }
    for segment in &mut mesh.segments {
        let jump = moves.get(&Holder::Pins(mesh.vertices[segment.vertices[0]].cloth));
        segment.director = jump.map_or(segment.director, |jump| jump.motions[1].0.rotation * segment.director);
    }
}
