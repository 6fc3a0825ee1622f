//! Version 3 of the disk format of the Geometry Nodes Bake node: a JSON description, and a blob of arrays.

use serde_json::{Value, json};

use crate::{Kind, Mesh};

/// The one that Blender 4.2 and later read.
const FORMAT_VERSION: u32 = 3;

/// The node's second item: the whole mesh whose vertices a cloth's frames hold, for where Blender makes another.
pub(crate) enum BakedInput {
    None,
    Unwritten(Mesh),
    /// Its arrays are in the blob of an earlier frame, which this description names.
    Written(Value),
}

pub(crate) struct Encoded {
    pub meta: Vec<u8>,
    pub blob: Vec<u8>,
}

pub(crate) fn encode(mesh: &Mesh, input: &mut BakedInput, blob_name: &str) -> Encoded {
    let values = mesh.face_starts.len() + mesh.layers.iter().map(|layer| layer.values.len()).sum::<usize>();
    let mut blob = Vec::with_capacity(size_of::<f32>() * values);
    let mut items = json!({ "0": item("Geometry", mesh, &mut blob, blob_name) });
    if let BakedInput::Unwritten(mesh) = input {
        *input = BakedInput::Written(item("Input", mesh, &mut blob, blob_name));
    }
    if let BakedInput::Written(item) = input {
        items["1"] = item.clone();
    }
    Encoded { meta: json!({ "version": FORMAT_VERSION, "items": items }).to_string().into_bytes(), blob }
}

/// Describes `mesh`, and adds its arrays to `blob`.
fn item(name: &str, mesh: &Mesh, blob: &mut Vec<u8>, blob_name: &str) -> Value {
    let mut store = |kind, values: &[f64]| {
        let start = blob.len();
        append(blob, kind, values);
        json!({ "name": blob_name, "start": start, "size": blob.len() - start })
    };
    let offsets = store(Kind::Int, &Vec::from_iter(mesh.face_starts.iter().copied().map(f64::from)));
    let attributes: Vec<Value> = (mesh.layers.iter())
        .map(|layer| {
            let data = store(layer.kind, &layer.values);
            json!({ "name": layer.name, "domain": layer.domain, "type": layer.kind, "data": data })
        })
        .collect();
    let mesh = json!({
        "num_vertices": mesh.vertices,
        "num_edges": mesh.edges,
        "num_polygons": mesh.face_starts.len() - 1,
        "num_corners": mesh.face_starts.last(),
        "poly_offsets": offsets,
        // The format names materials, so a rename would lose them. The playback nodes take them from the object.
        "materials": [],
        "vertex_group_names": mesh.vertex_groups,
        "attributes": attributes,
    });
    json!({ "name": name, "type": "GEOMETRY", "data": { "mesh": mesh } })
}

fn append(blob: &mut Vec<u8>, kind: Kind, values: &[f64]) {
    let values = values.iter();
    match kind {
        Kind::Float | Kind::Float2 | Kind::FloatVector | Kind::FloatColor => {
            blob.extend(values.flat_map(|&x| (x as f32).to_le_bytes()));
        }
        Kind::Int | Kind::Int2 => blob.extend(values.flat_map(|&x| (x as i32).to_le_bytes())),
        Kind::Int8 | Kind::Boolean => blob.extend(values.flat_map(|&x| (x as i8).to_le_bytes())),
        Kind::ByteColor => blob.extend(values.map(|&x| (255.0 * x).round() as u8)),
    }
}
