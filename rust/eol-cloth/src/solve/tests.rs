use proptest::prelude::*;

use super::Cholesky;
use super::assembly::System;
use super::couplings::Couplings;
use super::linear::newton_step;
use super::potential::{Origin, Potential, Trial};
use super::preconditioner::Preconditioner;
use super::surroundings::Surroundings;
use crate::contact::constraint::Constraint;
use crate::contact::pair::{Node, Pair};
use crate::fallbacks::Fallbacks;
use crate::forces::pin::{Pin, Tie};
use crate::forces::pressure::Contents;
use crate::forces::tack::Tack;
use crate::geometry::Vec3;
use crate::geometry::lanes::{packed, unpacked};
use crate::mesh::topology::Topology;
use crate::mesh::{Freedom, Track, VertexId};
use crate::rigid::Mass;
use crate::testing::{Rig, assert_slope, seeded, still_air, vector, vectors};

/// Runs `check` on a moving roof whose riders lie on hems, on a seam and inside. It has a pin and a stitch on ordinary
/// vertices and on riders, a leash, a tack, trims, air, fluid and stuffing, and one of its panels is a chart.
fn on_roof(velocities: [Vec3; 25], check: impl FnOnce(&Potential)) {
    let mut rig = Rig::roof();
    rig.mesh.vertices.iter_mut().zip(velocities).for_each(|(vertex, velocity)| vertex.velocity = velocity);
    rig.mesh.vertices[0].hold = 0.5;
    for place in rig.mesh.places.iter_mut().filter(|place| place.panel == 0) {
        (place.is_curved, place.rest.y) = (true, 0.9 * place.rest.y + 0.1 * place.rest.x);
    }
    let (topology, riding) = (Topology::new(&rig.mesh), rig.mesh.riding());
    let pin = Pin { target: Vec3::x(), stiffness: 300.0, most_force: 400.0, reach: 0.0 };
    let ends = [(VertexId(1), Some(VertexId(24))), (riding[0].0, Some(riding[3].0)), (riding[1].0, None)];
    let stitches = ends.map(|(vertex, other)| Tie { vertex, other, pin }).into();
    let tacked = [0, 12].map(|face| (rig.mesh.faces[face].vertices, [0.2, 0.3, 0.5]));
    let around = Surroundings {
        targets: vec![(VertexId(0), Vec3::x())],
        stitches,
        tacks: vec![Tack::new(tacked, Pin { reach: 0.05, ..pin })],
        trims: vec![[0.01, 0.0, 0.02]; rig.mesh.faces.len()],
        leashes: vec![(VertexId(2), Vec3::zeros(), 0.1), (riding[2].0, Vec3::x(), 0.2)],
        contents: vec![Contents { pressure: 30.0, fluid_density: 5.0, volumes: vec![0.05], unfilled: 0.0 }],
        stuffings: vec![200.0],
        ..still_air()
    };
    let potential = Potential::new(rig.world(), &topology, &around);
    assert_eq!(potential.unknowns.riders.len(), 5);
    check(&potential);
}

proptest! {
    #![proptest_config(seeded(40))]

    /// Every energy: inertia, gravity, air, membrane, bending, ties, pressure, stuffing, hard and soft contact and friction, by Lagrangian and Eulerian unknowns.
    #[test]
    fn the_whole_gradient_matches_differences(velocities in vectors::<25>(1.0), values in vectors::<25>(0.03), load in 0.0..50.0) {
        on_roof(velocities, |potential| {
            let trial = potential.trial(values.to_vec());
            let mut seats: Vec<Constraint> = potential.unknowns.riders.iter().map(|rider| rider.seat(&potential.world)).collect();
            let (system, mut couplings) = (System::new(potential, &trial), Couplings::new(potential, &trial));
            seats[1].soften(load / 2.0);
            for seat in &mut seats {
                seat.inherit(load, Vec3::y() * load / 10.0);
                seat.stiffen(&potential.separation(seat, &trial), 1.0);
                seat.exert(&seat.reaction(&potential.separation(seat, &trial)), &mut couplings);
            }
            for (vertex, axis) in (0..25).flat_map(|vertex| (0..3).map(move |axis| (vertex, axis))) {
                let energy = |step: f64| {
                    let mut moved = values.to_vec();
                    moved[vertex][axis] += step;
                    let trial = potential.trial(moved);
                    trial.energy + seats.iter().map(|seat| seat.energy(&potential.separation(seat, &trial))).sum::<f64>()
                };
                assert_slope(energy, system.gradient[vertex][axis] + couplings.gradient[vertex][axis]);
            }
        });
    }

    #[test]
    fn newtons_step_solves_its_system_and_goes_downhill(velocities in vectors::<25>(1.0), values in vectors::<25>(0.03)) {
        on_roof(velocities, |potential| {
            let (trial, mut cholesky) = (potential.trial(values.to_vec()), Cholesky::default());
            let (system, ties) = (System::new(potential, &trial), Couplings::new(potential, &trial));
            let mut preconditioner = Preconditioner::new(potential, &trial.positions, &mut cholesky);
            preconditioner.analyse(&ties, [[VertexId(2), VertexId(20)]].into_iter()).expect("an order");
            let step = newton_step(potential, (&system, &ties), &mut preconditioner, &mut Fallbacks::default()).expect("a step");
            let gradient = |vertex: usize| system.gradient[vertex] + ties.gradient[vertex];
            assert!((0..25).map(|vertex| step[vertex].dot(&gradient(vertex))).sum::<f64>() < 0.0);
            let single = Vec::from_iter(step.iter().map(packed));
            let (own, more) = (system.product(&single), ties.product(&single));
            let residual = Vec::from_iter((0..25).map(|vertex| own[vertex] + more[vertex] + packed(&gradient(vertex))));
            let error: f64 = preconditioner.solve(&residual).into_iter().zip(residual).map(|(a, b)| unpacked(a).dot(&unpacked(b))).sum();
            assert!(error < 0.2_f64.powi(2) * (0..25).map(|vertex| potential.inertia[vertex] * step[vertex].norm_squared()).sum::<f64>());
        });
    }
}

proptest! {
    #![proptest_config(seeded(20))]

    /// Inertia, gravity, and contact with friction, by a rigid body's six unknowns.
    #[test]
    fn a_rigid_bodys_gradient_matches_differences(spin in vector(20.0), values in vectors::<2>(0.2)) {
        let mut rig = Rig::new(2, Vec::new(), |x, y| Vec3::new(x, 0.5 * y, 0.1 + 0.2 * x * y));
        rig.sheets[0].mass = Some(Mass::new(&rig.mesh, 0, 2.0));
        rig.mesh.vertices.iter_mut().for_each(|vertex| vertex.velocity = spin.cross(&vertex.position));
        let (topology, around) = (Topology::of(&rig.mesh, |_| false), still_air());
        let potential = Potential::new(rig.world(), &topology, &around);
        let at = |row: usize, change: Vec3| {
            let value = |vertex: usize| values.get(vertex).copied().unwrap_or_default() + change * f64::from(vertex == row);
            potential.trial((0..9).map(value).collect())
        };
        let pair = Pair::edge_edge([3, 6].map(|end| Node::Cloth(VertexId(end))), [0, 1].map(Node::Collider));
        let (trial, mut contact) = (at(0, Vec3::zeros()), Constraint::new(&rig.world(), pair, [0.3, 0.7, -0.5, -0.5], Vec3::z(), 1.0));
        contact.inherit(30.0, Vec3::y());
        contact.stiffen(&potential.separation(&contact, &trial), 1.0);
        let (system, mut couplings) = (System::new(&potential, &trial), Couplings::new(&potential, &trial));
        contact.exert(&contact.reaction(&potential.separation(&contact, &trial)), &mut couplings);
        for (row, axis) in (0..2).flat_map(|row| (0..3).map(move |axis| (row, axis))) {
            let energy = |step: f64| {
                let trial = at(row, Vec3::ith(axis, step));
                trial.energy + contact.energy(&potential.separation(&contact, &trial))
            };
            assert_slope(energy, system.gradient[row][axis] + couplings.gradient[row][axis]);
        }
    }
}

/// Runs `check` on the roof, riding with an escort on a cord in place of the edge. A second cord rides on that.
fn on_cords(velocities: [Vec3; 33], values: [Vec3; 33], check: impl FnOnce(&Potential, &Trial)) {
    let mut rig = Rig::roof();
    let line = rig.add_cord(&[-1.2, -0.3, 0.2, 1.2].map(|y| Vec3::y() * y));
    let over = rig.add_cord(&[-0.5, 0.0, 0.4, 0.7].map(|x| Vec3::new(x, 1.6 + 0.2 * x, 0.005 - 0.7 * x.abs())));
    for (vertex, track) in rig.mesh.riding() {
        let position = rig.mesh.vertices[vertex].position;
        rig.mesh.vertices[vertex].ride =
            Some(Track::Line([line[1], line[2]]).follow(&rig.mesh, &rig.colliders, &position));
        rig.mesh.vertices[over[1]].ride = Some(track);
    }
    for (vertex, velocity) in rig.mesh.vertices.iter_mut().zip(velocities) {
        vertex.is_escort = vertex.freedom == Freedom::Interior && !vertex.is_cord && vertex.position.x > 0.0;
        (vertex.velocity, vertex.flow) = (velocity, velocity.xy() * f64::from(vertex.is_escort));
    }
    let topology = Topology::new(&rig.mesh);
    let pin = Pin { target: Vec3::x(), stiffness: 300.0, most_force: 400.0, reach: 0.0 };
    let stitches = vec![Tie { vertex: rig.mesh.riding()[1].0, other: Some(line[1]), pin }];
    let around = Surroundings { stitches, ..still_air() };
    let potential = Potential::new(rig.world(), &topology, &around);
    assert_eq!((potential.unknowns.riders.len(), potential.unknowns.carried().count()), (6, 5));
    check(&potential, &taut(&potential, values.to_vec()));
}

/// A trial whose segments have the tensions of their strains.
fn taut(potential: &Potential, values: Vec<Vec3>) -> Trial {
    let trial = potential.trial(values);
    Trial { tensions: trial.spans.iter().map(|span| 500.0 * span.strain()).collect(), ..trial }
}

proptest! {
    #![proptest_config(seeded(20))]

    /// A cord's stretch, bending, inertia and air, and all that a line bears of the cloth that rides on it.
    #[test]
    fn the_gradient_of_cords_and_carried_riders_matches_differences(velocities in vectors::<33>(1.0), values in vectors::<33>(0.01)) {
        on_cords(velocities, values, |potential, trial| {
            let mut seats = Vec::from_iter(potential.unknowns.riders.iter().map(|rider| rider.seat(&potential.world)));
            let (system, mut couplings) = (System::new(potential, trial), Couplings::new(potential, trial));
            for seat in &mut seats {
                seat.inherit(20.0, Vec3::y());
                seat.stiffen(&potential.separation(seat, trial), 1.0);
                seat.exert(&seat.reaction(&potential.separation(seat, trial)), &mut couplings);
            }
            for (vertex, axis) in (0..33).flat_map(|vertex| (0..3).map(move |axis| (vertex, axis))) {
                let energy = |step: f64| {
                    let mut moved = values.to_vec();
                    moved[vertex][axis] += step;
                    let trial = taut(potential, moved);
                    let contact: f64 = seats.iter().map(|seat| seat.energy(&potential.separation(seat, &trial))).sum();
                    trial.energy + potential.cords.modelled_energy(&trial, &trial) + contact
                };
                assert_slope(energy, system.gradient[vertex][axis] + couplings.gradient[vertex][axis]);
            }
        });
    }

    /// If the line took its riders along only in the energy, Newton's model would hold it back as if they stood still.
    #[test]
    fn moving_everything_with_its_line_meets_only_inertia(velocities in vectors::<33>(0.1), shift in vector(1.0)) {
        on_cords(velocities, [Vec3::zeros(); 33], |potential, trial| {
            let unknowns = &potential.unknowns;
            let own = |vertex: VertexId| match unknowns.rider(vertex) {
                Some(rider) => rider.world.tr_mul(&shift),
                None => shift,
            };
            // The second cord stays on its edge.
            let direction = Vec::from_iter((0..33).map(|vertex| packed(&(own(VertexId(vertex)) * f64::from(vertex < 29)))));
            let (own, more) = (System::new(potential, trial).product(&direction), Couplings::new(potential, trial).product(&direction));
            let work: f64 = (0..33).map(|vertex| unpacked(own[vertex] + more[vertex]).dot(&unpacked(direction[vertex]))).sum();
            let inertia = potential.inertia[..29].iter().sum::<f64>() * shift.norm_squared();
            assert!((1.0..1.03).contains(&(work / inertia)), "{}", work / inertia);
        });
    }
}

/// The failsafe can leave a narrow face at many times its width. Newton's model once took the way back for a turn, and
/// answered that with a step of metres, of which the line search left the rest of the cloth nothing.
#[test]
fn a_face_that_has_snapped_back_pulls_no_more() {
    let rig = Rig::new(2, Vec::new(), |x, y| Vec3::new(x, 1e-3 * y, 1.0));
    let (topology, around) = (Topology::new(&rig.mesh), Surroundings { gravities: vec![Vec3::zeros()], ..still_air() });
    let potential = Potential::new(rig.world(), &topology, &around);
    let widened = rig.mesh.vertices.iter().map(|vertex| Vec3::y() * 20.0 * vertex.position.y);
    let Trial { values, positions, .. } = potential.trial(widened.collect());
    let trial = Trial { origin: Some(Origin::Trial { values, positions }), ..potential.trial(vec![Vec3::zeros(); 9]) };
    let largest = System::new(&potential, &trial).gradient.iter().map(Vec3::norm).fold(0.0, f64::max);
    assert!(largest < 1e-6, "a force of {largest} N");
}
