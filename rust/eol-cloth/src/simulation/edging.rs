//! A frame's seams and hems, and how far each corner of a face is from them and along them, for topstitching in a shader.

use rustc_hash::{FxHashMap, FxHashSet};

use super::setup::Setup;
use crate::frame::Topstitch;
use crate::geometry::triangle::sides;
use crate::geometry::{Vec2, Vec3};
use crate::mesh::atlas::Atlas;
use crate::mesh::reference::{ON_SIDE, Spot};
use crate::mesh::{FaceId, Mesh, Place, VertexId};
use crate::remesh::sewing::awaits_sewing;
use crate::sheet::Sheet;

/// One side of a face.
pub type Side = (FaceId, usize);

/// The sides on a cloth's seams, and those on its hems. A tear is neither.
pub fn lines(mesh: &Mesh, sheet: &Sheet, faces: &[FaceId]) -> [Vec<Side>; 2] {
    let (mut seams, mut hems) = (Vec::new(), Vec::new());
    for &face in faces {
        for (side, ends) in mesh.faces[face].sides().into_iter().enumerate() {
            let [one, other] = ends.map(|end| &mesh.vertices[end]);
            if one.is_inner() || other.is_inner() || one.is_torn && other.is_torn {
                continue;
            }
            match mesh.faces_on(ends)[..] {
                [first, second] if sheet.seam_lines.has(mesh, ends, [first, second], sheet.gap()) => {
                    seams.push((face, side))
                }
                [_] if awaits_sewing(mesh, ends) && one.freedom == other.freedom => seams.push((face, side)),
                [_] => hems.push((face, side)),
                _ => {}
            }
        }
    }
    [seams, hems]
}

/// How far round its border each vertex of the input is. That never changes, so stitches do not swim.
#[derive(Default)]
pub struct Borders(FxHashMap<u32, f64>);

impl Borders {
    /// `points` are the input's vertices at rest.
    pub fn new(triangles: &[[u32; 3]], points: &[Vec3]) -> Self {
        let all = Vec::from_iter(triangles.iter().flat_map(|&corners| sides(corners)));
        let known = FxHashSet::from_iter(all.iter().copied());
        let border = Vec::from_iter(all.into_iter().filter(|&[a, b]| !known.contains(&[b, a])));
        let (next, mut along) = (FxHashMap::from_iter(border.iter().map(|&[a, b]| (a, b))), FxHashMap::default());
        for &[mut vertex, _] in &border {
            let mut length = 0.0;
            while let (false, Some(&onward)) = (along.contains_key(&vertex), next.get(&vertex)) {
                along.insert(vertex, length);
                length += (points[onward as usize] - points[vertex as usize]).norm();
                vertex = onward;
            }
        }
        Self(along)
    }

    /// Of a place on a border.
    fn at(&self, setup: &Setup, place: &Place) -> f64 {
        let (Spot { triangle, weights }, reference) = (place.spot, &setup.reference);
        let is_behind = |corner: &usize| weights[*corner] > ON_SIDE && weights[(corner + 2) % 3] <= ON_SIDE;
        let behind = (0..3).find(is_behind).unwrap_or_default();
        let spot = Spot { triangle, weights: Vec3::ith(behind, 1.0).into() };
        self.0.get(&reference.input_vertex(&spot)).unwrap_or(&0.0) + (place.rest - reference.rest(&spot)).norm()
    }
}

/// For each corner of each of a cloth's `faces`, by the nearest of some `lines` in its panel.
///
/// A face that touches a line is measured from one straight piece of that, so that its values are exact between its corners.
pub fn topstitches(setup: &Setup, mesh: &Mesh, cloth: usize, faces: &[FaceId], lines: &[Side]) -> Vec<[Topstitch; 3]> {
    let ends = |&(face, side): &Side| sides(mesh.faces[face].places)[side].map(|place| &mesh.places[place]);
    let segments = lines.iter().map(ends).map(|[from, to]| (from.panel, [from.point, to.point, to.point]));
    let atlas = Atlas::new(segments, setup.sheets[cloth].size);
    let touching = FxHashSet::<VertexId>::from_iter(lines.iter().flat_map(ends).map(|place| place.vertex));
    let of_face = |&face: &FaceId| {
        let (panel, corners) = (mesh.panel(face), mesh.material(mesh.faces[face].places));
        let nearest = lines.get(atlas.find((panel, corners.iter().sum::<Vec2>() / 3.0)).triangle).map(ends);
        let Some([from, to]) = nearest.filter(|[from, _]| from.panel == panel) else { return [Topstitch::FAR; 3] };
        let (way, start) = ((to.point - from.point).normalize(), setup.borders[cloth].at(setup, from));
        let touches = mesh.faces[face].vertices.iter().any(|vertex| touching.contains(vertex));
        corners.map(|corner| Topstitch {
            distance: if touches {
                way.perp(&(corner - from.point)).abs()
            } else {
                atlas.find((panel, corner)).distance
            },
            along: start + way.dot(&(corner - from.point)),
        })
    };
    faces.iter().map(of_face).collect()
}
