//! Tears cloth at the vertices whose tension passes its strength (after Pfaff and others, 2014).
//!
//! The faces around such a vertex are split across that tension, and the vertex is parted in two. Tears that exist go on
//! before a new one starts, since they unload the rest.

mod parting;
mod rays;

use smallvec::SmallVec;

use super::editor::Editor;
use super::sewing::awaits_sewing;
use crate::forces::element::Element;
use crate::forces::membrane::Membrane;
use crate::forces::strain_limit::StrainLimit;
use crate::geometry::{Mat3, Mat3x2, unit};
use crate::mesh::{FaceId, Freedom, Mesh, VertexId};
use crate::scene::Group;
use crate::sheet::Sheet;
use crate::threads;
pub use parting::part;
use rays::{Ray, Rays};

/// The mean tension around a tear's tip counts this many times. The mesh cannot show the peak that is there.
const TIP_CONCENTRATION: f64 = 3.0;
/// Tears advance this many times a second, however long the steps are.
const ROUNDS_PER_SECOND: f64 = 96.0;
/// In a round a tip runs this fraction of the cloth's size for each time that its tension holds the strength,
const RUN: f64 = 0.015;
/// through at most this many vertices.
const MOST_RUN: usize = 12;
/// The tips that run in one round are this fraction of the cloth's size apart.
const TIPS_APART: f64 = 0.08;
/// A ray that passes within this fraction of a side's end takes the edge that is there.
const SNAP: f64 = 0.2;
/// The most vertices at which a round tries to tear.
const MOST_ATTEMPTS: usize = 64;

type Spokes = SmallVec<[VertexId; 2]>;

#[derive(Clone, Copy)]
struct Site {
    vertex: VertexId,
    /// The mean stress around it, in N/m.
    stress: Mat3,
    /// The tension over the strength.
    overload: f64,
    is_tip: bool,
}

/// After the step between these `times`, in a compact mesh.
pub fn tear(editor: &mut Editor, times: [f64; 2]) {
    // Steps that end with the rounds are a rounding error to either side.
    let [from, to] = times.map(|time| (time * ROUNDS_PER_SECOND + 0.25).floor());
    let rounds = to - from;
    if rounds == 0.0 || !editor.sheets.iter().any(Sheet::can_tear) {
        return;
    }
    let (mesh, sheets) = (&*editor.mesh, editor.sheets);
    let stresses = threads::map(mesh.faces.len(), |face: FaceId| stress(mesh, &sheets[mesh.cloth(face)], face));
    let mut sites = threads::filter_map(&Vec::from_iter(mesh.vertex_ids()), |&vertex| {
        let sheet = Some(&sheets[mesh.vertices[vertex].cloth]).filter(|sheet| sheet.can_tear())?;
        let total: Mat3 = mesh.vertices[vertex].faces.iter().map(|&face| stresses[face] * mesh.area(face)).sum();
        Some(judge(mesh, sheet, vertex, &(total / (3.0 * mesh.area_around(vertex))))?.0)
    });
    sites.sort_by(|one, other| other.is_tip.cmp(&one.is_tip).then(other.overload.total_cmp(&one.overload)));
    let (mut torn, mut attempts) = (Vec::<VertexId>::new(), 0);
    for site in sites {
        let (own, size) = (&editor.mesh.vertices[site.vertex], editor.sheet(site.vertex).size);
        let unloads = |&other: &VertexId| {
            let theirs = &editor.mesh.vertices[other];
            theirs.cloth == own.cloth && (!site.is_tip || (theirs.position - own.position).norm() < TIPS_APART * size)
        };
        if attempts < MOST_ATTEMPTS && !torn.iter().any(unloads) {
            attempts += 1;
            run(editor, &site, rounds, &mut torn);
        }
    }
    editor.mesh.compact();
}

/// Tears on from a site under its stress for some `rounds`, and adds the vertices that were parted.
fn run(editor: &mut Editor, site: &Site, rounds: f64, torn: &mut Vec<VertexId>) -> Option<()> {
    let (sheet, mut vertex) = (editor.sheet(site.vertex), site.vertex);
    let start = editor.mesh.vertices[vertex].position;
    for parted in 1..=MOST_RUN * rounds as usize {
        let spokes = match judge(editor.mesh, sheet, vertex, &site.stress)?.1 {
            Some(rays) => rays.iter().map(|ray| spoke(editor, vertex, ray)).collect::<Option<_>>()?,
            None => sewn_spokes(editor.mesh, sheet, vertex),
        };
        part(editor, vertex, &spokes)?;
        torn.push(vertex);
        vertex = spokes[0];
        let is_far = (editor.mesh.vertices[vertex].position - start).norm() > rounds * RUN * sheet.size * site.overload;
        if !site.is_tip || is_far && parted as f64 >= rounds {
            break;
        }
    }
    Some(())
}

/// A face's stress in the world, in N/m.
fn stress(mesh: &Mesh, sheet: &Sheet, face: FaceId) -> Mat3 {
    if !sheet.can_tear() {
        return Mat3::zeros();
    }
    let (corners, fabric) = (&mesh.faces[face], sheet.painted_fabric(mesh, face).unwrap_or(sheet.fabric));
    let element = Element::of_one(&mesh.world(corners.vertices), &mesh.unstrained(corners.places));
    let (strain, fabrics) = (element.strain(), [(sheet, &fabric); 4]);
    let mut response = Membrane::new(fabrics, 1.0).response(strain, strain);
    StrainLimit::new(fabrics).add_to(&mut response, strain);
    let (stress, deformation) = (response.stress.tensor(0), element.deformation(0));
    let yarns = Mat3x2::from_columns(&[0, 1].map(|yarn| unit(deformation.column(yarn).into())));
    yarns * stress * yarns.transpose()
}

/// `None` unless a vertex tears under this stress. Otherwise its site, and the rays that it tears along unless it is a seam.
fn judge(mesh: &Mesh, sheet: &Sheet, vertex: VertexId, stress: &Mat3) -> Option<(Site, Option<SmallVec<[Ray; 2]>>)> {
    let state = &mesh.vertices[vertex];
    let weakness = |strength: f64| if strength > 0.0 { strength.recip() } else { 0.0 };
    let weight = sheet.paint.on_vertex(Group::Tear, mesh, vertex).unwrap_or(0.0);
    let loads =
        stress * (weakness(sheet.tear_strength) * (1.0 - weight) + weakness(sheet.painted.tear_strength) * weight);
    let is_sound = loads.norm() * TIP_CONCENTRATION < sheet.seam_strength.min(1.0);
    if is_sound || state.faces.is_empty() || state.freedom == Freedom::Stitched || state.may_cross() {
        return None;
    }
    let rays = Rays::new(mesh, vertex);
    let (is_tip, sewn) = (rays.is_tip(), sewn_spokes(mesh, sheet, vertex));
    let overloads = rays.open().map(|ray| {
        let is_seam = ray.fraction == 0.0 && sewn.contains(&ray.side[0]);
        let strength = if is_seam { sheet.seam_strength } else { ray.strength };
        (ray.normal.dot(&(loads * ray.normal)) / strength * if is_tip { TIP_CONCENTRATION } else { 1.0 }, ray, is_seam)
    });
    let (overload, ray, is_seam) = overloads.max_by(|one, other| one.0.total_cmp(&other.0))?;
    let halves = (!is_seam).then(|| [ray].into_iter().chain(rays.opposite(ray)).copied().collect());
    // What a pin holds starts no tear, since its two halves would stay where they are.
    (overload > 1.0 && (is_tip || state.hold == 0.0))
        .then_some((Site { vertex, stress: *stress, overload, is_tip }, halves))
}

/// The far ends of a vertex's edges on a seam, whose two sides lie apart at rest.
fn sewn_spokes(mesh: &Mesh, sheet: &Sheet, vertex: VertexId) -> Spokes {
    let is_sewn = |&other: &VertexId| {
        let rest = |face: FaceId| mesh.places[mesh.faces[face].place(vertex)].rest;
        matches!(mesh.faces_on([vertex, other])[..], [a, b] if (rest(a) - rest(b)).norm() > sheet.gap())
    };
    mesh.neighbours(vertex).into_iter().filter(is_sewn).collect()
}

/// The far end of an edge along a ray, made if need be. `None` if the other ray's split has taken its face, or if it
/// would shave a sliver off a hem.
fn spoke(editor: &mut Editor, vertex: VertexId, &Ray { side, fraction, .. }: &Ray) -> Option<VertexId> {
    let mesh = Some(&*editor.mesh).filter(|mesh| !mesh.faces_on(side).is_empty())?;
    let (nearest, miss) = (side[usize::from(fraction > 0.5)], fraction.min(1.0 - fraction));
    let is_sliver = miss * mesh.length(side) < editor.sheet(vertex).min_edge / 2.0;
    if awaits_sewing(mesh, side) || (miss < SNAP || is_sliver) && !mesh.is_hem([vertex, nearest]) {
        return Some(nearest);
    }
    (!is_sliver).then(|| editor.split(side, fraction))
}
