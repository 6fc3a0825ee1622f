//! A cloth's input mesh as Blender shows it: its attributes, and the edges across which they jump.

use eol_cloth::Point;
use rustc_hash::FxHashMap;

use crate::folds::Folds;
use crate::joints::{Joints, Side};
use crate::{Error, Layer};

/// A smaller difference is an exporter's rounding: in a UV map it is a tenth of a pixel of an 8K texture.
const SAME_VALUE: f64 = 1e-5;

pub struct Surface {
    pub(crate) triangles: Vec<[u32; 3]>,
    pub(crate) layers: Vec<Layer>,
    /// The layers that are vertex groups, in the object's order.
    pub(crate) vertex_groups: Vec<String>,
    pub(crate) folds: Folds,
    pub is_sewn: bool,
    joints: Joints,
}

impl Surface {
    /// `hard_edges` are those that shade sharp. The ones that are also bent stay sharp on every frame. `is_back` marks
    /// the triangles that are flipped copies of others, with which they then share no edge. It may be empty. Each of
    /// the `cords` counts as a further triangle, in the layers too.
    pub fn new(
        points: &[Point],
        (mut triangles, cords): (Vec<[u32; 3]>, &[[u32; 2]]),
        is_back: &[bool],
        hard_edges: &[[u32; 2]],
        layers: Vec<Layer>,
        vertex_groups: Vec<String>,
    ) -> Result<Self, Error> {
        let faces = triangles.len();
        triangles.extend(cords.iter().map(|&[a, b]| [a, b, b]));
        if triangles.as_flattened().iter().chain(hard_edges.as_flattened()).any(|&v| v as usize >= points.len()) {
            return Err(Error::Indices);
        }
        if let Some(layer) = layers.iter().find(|layer| !layer.fits(points.len(), triangles.len())) {
            return Err(Error::Layer(layer.name.clone()));
        }
        let welded = weld(points);
        let (count, side) = (points.len() as u32, |corner: usize| u32::from(is_back.get(corner / 3) == Some(&true)));
        let corners = triangles[..faces].as_flattened().iter().enumerate();
        let corners: Vec<u32> = corners.map(|(corner, &v)| welded[v as usize] + side(corner) * count).collect();
        let joints = Joints::new(&corners);
        let hard = hard_edges.iter().flat_map(|edge| [0, count].map(|first| edge.map(|v| first + welded[v as usize])));
        let hard = joints.mark(hard);
        let folds = Folds::new(points, corners, &joints, &hard);
        Ok(Self { triangles, layers, vertex_groups, folds, is_sewn: false, joints })
    }

    /// The edges that no simulated face may straddle. One that an importer split is listed for both of its faces.
    pub fn cuts(&self) -> Vec<[u32; 2]> {
        let vertices = self.triangles.as_flattened();
        let mut cuts: Vec<[u32; 2]> = (self.joints.shared())
            .filter(|(edge, sides)| {
                self.folds.contains(*edge)
                    || self.layers.iter().any(|layer| self.jumps(layer, sides) || self.mirrors(layer, sides))
            })
            .flat_map(|(_, sides)| sides.map(|side| side.ends.map(|end| vertices[end])))
            .map(|[a, b]| [a.min(b), a.max(b)])
            .collect();
        cuts.sort_unstable();
        cuts.dedup();
        cuts
    }

    fn jumps(&self, layer: &Layer, [one, other]: &[Side; 2]) -> bool {
        let value = |corner| layer.at_corner(&self.triangles, corner);
        (0..2).any(|k| value(one.ends[k]).iter().zip(value(other.ends[k])).any(|(a, b)| (a - b).abs() > SAME_VALUE))
    }

    /// Whether both faces lie on the same side of their edge in a UV map.
    fn mirrors(&self, layer: &Layer, sides: &[Side; 2]) -> bool {
        let turn = |side: Side| {
            let [a, b, c] = [side.ends[0], side.ends[1], side.apex].map(|k| layer.at_corner(&self.triangles, k));
            let (u, v) = (b[0] - a[0], b[1] - a[1]);
            let height = (u * (c[1] - a[1]) - v * (c[0] - a[0])) / u.hypot(v);
            if height.abs() > SAME_VALUE { height } else { 0.0 }
        };
        layer.is_uv_map() && turn(sides[0]) * turn(sides[1]) > 0.0
    }
}

/// For each vertex, the first one at the same place.
fn weld(points: &[Point]) -> Vec<u32> {
    let mut first = FxHashMap::default();
    // Adding zero turns -0 into +0.
    (0..).zip(points).map(|(v, point)| *first.entry(point.map(|x| (x + 0.0).to_bits())).or_insert(v)).collect()
}
