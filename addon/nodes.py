"""The node group that plays a bake. It is made of Blender's own nodes, so it works without the add-on."""

from typing import Any

import bpy
from bpy.types import GeometryNodeTree, Node, NodeSocket

VERSION = 1
VERSION_PROPERTY = "eol_cloth_version"
# The cache's copy of material_index, which joining meshes would renumber.
SLOT_ATTRIBUTE = "eol_material_slot"
_INPUT_ATTRIBUTE = "eol_is_input"


def group() -> GeometryNodeTree:
    found = (each for each in bpy.data.node_groups if each.get(VERSION_PROPERTY) == VERSION and not each.library)
    return next(found, None) or _build()


class _Graph:
    def __init__(self, tree: GeometryNodeTree) -> None:
        self.tree = tree

    def node(self, kind: str, inputs: dict[str | int, Any] | None = None, **settings: str) -> Node:
        node = self.tree.nodes.new(kind)
        node.location.x = 200 * len(self.tree.nodes)
        for name, value in settings.items():
            setattr(node, name, value)
        for key, value in (inputs or {}).items():
            for each in value if isinstance(value, list) else [value]:
                if isinstance(each, NodeSocket):
                    self.tree.links.new(each, node.inputs[key])
                else:
                    node.inputs[key].default_value = each
        return node

    def add(self, kind: str, inputs: dict[str | int, Any] | None = None, **settings: str) -> NodeSocket:
        """The first output of a new geometry node."""
        return self.node(f"GeometryNode{kind}", inputs, **settings).outputs[0]


def _build() -> GeometryNodeTree:
    tree = bpy.data.node_groups.new("EoL Cloth", "GeometryNodeTree")
    tree[VERSION_PROPERTY] = VERSION
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    graph = _Graph(tree)
    incoming = graph.node("NodeGroupInput").outputs[0]
    bake = graph.node("GeometryNodeBake")
    if not bake.bake_items:
        bake.bake_items.new("GEOMETRY", "Geometry")
    dressed = _with_materials(graph, bake.outputs[0], incoming)
    is_baked = graph.add("AttributeDomainSize", {"Geometry": bake.outputs[0]})
    shown = graph.add("Switch", {"Switch": is_baked, "False": incoming, "True": dressed}, input_type="GEOMETRY")
    graph.node("NodeGroupOutput", {0: shown})
    return tree


def _with_materials(graph: _Graph, baked: NodeSocket, incoming: NodeSocket) -> NodeSocket:
    """Joining the incoming mesh and deleting it again leaves its materials, active UV map and active colours."""
    index = graph.add("InputMaterialIndex")
    marked = graph.add("RemoveAttribute", {"Geometry": incoming, "Name": "custom_normal"})
    for name, value, kind, domain in (
        (SLOT_ATTRIBUTE, index, "INT", "FACE"),
        (_INPUT_ATTRIBUTE, True, "BOOLEAN", "POINT"),
    ):
        inputs: dict[str | int, Any] = {"Geometry": marked, "Name": name, "Value": value}
        marked = graph.add("StoreNamedAttribute", inputs, data_type=kind, domain=domain)
    joined = graph.add("JoinGeometry", {0: [baked, marked]})

    # The join merges slots that hold the same material. The incoming faces show where each slot went.
    slot = graph.add("InputNamedAttribute", {"Name": SLOT_ATTRIBUTE}, data_type="INT")
    is_input = graph.add("InputNamedAttribute", {"Name": _INPUT_ATTRIBUTE}, data_type="BOOLEAN")
    input_index = graph.add("Switch", {"Switch": is_input, "True": index}, input_type="INT")
    total, count = (
        graph.node("GeometryNodeAccumulateField", {0: each, 1: slot}, data_type="INT", domain="FACE").outputs["Total"]
        for each in (input_index, is_input)
    )
    mean = graph.node("ShaderNodeMath", {0: total, 1: count}, operation="DIVIDE").outputs[0]
    moved = graph.add("Switch", {"Switch": count, "False": slot, "True": mean}, input_type="INT")

    # If all of the mesh's slots are empty, any materials are the object's, whose slots do not move.
    inputs = {"Geometry": incoming, "Attribute": graph.add("MaterialSelection")}
    all_bare = graph.node("GeometryNodeAttributeStatistic", inputs, domain="FACE").outputs["Min"]
    moved = graph.add("Switch", {"Switch": all_bare, "False": moved, "True": slot}, input_type="INT")

    result = graph.add("SetMaterialIndex", {"Geometry": joined, "Material Index": moved})
    result = graph.add("DeleteGeometry", {"Geometry": result, "Selection": is_input})
    for name in (SLOT_ATTRIBUTE, _INPUT_ATTRIBUTE):
        result = graph.add("RemoveAttribute", {"Geometry": result, "Name": name})
    return result
