use proptest::prelude::*;

use super::barrier::barrier;
use super::bending::Bending;
use super::element::Element;
use super::membrane::{Membrane, Response};
use super::pin::Pin;
use super::strain_limit::StrainLimit;
use crate::geometry::lanes::{Symmetric, Triple};
use crate::geometry::{Mat3, Vec2, Vec3};
use crate::mesh::topology::Topology;
use crate::testing::{Rig, STEP_SECONDS, assert_slope, seeded, vector, vectors};

fn flat() -> Rig {
    Rig::new(1, Vec::new(), |x, y| Vec3::new(x, y, 1.0))
}

fn symmetric(entries: Vec3) -> Symmetric {
    Triple::gather(|_| entries)
}

const REST: [Vec2; 3] = [Vec2::new(0.0, 0.0), Vec2::new(1.0, 0.2), Vec2::new(0.3, 0.9)];

proptest! {
    #![proptest_config(seeded(200))]

    /// With damping, curves, Poisson's ratio, slack yarns and the strain limit, by world and material coordinates at once.
    #[test]
    fn an_elements_gradient_matches_differences(noise in vectors::<3>(0.2), world in vectors::<3>(1.0), material in vectors::<3>(1.0), before in vector(0.1), poisson in 0.0..0.8, is_measured: bool) {
        let sheet = &mut flat().sheets[0];
        if is_measured {
            sheet.stretch_curves.fill(crate::geometry::curve::Curve::new(&[[0.02, 0.01], [0.1, 0.2], [0.15, 0.25]]));
        }
        let fabric = crate::scene::Fabric { poisson, weft_limit_ratio: 3.0, compression_limit: 0.05, ..sheet.fabric };
        let fabrics = [(&*sheet, &fabric); 4];
        let (membrane, limit) = (Membrane::new(fabrics, STEP_SECONDS), StrainLimit::new(fabrics));
        let state = |step: f64| {
            let corners = std::array::from_fn(|i| REST[i].push(0.0) + noise[i] + world[i] * step);
            let element = Element::of_one(&corners, &std::array::from_fn(|i| REST[i] + material[i].xy() * step));
            let mut response = membrane.response(element.strain(), symmetric(before));
            limit.add_to(&mut response, element.strain());
            (element, response)
        };
        let (element, Response { energy, stress, .. }) = state(0.0);
        let (by_world, by_material) = (element.gradient(stress), element.material_gradient(energy, stress, 0));
        let slope = (0..3).map(|i| by_world[i].lane(0).dot(&world[i]) + by_material[i].dot(&material[i].xy())).sum();
        assert_slope(|step| (state(step).0.shape.area * state(step).1.energy).as_array()[0], slope);
    }

    /// Plain, measured, narrowing and limited fabrics share one vector where cloths meet in a mesh.
    #[test]
    fn a_lane_does_not_feel_its_neighbours(strains in vectors::<4>(0.2), before in vector(0.1)) {
        let (plain, mut measured) = (flat().sheets.remove(0), flat().sheets.remove(0));
        measured.stretch_curves.fill(crate::geometry::curve::Curve::new(&[[0.02, 0.01], [0.1, 0.2]]));
        let narrowing = crate::scene::Fabric { poisson: 0.4, strain_limit: 0.0, ..plain.fabric };
        let limited = crate::scene::Fabric { compression_limit: 0.05, ..plain.fabric };
        let fabrics = [(&plain, &plain.fabric), (&measured, &plain.fabric), (&plain, &narrowing), (&plain, &limited)];
        let numbers = |fabrics, strain: Symmetric, lane: usize| {
            let mut response = Membrane::new(fabrics, STEP_SECONDS).response(strain, symmetric(before));
            StrainLimit::new(fabrics).add_to(&mut response, strain);
            let Response { energy, stress, tangent } = response;
            [Triple([energy; 3]), stress, tangent.diagonal, tangent.beside].map(|each| each.lane(lane))
        };
        for lane in 0..4 {
            let together = numbers(fabrics, Triple::gather(|lane| strains[lane]), lane);
            let alone = numbers([fabrics[lane]; 4], symmetric(strains[lane]), lane);
            prop_assert!(together.iter().zip(alone).all(|(one, other)| (one - other).norm() <= 1e-12 * other.norm()));
        }
    }

    /// Under even tension nothing has to be left out to keep the Hessian positive.
    #[test]
    fn a_taut_elements_hessian_matches_differences(direction in vectors::<3>(1.0), turn in vector(2.0), strain in 1e-4..0.2) {
        let mut sheet = flat().sheets.remove(0);
        (sheet.fabric.weft_ratio, sheet.fabric.damping) = (1.0, 0.0);
        let terms = |step: f64| {
            let corner = |i: usize| nalgebra::Rotation3::new(turn) * REST[i].push(0.0) * (1.0 + strain) + direction[i] * step;
            let element = Element::of_one(&std::array::from_fn(corner), &REST);
            let response = Membrane::new([(&sheet, &sheet.fabric); 4], STEP_SECONDS).response(element.strain(), Symmetric::default());
            (element.gradient(response.stress), element.hessian(&response))
        };
        // Each row adds up to zero, so only the difference along each side counts.
        let along = |side: usize| {
            let (from, to) = (direction[(side + 1) % 3], direction[(side + 2) % 3]);
            let link = Mat3::from(terms(0.0).1[side][0]);
            from.dot(&(link * (to - from))) + to.dot(&link.tr_mul(&(from - to)))
        };
        assert_slope(|step| (0..3).map(|i| terms(step).0[i].lane(0).dot(&direction[i])).sum(), (0..3).map(along).sum());
    }

    #[test]
    fn the_foreseen_strain_matches_differences(noise in vectors::<3>(0.2), direction in vectors::<3>(1.0), turn in vector(2.0), weights in vector(1.0)) {
        let corner = |i: usize| nalgebra::Rotation3::new(turn) * (REST[i].push(0.0) + noise[i]);
        let at = |step: f64| Element::of_one(&std::array::from_fn(|i| corner(i) + direction[i] * step), &REST);
        let change = at(0.0).foreseen_strain(&at(1.0)) - at(0.0).strain();
        assert_slope(|step| at(step).strain().lane(0).dot(&weights), change.lane(0).dot(&weights));
    }

    #[test]
    fn a_squeezes_derivatives_match_differences(area in 0.05..0.55) {
        let at = |step: f64| barrier(area + step, 2.0, 800.0).expect("a barrier");
        assert_slope(|step| at(step).energy, at(0.0).slope);
        assert_slope(|step| at(step).slope, at(0.0).curvature);
    }

    #[test]
    fn a_pins_pull_matches_differences(position in vector(0.002), direction in vector(1.0), weight in prop_oneof![Just(1.0), 0.1..0.9]) {
        let pin = Pin::new(&flat().sheets[0], weight, 0.01, 1, Vec3::zeros(), STEP_SECONDS);
        assert_slope(|step| pin.energy(&(position + direction * step)), pin.secant(&position) * position.dot(&direction));
    }
}

/// A sum over hinges would be about 20% off, by an amount that depends on the axis.
#[test]
fn a_cylinder_stores_the_plate_energy_whichever_way_the_diagonals_run() {
    let mut rig = Rig::new(40, Vec::new(), |x, y| Vec3::new(x, y, 1.0));
    rig.sheets[0].fabric.damping = 0.0;
    let bending = Bending::new(&rig.mesh, &Topology::new(&rig.mesh), &rig.sheets, STEP_SECONDS);
    for angle in [0.0_f64, 0.4, 0.8, 2.3] {
        let across = Vec3::new(angle.cos(), angle.sin(), 0.0);
        let rolled = |point: Vec3| {
            point + across * (point.dot(&across).sin() - point.dot(&across)) + Vec3::z() * point.dot(&across).cos()
        };
        let positions: Vec<Vec3> = rig.mesh.vertices.iter().map(|vertex| rolled(vertex.position)).collect();
        let ratio = bending.energy(&bending.folds(&positions)) / (rig.sheets[0].fabric.bending * 4.0 / 2.0);
        assert!((ratio - 1.0).abs() < 0.06, "{ratio} at {angle}");
    }
}
