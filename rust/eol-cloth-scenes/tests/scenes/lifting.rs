//! Frames that are lifted over the skin, and for a Subdivision Surface. The add-on's tests subdivide them.

use eol_cloth_scenes::measure::surface;
use eol_cloth_scenes::shapes::ball;

use super::*;

const RADIUS: f64 = 0.08;

fn on_a_ball(layers: u32) -> Stage {
    let mut stage = Stage::default();
    stage.collider(ball(RADIUS, 16), 1.0);
    for layer in 0..layers {
        let height = RADIUS + 0.002 * f64::from(layer + 1);
        coarse(&mut stage, level_sheet([0.2, 0.2], [1 + layer, 1], height));
    }
    stage
}

#[test]
fn lifted_layers_cross_nothing_and_resume_with_the_same_bits() {
    assert_resumes(&on_a_ball(2), 10);
}

#[test]
fn lifted_cloth_stays_close_and_does_not_tremble() {
    let bake = sound(&on_a_ball(1), 72);
    let on_top = surface(&bake.last().cloths[0]).points.into_iter().filter(|point| point.z > 0.9 * RADIUS);
    let highest = on_top.map(|point| point.norm() - RADIUS).fold(0.0, f64::max);
    assert!((1e-3..5e-3).contains(&highest), "{highest} m above the ball");
    for (x, y) in [(0.0, 0.0), (0.02, 0.01), (-0.03, 0.02)] {
        let path = bake.track(vector![x, y, RADIUS + 0.002]);
        let moves = path[60..].windows(2).map(|pair| (pair[1] - pair[0]).norm()).fold(0.0, f64::max);
        assert!(moves < 1e-4, "moves by {moves} at {x}, {y}");
    }
}

/// Pins hold a sheet 2 mm under the top of a ball, and then a second one between the two.
#[test]
fn cloth_just_under_the_skin_is_shown_over_it_and_crosses_no_cloth() {
    for layers in [1, 2] {
        let mut stage = Stage::default();
        stage.collider(ball(0.3, 32).mapped(|point| point - Vec3::z() * 0.3), 0.5);
        for layer in 0..layers {
            let sheet = level_sheet([0.4, 0.4], [21 + layer, 21], 0.001 * f64::from(layer) - 0.002);
            stage.cloth(sheet).remeshing = eol_cloth::Remeshing::None;
            stage.pin(|_| true, |point, _| point);
        }
        let bake = stage.bake(2).expect("a bake");
        assert!(bake.count(Fallback::Hidden) > 0 && bake.last().extent()[1].z < 0.002);
        assert_eq!((bake.barest(), &bake.warnings[..], bake.untold_faults()), (0.0, &[][..], vec![]));
    }
}
