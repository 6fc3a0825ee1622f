use proptest::prelude::*;

use super::Cholesky;
use super::assembly::{Couplings, System};
use super::linear::{dot, newton_step};
use super::potential::{Potential, Surroundings};
use super::preconditioner::Preconditioner;
use crate::contact::constraint::Constraint;
use crate::geometry::Vec3;
use crate::mesh::VertexId;
use crate::mesh::topology::Topology;
use crate::testing::{Rig, assert_slope, seeded, still_air, vectors};

/// Runs `check` on a moving roof with a pin and a stitch, whose riders lie on hems, on a seam and inside.
fn on_roof(velocities: [Vec3; 25], check: impl FnOnce(&Potential)) {
    let mut rig = Rig::roof();
    rig.mesh.vertices.iter_mut().zip(velocities).for_each(|(vertex, velocity)| vertex.velocity = velocity);
    rig.mesh.vertices[0].pin = 0.5;
    let topology = Topology::new(&rig.mesh);
    let (targets, stitches) = (vec![(VertexId(0), Vec3::x())], vec![[VertexId(1), VertexId(24)]]);
    let around = Surroundings { targets, stitches, ..still_air() };
    let potential = Potential::new(rig.world(), &topology, &around);
    assert_eq!(potential.unknowns.riders.len(), 5);
    check(&potential);
}

proptest! {
    #![proptest_config(seeded(40))]

    /// Inertia, gravity, air, membrane, bending, ties, contact and friction, by Lagrangian and Eulerian unknowns.
    #[test]
    fn the_whole_gradient_matches_differences(velocities in vectors::<25>(1.0), values in vectors::<25>(0.03), load in 0.0..50.0) {
        on_roof(velocities, |potential| {
            let trial = potential.trial(values.to_vec());
            let mut seats: Vec<Constraint> = potential.unknowns.riders.iter().map(|rider| rider.seat(&potential.world)).collect();
            let (mut system, mut couplings) = (System::new(potential, &trial), Couplings::new(potential, &trial, 1.0));
            for seat in &mut seats {
                seat.inherit(load, Vec3::y() * load / 10.0);
                seat.stiffen(&potential.gauge(seat, &trial), 1.0);
                couplings.add_contact(potential, seat, &seat.reaction(&potential.gauge(seat, &trial)));
            }
            system.add(couplings);
            for (vertex, axis) in (0..25).flat_map(|vertex| (0..3).map(move |axis| (vertex, axis))) {
                let energy = |step: f64| {
                    let mut moved = values.to_vec();
                    moved[vertex][axis] += step;
                    let trial = potential.trial(moved);
                    trial.energy + seats.iter().map(|seat| seat.energy(&potential.gauge(seat, &trial))).sum::<f64>()
                };
                assert_slope(energy, system.gradient[vertex][axis]);
            }
        });
    }

    #[test]
    fn newtons_step_solves_its_system_and_goes_downhill(velocities in vectors::<25>(1.0), values in vectors::<25>(0.03)) {
        on_roof(velocities, |potential| {
            let (trial, mut cholesky) = (potential.trial(values.to_vec()), Cholesky::default());
            let (mut system, ties) = (System::new(potential, &trial), Couplings::new(potential, &trial, 1.0));
            let mut preconditioner = Preconditioner::new(potential, &trial.positions, &mut cholesky);
            preconditioner.analyse(&ties.matrix, [[VertexId(2), VertexId(20)]].into_iter()).expect("an order");
            system.add(ties);
            let step = newton_step(potential, &system, &mut preconditioner).expect("a step");
            assert!(dot(&step, &system.gradient) < 0.0);
            let residual: Vec<Vec3> = (system.matrix.product(&step).iter().zip(&system.gradient))
                .zip(potential.bending.product(&system.fold_gradients, &step))
                .map(|((stretching, slope), bending)| stretching + slope + bending)
                .collect();
            assert!(dot(&preconditioner.solve(&residual), &residual) < 0.2_f64.powi(2) * potential.inertial_norm(&step));
        });
    }
}
