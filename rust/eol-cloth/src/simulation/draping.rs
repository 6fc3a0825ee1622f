//! Draping by hand: a simulation in one pose, in which points of the fabric are dragged and pinned.
//!
//! It is coarse and takes longer steps while it is dragged, so that it keeps up, and refines once it is let go.

use std::collections::VecDeque;
use std::sync::atomic::AtomicBool;

use super::{Simulation, sleep};
use crate::checkpoint::Checkpoint;
use crate::collider::flatten;
use crate::error::Error;
use crate::geometry::Vec3;
use crate::geometry::soup::Soup;
use crate::island::{Island, Rest};
use crate::scene::{Controls, FabricPoint, Grip, Point, Pose, Scene};
use crate::sheet::Detail;

/// The hand follows the mouse at no more than this speed, in m/s for each root metre of the cloth's size. Faster, it would
/// crack the cloth like a whip.
const HAND_SPEED: f64 = 3.0;
/// The hand is never farther than this fraction of the cloth's size ahead of the fabric, so caught cloth does not leap
/// once it comes free.
const HAND_LEAD: f64 = 0.05;
/// Cloth that starts from its mesh is coarse for this long after its seams are due, in which it falls into place.
const FALLING_SECONDS: f64 = 0.5;
/// Then, and after each drag, even resting cloth is refined for this long.
const REFINING_SECONDS: f64 = 1.0;
/// The coarse mesh takes this fraction of the steps.
const COARSE_QUALITY: f64 = 0.5;
/// How many drags and pins can be stepped back through.
const MOST_STEPS_BACK: usize = 64;

#[derive(Clone, Copy)]
struct Hand {
    cloth: usize,
    point: FabricPoint,
    /// Where it is, and where the mouse would have it.
    at: Vec3,
    goal: Vec3,
}

pub struct Draping {
    simulation: Simulation,
    /// Its grips are the pins.
    pose: Pose,
    hand: Option<Hand>,
    /// For how long it has been let go. It is negative while it falls into place.
    released: f64,
    earlier: VecDeque<(Checkpoint, Pose)>,
}

impl Draping {
    pub fn new(scene: Scene, first: Pose) -> Result<Self, Error> {
        let simulation = Simulation::new(scene, first.clone())?;
        let each = simulation.setup.sheets.iter().zip(&simulation.setup.schedules);
        let falling = each.filter(|(sheet, _)| !sheet.is_draped);
        let released = -falling.map(|(_, schedule)| schedule.seconds + FALLING_SECONDS).fold(0.0, f64::max);
        let mut draping = Self { simulation, pose: Pose::default(), hand: None, released, earlier: VecDeque::new() };
        draping.take_pose(first);
        Ok(draping)
    }

    pub fn simulation(&self) -> &Simulation {
        &self.simulation
    }

    /// For the frames from now on. Its grips replace the pins.
    pub fn take_pose(&mut self, pose: Pose) {
        self.pose = pose;
        self.pose.controls.resize(self.pose.cloths.len(), Controls::NONE);
        self.pose.controls.iter_mut().for_each(|own| own.grips = own.holding_grips().map(|each| each.0).collect());
    }

    /// Whether a cloth began from a drape, which it does only if that fits it.
    pub fn has_start(&self, cloth: usize) -> bool {
        self.simulation.setup.sheets[cloth].is_draped
    }

    pub fn is_coarse(&self) -> bool {
        self.hand.is_some() || self.released < 0.0
    }

    /// Nothing would change until it is touched.
    pub fn is_at_rest(&self) -> bool {
        self.hand.is_none()
            && self.released > REFINING_SECONDS
            && self.simulation.state.islands.iter().all(sleep::is_asleep)
    }

    /// Each pin's cloth and place.
    pub fn pins(&self) -> impl Iterator<Item = (usize, Point)> {
        let each = self.pose.controls.iter().enumerate();
        each.flat_map(|(cloth, controls)| controls.grips.iter().map(move |grip| (cloth, grip.path[1])))
    }

    /// Simulates one frame.
    pub fn advance(&mut self, cancel: &AtomicBool) -> Result<(), Error> {
        let (mut next, seconds) = (self.pose.clone(), self.simulation.setup.frame_seconds(&self.pose));
        if let Some(hand) = self.hand {
            let (size, fabric) = (self.simulation.setup.sheets[hand.cloth].size, self.position(hand.cloth, hand.point));
            let reach = HAND_SPEED * size.sqrt() * seconds;
            let wanted = hand.at + (hand.goal - hand.at).cap_magnitude(reach);
            let at = fabric + (wanted - fabric).cap_magnitude(reach + HAND_LEAD * size);
            let path = [hand.at.into(), at.into()];
            next.controls[hand.cloth].grips.push(Grip { point: hand.point, path, is_firm: true });
            self.hand = Some(Hand { at, ..hand });
        }
        let detail = match self.is_coarse() {
            true => Detail::Coarse,
            false if self.released < REFINING_SECONDS => Detail::Refining,
            false => Detail::Usual,
        };
        self.simulation.setup.sheets.iter_mut().for_each(|sheet| sheet.detail = detail);
        if detail != Detail::Usual {
            self.simulation.state.islands.iter_mut().for_each(|island| island.rest = Rest::default());
        }
        next.pace.quality *= if self.is_coarse() { COARSE_QUALITY } else { 1.0 };
        self.simulation.advance(next, cancel)?;
        self.released += seconds * f64::from(self.hand.is_none());
        self.pose.controls.iter_mut().flat_map(|own| &mut own.grips).for_each(|grip| grip.path[0] = grip.path[1]);
        Ok(())
    }

    /// Takes hold of the fabric that is nearest to a point.
    pub fn grab(&mut self, near: Point) {
        self.remember();
        self.hand = self.nearest(near).map(|(cloth, point, at)| Hand { cloth, point, at, goal: at });
        self.released = self.released.min(0.0);
    }

    /// Takes hold of a pin's fabric, by its place among `pins`. It is a pin no more.
    pub fn grab_pin(&mut self, pin: usize) {
        self.remember();
        self.hand = self.remove_pin(pin).map(|(cloth, Grip { point, path: [_, at], .. })| Hand {
            cloth,
            point,
            at: at.into(),
            goal: at.into(),
        });
        self.released = self.released.min(0.0);
    }

    pub fn drag(&mut self, to: Point) {
        self.hand.iter_mut().filter(|_| to.iter().all(|x| x.is_finite())).for_each(|hand| hand.goal = to.into());
    }

    /// With `pinning`, the fabric stays where it has got to.
    pub fn release(&mut self, pinning: bool) {
        if let Some(Hand { cloth, point, .. }) = self.hand.take().filter(|_| pinning) {
            self.add_pin(cloth, point);
        }
    }

    pub fn pin(&mut self, near: Point) {
        self.remember();
        self.nearest(near).into_iter().for_each(|(cloth, point, _)| self.add_pin(cloth, point));
    }

    pub fn unpin(&mut self, pin: usize) {
        self.remember();
        self.remove_pin(pin);
    }

    /// Goes back to before the last drag or change of pins, if there was one.
    pub fn step_back(&mut self) -> bool {
        let Some((state, pose)) = self.earlier.pop_back() else { return false };
        let Simulation { colliders, state: present, lifts, .. } = &mut self.simulation;
        colliders.stand_at(&state.offsets.added_to(flatten(&state.pose.colliders)));
        (*present, self.pose, self.hand, self.released) = (state, pose, None, self.released.max(0.0));
        lifts.clear();
        self.simulation.show();
        true
    }

    /// Makes the simulation's present frame have the pins as they are now, and no hand, for keeping its drapes.
    pub fn let_go(&mut self) {
        self.hand = None;
        self.simulation.state.pose.controls.clone_from(&self.pose.controls);
    }

    fn remember(&mut self) {
        self.earlier.drain(..self.earlier.len().saturating_sub(MOST_STEPS_BACK - 1));
        self.earlier.push_back((self.simulation.checkpoint(), self.pose.clone()));
    }

    fn add_pin(&mut self, cloth: usize, point: FabricPoint) {
        let at = self.position(cloth, point).into();
        self.pose.controls[cloth].grips.push(Grip { point, path: [at; 2], is_firm: true });
        self.released = self.released.min(0.0);
    }

    fn remove_pin(&mut self, pin: usize) -> Option<(usize, Grip)> {
        let (cloth, _) = self.pins().nth(pin)?;
        let first = self.pins().position(|each| each.0 == cloth)?;
        self.released = self.released.min(0.0);
        Some((cloth, self.pose.controls[cloth].grips.remove(pin - first)))
    }

    fn position(&self, cloth: usize, point: FabricPoint) -> Vec3 {
        self.simulation.setup.position(&self.simulation.island_of(cloth).mesh, cloth, point)
    }

    fn nearest(&self, near: Point) -> Option<(usize, FabricPoint, Vec3)> {
        let setup = &self.simulation.setup;
        let on_island = |Island { mesh, .. }: &Island| {
            let elements = Vec::from_iter(mesh.elements());
            let soup = Soup::new(elements.iter().map(|own| mesh.world(own.vertices)).collect());
            let hit = soup.nearest(&near.into(), f64::INFINITY)?;
            let (panel, point) = mesh.address_in(&elements[hit.triangle], &hit.weights);
            let (spot, cloth) =
                (setup.reference.locate(panel, &point), mesh.vertices[elements[hit.triangle].vertices[0]].cloth);
            let point =
                FabricPoint { triangle: spot.triangle - setup.facets[cloth].start as u32, weights: spot.weights };
            Some((hit.distance, (cloth, point, soup.point(&hit))))
        };
        let found = self.simulation.state.islands.iter().filter_map(on_island);
        found.min_by(|one, other| one.0.total_cmp(&other.0)).map(|each| each.1)
    }
}
