//! Cuts, and the attributes of a frame, on two triangles that share the edge 1-2.
//!
//! ```text
//! 2---3
//! | \ |
//! 0---1
//! ```

use eol_cloth::{ClothFrame, Point, Source};
use eol_cloth_cache::{Domain, Error, Kind, Layer, Mesh, Placement, Surface};

const SQUARE: [Point; 4] = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [1.0, 1.0, 0.0]];
const TRIANGLES: [[u32; 3]; 2] = [[0, 1, 2], [1, 3, 2]];
const IDENTITY: [[f64; 4]; 4] = [[1., 0., 0., 0.], [0., 1., 0., 0.], [0., 0., 1., 0.], [0., 0., 0., 1.]];

fn square(layers: Vec<Layer>) -> Surface {
    Surface::new(&SQUARE, (TRIANGLES.to_vec(), &[]), &[], &[], layers, vec![]).unwrap()
}

fn uvs(second: [[f64; 2]; 3]) -> Layer {
    Layer::new("UVMap", Domain::Corner, Kind::Float2, [[[0., 0.], [1., 0.], [0., 1.]], second].concat().concat())
}

/// The square with a vertex added in the middle of its diagonal.
fn refined() -> ClothFrame {
    let source = |triangle, weights| Source { triangle, weights };
    let (a, b, c) = ([1., 0., 0.], [0., 1., 0.], [0., 0., 1.]);
    ClothFrame {
        tubes: Default::default(),
        input: None,
        edging: Default::default(),
        topstitches: None,
        torn: vec![],
        folds: vec![],
        positions: [&SQUARE[..], &[[0.5, 0.5, 0.0]]].concat(),
        velocities: vec![[0.0, 0.0, -1.0]; 5],
        ids: vec![0, 1, 2, 3, 9],
        trouble: vec![0.0; 5],
        pressures: vec![],
        triangles: vec![[0, 1, 4], [0, 4, 2], [1, 3, 4], [4, 3, 2]],
        sources: vec![
            [a, b, [0., 0.5, 0.5]].map(|weights| source(0, weights)),
            [a, [0., 0.5, 0.5], c].map(|weights| source(0, weights)),
            [a, b, [0.5, 0., 0.5]].map(|weights| source(1, weights)),
            [[0.5, 0., 0.5], b, c].map(|weights| source(1, weights)),
        ],
        strains: vec![0.0; 4],
        braces: Vec::new(),
        creases: vec![],
    }
}

fn mesh(surface: &Surface, frame: &ClothFrame) -> Mesh {
    Mesh::new(surface, frame, &Placement::new(IDENTITY).unwrap())
}

fn sharp_edges(mesh: &Mesh) -> Vec<&[f64]> {
    let ends = mesh.layer(".edge_verts").unwrap().values.chunks(2);
    ends.zip(&mesh.layer("sharp_edge").unwrap().values)
        .filter(|&(_, &sharp)| sharp == 1.0)
        .map(|(ends, _)| ends)
        .collect()
}

#[test]
fn seams_mirror_lines_and_material_borders_are_cuts() {
    assert!(square(vec![uvs([[1., 1e-7], [1., 1.], [0., 1.]])]).cuts().is_empty());
    let seam = uvs([[3., 0.], [3., 1.], [2., 1.]]);
    let mirror = uvs([[1., 0.], [0., 0.], [0., 1.]]);
    for layer in [seam, mirror, Layer::new("slot", Domain::Face, Kind::Int, [0, 1])] {
        assert_eq!(square(vec![layer]).cuts(), [[1, 2]]);
    }
}

#[test]
fn a_flipped_face_is_neither_a_mirror_line_nor_a_fold() {
    let layers = vec![uvs([[1., 0.], [0., 1.], [1., 1.]])];
    let surface = Surface::new(&SQUARE, (vec![[0, 1, 2], [1, 2, 3]], &[]), &[], &[[1, 2]], layers, vec![]).unwrap();
    assert!(surface.cuts().is_empty());
}

#[test]
fn a_jump_between_faces_that_were_split_apart_is_cut_on_both() {
    let points = TRIANGLES.concat().iter().map(|&v| SQUARE[v as usize]).collect::<Vec<_>>();
    let weights = vec![Layer::new("Weight", Domain::Point, Kind::Float, [0, 0, 0, 1, 1, 1])];
    let surface = Surface::new(&points, (vec![[0, 1, 2], [3, 4, 5]], &[]), &[], &[], weights, vec![]).unwrap();
    assert_eq!(surface.cuts(), [[1, 2], [3, 5]]);
}

#[test]
fn numbers_blend_and_whole_numbers_do_not() {
    let layers =
        [Kind::Float, Kind::Int].map(|kind| Layer::new(&format!("{kind:?}"), Domain::Point, kind, [0, 2, 4, 8]));
    let mesh = mesh(&square(layers.to_vec()), &refined());
    assert_eq!(mesh.layer("Float").unwrap().values, [0., 2., 4., 8., 3.]);
    assert_eq!(mesh.layer("Int").unwrap().values, [0., 2., 4., 8., 2.]);
}

#[test]
fn only_creases_and_hard_folds_are_sharp() {
    let mut points = SQUARE;
    points[3][2] = 1.0;
    let folded =
        |hard: &[[u32; 2]]| Surface::new(&points, (TRIANGLES.to_vec(), &[]), &[], hard, vec![], vec![]).unwrap();
    assert_eq!(folded(&[[2, 1]]).cuts(), [[1, 2]]);
    assert_eq!(sharp_edges(&mesh(&folded(&[[2, 1]]), &refined())), [[1., 4.], [2., 4.]]);
    assert_eq!(sharp_edges(&mesh(&folded(&[]), &ClothFrame { creases: vec![[4, 0]], ..refined() })), [[0., 4.]]);
}

#[test]
fn positions_and_velocities_are_the_object_s_own() {
    let at = |x| Placement::new([[2., 0., 0., x], [0., 2., 0., 0.], [0., 0., -2., 0.], [0., 0., 0., 1.]]).unwrap();
    let mesh = Mesh::new(&square(vec![]), &refined(), &at(4.0).moving_from(&at(3.0), 0.5));
    assert_eq!(mesh.layer("position").unwrap().values[3..6], [-1.5, 0., 0.]);
    assert_eq!(mesh.layer("velocity").unwrap().values[3..6], [-1., 0., 0.5]);
    assert!(Placement::new([[0.0; 4]; 4]).is_none());
    assert!(Placement::new([[f64::NAN; 4]; 4]).is_none());
}

#[test]
fn arrays_that_do_not_match_are_refused() {
    let short = vec![Layer::new("Short", Domain::Point, Kind::Float, [1])];
    assert!(matches!(Surface::new(&SQUARE, (TRIANGLES.to_vec(), &[]), &[], &[], short, vec![]), Err(Error::Layer(_))));
    assert!(matches!(Surface::new(&SQUARE, (vec![[0, 1, 4]], &[]), &[], &[], vec![], vec![]), Err(Error::Indices)));
}

#[test]
fn faces_that_are_wound_against_each_other_shade_apart() {
    let mut twisted = refined();
    twisted.triangles[0].reverse();
    twisted.sources[0].reverse();
    assert_eq!(sharp_edges(&mesh(&square(vec![]), &twisted)).len(), 2);
}
