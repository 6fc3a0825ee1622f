//! Between the simulator's own types and those of the latest version.

use smallvec::SmallVec;

use super::warnings::in_words;
use super::{Checkpoint, Eased, Trace, version_2 as stored};
use crate::contact::ease_out::Offsets;
use crate::contact::pair::{Node, Pair};
use crate::contact::warm_start::WarmStart;
use crate::error::Warning;
use crate::fallbacks::Marks;
use crate::finding::{Finding, Flaw};
use crate::geometry::Vec3;
use crate::geometry::distance::Kind;
use crate::island::{Island, Rest};
use crate::mesh::folds::Fold;
use crate::mesh::panels::Flat;
use crate::mesh::reference::Spot;
use crate::mesh::segments::Segment;
use crate::mesh::{Feature, Freedom, Mesh, Place, PlaceId, Suspicion, Track, Vertex, VertexId};
use crate::remesh::sewing::Seams;
use crate::scene::Pose;

/// Converts both ways between an enum and its stored twin, whose variants are spelt the same.
macro_rules! twins {
    ($name:ident: $($variant:ident $($fields:tt)?;)*) => {
        impl From<$name> for stored::$name {
            fn from(value: $name) -> Self {
                match value { $($name::$variant $($fields)? => Self::$variant $($fields)?,)* }
            }
        }

        impl From<stored::$name> for $name {
            fn from(value: stored::$name) -> Self {
                match value { $(stored::$name::$variant $($fields)? => Self::$variant $($fields)?,)* }
            }
        }
    };
}

twins!(Freedom: Interior {}; Outline {}; Fixed {}; Stitched {};);
twins!(Flaw: StartsInside(name); PinnedInside(name); Pinched(name); Tangled {}; OpenSeam {}; TooSmall {}; Threaded(name););

impl From<Track> for stored::Feature {
    fn from(track: Track) -> Self {
        match track {
            Track::Sharp(Feature::Edge(ends)) => Self::Edge(ends),
            Track::Sharp(Feature::Corner(point)) => Self::Corner(point),
            Track::Line(ends) => Self::Line(ends.map(|end| end.0)),
        }
    }
}

impl From<stored::Feature> for Track {
    fn from(feature: stored::Feature) -> Self {
        match feature {
            stored::Feature::Edge(ends) => Self::Sharp(Feature::Edge(ends)),
            stored::Feature::Corner(point) => Self::Sharp(Feature::Corner(point)),
            stored::Feature::Line(ends) => Self::Line(ends.map(VertexId)),
        }
    }
}

pub fn store(
    Checkpoint {
        islands,
        panels,
        offsets,
        pose,
        eased,
        frames_done,
        frames_gained,
        keeps_weight,
        warnings,
        findings,
        jumps,
        traces,
    }: &Checkpoint,
) -> stored::State {
    let flat = |&Flat { panel, is_curved, vertices, corners }| stored::Flat {
        panel,
        is_curved,
        vertices,
        corners: corners.map(Into::into),
    };
    let finding = |Finding { cloth, flaw, size, height, frames }| stored::Finding {
        frame: frames[0][0],
        cloth,
        flaw: flaw.into(),
        size,
        height,
    };
    stored::State {
        islands: islands.iter().map(store_island).collect(),
        panels: panels.as_ref().map(|panels| panels.iter().map(|flats| flats.iter().map(flat).collect()).collect()),
        offsets: offsets.0.iter().map(|&(point, offset)| (point, offset.into())).collect(),
        pose: stored::Pose { cloths: pose.cloths.clone(), colliders: pose.colliders.clone(), gravity: pose.gravity },
        eased: eased
            .iter()
            .map(|each| ([each.shrink[0], each.shrink[1], each.pressure, each.volume], each.signature))
            .collect(),
        frames_done: *frames_done,
        frames_gained: *frames_gained,
        keeps_weight: *keeps_weight,
        warnings: Vec::new(),
        worded: warnings.iter().map(ToString::to_string).collect(),
        findings: findings.iter().cloned().map(finding).collect(),
        jumps: jumps.clone(),
        traces: traces
            .iter()
            .map(|trace| stored::Trace { places: trace.places.clone(), faces: trace.faces.clone() })
            .collect(),
    }
}

fn store_island(Island { mesh, contacts, seams, rest, cloths: _ }: &Island) -> stored::Island {
    let vertex = |&Vertex {
                      name,
                      cloth,
                      position,
                      velocity,
                      flow,
                      rest,
                      pin,
                      hold,
                      lag,
                      wake,
                      shelter: _,
                      is_torn,
                      freedom,
                      ride,
                      layer,
                      suspicion,
                      started_inside,
                      is_unsorted,
                      stays_coarse,
                      marks: _,
                      is_escort: _,
                      is_cord: _,
                      faces: _,
                  }| stored::Vertex {
        name,
        cloth,
        position: position.into(),
        velocity: velocity.into(),
        flow: flow.into(),
        rest: rest.into(),
        pin,
        hold: (hold != pin || lag != Vec3::zeros()).then(|| (hold, lag.into())),
        wake: (wake != Vec3::zeros()).then(|| wake.into()),
        is_torn,
        freedom: freedom.into(),
        ride: ride.map(Into::into),
        layer,
        may_intersect: suspicion != Suspicion::Clear,
        is_left_out: suspicion == Suspicion::LeftOut,
        started_inside,
        is_unsorted,
        stays_coarse,
    };
    let place =
        |&Place { vertex, panel, is_curved, point, axes, spot: Spot { triangle, weights }, rest, sizing, scale: _ }| {
            stored::Place {
                vertex: vertex.0,
                panel,
                is_curved,
                point: point.into(),
                axes: axes.into(),
                triangle,
                weights,
                rest: rest.into(),
                sizing: sizing.into(),
            }
        };
    let node = |node: Node| match node {
        Node::Cloth(name) => stored::Node::Cloth(name.0),
        Node::Collider(point) => stored::Node::Collider(point),
    };
    let contact = |&(Pair { kind, nodes }, load, traction): &(_, _, Vec3)| stored::Contact {
        is_point_face: kind == Kind::PointFace,
        nodes: nodes.map(node),
        load,
        traction: traction.into(),
    };
    let segment = |&Segment { places, tension, director, vertices: _ }| stored::Segment {
        places: places.map(|place: PlaceId| place.0),
        tension,
        director: Vec3::into(director),
    };
    let Seams { stitches, hooks, spans } = seams.clone();
    stored::Island {
        vertices: mesh.vertices.iter().map(vertex).collect(),
        places: mesh.places.iter().map(place).collect(),
        faces: mesh.faces.iter().map(|face| face.places.map(|place| place.0)).collect(),
        segments: mesh.segments.iter().map(segment).collect(),
        next_names: mesh.next_names.clone(),
        contacts: contacts.0.iter().map(contact).collect(),
        stitches,
        hooks,
        spans,
        rest: [rest.seconds, rest.first_speed],
        earlier_speeds: rest.earlier_speeds,
        folds: mesh.folds.iter().map(|(&names, &Fold { angle, hardening })| (names, [angle, hardening])).collect(),
    }
}

/// `None` if its lists do not fit each other.
pub fn restore(
    stored::State {
        islands,
        panels,
        offsets,
        pose,
        eased,
        frames_done,
        frames_gained,
        keeps_weight,
        warnings,
        worded,
        findings,
        jumps,
        traces,
    }: stored::State,
) -> Option<Checkpoint> {
    let flat = |stored::Flat { panel, is_curved, vertices, corners }| Flat {
        panel,
        is_curved,
        vertices,
        corners: corners.map(Into::into),
    };
    let unpack = |([elsewhere, painted, pressure, volume], signature): ([f64; 4], u64)| Eased {
        shrink: [elsewhere, painted],
        pressure,
        volume,
        signature,
    };
    let finding = |stored::Finding { frame, cloth, flaw, size, height }| Finding {
        cloth,
        flaw: flaw.into(),
        size,
        height,
        frames: vec![[frame; 2]],
    };
    let mut eased: Vec<Eased> = eased.into_iter().map(unpack).collect();
    eased.resize(pose.cloths.len(), Eased::default());
    let stored::Pose { cloths, colliders, gravity } = pose;
    let trace = |stored::Trace { places, faces }| {
        let fits = !faces.is_empty() && faces.as_flattened().iter().all(|&place| (place as usize) < places.len());
        fits.then(|| Trace { places, faces }.into())
    };
    Some(Checkpoint {
        islands: islands.into_iter().map(restore_island).collect::<Option<_>>()?,
        panels: panels.map(|panels| panels.into_iter().map(|flats| flats.into_iter().map(flat).collect()).collect()),
        offsets: Offsets(offsets.into_iter().map(|(point, offset)| (point, offset.into())).collect()),
        pose: Pose { cloths, colliders, gravity, ..Pose::default() },
        eased,
        frames_done,
        frames_gained,
        keeps_weight,
        warnings: warnings.into_iter().map(in_words).chain(worded).map(Warning::Earlier).collect(),
        findings: findings.into_iter().map(finding).collect(),
        jumps,
        traces: traces.into_iter().map(trace).collect::<Option<_>>()?,
    })
}

fn restore_island(
    stored::Island {
        vertices,
        places,
        faces,
        segments,
        next_names,
        contacts,
        stitches,
        hooks,
        spans,
        rest: [seconds, first_speed],
        earlier_speeds,
        folds,
    }: stored::Island,
) -> Option<Island> {
    let fits = vertices.iter().all(|vertex| vertex.cloth < next_names.len())
        && places.iter().all(|place| (place.vertex as usize) < vertices.len())
        && vertices
            .iter()
            .all(|own| !matches!(own.ride, Some(stored::Feature::Line([a, b])) if a.max(b) as usize >= vertices.len()))
        && faces
            .iter()
            .flatten()
            .chain(segments.iter().flat_map(|own| &own.places))
            .all(|&place| (place as usize) < places.len());
    fits.then_some(())?;
    let vertex = |stored::Vertex {
                      name,
                      cloth,
                      position,
                      velocity,
                      flow,
                      rest,
                      pin,
                      hold,
                      wake,
                      is_torn,
                      freedom,
                      ride,
                      layer,
                      may_intersect,
                      is_left_out,
                      started_inside,
                      is_unsorted,
                      stays_coarse,
                  }| {
        let (hold, lag) = hold.unwrap_or((pin, [0.0; 3]));
        Vertex {
            name,
            cloth,
            position: position.into(),
            velocity: velocity.into(),
            flow: flow.into(),
            rest: rest.into(),
            pin,
            hold,
            lag: lag.into(),
            wake: wake.unwrap_or_default().into(),
            shelter: 0.0,
            is_torn,
            freedom: freedom.into(),
            ride: ride.map(Into::into),
            layer,
            suspicion: match [may_intersect, is_left_out] {
                [false, _] => Suspicion::Clear,
                [_, true] => Suspicion::LeftOut,
                _ => Suspicion::Crossing,
            },
            started_inside,
            is_unsorted,
            stays_coarse,
            marks: Marks::default(),
            is_escort: false,
            is_cord: false,
            faces: SmallVec::new(),
        }
    };
    let place = |stored::Place { vertex, panel, is_curved, point, axes, triangle, weights, rest, sizing }| Place {
        vertex: VertexId(vertex),
        panel,
        is_curved,
        point: point.into(),
        axes: axes.into(),
        spot: Spot { triangle, weights },
        rest: rest.into(),
        sizing: sizing.into(),
        scale: 1.0,
    };
    let node = |node: stored::Node| match node {
        stored::Node::Cloth(name) => Node::Cloth(VertexId(name)),
        stored::Node::Collider(point) => Node::Collider(point),
    };
    let contact = |stored::Contact { is_point_face, nodes, load, traction }| {
        (
            Pair { kind: if is_point_face { Kind::PointFace } else { Kind::EdgeEdge }, nodes: nodes.map(node) },
            load,
            traction.into(),
        )
    };
    let mut cloths: Vec<usize> = vertices.iter().map(|vertex| vertex.cloth).collect();
    cloths.sort_unstable();
    cloths.dedup();
    let (vertices, places) = (vertices.into_iter().map(vertex).collect(), places.into_iter().map(place).collect());
    let folds = folds.into_iter().map(|(names, [angle, hardening])| (names, Fold { angle, hardening })).collect();
    let mut mesh = Mesh::new(0);
    (mesh.vertices, mesh.places, mesh.next_names, mesh.folds) = (vertices, places, next_names, folds);
    segments
        .into_iter()
        .for_each(|own| _ = mesh.add_segment(own.places.map(PlaceId), own.tension, own.director.into()));
    faces.into_iter().for_each(|places| _ = mesh.add_face(places.map(PlaceId)));
    let contacts = WarmStart(contacts.into_iter().map(contact).collect());
    Some(Island {
        cloths,
        mesh,
        contacts,
        seams: Seams { stitches, hooks, spans },
        rest: Rest { seconds, first_speed, earlier_speeds },
    })
}
