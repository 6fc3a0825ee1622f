//! What stays the same through a bake or a frame, and the cloth as the input has it.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::attachments::Attachments;
use super::edging::Borders;
use super::hitches::{self, Hitch, Request};
use super::input_mesh::Followers;
use super::layering;
use crate::collider::{Colliders, Sides};
use crate::contact::intersection::outsides;
use crate::contact::warm_start::WarmStart;
use crate::contact::world::World;
use crate::cord::CLEARANCE;
use crate::drape::Riding;
use crate::error::{Error, Fault, Warning};
use crate::forces::stitch::Schedule;
use crate::geometry::Vec3;
use crate::geometry::triangle::signed_area;
use crate::island::{Island, Rest};
use crate::mesh::Mesh;
use crate::mesh::folds::Fold;
use crate::mesh::paint::Paint;
use crate::mesh::panels::Flat;
use crate::mesh::parts::{FLAT, Parts};
use crate::mesh::reference::{Layout, Reference, wind_as};
use crate::mesh::seam_lines::SeamLines;
use crate::mesh::strands::Strands;
use crate::mesh::tidy::edges_of;
use crate::pieces::{Plan, Shifts};
use crate::remesh::sewing::Seams;
use crate::remesh::strategy::Strategy;
use crate::rigid::Mass;
use crate::scene::{Cloth, Controls, Fabric, Holder, Output, Point, Pose, Scene, Solver};
use crate::sheet::Sheet;
use crate::validate;

/// Implicit Euler keeps a slide within 5% of its closed form at this rate.
const STEPS_PER_SECOND: f64 = 96.0;
/// Preview without liveliness takes one step for each frame of a film.
const LEAST_STEPS_PER_SECOND: f64 = 24.0;

/// Its lists are by cloth, except for `sides`, which is by collider, and `hitches`.
pub struct Setup {
    pub scene: Scene,
    pub sheets: Vec<Sheet>,
    pub strategies: Vec<Strategy>,
    pub schedules: Vec<Schedule>,
    pub sides: Vec<Sides>,
    pub reference: Reference,
    /// On the reference.
    pub facets: Vec<Range<usize>>,
    pub followers: Vec<Option<Followers>>,
    pub attachments: Vec<Attachments>,
    pub borders: Vec<Borders>,
    pub hitches: Vec<Hitch>,
    shifts: Vec<Shifts>,
}

pub struct Loaded {
    pub setup: Setup,
    pub colliders: Colliders,
    /// Of every cloth.
    pub island: Island,
    pub panels: Vec<Vec<Flat>>,
    pub warnings: Vec<Warning>,
    /// In the drapes that cloths start from.
    pub riding: Vec<Riding>,
}

/// Makes the zip an outline, which remeshing keeps. An edge across the corner of a panel is no part of it.
fn cut_along_zip(Cloth { triangles, cuts, direction, .. }: &mut Cloth) {
    let is_on_zip = |&end: &u32| direction.zip.get(end as usize).is_some_and(|&order| order > 0.0);
    let edges = edges_of(triangles.iter().copied().filter(|_| !direction.zip.is_empty()));
    let border = FxHashSet::from_iter(edges.iter().filter(|(_, faces)| faces.len() == 1).flat_map(|(ends, _)| ends));
    let along = edges.iter().filter(|(ends, faces)| faces.len() == 1 || !ends.iter().all(|end| border.contains(end)));
    cuts.extend(along.map(|(&ends, _)| ends).filter(|ends| ends.iter().all(is_on_zip)));
}

/// What is made of a cloth whose first pose is `first`, and its shapes. A start that does not fit it is dropped.
fn plan(cloth: &mut Cloth, first: &[Point], warnings: &mut Vec<Warning>) -> Result<(Plan, [Vec<Vec3>; 2]), Error> {
    let of = |cloth: &Cloth| {
        let input = cloth.shapes(cloth.modelled(first));
        Ok((Plan::new(cloth, [&input[0], &input[1]]).map_err(|fault| fault.of(&cloth.name))?, input))
    };
    if let Some(kept) = &cloth.direction.start {
        let is_same = |(plan, _): &(Plan, _)| wind_as(&mut plan.tidy.clone(), &kept.basis.flats()).is_some();
        if let Some(found) = kept.fits(cloth, first.len()).then(|| of(cloth)).transpose()?.filter(is_same) {
            return Ok(found);
        }
        cloth.direction.start = None;
        warnings.push(Warning::OutdatedStart { cloth: cloth.name.clone() });
    }
    of(cloth)
}

impl Setup {
    /// `layout` says where each cloth's panels come from, unless they are fresh and it has a start.
    pub fn load<'a>(mut scene: Scene, first: &Pose, layout: impl Fn(usize) -> Layout<'a>) -> Result<Loaded, Error> {
        validate::scene(&scene, first)?;
        scene.cloths.iter_mut().for_each(cut_along_zip);
        let (mut colliders, count) = (Colliders::new(&scene.colliders, &first.colliders), scene.cloths.len());
        let (mut mesh, mut reference, mut seams) = (Mesh::new(count), Reference::default(), Seams::default());
        let (mut sheets, mut schedules, mut panels, mut warnings) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let (mut facets, mut followers, mut requests) = (Vec::new(), Vec::new(), Vec::new());
        let (mut attachments, mut borders, mut shifts) = (Vec::new(), Vec::new(), Vec::new());
        for (index, (cloth, points)) in scene.cloths.iter_mut().zip(&first.cloths).enumerate() {
            let mut request = Request::take(index, cloth);
            let (plan, input) = plan(cloth, points, &mut warnings)?;
            let (strands, has_faces) = (Strands::read(cloth, [&input[0], &input[1]]), !plan.tidy.triangles.is_empty());
            if strands.each.is_empty() && !has_faces {
                return Err(Fault::NoLength.of(&cloth.name));
            }
            cloth.fabric.thickness =
                if has_faces { plan.thickness } else { 2.0 * CLEARANCE * cloth.direction.cords.radius };
            let (first_face, direction) = (mesh.faces.len(), &cloth.direction);
            let [rest, points] = input.each_ref().map(|points| plan.shifts.placed(points));
            let kept = direction.start.as_ref().map(|kept| kept.basis.flats());
            let layout = match (layout(index), &kept) {
                (Layout::Fresh, Some(flats)) => Layout::Kept(flats),
                (layout, _) => layout,
            };
            let intake = reference.add(&mut mesh, index, cloth, plan.tidy.clone(), [&rest, &points], layout)?;
            let places = strands.add_to((&mut mesh, &mut reference), (index, cloth), [&input[0], &input[1]]);
            let on_cords = Vec::from_iter(places.iter().map(|(&input, &place)| (input, mesh.address(place))));
            request.take_in(on_cords.iter().copied().collect(), &input[1]);
            requests.push(request);
            facets.push(intake.facets.start..reference.facet_count());
            let flats = Vec::from_iter(intake.facets.clone().map(|facet| *reference.flat(facet)));
            attachments.push(Attachments::new(cloth, &plan, &flats, &input[1]));
            warnings.extend((plan.strays > 0).then(|| Warning::Strays { cloth: cloth.name.clone() }));
            warnings.extend(plan.is_unjoined.then(|| Warning::Unjoined { cloth: cloth.name.clone() }));
            shifts.push(plan.shifts);
            let area = mesh.faces[first_face..].iter().map(|face| signed_area(&mesh.unstrained(face.places))).sum();
            let (mut sheet, corners) = (
                Sheet::new(cloth, area, strands.extents(&input[0]), scene.solver)?,
                reference.corners(intake.facets.clone()),
            );
            sheet.parts = Parts::new(
                &mesh,
                index,
                intake.sewing.stitches.iter().map(|ends| ends.map(|end| intake.vertices[&end])),
            );
            sheet.mass =
                (direction.is_rigid && scene.solver.is_newton()).then(|| Mass::new(&mesh, index, sheet.fabric.density));
            let is_flat = sheet.parts.each.iter().all(|part| part.volume <= FLAT * part.area.powf(1.5));
            if direction.use_sealed && has_faces && is_flat && first.controls(index).volume == 0.0 {
                return Err(Fault::NothingSealed.of(&cloth.name));
            }
            followers.push(
                (direction.output == Output::Input)
                    .then(|| Followers::new(cloth, &intake, &reference, &input[0], on_cords)),
            );
            borders.push(if direction.use_topstitching {
                Borders::new(&corners, &input[0])
            } else {
                Borders::default()
            });
            sheet.seam_lines = SeamLines::new(cloth, &intake, &corners);
            sheet.paint =
                Paint::new(direction, intake.facets.start, reference.corners(facets[index].clone()), &input[0]);
            if !strands.each.is_empty() {
                sheet.add_cords(cloth, strands.extents(&input[0]));
            }
            for &(ends, angle) in &direction.folds {
                let vertex = |end: u32| intake.vertices.get(intake.welded.get(end as usize)?).copied();
                if let [Some(a), Some(b)] = ends.map(vertex) {
                    mesh.set_fold([a, b], Fold { angle, hardening: 0.0 });
                }
            }
            seams.add(&mut mesh, &colliders, &sheet, &intake);
            let stitches = intake.sewing.stitches.iter().chain(&intake.sewing.hooks);
            let lengths: Vec<f64> = stitches.map(|&[a, b]| (points[a as usize] - points[b as usize]).norm()).collect();
            warnings.extend(intake.sewing.has_loose_ends.then(|| Warning::LooseStitches { cloth: cloth.name.clone() }));
            schedules.push(match &direction.start {
                Some(kept) => Schedule::of_drape(&sheet, kept.open_stitches(&first.cloths[index]), lengths.len()),
                None if has_faces => Schedule::new(&sheet, &lengths, first.controls(index)),
                None => Schedule::new(&sheet, &lengths, &Controls::NONE),
            });
            sheets.push(sheet);
            panels.push(intake.flats);
        }
        layering::sew_in_turn(&scene.cloths, &mut schedules);
        let world = World { mesh: &mesh, sheets: &sheets, colliders: &colliders };
        let mut hitches = hitches::sewn(&world, &requests, &mut warnings);
        let strategies = (0..count).map(|cloth| Strategy::new(&mut mesh, &reference, cloth, &sheets[cloth])).collect();
        let (mut starts, mut riding) = (first.cloths.clone(), Vec::new());
        for (index, Cloth { direction, .. }) in scene.cloths.iter().enumerate() {
            if let Some(kept) = &direction.start {
                let own = (index, &sheets[index]);
                riding.extend(kept.restore((&mut mesh, &mut seams), &reference, own, facets[index].clone()));
                starts[index] = kept.points().into_iter().map(Into::into).collect();
            }
        }
        let sides: Vec<_> =
            colliders.obstacles.iter().map(|obstacle| Sides::new(&colliders, obstacle, &starts)).collect();
        let world = World { mesh: &mesh, sheets: &sheets, colliders: &colliders };
        hitches.extend(hitches::tied((&world, &sides), (&scene.cloths, &first.cloths), &requests, &mut warnings));
        hitches::fix_anchors((&mut mesh, &reference), &sheets, &mut hitches);
        mesh.compact();
        for (index, Cloth { direction, .. }) in scene.cloths.iter().enumerate() {
            if sheets[index].is_rigid() && direction.sharp_angle > 0.0 {
                colliders.add_free(&mesh, index, &sheets[index], direction.sharp_angle);
            }
        }
        hitches::bury((&mut mesh, &reference), &mut sheets, (&colliders, &sides), &mut hitches);
        mesh.compact();
        for cloth in (0..count).filter(|&cloth| scene.cloths[cloth].direction.layer > 0) {
            let world = World { mesh: &mesh, sheets: &sheets, colliders: &colliders };
            sheets[cloth].outsides = outsides(&world, &sides, cloth, &first.gravity.into());
        }
        let island =
            Island { cloths: (0..count).collect(), mesh, contacts: WarmStart::default(), seams, rest: Rest::default() };
        Ok(Loaded {
            setup: Self {
                scene,
                sheets,
                strategies,
                schedules,
                sides,
                reference,
                facets,
                followers,
                attachments,
                borders,
                hitches,
                shifts,
            },
            colliders,
            island,
            panels,
            warnings,
            riding,
        })
    }

    /// Moves a pose's cloths from the input's vertices to those that are simulated.
    pub fn shift(&self, pose: &mut Pose) {
        self.shifts.iter().zip(&mut pose.cloths).for_each(|(shifts, points)| shifts.apply(points));
    }

    /// Takes over what is keyed, for the frame that leads up to `pose`.
    pub fn follow(&mut self, pose: &Pose, colliders: &mut Colliders) {
        for (index, (sheet, cloth)) in self.sheets.iter_mut().zip(&self.scene.cloths).enumerate() {
            let controls = pose.controls(index);
            sheet.fabric = Fabric { thickness: cloth.fabric.thickness, ..controls.fabric.unwrap_or(cloth.fabric) };
            (sheet.painted, sheet.tear_strength, sheet.seam_strength) =
                (controls.painted, controls.tear_strength, controls.seam_strength);
            sheet.update_cords();
            if cloth.direction.use_dynamic_rest {
                self.reference.reshape(self.facets[index].clone(), &pose.cloths[index]);
            }
        }
        for (index, (obstacle, collider)) in colliders.obstacles.iter_mut().zip(&self.scene.colliders).enumerate() {
            obstacle.friction = pose.frictions.get(index).copied().unwrap_or(collider.friction);
        }
    }

    pub fn name(&self, holder: Holder) -> &str {
        match holder {
            Holder::Pins(cloth) => &self.scene.cloths[cloth].name,
            Holder::Collider(collider) => &self.scene.colliders[collider].name,
        }
    }

    /// The simulated time of the frame that leads up to `pose`.
    pub fn frame_seconds(&self, pose: &Pose) -> f64 {
        self.scene.frame_seconds * pose.pace.rate()
    }

    pub fn steps_per_frame(&self, pose: &Pose) -> usize {
        let rate = match self.scene.solver {
            Solver::Preview { liveliness } => {
                LEAST_STEPS_PER_SECOND + liveliness * (STEPS_PER_SECOND - LEAST_STEPS_PER_SECOND)
            }
            _ => STEPS_PER_SECOND,
        };
        // The allowance lets 23.976 frames a second take the four steps that 24 do.
        (self.frame_seconds(pose) * rate * pose.pace.quality - 0.01).ceil().max(1.0) as usize
    }
}
