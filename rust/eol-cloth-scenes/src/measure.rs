//! Measurements on a bake.

use eol_cloth::{ClothFrame, Fallback, Source};

use crate::crossing::{Triangle, crossings};
use crate::stage::{Bake, Shot, Stage};
use crate::{Surface, Vec3};

/// The share of its area by which a cloth's material may drift, through rounding.
const AREA_DRIFT: f64 = 1e-6;

pub fn surface(frame: &ClothFrame) -> Surface {
    Surface { points: frame.positions.iter().map(|&point| point.into()).collect(), triangles: frame.triangles.clone() }
}

/// The same with each tube's middle in its place, as triangles without width.
fn skeleton(frame: &ClothFrame) -> Surface {
    let mut own = surface(frame);
    own.triangles.truncate(frame.triangles.len() - frame.tubes.uvs.len());
    for line in &frame.tubes.lines {
        let first = own.points.len() as u32;
        own.points.extend(line.iter().map(|point| Vec3::from(point.0)));
        own.triangles.extend((first + 1..own.points.len() as u32).map(|end| [end - 1, end, end]));
    }
    own
}

pub fn area(corners: [Vec3; 3]) -> f64 {
    (corners[1] - corners[0]).cross(&(corners[2] - corners[0])).norm() / 2.0
}

impl Shot {
    pub fn crossings(&self) -> Vec<[Triangle; 2]> {
        crossings(&self.cloths.iter().map(skeleton).collect::<Vec<_>>(), &self.colliders)
    }

    /// Whether a crossing is with a collider, and the cloth is marked as troubled there.
    pub fn is_told(&self, &[(cloth, triangle), (other, _)]: &[Triangle; 2]) -> bool {
        let ClothFrame { triangles, trouble, tubes, .. } = &self.cloths[cloth];
        let (fabric, tubes) = triangles.split_at(triangles.len() - tubes.uvs.len());
        let is_marked = |corners: &[u32; 3]| corners.iter().all(|&corner| trouble[corner as usize] > 0.0);
        other >= self.cloths.len() && fabric.get(triangle).map_or_else(|| tubes.iter().any(is_marked), is_marked)
    }

    /// The middle of a cloth's first strand.
    pub fn line(&self, cloth: usize) -> Vec<Vec3> {
        self.cloths[cloth].tubes.lines[0].iter().map(|point| point.0.into()).collect()
    }

    /// The lowest and highest coordinates of the first cloth.
    pub fn extent(&self) -> [Vec3; 2] {
        let points = surface(&self.cloths[0]).points;
        [Vec3::inf, Vec3::sup].map(|pick| points.iter().fold(points[0], |best, point| pick(&best, point)))
    }

    /// The length of a cloth's creases.
    pub fn creased_length(&self, cloth: usize) -> f64 {
        let points = surface(&self.cloths[cloth]).points;
        self.cloths[cloth].creases.iter().map(|&[a, b]| (points[a as usize] - points[b as usize]).norm()).sum()
    }
}

impl Bake {
    pub fn last(&self) -> &Shot {
        &self.shots[self.shots.len() - 1]
    }

    /// The same bake as it is shown where the input is the output. Only positions and triangles are changed.
    pub fn of_inputs(&self) -> Self {
        let mut bake = self.clone();
        for (cloth, input) in bake.shots.iter_mut().flat_map(|shot| shot.cloths.iter_mut().zip(&self.inputs)) {
            if let Some(frame) = cloth.input.take() {
                (cloth.positions, cloth.triangles) = (frame.positions, input.triangles.clone());
            }
        }
        bake
    }

    /// How often a kind of fallback happened, summed over the frames.
    pub fn count(&self, kind: Fallback) -> u32 {
        self.shots.iter().map(|shot| shot.fallbacks.count(kind)).sum()
    }

    /// Where a point of a cloth was in the input.
    pub fn origin(&self, cloth: usize, source: &Source) -> Vec3 {
        self.inputs[cloth]
            .corners(source.triangle as usize)
            .iter()
            .zip(source.weights)
            .map(|(corner, weight)| corner * weight)
            .sum()
    }

    /// The path of the first cloth's fabric that was at `start` in the input.
    pub fn track(&self, start: Vec3) -> Vec<Vec3> {
        let locate = |shot: &Shot| {
            let frame = surface(&shot.cloths[0]);
            let within = |(triangle, sources): (usize, &[Source; 3])| {
                let [a, b, c] = sources.map(|source| self.origin(0, &source));
                let shares = [[start, b, c], [a, start, c], [a, b, start]].map(|part| area(part) / area([a, b, c]));
                let total: f64 = shares.iter().sum();
                (total, frame.corners(triangle).iter().zip(shares).map(|(corner, share)| corner * share / total).sum())
            };
            let best =
                shot.cloths[0].sources.iter().enumerate().map(within).min_by(|one, other| one.0.total_cmp(&other.0));
            best.map_or(start, |best| best.1)
        };
        self.shots.iter().map(locate).collect()
    }

    /// What is wrong with the frames from index `since` on: a crossing, or a number that is not one.
    pub fn faults(&self, since: usize) -> Vec<String> {
        self.faults_but(since, |_, _| false)
    }

    /// The same for a bake with a pinch, whose cloth may cross a collider just where it is marked.
    pub fn untold_faults(&self) -> Vec<String> {
        self.faults_but(0, Shot::is_told)
    }

    fn faults_but(&self, since: usize, is_excused: impl Fn(&Shot, &[Triangle; 2]) -> bool) -> Vec<String> {
        let fault = |(index, shot): (usize, &Shot)| {
            let mut numbers =
                shot.cloths.iter().flat_map(|cloth| cloth.positions.iter().chain(&cloth.velocities)).flatten();
            if !numbers.all(|number| number.is_finite()) {
                return Some(format!("frame {index} is not finite"));
            }
            let count = shot.crossings().iter().filter(|pair| !is_excused(shot, pair)).count();
            (count > 0).then(|| format!("frame {index} has {count} crossings"))
        };
        self.shots.iter().enumerate().skip(since).filter_map(fault).collect()
    }

    /// How many crossings the last frame has, apart from those of fabric within `reach` of a pin in the input.
    pub fn crossings_left(&self, stage: &Stage, reach: f64) -> usize {
        let is_free = |&&[(cloth, triangle), _]: &&[Triangle; 2]| {
            let origin = self.origin(cloth, &self.last().cloths[cloth].sources[triangle][0]);
            let mut pins = stage.scene.cloths[cloth].pins.iter().zip(&self.inputs[cloth].points);
            pins.all(|(&pin, point)| pin == 0.0 || (point - origin).norm() > reach)
        };
        self.last().crossings().iter().filter(is_free).count()
    }

    /// Whether every frame covers exactly the input's fabric. The input must be flat.
    pub fn keeps_material(&self) -> bool {
        self.inputs.iter().enumerate().all(|(cloth, input)| {
            let whole: f64 = (0..input.triangles.len()).map(|triangle| area(input.corners(triangle))).sum();
            let covered = |shot: &Shot| {
                let ClothFrame { sources, tubes, .. } = &shot.cloths[cloth];
                sources[..sources.len() - tubes.uvs.len()]
                    .iter()
                    .map(|face| area(face.map(|each| self.origin(cloth, &each))))
                    .sum::<f64>()
            };
            self.shots.iter().all(|shot| (covered(shot) - whole).abs() <= AREA_DRIFT * whole)
        })
    }
}
