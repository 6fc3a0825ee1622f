//! A bake warns of the crossings that can be seen, and marks all.

use super::*;

/// A hump rises through the middle of a sheet that is pinned all over, from the start. `cover` lies above both.
fn humped(cover: Option<Surface>) -> Stage {
    let mut stage = Stage::default();
    stage.collider(cuboid(vector![0.1, 0.1, 0.3], Vec3::z() * 0.005), 0.5);
    for surface in [level_sheet([0.3, 0.3], [15, 15], 0.0)].into_iter().chain(cover) {
        stage.cloth(surface).remeshing = eol_cloth::Remeshing::None;
        stage.pin(|_| true, |point, _| point);
    }
    stage
}

#[test]
fn skin_that_shows_is_told_with_its_size_and_frames() {
    let bake = humped(None).bake(3).expect("a bake");
    let [Warning::Found(found)] = &bake.warnings[..] else { panic!("{:?}", bake.warnings) };
    assert_eq!((&found.flaw, &found.frames[..]), (&Flaw::PinnedInside("Collider 1".to_owned()), &[[0, 3]][..]));
    assert_near(found.size, 0.01, 0.15);
    assert_near(found.size, bake.barest(), 0.15);
}

#[test]
fn what_another_layer_hides_is_marked_and_counted_but_no_warning() {
    let tent = level_sheet([0.6, 0.6], [2, 2], 0.02).mapped(|point| point - Vec3::z() * 0.25 * point.x * point.x);
    let (mut stage, top) = (humped(Some(tent)), Vec3::z() * 0.005);
    // Its flanks slope gently, so all of its skin looks up at the cover.
    stage.animate(move |point, _| point + point.xy().push(0.0) * 40.0 * (top.z - point.z));
    let bake = stage.bake(3).expect("a bake");
    assert!(!bake.faults(0).is_empty() && bake.count(Fallback::Hidden) > 0);
    assert_eq!((&bake.warnings[..], bake.untold_faults(), bake.count(Fallback::Trapped)), (&[][..], vec![], 0));
}

/// The sheet starts through one end of a collider, whose other end later presses it into the floor.
#[test]
fn a_start_inside_does_not_hide_a_later_pinch_by_the_same_collider() {
    let mut stage = Stage::default();
    stage.collider(floor(), 0.5);
    let block = |x: f64, top: f64| cuboid(Vec3::repeat(0.08), vector![x, 0.0, top]);
    stage.collider(block(-0.15, 0.02).joined(&block(0.15, 0.09)), 0.5);
    stage.animate(|point, time| point - Vec3::z() * f64::from(point.x > 0.0) * (0.2 * time).min(0.07));
    stage.cloth(sheet([0.5, 0.2], [25, 10]).mapped(|point| point + vector![-0.25, -0.1, 0.001])).remeshing =
        eol_cloth::Remeshing::None;
    stage.pin(|point| point.x < -0.1, |point, _| point);
    let name = || "Collider 2".to_owned();
    assert_eq!(flaws(&stage.bake(10).expect("a bake")), [Flaw::PinnedInside(name()), Flaw::Pinched(name())]);
}
