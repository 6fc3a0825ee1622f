use std::collections::BTreeSet;

use proptest::prelude::*;

use super::active_set::Contacts;
use super::broad_phase::{ClothPairs, ColliderPairs, Pairs};
use super::constraint::{Constraint, Separation};
use super::failsafe::resolve;
use super::intersection::Intersections;
use super::pair::{Node, Pair};
use super::warm_start::WarmStart;
use crate::eol::rider::Rider;
use crate::geometry::Vec3;
use crate::mesh::Suspicion;
use crate::mesh::topology::Topology;
use crate::testing::{Rig, seeded, vectors};

/// Every pair of the rig, with no search to rule any out.
fn every_pair(rig: &Rig, topology: &Topology) -> Vec<Pair> {
    let edges = || topology.edges.iter().map(|edge| edge.ends.map(Node::Cloth));
    let points = rig.mesh.vertex_ids().map(Node::Cloth).chain([0, 1].map(Node::Collider));
    let faces = points.flat_map(|point| {
        rig.mesh.faces.iter().map(move |face| Pair::point_face(point, face.vertices.map(Node::Cloth)))
    });
    let all = faces.chain(
        edges()
            .chain([[0, 1].map(Node::Collider)])
            .flat_map(|one| edges().map(move |other| Pair::edge_edge(one, other))),
    );
    all.filter(|pair| pair.nodes.iter().collect::<BTreeSet<_>>().len() == 4).collect()
}

/// Its load once fell tenfold in every iteration until its friction was not a number, and the cloth coasted on.
#[test]
fn a_lingering_contact_ends_before_its_load_underflows() {
    let rig = Rig::roof();
    let (mut seat, separation) =
        (Rider::all(&rig.world())[0].seat(&rig.world()), Separation { clearance: 1e-4, slip: Vec3::zeros() });
    seat.inherit(1.0, Vec3::y() * 0.1);
    for _ in 0..20 {
        seat.stiffen(&separation, 1e3);
        seat.update_multipliers(&separation, &separation, 1.0);
    }
    assert!(seat.load == 0.0 && !seat.is_active(&separation));
}

#[test]
fn a_remembered_grip_pulls_the_same_way_after_the_mesh_is_renumbered() {
    let mut rig = Rig::new(4, Vec::new(), |x, y| Vec3::new(-x, -y, 0.1));
    let ends = [0, 31].map(|face| rig.mesh.faces[face].sides()[0].map(Node::Cloth));
    let contact = Constraint::remembered(&rig.world(), Pair::edge_edge(ends[0], ends[1]), 1.0, Vec3::x());
    let (memory, first) = (WarmStart::new(&[contact], &rig.mesh), rig.world().start(contact.pair.nodes[0]));
    rig.mesh.arrange(|_| true);
    let (pair, load, traction) = memory.recall(&rig.mesh)[0];
    assert!(pair.exists(&rig.mesh) && pair.nodes[2..].iter().any(|&node| rig.world().start(node) == first));
    assert_eq!((load, traction), (1.0, -Vec3::x()));
}

/// Lists a whole step's pairs on the way to `cloth`.
fn list_step(pairs: &mut Pairs, rig: &Rig, intersections: &Intersections, cloth: &[Vec3]) -> Vec<(Pair, f64)> {
    let (world, topology) = (rig.world(), Topology::new(&rig.mesh));
    pairs.begin_step(&world, intersections, Vec::new());
    pairs.cloth.complete(&world, &topology, intersections, cloth);
    pairs.colliders.complete(&world, &topology, intersections, cloth);
    pairs.end_step(&world, intersections);
    let mut listed = [&pairs.cloth.so_far().pairs[..], &pairs.colliders.list.pairs].concat();
    listed.sort_by_key(|each| each.0);
    listed
}

fn positions(rig: &Rig) -> Vec<Vec3> {
    rig.mesh.vertices.iter().map(|each| each.position).collect()
}

#[test]
fn kept_pairs_follow_a_vertex_that_boards_or_leaves() {
    let (riding, mut free, none) = (Rig::roof(), Rig::roof(), Intersections::default());
    free.mesh.vertices.iter_mut().for_each(|vertex| vertex.ride = None);
    let cloth: Vec<Vec3> = positions(&free).iter().map(|position| position - Vec3::z() * 0.004).collect();
    let [riding, free] = [riding, free].map(|mut rig| {
        rig.mesh.vertices.iter_mut().zip(&cloth).for_each(|(vertex, position)| vertex.position = *position);
        (list_step(&mut Pairs::default(), &rig, &none, &cloth), rig)
    });
    assert_ne!(riding.0, free.0);
    let mut kept = Pairs::default();
    for (fresh, rig) in [&free, &riding, &free] {
        assert_eq!(&list_step(&mut kept, rig, &none, &cloth), fresh);
    }
}

#[test]
fn kept_pairs_follow_an_intersection_that_comes_or_goes() {
    let mut rig = Rig::new(4, Vec::new(), |x, y| Vec3::new(x, y, 1.0));
    rig.mesh.vertices[1].position = Vec3::new(0.3, 0.2, 1.1);
    rig.mesh.vertices[0].position = Vec3::new(0.31, 0.15, 0.999);
    rig.mesh.vertices.iter_mut().for_each(|vertex| vertex.suspicion = Suspicion::Crossing);
    let (cloth, none, tangle) = (positions(&rig), Intersections::default(), Intersections::find(&rig.world(), &[]));
    let fresh = |intersections| list_step(&mut Pairs::default(), &rig, intersections, &cloth);
    assert_ne!(fresh(&none), fresh(&tangle));
    let mut kept = Pairs::default();
    for intersections in [&none, &tangle, &none] {
        assert_eq!(list_step(&mut kept, &rig, intersections, &cloth), fresh(intersections));
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    /// The second trial strays from the first at some vertices only, as Newton's later ones do.
    #[test]
    fn the_search_finds_every_hit(first in vectors::<25>(0.5), second in vectors::<25>(0.4), strays in any::<[bool; 25]>()) {
        let rig = Rig::new(4, Vec::new(), |x, y| Vec3::new(x, y, 0.1));
        let (world, topology) = (rig.world(), Topology::new(&rig.mesh));
        let (mut pairs, mut cloth) = (ClothPairs::default(), positions(&rig));
        let mut on_colliders = ColliderPairs::default();
        for moves in [first, std::array::from_fn(|i| second[i] * if strays[i] { 1.0 } else { 0.005 })] {
            cloth.iter_mut().zip(moves).for_each(|(position, moved)| *position += moved);
            pairs.complete(&world, &topology, &Intersections::default(), &cloth);
            on_colliders.complete(&world, &topology, &Intersections::default(), &cloth);
            let found: BTreeSet<Pair> = [&pairs.list, &on_colliders.list].into_iter().flat_map(|list| list.touches(&world, &cloth, &|_| true)).flatten().map(|touch| touch.pair).collect();
            // Pairs in an open fan may come close, but never meet.
            let meets = |pair: &Pair| world.examine(*pair, 1e-5, &cloth).is_some_and(|touch| touch.hit);
            prop_assert!(every_pair(&rig, &topology).into_iter().filter(meets).all(|pair| found.contains(&pair)));
        }
    }

    /// Some vertices start the second step away from where the first listed them, and some end it so.
    #[test]
    fn kept_pairs_hold_every_hit_of_the_next_step(moves in [vectors::<25>(0.3), vectors::<25>(0.5), vectors::<25>(0.5)], strays in any::<[[bool; 25]; 2]>()) {
        let (mut rig, none, mut pairs) = (Rig::new(4, Vec::new(), |x, y| Vec3::new(x, y, 0.1)), Intersections::default(), Pairs::default());
        let listed: Vec<Vec3> = positions(&rig).iter().zip(moves[0]).map(|(position, moved)| position + moved).collect();
        list_step(&mut pairs, &rig, &none, &listed);
        let [start, end] = [0, 1].map(|k| (0..25).map(|i| listed[i] + moves[k + 1][i] * if strays[k][i] { 1.0 } else { 0.0005 }).collect::<Vec<_>>());
        rig.mesh.vertices.iter_mut().zip(start).for_each(|(vertex, position)| vertex.position = position);
        let found: BTreeSet<Pair> = list_step(&mut pairs, &rig, &none, &end).into_iter().map(|each| each.0).collect();
        let meets = |pair: &Pair| rig.world().examine(*pair, 1e-5, &end).is_some_and(|touch| touch.hit);
        prop_assert!(every_pair(&rig, &Topology::new(&rig.mesh)).into_iter().filter(meets).all(|pair| found.contains(&pair)));
    }

    /// No solver ends with anything this wild. Some of these need impact zones.
    #[test]
    fn the_failsafe_leaves_no_hit_whatever_it_is_given(moves in vectors::<25>(0.7)) {
        let mut rig = Rig::new(4, Vec::new(), |x, y| Vec3::new(x, y, 0.1));
        let (topology, none) = (Topology::new(&rig.mesh), Intersections::default());
        let mut cloth: Vec<Vec3> = rig.mesh.vertices.iter().zip(moves).map(|(each, moved)| each.position + moved).collect();
        let mut contacts = Contacts::new(rig.world(), &topology, &none, Vec::new(), &WarmStart::default(), Pairs::default());
        prop_assert!(resolve(&mut contacts, &[1.0; 25], &mut cloth).crossed.is_empty());
        prop_assert!(every_pair(&rig, &topology).into_iter().all(|pair| rig.world().examine(pair, 1e-5, &cloth).is_none_or(|touch| !touch.hit)));
        rig.mesh.vertices.iter_mut().zip(cloth).for_each(|(vertex, position)| vertex.position = position);
        prop_assert!(!rig.is_tangled());
    }

    #[test]
    fn a_path_without_hits_ends_without_crossings(moves in vectors::<25>(0.45)) {
        let mut rig = Rig::new(4, Vec::new(), |x, y| Vec3::new(x, y, 2.0));
        let (topology, cloth): (_, Vec<Vec3>) = (Topology::new(&rig.mesh), rig.mesh.vertices.iter().zip(moves).map(|(each, moved)| each.position + moved).collect());
        let mut pairs = ClothPairs::default();
        pairs.complete(&rig.world(), &topology, &Intersections::default(), &cloth);
        let is_free = pairs.list.touches(&rig.world(), &cloth, &|_| true).iter().flatten().all(|touch| !touch.hit);
        rig.mesh.vertices.iter_mut().zip(cloth).for_each(|(vertex, position)| vertex.position = position);
        prop_assert!(!(is_free && rig.is_tangled()));
    }
}
