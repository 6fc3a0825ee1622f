//! Cords by themselves and on colliders.

use std::f64::consts::{FRAC_PI_2, TAU};

use eol_cloth::{Field, FieldKind, Remeshing};
use eol_cloth_scenes::crossing::crossings;
use eol_cloth_scenes::measure::surface;
use eol_cloth_scenes::shapes::{curve, knot, prism};
use eol_cloth_scenes::stage::{FRAMES_PER_SECOND, GRAVITY, Shot};

use super::*;

/// From the middle of the default string to a collider.
const GAP: f64 = 1.1e-3;

pub fn length(line: &[Vec3]) -> f64 {
    line.windows(2).map(|ends| (ends[1] - ends[0]).norm()).sum()
}

pub fn lowest(shot: &Shot, cloth: usize) -> f64 {
    shot.line(cloth).iter().map(|point| point.z).fold(f64::INFINITY, f64::min)
}

/// 1.2 m of it in two edges, between pins that are 1 m apart.
fn slack_line() -> Stage {
    let mut stage = Stage::default();
    stage.cord(vec![Vec3::zeros(), vector![0.5, 0.0, -0.11_f64.sqrt()], Vec3::x()]);
    stage.pin(|point| point.z == 0.0, |point, _| point);
    stage
}

/// 1 m of it without losses on a table that ends at the origin, with `hanging` metres over the edge.
fn over_edge(hanging: f64, friction: f64) -> Stage {
    let mut stage = Stage::default();
    stage.collider(cuboid(vector![3.0, 1.0, 3.0], vector![-1.5, 0.0, 0.0]), friction);
    let points = vec![vector![GAP + hanging - 1.0, 0.0, GAP], vector![GAP, 0.0, GAP], vector![GAP, 0.0, GAP - hanging]];
    stage.cord(points).fabric = lossless();
    stage
}

fn drops(bake: &Bake) -> Vec<f64> {
    bake.shots.iter().map(|shot| lowest(&bake.shots[0], 0) - lowest(shot, 0)).collect()
}

/// Of the speed at which the last end rises from the second second on, over 0.1 m/s.
fn ripple(bake: &Bake) -> f64 {
    let ends = Vec::from_iter(bake.shots[24..].iter().filter_map(|shot| shot.line(0).pop()));
    let misses = ends.windows(2).map(|two| (two[1].z - two[0].z) * FRAMES_PER_SECOND as f64 / 0.1 - 1.0);
    (misses.map(|miss| miss * miss).sum::<f64>() / (ends.len() - 1) as f64).sqrt()
}

/// Once the cord has landed, which may dent its tube.
#[track_caller]
fn assert_tubes_clear(bake: &Bake) {
    let on_collider = |shot: &Shot| {
        crossings(&[surface(&shot.cloths[0])], &shot.colliders).iter().filter(|each| each[1].0 > 0).count()
    };
    assert_eq!(Vec::from_iter(bake.shots[2..].iter().map(on_collider)), vec![0; bake.shots.len() - 2]);
}

#[test]
fn two_edges_become_a_catenary_and_fall_asleep() {
    for solver in SOLVERS {
        let mut stage = slack_line();
        stage.scene.solver = solver;
        let bake = sound(&stage, 480);
        assert_near(-lowest(bake.last(), 0), 0.2924, 0.005);
        assert!(bake.last().line(0).len() < 60, "{} vertices", bake.last().line(0).len());
        assert!(bake.shots[479] == bake.shots[480]);
    }
}

#[test]
fn a_stiff_cord_droops_as_a_cantilever() {
    let mut stage = Stage::default();
    stage.cord(curve(2, |share| Vec3::x() * (0.4 * share - 0.2))).direction.cords.bending = 1e-3;
    stage.scene.cloths[0].max_edge = 0.005;
    stage.pin(|point| point.x <= 0.0, |point, _| point);
    assert_near(-lowest(sound(&stage, 96).last(), 0), 3e-3 * GRAVITY * 0.2_f64.powi(4) / 8e-3, 0.06);
}

#[test]
fn a_cord_stretches_by_its_weight_and_shrinks_on_a_key() {
    let mut stage = Stage::default();
    stage.cord(vec![Vec3::zeros(), -Vec3::z()]).direction.cords.stretch = 1.0;
    stage.pin(|point| point.z == 0.0, |point, _| point);
    let mean = |bake: Bake| bake.shots[144..].iter().map(|shot| length(&shot.line(0))).sum::<f64>() / 49.0;
    assert_near(mean(sound(&stage, 192)) - 1.0, 3e-3 * GRAVITY / 2.0, 0.02);
    stage.scene.cloths[0].direction.cords.stretch = 2e3;
    stage.control(|controls, time| controls.shrink = [0.4 * (time - 2.0).clamp(0.0, 1.0); 2]);
    assert_near(mean(sound(&stage, 192)), 0.6, 1e-3);
}

#[test]
fn a_frictionless_cord_slides_off_as_a_hyperbolic_cosine() {
    let bake = sound(&over_edge(0.12, 0.0), 14);
    assert_near(drops(&bake)[14], 0.12 * ((14.0 / 24.0 * GRAVITY.sqrt()).cosh() - 1.0), 0.05);
    assert_tubes_clear(&bake);
}

/// At μ = 0.5 it slips from 52.3% of its length.
#[test]
fn a_cord_on_an_edge_follows_the_capstan_law() {
    let held = drops(&sound(&over_edge(0.49, 0.5), 36));
    assert!(held[36] < 3e-3 && (held[36] - held[24]).abs() < 1e-4, "{held:?}");
    assert!(drops(&sound(&over_edge(0.55, 0.5), 24))[24] > 0.1);
}

#[test]
fn a_cord_is_drawn_evenly_over_an_edge_and_through_a_notch() {
    let pulled = |mut stage: Stage| {
        stage.pin(|point| point.x < -0.39, |point, time| point - Vec3::x() * 0.1 * time);
        let bake = sound(&stage, 72);
        if stage.scene.cloths[0].use_eol {
            assert_tubes_clear(&bake);
        }
        ripple(&bake)
    };
    let mut plain = over_edge(0.6, 0.2);
    plain.scene.cloths[0].use_eol = false;
    let mut notched = Stage::default();
    for side in [-1.0, 1.0] {
        let turn = Rotation3::new(Vec3::x() * 0.5 * side);
        notched
            .collider(cuboid(vector![3.0, 1.0, 3.0], vector![-1.5, 0.4 * side, 0.0]).mapped(|point| turn * point), 0.2);
    }
    notched.cord(vec![vector![-0.4, 0.0, 1.2 * GAP], vector![GAP, 0.0, 1.2 * GAP], vector![GAP, 0.0, -0.6]]);
    let [edge, plain, notch] = [over_edge(0.6, 0.2), plain, notched].map(pulled);
    assert!(edge < 0.01 && notch < 0.02 && 3.0 * edge < plain, "ripples of {edge}, {notch} and {plain}");
}

/// Half a turn round a rod of 24 sides holds up to 2.57 times the weight.
#[test]
fn a_cord_on_a_rod_follows_the_capstan_law() {
    let slid = |long: f64| {
        let (mut stage, radius) = (Stage::default(), 0.02 + GAP);
        stage.collider(
            prism(24, 0.02, 0.4).mapped(|point| Rotation3::new(Vec3::x() * FRAC_PI_2) * point - Vec3::y() * 0.2),
            0.3,
        );
        let wrapped = curve(16, |share| vector![-(share * TAU / 2.0).cos(), 0.0, (share * TAU / 2.0).sin()] * radius);
        stage.cord([vec![vector![-radius, 0.0, -0.5]], wrapped, vec![vector![radius, 0.0, -long]]].concat());
        drops(&sound(&stage, 24))[24]
    };
    let [held, slipped] = [1.15, 1.5].map(slid);
    assert!(held < 2e-3 && slipped > 0.05, "{held} and {slipped}");
}

#[test]
fn a_cord_slips_off_a_corner_and_piles_up_without_crossing() {
    let mut stage = Stage::default();
    stage.collider(table(), 0.0);
    stage.collider(floor().mapped(|point| point - Vec3::z() * 0.6), 0.5);
    stage.cord(curve(8, |share| vector![0.23, 0.13, 0.05] + vector![0.7, -0.7, 0.1] * (share - 0.45)));
    let bake = sound(&stage, 72);
    assert_near(length(&bake.last().line(0)), length(&bake.shots[0].line(0)), 0.01);
    assert!(bake.last().line(0).iter().all(|point| point.z < -0.55));
}

/// An overhand knot is some ten diameters shorter than its cord once it is tight. Undone, the ends would be 0.4 m apart.
#[test]
fn a_knot_tightens_and_holds() {
    for solver in SOLVERS {
        let (mut stage, points) = (Stage::default(), knot(0.015, 0.05));
        let (whole, span) = (length(&points), points[points.len() - 1].x - points[0].x);
        stage.scene.solver = solver;
        stage.cord(points).direction.cords.stretch = 200.0;
        let travel = whole - span - 0.016;
        stage.pin(
            move |point| point.x.abs() > 0.499 * span,
            move |point, time| point + Vec3::x() * (travel / 2.0 * point.x.signum() * (time / 2.0).min(1.0)),
        );
        let bake = sound(&stage, 72);
        let line = bake.last().line(0);
        let (strain, taken) = (length(&line) / whole - 1.0, length(&line) - (line[0] - line[line.len() - 1]).norm());
        assert!(strain > 0.005 && (0.017..0.026).contains(&taken), "{strain} and {taken}");
    }
}

#[test]
fn wind_blows_a_hanging_cord_to_its_critical_angle() {
    let mut stage = Stage::default();
    stage.cord(vec![Vec3::zeros(), -Vec3::z()]);
    stage.pin(|point| point.z == 0.0, |point, _| point);
    stage.fields.push(Field { axis: [1.0, 0.0, 0.0], ..Field::new(FieldKind::Wind, 5.0) });
    let end = sound(&stage, 144).last().line(0).pop().expect("an end");
    let (sine, cosine) = (end.x, -end.z);
    assert_near(0.6 * 1.24 * 2e-3 * (5.0 * cosine + 0.3) * 5.0 * cosine, 3e-3 * GRAVITY * sine, 0.03);
}

#[test]
fn a_net_and_a_ring_keep_their_shape_and_resume() {
    let mut stage = Stage::default();
    stage.collider(table(), 0.5);
    let grid = sheet([0.7, 0.5], [7, 5]).mapped(|point| point - vector![0.35, 0.25, -0.02]);
    let is_side = |&[a, b]: &[u32; 2]| [1, 8].contains(&a.abs_diff(b));
    let edges = grid.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]).filter(is_side).collect();
    stage.cord(grid.points).direction.cords.edges = edges;
    stage.cord(curve(12, |share| vector![0.2 + 0.1 * (share * TAU).cos(), 0.1 * (share * TAU).sin(), 0.05]));
    let bake = sound(&stage, 24);
    let whole = |shot: &Shot| -> f64 {
        let lines = shot.cloths[0].tubes.lines.iter();
        lines.map(|line| length(&Vec::from_iter(line.iter().map(|point| Vec3::from(point.0))))).sum()
    };
    assert_near(whole(bake.last()), 6.0 * 0.7 + 8.0 * 0.5, 0.01);
    let ring = bake.last().line(1);
    assert!(ring[0] == ring[ring.len() - 1] && lowest(bake.last(), 1) < 0.01);
    assert_resumes(&stage, 12);
}

#[test]
fn a_cord_that_starts_in_a_collider_comes_out_unless_it_is_pinned_there() {
    let mut stage = Stage::default();
    stage.collider(floor(), 0.5);
    stage.cord(curve(4, |share| Vec3::x() * share));
    assert_near(lowest(sound(&stage, 24).last(), 0), GAP, 0.02);
    let mut stage = Stage::default();
    stage.collider(floor(), 0.5);
    stage.cord(curve(4, |share| vector![share, 0.0, 0.05 - 0.1 * (share * TAU / 2.0).sin()]));
    let bake = stage.bake(24).expect("a bake");
    assert_eq!(flaws(&bake), [Flaw::Threaded("Collider 1".into())]);
    assert_eq!(bake.faults(12), [""; 0]);
    assert!(lowest(bake.last(), 0) > 0.0);
    let mut stage = slack_line();
    [0.0, 1.0]
        .into_iter()
        .for_each(|x| _ = stage.collider(prism(12, 0.03, 1.0).mapped(|point| point + vector![x, 0.0, 0.1]), 0.5));
    let bake = stage.bake(48).expect("a bake");
    assert_eq!((&bake.warnings[..], bake.count(Fallback::Hidden)), (&[][..], 0));
    assert_near(-lowest(bake.last(), 0), 0.29, 0.05);
}

#[test]
fn without_remeshing_a_cord_keeps_its_edges() {
    let mut stage = Stage::default();
    stage.cord(curve(40, |share| Vec3::x() * share)).remeshing = Remeshing::None;
    stage.pin(|point| point.x == 0.0, |point, _| point);
    let bake = sound(&stage, 48);
    for line in bake.shots.iter().map(|shot| shot.line(0)) {
        assert!(line.len() >= 41 && length(&line) < 1.002, "{}", length(&line));
    }
}

#[test]
fn other_solvers_and_bad_values_are_refused() {
    let refusal = |change: fn(&mut Stage)| {
        let mut stage = slack_line();
        change(&mut stage);
        stage.bake(1).err().map(|error| error.to_string()).unwrap_or_default()
    };
    assert!(refusal(|stage| stage.scene.solver = Solver::Qp).starts_with("'Cloth 1' has cords, which only"));
    assert!(refusal(|stage| stage.scene.cloths[0].direction.cords.radius = 0.0).contains("Cord Radius"));
    assert!(refusal(|stage| stage.scene.cloths[0].direction.cords.density = f64::NAN).contains("Cord Density"));
    assert!(refusal(|stage| stage.scene.cloths[0].direction.cords.edges = vec![[1, 1]]).contains("any length"));
    assert!(refusal(|stage| stage.scene.cloths[0].direction.cords.edges = vec![[1, 3]]).contains("do not match"));
}
