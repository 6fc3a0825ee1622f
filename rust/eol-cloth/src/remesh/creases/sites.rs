//! Where the last step's contacts call for riders.

use super::lines;
use crate::contact::pair::{Node, Pair};
use crate::geometry::distance::Kind;
use crate::mesh::{FaceId, SegmentId, Track, VertexId};
use crate::remesh::editor::Editor;

/// Higher layers lie on a curve that is too round to need a crease.
const MOST_LAYERS: u8 = 3;

/// Cloth that may lie on a track, with this many layers between them.
#[derive(Clone, Copy)]
pub struct Site {
    pub track: Track,
    pub layer: u8,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum Span {
    Face(FaceId),
    Segment(SegmentId),
}

impl Site {
    /// The one that a contact with this `load` points to: on a collider's feature, a lower layer's crease, or a line.
    pub fn of(editor: &Editor, pair: Pair, load: f64) -> Option<Self> {
        let (mesh, colliders) = (&*editor.mesh, editor.colliders);
        let above = |vertex: VertexId| mesh.vertices[vertex].layer + 1;
        let pair = against_free(editor, (!pair.is_seat()).then_some(pair)?);
        let (track, layer, cloth) = match (pair.kind, pair.nodes) {
            (Kind::PointFace, [under, Node::Cloth(a), Node::Cloth(b), Node::Cloth(c)]) => match under {
                Node::Collider(point) if colliders.is_smooth(point) => return None,
                Node::Collider(point) => {
                    (Track::Sharp(colliders.corner(point, editor.sheet(a).min_edge)?), 0, [a, b, c])
                }
                Node::Cloth(lower) => {
                    (mesh.vertices[lower].ride.filter(|ride| ride.is_corner())?, above(lower), [a, b, c])
                }
            },
            (Kind::EdgeEdge, [Node::Cloth(a), Node::Cloth(b), Node::Collider(c), Node::Collider(d)])
                if !colliders.is_smooth(c) =>
            {
                (Track::Sharp(colliders.sharp_edge([c, d])?), 0, [a, b, b])
            }
            (Kind::EdgeEdge, [Node::Cloth(a), Node::Cloth(b), Node::Cloth(c), Node::Cloth(d)]) => {
                let on = |lower: [VertexId; 2], upper @ [a, b]: [VertexId; 2]| match editor.crease(lower) {
                    Some(track) => (!mesh.vertices[lower[0]].is_cord
                        && (track.line().is_none() || editor.world().part(lower[0]) != editor.world().part(a)))
                    .then(|| (track, above(lower[0]), [a, b, b])),
                    None => (load > 0.0 && lines::creases(editor, lower, upper)).then_some((
                        Track::Line(lower),
                        0,
                        [a, b, b],
                    )),
                };
                on([a, b], [c, d]).or_else(|| on([c, d], [a, b]))?
            }
            _ => return None,
        };
        let span = match mesh.segment_on([cloth[0], cloth[1]]) {
            Some(segment) => track.feature().map(|_| Span::Segment(segment))?,
            None => {
                let mut faces = mesh.faces_on([cloth[0], cloth[1]]).into_iter();
                Span::Face(faces.find(|&face| mesh.faces[face].vertices.contains(&cloth[2]))?)
            }
        };
        let (sheet, obstacle) =
            (editor.sheet(cloth[0]), track.feature().map(|own| colliders.obstacle_of(own.points()[0])));
        let is_met = obstacle.is_none_or(|obstacle| !sheet.ignored_colliders.contains(&obstacle));
        (is_met && sheet.use_eol && layer < MOST_LAYERS).then_some(Self { track, layer, span })
    }
}

/// A pair with a free collider's points in place of its vertices.
fn against_free(editor: &Editor, pair: Pair) -> Pair {
    let point = |node: Node| editor.colliders.free_point(editor.mesh.vertices[node.vertex()?].name);
    match (pair.kind, pair.gather(|node| point(node).map_or(node, Node::Collider))) {
        (_, nodes) if nodes == pair.nodes => pair,
        (Kind::PointFace, [a, b, c, d]) => Pair::point_face(a, [b, c, d]),
        (Kind::EdgeEdge, [a, b, c, d]) => Pair::edge_edge([a, b], [c, d]),
    }
}
