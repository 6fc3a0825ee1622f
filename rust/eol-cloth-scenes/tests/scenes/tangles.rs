//! Cloth that starts through cloth.

use std::f64::consts::PI;

use eol_cloth::RestShape;

use super::*;

/// The crossings on each frame of a bake that warns of a tangled start.
fn crossings(stage: &Stage, frames: usize) -> Vec<usize> {
    let bake = stage.bake(frames).expect("a bake");
    assert!(flaws(&bake).iter().all(|flaw| *flaw == Flaw::Tangled) && !bake.warnings.is_empty());
    assert!(bake.shots[0].fallbacks.count(Fallback::Tangled) > 0);
    bake.shots.iter().map(|shot| shot.crossings().len()).collect()
}

#[test]
fn a_bulge_through_a_layer_comes_undone_either_way_up() {
    for side in [1.0, -1.0] {
        let mut stage = Stage::default();
        stage.collider(floor(), 0.5);
        let bulge = |point: Vec3| 0.004 - 0.012 * ((PI * point.x / 0.3).sin() * (PI * point.y / 0.3).sin()).powi(4);
        coarse(
            &mut stage,
            sheet([0.3, 0.3], [12, 12]).mapped(|point| point + Vec3::z() * (0.02 + side * bulge(point))),
        )
        .rest_shape = RestShape::Flat;
        coarse(&mut stage, level_sheet([0.4, 0.4], [9, 9], 0.02).mapped(|point| point + vector![0.15, 0.15, 0.0]));
        let counts = crossings(&stage, 12);
        assert!(counts[0] > 0 && counts[6..] == [0; 7], "{counts:?}");
    }
}

/// Such sheets once ignored each other wherever they had met, and the tangle spread over both.
#[test]
fn sheets_that_cross_squarely_do_not_merge() {
    // One line of crossings 0.3 m long, at the finest edges, has about 60.
    for aside in [0.01, 0.0105, 0.011] {
        let counts = crossings(&crossed_squarely(aside), 24);
        assert!(counts.iter().all(|&count| count < 120), "{counts:?}");
    }
}

/// The exits crumple the cloth, and finer faces would take them longer to pass.
#[test]
fn a_tangle_is_not_refined() {
    for aside in [0.011, 0.012, 0.013] {
        let counts = crossings(&crossed_squarely(aside), 2);
        assert!(counts[2] <= counts[0] + 5, "{counts:?}");
    }
}

/// An upright sheet through a level one, `aside` from its middle, above a floor.
fn crossed_squarely(aside: f64) -> Stage {
    let (mut stage, level) = (Stage::default(), level_sheet([0.3, 0.3], [3, 3], 0.2));
    stage.collider(floor(), 0.5);
    coarse(&mut stage, level.clone().mapped(|point| vector![aside, point.y, point.x + 0.21]));
    coarse(&mut stage, level);
    stage
}

#[test]
fn copies_in_one_place_become_layers() {
    let mut stage = Stage::default();
    stage.collider(floor(), 0.5);
    for cells in [1, 1, 3] {
        coarse(&mut stage, level_sheet([0.3, 0.3], [cells; 2], 0.02));
    }
    for (layer, cloth) in sound(&stage, 12).last().cloths.iter().enumerate() {
        let lowest = cloth.positions.iter().map(|position| position[2]).fold(f64::INFINITY, f64::min);
        assert_near(lowest, 1e-3 * (layer as f64 + 0.5), 0.1);
    }
}
