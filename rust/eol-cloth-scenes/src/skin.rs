//! Measures the skin that shows through clothes. It shares no code with the simulator's own judgement of that.

use rstar::{AABB, PointDistance, RTree, RTreeObject, SelectionFunction};

use crate::measure::{area, surface};
use crate::stage::{Bake, Shot};
use crate::{Surface, Vec3};

/// Cloth that is farther from the skin than this many metres is not under it.
const DEEPEST: f64 = 0.06;
/// Cloth is under the nearest skin if the way there is along the skin's normal, by this cosine.
const SQUARELY: f64 = 0.7;
/// The views besides the one along the normal are tilted by this tangent.
const TILT: f64 = 0.5;
/// Rays start this many metres above the skin.
const CLEAR: f64 = 2e-5;

struct Triangle([Vec3; 3]);

impl Triangle {
    fn normal(&self) -> Vec3 {
        (self.0[1] - self.0[0]).cross(&(self.0[2] - self.0[0])).normalize()
    }

    fn sides(&self) -> [(Vec3, Vec3); 3] {
        [0, 1, 2].map(|corner| (self.0[corner], self.0[(corner + 1) % 3] - self.0[corner]))
    }

    /// For a point in its plane.
    fn contains(&self, point: &Vec3) -> bool {
        self.sides().iter().all(|(from, along)| along.cross(&(point - from)).dot(&self.normal()) >= 0.0)
    }

    fn nearest(&self, point: &Vec3) -> Vec3 {
        let foot = point - self.normal() * self.normal().dot(&(point - self.0[0]));
        let on_side = |(from, along): (Vec3, Vec3)| {
            from + along * (along.dot(&(point - from)) / along.norm_squared()).clamp(0.0, 1.0)
        };
        let all = self.sides().map(on_side).into_iter().chain(self.contains(&foot).then_some(foot));
        all.min_by(|one, other| (one - point).norm().total_cmp(&(other - point).norm())).unwrap_or(foot)
    }
}

impl RTreeObject for Triangle {
    type Envelope = AABB<[f64; 3]>;

    fn envelope(&self) -> Self::Envelope {
        AABB::from_points(&self.0.map(Into::into))
    }
}

impl PointDistance for Triangle {
    fn distance_2(&self, point: &[f64; 3]) -> f64 {
        (self.nearest(&Vec3::from(*point)) - Vec3::from(*point)).norm_squared()
    }
}

struct Ray {
    from: Vec3,
    along: Vec3,
}

impl SelectionFunction<Triangle> for Ray {
    fn should_unpack_parent(&self, bounds: &AABB<[f64; 3]>) -> bool {
        let [low, high] =
            [bounds.lower(), bounds.upper()].map(|end| (Vec3::from(end) - self.from).component_div(&self.along));
        low.inf(&high).max().max(0.0) <= low.sup(&high).min()
    }

    fn should_unpack_leaf(&self, triangle: &Triangle) -> bool {
        let way = triangle.normal().dot(&(triangle.0[0] - self.from)) / triangle.normal().dot(&self.along);
        way > 0.0 && triangle.contains(&(self.from + self.along * way))
    }
}

fn tree<'a>(surfaces: impl IntoIterator<Item = &'a Surface>) -> RTree<Triangle> {
    let all = surfaces.into_iter().flat_map(|each| (0..each.triangles.len()).map(|triangle| each.corners(triangle)));
    RTree::bulk_load(all.filter(|&corners| area(corners) > 0.0).map(Triangle).collect())
}

impl Shot {
    /// The middle and the area of each face of cloth that is under skin which can be seen from outside. The colliders'
    /// normals must point outwards.
    pub fn bare_faces(&self) -> Vec<(Vec3, f64)> {
        let cloths: Vec<Surface> = self.cloths.iter().map(surface).collect();
        let (skin, cover) = (tree(&self.colliders), tree(&cloths));
        let is_open = |from: Vec3, along: Vec3| {
            [&skin, &cover].iter().all(|tree| tree.locate_with_selection_function(Ray { from, along }).next().is_none())
        };
        let is_bare = |(middle, _): &(Vec3, f64)| {
            skin.nearest_neighbor(&(*middle).into()).is_some_and(|above| {
                let (near, normal) = (above.nearest(middle), above.normal());
                let (depth, across) = ((near - middle).norm(), above.sides()[0].1.normalize() * TILT);
                let tilts = [Vec3::zeros(), across, -across, normal.cross(&across), across.cross(&normal)];
                depth < DEEPEST
                    && (near - middle).dot(&normal) > SQUARELY * depth
                    && tilts.iter().any(|tilt| is_open(near + normal * CLEAR, normal + tilt))
            })
        };
        cover.iter().map(|face| (face.0.iter().sum::<Vec3>() / 3.0, area(face.0))).filter(is_bare).collect()
    }

    /// Their area.
    pub fn bare_skin(&self) -> f64 {
        self.bare_faces().iter().map(|(_, area)| area).sum()
    }
}

impl Bake {
    /// The most bare skin on any frame.
    pub fn barest(&self) -> f64 {
        let crossed = self.shots.iter().filter(|shot| !shot.crossings().is_empty());
        crossed.map(Shot::bare_skin).fold(0.0, f64::max)
    }
}

#[cfg(test)]
mod tests {
    use eol_cloth::{ClothFrame, Fallbacks};
    use nalgebra::vector;

    use super::*;
    use crate::shapes::{cuboid, sheet};

    #[test]
    fn skin_over_cloth_is_bare_unless_another_layer_hides_it() {
        let layer = |size: f64, height: f64| {
            let Surface { points, triangles } =
                sheet([size; 2], [2, 2]).mapped(|point| point + vector![-size / 2.0, -size / 2.0, height]);
            ClothFrame { positions: points.into_iter().map(Into::into).collect(), triangles, ..ClothFrame::default() }
        };
        let bare = |cloths: Vec<ClothFrame>| {
            let colliders = vec![cuboid(Vec3::repeat(1.0), Vec3::zeros())];
            Shot { cloths, colliders, fallbacks: Fallbacks::default() }.bare_skin()
        };
        assert!((bare(vec![layer(0.2, -0.01)]) - 0.04).abs() < 1e-12);
        assert_eq!((bare(vec![layer(0.2, 0.01)]), bare(vec![layer(0.2, -0.01), layer(0.3, 0.01)])), (0.0, 0.0));
    }
}
