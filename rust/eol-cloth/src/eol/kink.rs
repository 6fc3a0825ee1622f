//! The shape of cloth or a cord where it turns over a track.

use smallvec::SmallVec;

use crate::geometry::{Mat3x2, Vec3, reject, unit};
use crate::mesh::{Face, Mesh, VertexId};

pub struct Kink {
    /// The direction of lift: the mean normal, on the side away from the track.
    pub normal: Vec3,
    /// The angle by which it turns.
    pub turn: f64,
    /// `F` around the vertex, unfolded into the plane across `normal`.
    pub unfolded: Mat3x2,
}

/// A track as seen from a vertex on it.
pub struct Ridge<'a> {
    /// From its nearest point to the vertex.
    pub offset: Vec3,
    pub tangent: Vec3,
    pub wings: &'a [Vec3],
}

/// A face as seen from one corner.
struct Wedge {
    angle: f64,
    normal: Vec3,
    /// The integral, over the angle, of the direction into the face.
    spread: Vec3,
    deformation: Mat3x2,
}

impl Ridge<'_> {
    /// The direction nearest to `mean` that leaves it. `None` if the vertex is on the other side.
    fn lift(&self, mean: Vec3) -> Option<Vec3> {
        let outward = |normal: Vec3, wing: &Vec3| normal - wing * wing.dot(&normal).max(0.0);
        Some(unit(self.wings.iter().fold(reject(mean, &self.tangent), outward)))
            .filter(|own| own.dot(&self.offset) > 0.0)
    }
}

impl Kink {
    /// `None` if the vertex does not lie over the ridge.
    pub fn new(mesh: &Mesh, vertex: VertexId, ridge: &Ridge) -> Option<Self> {
        if mesh.vertices[vertex].is_cord {
            Self::of_cord(mesh, vertex, ridge)
        } else {
            Self::of_fabric(mesh, vertex, ridge)
        }
    }

    fn of_fabric(mesh: &Mesh, vertex: VertexId, ridge: &Ridge) -> Option<Self> {
        let wedges = wedges(mesh, vertex, &ridge.offset);
        let total: f64 = wedges.iter().map(|wedge| wedge.angle).sum();
        // The normals of a tight fold cancel. There the way that the cloth hangs, all around the vertex, takes over.
        let enclosed = mesh.neighbours(vertex).len() == wedges.len();
        let normal = ridge
            .lift(wedges.iter().map(|wedge| wedge.normal * wedge.angle - wedge.spread * f64::from(enclosed)).sum())?;
        let turn = 2.0 * wedges.iter().map(|wedge| wedge.angle * wedge.normal.angle(&normal)).sum::<f64>() / total;
        let unfold = |wedge: &Wedge| {
            let mirror = (wedge.normal + normal) / (1.0 + wedge.normal.dot(&normal)).max(f64::EPSILON);
            (wedge.deformation - mirror * (normal.transpose() * wedge.deformation)) * (wedge.angle / total)
        };
        Some(Self { normal, turn, unfolded: wedges.iter().map(unfold).sum() })
    }

    /// Each segment is taken for a strip along the ridge. The turn is that of those strips.
    fn of_cord(mesh: &Mesh, vertex: VertexId, ridge @ Ridge { offset, tangent, .. }: &Ridge) -> Option<Self> {
        let rates = mesh.joint(vertex)?.map(|segment| mesh.chord(segment) / mesh.extent(segment));
        let [before, after] = rates.map(|rate| unit(reject(rate, tangent)));
        let level = tangent.cross(&(before + after));
        let normal = ridge.lift(level * level.dot(offset).signum() + before - after)?;
        let across = tangent.cross(&normal);
        let across = across * across.dot(&(before + after)).signum();
        let unfold = |rate: Vec3| tangent * tangent.dot(&rate) + across * reject(rate, tangent).norm();
        let unfolded = Mat3x2::from_columns(&[(unfold(rates[0]) + unfold(rates[1])) / 2.0, Vec3::zeros()]);
        Some(Self { normal, turn: before.angle(&after), unfolded })
    }
}

/// The faces around a vertex, with their normals on the side of `outside`.
fn wedges(mesh: &Mesh, vertex: VertexId, outside: &Vec3) -> SmallVec<[Wedge; 8]> {
    let state = &mesh.vertices[vertex];
    let wedge = |&face| {
        let face: &Face = &mesh.faces[face];
        let far = face.far_side(vertex);
        let [one, other] = mesh.world(far).map(|point| unit(point - state.position));
        let (angle, deformation) =
            (one.angle(&other), mesh.deformation(face.places) * mesh.places[face.place(vertex)].axes);
        Wedge { angle, normal: unit(one.cross(&other)), spread: unit(one + other) * (one - other).norm(), deformation }
    };
    let mut wedges: SmallVec<[Wedge; 8]> = state.faces.iter().map(wedge).collect();
    if wedges.iter().map(|wedge| wedge.angle * wedge.normal.dot(outside)).sum::<f64>() < 0.0 {
        wedges.iter_mut().for_each(|wedge| wedge.normal = -wedge.normal);
    }
    wedges
}
