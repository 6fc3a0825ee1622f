//! The mesh that a cloth should have wherever no crease is in the way, in material coordinates.

use crate::geometry::bounds::Bounds;
use crate::geometry::tree::Tree;
use crate::geometry::{Vec2, Vec3};
use crate::mesh::reference::Reference;
use crate::mesh::{Mesh, Place};
use crate::sheet::Sheet;

/// An even mesh's spacing over `max_edge`. The allowance is for the rows beside a hem or crease.
pub const EVEN_SPACING: f64 = 0.9;
/// Points closer than this fraction of the finest edge are the same point.
const SAME_POINT: f64 = 1e-4;
/// Each round halves the longest edges, so this many are never needed.
const MOST_ROUNDS: usize = 64;

/// A point of a panel as a point in space, with the panels far apart, so that one tree can search them all.
pub fn stacked(panel: u32, point: &Vec2, sheet: &Sheet) -> Vec3 {
    point.push(f64::from(panel) * 2.0 * sheet.max_edge.max(sheet.size))
}

pub struct Template {
    /// By panel and material coordinates.
    pub points: Vec<(u32, Vec2)>,
    /// Sorted. Without any, the points are joined by Delaunay's rule and the outlines are resampled.
    pub edges: Vec<[usize; 2]>,
    tree: Tree,
}

impl Template {
    fn new(points: Vec<(u32, Vec2)>, mut edges: Vec<[usize; 2]>, sheet: &Sheet) -> Self {
        edges.sort_unstable();
        let bounds =
            |(panel, point): &(u32, Vec2)| Bounds::still(&[stacked(*panel, point, sheet)], SAME_POINT * sheet.min_edge);
        Self { tree: Tree::new(&points.iter().map(bounds).collect::<Vec<_>>()), points, edges }
    }

    /// The vertices and edges of a compact mesh.
    pub fn of_mesh(mesh: &Mesh, sheet: &Sheet) -> Self {
        let sides = mesh
            .faces
            .iter()
            .map(|face| face.places.map(|place| place.0 as usize))
            .flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]]);
        Self::new(
            mesh.places.iter().map(|place| (place.panel, place.point)).collect(),
            sides.filter(|[a, b]| a < b).collect(),
            sheet,
        )
    }

    /// A lattice of equilateral triangles over the panels of a compact mesh.
    pub fn even(mesh: &Mesh, sheet: &Sheet) -> Self {
        let step = Vec2::new(1.0, 0.75_f64.sqrt()) * (EVEN_SPACING * sheet.max_edge);
        let mut cells = std::collections::BTreeSet::new();
        for face in mesh.live_faces() {
            let [a, b, c] = mesh.material(mesh.faces[face].places).map(|corner| corner.component_div(&step));
            let [low, high] =
                [a.inf(&b).inf(&c), a.sup(&b).sup(&c)].map(|corner| corner.map(|value| value.floor() as i64));
            cells.extend(
                (low.y..=high.y)
                    .flat_map(|row| (low.x - 1..=high.x).map(move |column| (mesh.panel(face), row, column))),
            );
        }
        let point = |(panel, row, column): (u32, i64, i64)| {
            (panel, Vec2::new(column as f64 + row.rem_euclid(2) as f64 / 2.0, row as f64).component_mul(&step))
        };
        Self::new(cells.into_iter().map(point).collect(), Vec::new(), sheet)
    }

    /// Visits the points in the box around some places of one panel.
    pub fn visit<const N: usize>(&self, places: [&Place; N], sheet: &Sheet, mut visitor: impl FnMut(usize)) {
        let bounds = Bounds::still(&places.map(|place| stacked(place.panel, &place.point, sheet)), 0.0);
        self.tree.visit(&bounds, |index| {
            if self.points[index].0 == places[0].panel {
                visitor(index);
            }
        });
    }

    /// The later points that a point is joined to.
    pub fn edges_from(&self, point: usize) -> impl Iterator<Item = usize> {
        self.edges[self.edges.partition_point(|edge| edge[0] < point)..]
            .iter()
            .take_while(move |edge| edge[0] == point)
            .map(|edge| edge[1])
    }

    /// The point that a place is at.
    pub fn find(&self, place: &Place, sheet: &Sheet) -> Option<usize> {
        let mut found = None;
        self.visit([place], sheet, |index| found = Some(index));
        found
    }
}

/// Halves the edges of one cloth, longest first, until none is longer than `max_edge`. No edge is lost or flipped.
pub fn split_down(mesh: &mut Mesh, reference: &Reference, cloth: usize, sheet: &Sheet) {
    for _ in 0..MOST_ROUNDS {
        let sides = mesh.faces_of(cloth).into_iter().flat_map(|face| mesh.faces[face].sides());
        let mut long: Vec<_> =
            sides.map(|ends| (mesh.length(ends), ends)).filter(|side| side.0 > sheet.max_edge).collect();
        long.sort_by(|one, other| other.0.total_cmp(&one.0));
        let Some(&(longest, _)) = long.first() else { break };
        // Shorter edges wait, since the new ones may be longer than they are.
        for &(_, ends) in long.iter().take_while(|side| side.0 > 0.8 * longest) {
            if !mesh.faces_on(ends).is_empty() {
                mesh.split_at(reference, ends, [0.5, 0.5]);
            }
        }
    }
}
