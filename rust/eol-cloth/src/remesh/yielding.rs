//! Plastic bending (Narain, Pfaff and O'Brien, 2013): a fold that is bent past the yield curvature takes its rest angle along.

use std::f64::consts::{PI, TAU};

use crate::forces::bending::modelled_angle;
use crate::geometry::triangle::fold_angle;
use crate::mesh::Mesh;
use crate::mesh::folds::Fold;
use crate::mesh::topology::{Edge, Topology};
use crate::sheet::Sheet;
use crate::threads;

/// A fold is taken to be at most this many of the finest edges wide, so that a crease between large faces yields too,
const WIDEST: f64 = 2.0;
/// and at least this many, so that the noise of slivers does not.
const NARROWEST: f64 = 1.0;
/// No fold rests at more than this many radians, where its two faces would press into each other.
const SHARPEST: f64 = 2.6;

/// After a step, in a compact mesh. A crease that has yielded stays where it is in the fabric.
pub fn set_folds(mesh: &mut Mesh, sheets: &[Sheet]) {
    if sheets.iter().all(|sheet| sheet.fabric.plasticity == 0.0) {
        return;
    }
    let yielded = |edge: &Edge| {
        let sheet = Some(&sheets[mesh.cloth(edge.first)]).filter(|sheet| sheet.fabric.plasticity > 0.0)?;
        let width = (mesh.area(edge.first) + mesh.area(edge.second?)) / mesh.length(edge.ends);
        let elastic =
            width.clamp(NARROWEST * sheet.finest_edge(), WIDEST * sheet.finest_edge()) / sheet.fabric.yield_radius;
        let Fold { angle, hardening } = mesh.fold(edge.ends).unwrap_or_default();
        let bend = fold_angle(&mesh.world(edge.hinge(mesh)?)) - modelled_angle(mesh, sheets, edge) - angle;
        let bend = (bend + PI).rem_euclid(TAU) - PI;
        let excess = bend - bend.clamp(-elastic - hardening, elastic + hardening);
        let angle = (angle + sheet.fabric.plasticity * excess).clamp(-SHARPEST, SHARPEST);
        let hardening = hardening + (1.0 - sheet.fabric.plasticity) * excess.abs();
        (excess != 0.0).then_some((edge.ends, Fold { angle, hardening }))
    };
    for (ends, fold) in threads::filter_map(&Topology::new(mesh).edges, yielded) {
        mesh.set_fold(ends, fold);
        if mesh.is_folded(ends) {
            ends.into_iter().for_each(|end| mesh.release(end));
        }
    }
}
