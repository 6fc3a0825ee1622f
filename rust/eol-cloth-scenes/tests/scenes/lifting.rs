//! Frames that are lifted for a Subdivision Surface. The add-on's tests subdivide them.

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
