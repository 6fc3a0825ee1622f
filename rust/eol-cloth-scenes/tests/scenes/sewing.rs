//! Seams as garment makers sew them.

use eol_cloth::{Remeshing, Warning};

use super::*;

/// The panels are one quad wide, so their cuffs run between stitches just as their sides do.
#[test]
fn two_panels_are_sewn_into_a_sleeve_around_a_beam() {
    let mut stage = Stage::default();
    stage.collider(cuboid(vector![0.1, 1.0, 0.1], vector![0.0, 0.0, 0.05]), 0.5);
    let panel = |height: f64| sheet([0.3, 0.3], [1, 2]).mapped(|point| point + vector![-0.15, -0.15, height]);
    coarse(&mut stage, panel(0.1).joined(&panel(-0.1))).stitches = (0..6).map(|vertex| [vertex, vertex + 6]).collect();
    assert_near(hem_length(&sound(&stage, 36)), 4.0 * 0.3, 0.03);
}

/// An upright panel whose top left corner is at `corner`. Its vertices run along its top first.
pub fn panel(size: [f64; 2], cells: [u32; 2], corner: Vec3) -> Surface {
    sheet(size, cells).mapped(|point| corner + vector![point.x, 0.0, -point.y])
}

/// A 0.3 m by 0.1 m band of three quads that is pinned along its top, above `lower`, whose vertices start at 8.
fn under_band(lower: &Surface, stitches: &[[u32; 2]]) -> Stage {
    let mut stage = Stage::default();
    coarse(&mut stage, panel([0.3, 0.1], [3, 1], Vec3::zeros()).joined(lower)).stitches = stitches.to_vec();
    stage.pin(|point| point.z == 0.0, |point, _| point);
    stage
}

const EVEN: [[u32; 2]; 4] = [[4, 8], [5, 9], [6, 10], [7, 11]];

pub fn plain() -> Stage {
    under_band(&panel([0.3, 0.2], [3, 1], -Vec3::z() * 0.15), &EVEN)
}

#[test]
fn a_flat_seam_closes_without_being_refined_and_hangs_still() {
    let mut stage = plain();
    (stage.scene.cloths[0].min_edge, stage.scene.cloths[0].max_edge) = (0.002, 0.15);
    let bake = sound(&stage, 24);
    // At Min Edge the seam alone would have 150.
    assert!(bake.shots[0].cloths[0].positions.len() < 30);
    assert_near(hem_length(&bake), 1.2, 0.01);
    assert!(bake.last().cloths[0].velocities.as_flattened().iter().all(|speed| speed.abs() < 0.02));
}

#[test]
fn a_longer_hem_is_gathered_onto_a_shorter_one() {
    let lower = panel([0.45, 0.2], [6, 2], vector![-0.075, 0.01, -0.15])
        .mapped(|point| point + Vec3::y() * 0.003 * (point.x * 40.0).sin());
    let bake = sound(&under_band(&lower, &[[4, 8], [5, 10], [6, 12], [7, 14]]), 36);
    assert_near(hem_length(&bake), 0.3 + 0.45 + 2.0 * 0.3, 0.03);
}

#[test]
fn a_straight_opening_that_is_narrower_than_the_longest_edge_stays_open() {
    let lower = panel([0.3, 0.3], [6, 1], -Vec3::z() * 0.35);
    let mut stage = Stage::default();
    stage.gravity = Vec3::zeros();
    let cloth = coarse(&mut stage, panel([0.3, 0.3], [6, 1], Vec3::zeros()).joined(&lower));
    (cloth.stitches, cloth.max_edge) = ([0, 1, 2, 4, 5, 6].map(|column| [7 + column, 14 + column]).into(), 0.15);
    assert_near(hem_length(&sound(&stage, 24)), 1.8 + 0.2, 0.01);
}

#[test]
fn hems_that_both_have_unstitched_vertices_are_an_opening() {
    let bake = sound(&under_band(&panel([0.3, 0.2], [3, 1], -Vec3::z() * 0.15), &[[4, 8], [7, 11]]), 18);
    assert_near(hem_length(&bake), 1.8, 0.02);
}

#[test]
fn a_third_panel_stays_on_its_seam() {
    let lower = |y: f64| panel([0.3, 0.2], [3, 1], vector![0.0, y, -0.15]);
    let stitches: Vec<_> = EVEN.into_iter().chain(EVEN.map(|[band, end]| [band, end + 8])).collect();
    let bake = sound(&under_band(&lower(0.02).joined(&lower(-0.02)), &stitches), 36);
    assert!(bake.last().fallbacks.count(Fallback::Unwelded) > 0);
    assert_near(bake.last().extent()[0].z, -0.3, 0.03);
}

/// Only one stitch of each bunch can be welded. The others once crushed the layers between their ends, and shook them for ever.
#[test]
fn a_seam_through_many_layers_comes_to_rest() {
    for (inner, cells) in [2, 3].into_iter().flat_map(|inner| [8, 10, 14].map(|cells| (inner, cells))) {
        let layer = |place: u32, length: f64| panel([0.1, length], [cells, 1], Vec3::y() * 0.0015 * f64::from(place));
        let outer = layer(0, 0.05).joined(&layer(inner + 1, 0.05));
        let (mut stage, row) = (Stage::default(), cells + 1);
        let cloth = stage.cloth((1..=inner).fold(outer, |stack, place| stack.joined(&layer(place, 0.0498))));
        cloth.stitches =
            (1..=inner + 1).flat_map(|k| (row..2 * row).map(move |end| [end, end + 2 * k * row])).collect();
        cloth.min_edge = 0.007;
        stage.pin(|point| point.z == 0.0, |point, _| point);
        for shot in &stage.bake(60).expect("a bake").shots[52..] {
            assert!(shot.fallbacks.count(Fallback::Unwelded) > 0);
            assert_eq!([Fallback::Unconverged, Fallback::OpenStitch].map(|kind| shot.fallbacks.count(kind)), [0, 0]);
            assert!(shot.cloths[0].velocities.as_flattened().iter().all(|speed| speed.abs() < 0.1));
        }
    }
}

/// Each hem is turned back through the other's fold, as in a felled seam, so its stitches run through both panels.
#[test]
fn hems_that_are_hooked_into_each_other_are_untied() {
    let profile = [(0.0, 0.1), (0.0, 0.05), (0.0, 0.02), (0.0, -0.01), (0.004, -0.01), (0.004, 0.005)];
    let hooked = |side: f64| {
        sheet([0.1, 5.0], [4, 5]).mapped(|point| {
            let (y, z) = profile[point.y.round() as usize];
            vector![point.x, side * (y - 0.003), side * z]
        })
    };
    let mut stage = Stage::default();
    let cloth = coarse(&mut stage, hooked(1.0).joined(&hooked(-1.0)));
    (cloth.stitches, cloth.fabric.bending) = ((25..30).map(|vertex| [vertex, vertex + 30]).collect(), 1e-3);
    stage.pin(|point| point.z == 0.1, |point, _| point);
    let bake = sound(&stage, 36);
    assert_eq!(bake.last().fallbacks.count(Fallback::Unwelded), 0);
}

#[test]
fn a_dart_closes_to_its_tip() {
    let mut stage = Stage::default();
    let points = [(0.0, 0.0), (0.3, 0.0), (0.3, 0.3), (0.18, 0.3), (0.15, 0.1), (0.12, 0.3), (0.0, 0.3)];
    let points = points.map(|(x, down): (f64, f64)| vector![x, 0.02 * (x - 0.15).abs(), -down]).into();
    coarse(&mut stage, Surface { points, triangles: vec![[0, 1, 4], [1, 2, 4], [2, 3, 4], [4, 5, 6], [4, 6, 0]] })
        .stitches = vec![[3, 5]];
    stage.pin(|point| point.z == 0.0 && point.x == 0.0, |point, _| point);
    assert_near(hem_length(&sound(&stage, 24)), 1.14, 0.02);
}

#[test]
fn sewing_edges_that_a_modifier_has_divided_sew_the_hem_between_them() {
    let mut both = panel([0.3, 0.1], [4, 1], Vec3::zeros()).joined(&panel([0.3, 0.2], [4, 1], -Vec3::z() * 0.15));
    both.points.extend([0.0, 0.15, 0.3].map(|x| vector![x, 0.0, -0.125]));
    let mut stage = Stage::default();
    coarse(&mut stage, both).stitches = (0..3).flat_map(|k| [[5 + 2 * k, 20 + k], [20 + k, 10 + 2 * k]]).collect();
    stage.pin(|point| point.z == 0.0, |point, _| point);
    assert_near(hem_length(&sound(&stage, 18)), 1.2, 0.01);
}

#[test]
fn cloth_hangs_from_pinned_loose_vertices_and_warns_of_unpinned_ones() {
    let (mut stage, mut curtain) = (Stage::default(), panel([0.3, 0.3], [2, 2], Vec3::zeros()));
    curtain.points.extend([vector![0.05, 0.01, 0.05], vector![0.25, 0.0, 0.05]]);
    coarse(&mut stage, curtain).stitches = vec![[0, 9], [2, 10]];
    assert_eq!(stage.bake(0).expect("a bake").warnings, [Warning::LooseStitches { cloth: "Cloth 1".to_owned() }]);
    stage.pin(|point| point.z > 0.0, |point, time| point + Vec3::y() * 0.1 * time);
    let corner = sound(&stage, 24).track(Vec3::zeros())[24];
    assert!((corner - vector![0.05, 0.11, 0.05]).norm() < 1e-3, "{corner}");
}

#[test]
fn a_weld_keeps_the_pin_of_either_end() {
    for pinned in [vector![0.1, 0.0, -0.1], vector![0.1, 0.0, -0.15]] {
        let mut stage = plain();
        stage.pin(|point| (point - pinned).norm() < 1e-9, |point, _| point);
        assert!((stage.bake(24).expect("a bake").track(pinned)[24] - pinned).norm() < 1e-3);
    }
}

#[test]
fn a_seam_between_pins_that_cannot_close_is_marked() {
    let mut stage = plain();
    stage.pin(|_| true, |point, _| point);
    let bake = stage.bake(36).expect("a bake");
    let [Warning::Found(Finding { flaw: Flaw::OpenSeam, size, .. })] = bake.warnings[..] else {
        panic!("no one warning")
    };
    assert_near(size, 0.05, 0.01);
    assert!(bake.last().fallbacks.count(Fallback::OpenStitch) >= 8 && bake.last().cloths[0].trouble.contains(&1.0));
}

/// Every seam was once cut down to Min Edge, which these remeshers do not limit.
#[test]
fn a_tiny_min_edge_does_not_refine_the_seams_of_an_even_mesh() {
    for remeshing in [Remeshing::Local, Remeshing::Global] {
        let mut stage = plain();
        let cloth = &mut stage.scene.cloths[0];
        (cloth.remeshing, cloth.min_edge, cloth.max_edge) = (remeshing, 1e-9, 0.05);
        assert!(stage.bake(12).expect("a bake").stats.most_vertices < 300);
    }
}

/// The seam is as good as closed, but three layers lie in it, as pleats do.
#[test]
fn a_stitch_through_fabric_does_not_crush_it() {
    let outer = |y: f64| panel([0.2, 0.1], [4, 2], Vec3::y() * y);
    let inner = |y: f64| panel([0.24, 0.17], [3, 3], vector![-0.02 + 3.0 * y, y, 0.0]);
    let layers =
        [-0.002, 0.0, 0.002].into_iter().fold(outer(-0.004).joined(&outer(0.004)), |all, y| all.joined(&inner(y)));
    let mut stage = Stage::default();
    coarse(&mut stage, layers).stitches = (10..15).map(|vertex| [vertex, vertex + 15]).collect();
    stage.pin(|point| point.z == 0.0, |point, _| point);
    let bake = stage.bake(36).expect("a bake");
    assert_eq!(bake.faults(0), [""; 0]);
    let fastest = bake.last().cloths[0].velocities.iter().map(|&each| Vec3::from(each).norm()).fold(0.0, f64::max);
    let [low, high] = bake.last().extent();
    assert!(fastest < 0.01 && high.y - low.y < 0.01, "{fastest} m/s, and {} m thick", high.y - low.y);
}

/// Two strips are sewn side by side and clamped at one end. A beam droops by `w L⁴ / 8 D b`, and the seam adds to its `b`.
#[test]
fn a_stiff_seam_counts_as_so_much_more_fabric() {
    let droop = |seam_stiffening: f64| {
        let strip = |y: f64| sheet([0.11, 0.02], [22, 4]).mapped(|point| point + vector![-0.01, y, 0.0]);
        let mut stage = Stage::default();
        let cloth = stage.cloth(strip(0.0).joined(&strip(0.0215)));
        (cloth.remeshing, cloth.max_edge) = (Remeshing::Local, 0.01);
        cloth.fabric.bending = cloth.fabric.density * eol_cloth_scenes::stage::GRAVITY * 1e-3 / 0.8;
        cloth.stitches = (0..23).map(|column| [4 * 23 + column, 5 * 23 + column]).collect();
        cloth.direction.seam_stiffening = seam_stiffening;
        let closing = |point: Vec3, time: f64| point - Vec3::y() * f64::from(point.y > 0.021) * time.min(0.1) * 0.015;
        stage.pin(|point| point.x < 1e-9 && (point.y - 0.0215).abs() > 1e-9, closing);
        -sound(&stage, 36).track(vector![0.1, 0.02, 0.0])[36].z
    };
    assert_near(droop(0.0) / droop(2.0), (0.04 + 2.0 * 0.02) / 0.04, 0.12);
}
