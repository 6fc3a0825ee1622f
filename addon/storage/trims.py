"""The node group that keeps a button or a trim on a cloth. It works without the add-on.

Each vertex of the trim has three anchors on the cloth at rest, and an offset in the frame that they span. The nodes put
the cloth back to rest, and find there where the anchors are now, whatever triangles the frame has.
"""

from typing import Any

from bpy.types import GeometryNodeTree, NodesModifier, NodeSocket, Object

from .graph import Graph, set_inputs, shared
from .nodes import CORNER_REST_ATTRIBUTE

VERSION = 2
VERSION_PROPERTY = "eol_cloth_trim_version"
ANCHOR_ATTRIBUTES = ("eol_anchor", "eol_anchor_along", "eol_anchor_across")
# In the world's units: along the first side of the anchors' triangle, across that, and along their normal.
OFFSET_ATTRIBUTE = "eol_anchor_offset"
# Anchors and the cloth at rest are both moved along their normals by this fraction of its size, which parts the two
# sides of a solidified cloth.
PARTING = 1e-4


def modifier(obj: Object) -> NodesModifier | None:
    groups = (each for each in obj.modifiers if each.type == "NODES" and each.node_group)
    return next((each for each in groups if VERSION_PROPERTY in each.node_group), None)


def add(obj: Object, cloth: Object, size: float) -> None:
    """`size` is the cloth's, in its own coordinates."""
    ours = modifier(obj) or obj.modifiers.new("On EoL Cloth", "NODES")
    _set_up(ours, cloth, PARTING * size)
    obj.modifiers.move(list(obj.modifiers).index(ours), 0)


def upgrade(obj: Object) -> None:
    """Version 1 names the cloth inside the group, where Blender does not change it for a duplicate."""
    ours = None if obj.library or obj.override_library else modifier(obj)
    if ours and ours.node_group[VERSION_PROPERTY] == 1 and not ours.node_group.library:
        nodes = ours.node_group.nodes
        partings = [each for each in nodes if getattr(each, "operation", "") == "MULTIPLY"]
        if "Cloth" in nodes and len(partings) == 1:  # Otherwise it was edited.
            _set_up(ours, nodes["Cloth"].inputs[0].default_value, partings[0].inputs[1].default_value[0])


def _set_up(ours: NodesModifier, cloth: Object, parting: float) -> None:
    ours.node_group, ours.show_group_selector = shared(_build, VERSION_PROPERTY, VERSION), False
    set_inputs(ours, {"Cloth": cloth, "Parting": parting})


def _build() -> GeometryNodeTree:
    graph = Graph("On EoL Cloth")
    graph.tree[VERSION_PROPERTY] = VERSION
    graph.tree.interface.new_socket("Cloth", socket_type="NodeSocketObject")
    graph.tree.interface.new_socket("Parting", socket_type="NodeSocketFloat").hide_in_modifier = True
    incoming, cloth, parting = graph.node("NodeGroupInput").outputs[:3]
    source = graph.node("GeometryNodeObjectInfo", {0: cloth})
    resting = _resting(graph, source.outputs["Geometry"], parting)

    def now(name: str) -> NodeSocket:
        inputs: dict[str | int, Any] = {
            "Mesh": resting,
            "Value": graph.attribute("now"),
            "Sample Position": graph.attribute(name),
        }
        return _transformed(
            graph, graph.add("SampleNearestSurface", inputs, data_type="FLOAT_VECTOR"), source.outputs["Transform"]
        )

    position, *others = map(now, ANCHOR_ATTRIBUTES)
    along, aside = (graph.vector("NORMALIZE", graph.vector("SUBTRACT", each, position)) for each in others)
    normal = graph.vector("NORMALIZE", graph.vector("CROSS_PRODUCT", along, aside))
    offsets = graph.node("ShaderNodeSeparateXYZ", {0: graph.attribute(OFFSET_ATTRIBUTE)}).outputs
    for axis, offset in zip((along, graph.vector("CROSS_PRODUCT", normal, along), normal), offsets, strict=True):
        position = graph.vector("MULTIPLY_ADD", axis, offset, position)
    own = graph.node("GeometryNodeObjectInfo", {0: graph.add("SelfObject")}).outputs["Transform"]
    local = _transformed(graph, position, graph.node("FunctionNodeInvertMatrix", {0: own}).outputs[0])
    moved = graph.add("SetPosition", {"Geometry": incoming, "Position": local})
    graph.node("NodeGroupOutput", {0: moved})
    return graph.tree


def _resting(graph: Graph, cloth: NodeSocket, parting: NodeSocket) -> NodeSocket:
    """Its faces apart and at rest, with where they are as the attribute `now`. Without a bake it is at rest already."""
    rest = position = graph.add("InputPosition")
    for name in ("rest_position", CORNER_REST_ATTRIBUTE):
        stored = graph.attribute(name)
        rest = graph.add(
            "Switch", {"Switch": stored.node.outputs["Exists"], "False": rest, "True": stored}, input_type="VECTOR"
        )
    inputs: dict[str | int, Any] = {"Geometry": cloth, "Name": "now", "Value": position}
    apart = graph.add("SplitEdges", {"Mesh": graph.add("StoreNamedAttribute", inputs, data_type="FLOAT_VECTOR")})
    resting = graph.add("SetPosition", {"Geometry": apart, "Position": rest})
    normal = graph.add("FieldOnDomain", {"Value": graph.add("InputNormal")}, data_type="FLOAT_VECTOR", domain="FACE")
    return graph.add("SetPosition", {"Geometry": resting, "Offset": graph.vector("MULTIPLY", normal, parting)})


def _transformed(graph: Graph, point: NodeSocket, matrix: NodeSocket) -> NodeSocket:
    return graph.node("FunctionNodeTransformPoint", {0: point, 1: matrix}).outputs[0]
