use super::rider::Rider;
use super::transfer::board;
use crate::geometry::Vec3;
use crate::testing::Rig;

/// The roof after its riders have taken over the velocities that `velocity` gives by position.
fn boarded(velocity: impl Fn(&Vec3) -> Vec3) -> (Rig, Vec<Rider>) {
    let mut rig = Rig::roof();
    rig.mesh.vertices.iter_mut().for_each(|vertex| vertex.velocity = velocity(&vertex.position));
    let riders = Rider::all(&rig.world());
    board(&mut rig.mesh, &riders.iter().map(|&rider| (rider, Vec3::zeros())).collect::<Vec<_>>());
    (rig, riders)
}

/// Each slope keeps the part of the velocity that runs along it, which is 0.8 of it.
#[test]
fn motion_across_a_crease_becomes_flow_and_motion_along_it_stays() {
    let (mut rig, riders) = boarded(|_| Vec3::new(1.0, 0.5, 0.0));
    for rider in riders {
        let state = &rig.mesh.vertices[rider.vertex];
        assert!((state.velocity.y - 0.5).abs() < 1e-4 && state.velocity.x.abs() < 1e-4, "{}", state.velocity);
        assert!((state.flow.norm() - 0.8).abs() < 0.1, "{}", state.flow);
        rig.mesh.release(rider.vertex);
        assert!((rig.mesh.vertices[rider.vertex].velocity.x - 0.64).abs() < 0.1);
    }
}

#[test]
fn a_new_rider_may_lift_off_but_not_sink() {
    for (speed, kept) in [(1.0, 1.0), (-1.0, 0.0)] {
        let (rig, riders) = boarded(|_| Vec3::z() * speed);
        for rider in riders.iter().filter(|rider| rider.normal.z > 0.999) {
            assert!((rig.mesh.vertices[rider.vertex].velocity.z - kept).abs() < 1e-4);
        }
    }
}

#[test]
fn a_creases_friction_is_the_capstans() {
    let (rig, riders) = boarded(|_| Vec3::zeros());
    let half_turn = 0.6_f64.asin();
    let seat = riders[2].seat(&rig.world());
    assert!((seat.friction - (0.4 * half_turn).tanh() / half_turn.sin()).abs() < 1e-9);
}
