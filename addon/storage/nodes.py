"""The node group that plays a bake. It is made of Blender's own nodes, so it works without the add-on."""

from typing import Any

from bpy.types import GeometryNodeTree, NodeSocket

from .graph import Graph, shared

# Raise this when the nodes change. A file keeps the group that it was saved with, until it needs a later one.
VERSION = 5
VERSION_PROPERTY = "eol_cloth_version"
# The cache's copy of material_index, which joining meshes would renumber.
SLOT_ATTRIBUTE = "eol_material_slot"
# Above 0 on the vertices where the solver gave up on something.
TROUBLE_ATTRIBUTE = "eol_trouble"
# In pascals. Frames of earlier releases lack it, and so do those of a solver that keeps no loads.
PRESSURE_ATTRIBUTE = "eol_pressure"
# 1 on the tubes that show cords. Only their cloths have it.
CORD_ATTRIBUTE = "eol_cord"
# Tells the incoming mesh from the baked one while the two are joined.
INPUT_ATTRIBUTE = "eol_is_input"
# Sewn cloth has its rest position on each corner too, since it differs across a seam.
CORNER_REST_ATTRIBUTE = "eol_corner_rest"
# The group's inputs: an object whose mesh stands in for a frame while there are none, and whether it always does.
START_INPUTS = ("Start", "Start Hides Bake")


def group() -> GeometryNodeTree:
    return shared(_build, VERSION_PROPERTY, VERSION)


def _build() -> GeometryNodeTree:
    graph = Graph("EoL Cloth")
    graph.tree[VERSION_PROPERTY] = VERSION
    for name, kind in zip(START_INPUTS, ("NodeSocketObject", "NodeSocketBool"), strict=True):
        graph.tree.interface.new_socket(name, socket_type=kind).hide_in_modifier = True
    incoming, holder, hides_bake = graph.node("NodeGroupInput").outputs[:3]
    bake = graph.node("GeometryNodeBake")
    for name in ("Geometry", "Input")[len(bake.bake_items) :]:
        bake.bake_items.new("GEOMETRY", name)
    frame, baked_input = bake.outputs[:2]

    def choice(condition: NodeSocket, then: NodeSocket, otherwise: NodeSocket) -> NodeSocket:
        return graph.add("Switch", {"Switch": condition, "False": otherwise, "True": then}, input_type="GEOMETRY")

    start = graph.node("GeometryNodeObjectInfo", {0: holder}).outputs["Geometry"]
    baked = choice(hides_bake, start, choice(graph.add("AttributeDomainSize", {"Geometry": frame}), frame, start))

    def fits(mesh: NodeSocket) -> NodeSocket:
        counts = [graph.add("AttributeDomainSize", {"Geometry": each}) for each in (baked, mesh)]
        return graph.node("ShaderNodeMath", dict(enumerate((*counts, 0.5))), operation="COMPARE").outputs[0]

    has_faces = graph.node("GeometryNodeAttributeDomainSize", {"Geometry": baked}).outputs["Face Count"]
    dressed = _with_materials(graph, choice(has_faces, baked, _shaded_as(graph, baked_input, incoming)), incoming)
    # The modifiers above may give a render another mesh than they gave the bake.
    own = choice(fits(incoming), incoming, choice(fits(baked_input), dressed, incoming))
    moved = choice(graph.add("AttributeDomainSize", {"Geometry": baked}), _moved(graph, baked, own), incoming)
    graph.node("NodeGroupOutput", {0: choice(has_faces, dressed, choice(fits(own), moved, incoming))})
    return graph.tree


def _shaded_as(graph: Graph, baked: NodeSocket, incoming: NodeSocket) -> NodeSocket:
    """Follows a Shade Smooth or a Shade Flat that came after the bake."""
    is_smooth = graph.add("InputShadeSmooth")
    inputs: dict[str | int, Any] = {"Geometry": incoming, "Attribute": is_smooth}
    present = graph.node("GeometryNodeAttributeStatistic", inputs, domain="FACE").outputs
    shading = graph.node("ShaderNodeClamp", {0: is_smooth, 1: present["Min"], 2: present["Max"]}).outputs[0]
    return graph.add("SetShadeSmooth", {0: baked, 2: shading}, domain="FACE")


def _moved(graph: Graph, baked: NodeSocket, incoming: NodeSocket) -> NodeSocket:
    """A bake without faces holds the input's own vertices."""

    def sampled(name: str, kind: str) -> NodeSocket:
        inputs: dict[str | int, Any] = {
            "Geometry": baked,
            "Value": graph.attribute(name, kind),
            "Index": graph.add("InputIndex"),
        }
        return graph.add("SampleIndex", inputs, data_type=kind)

    moved = graph.add("SetPosition", {"Geometry": incoming, "Position": sampled("position", "FLOAT_VECTOR")})
    for name, kind in (
        ("velocity", "FLOAT_VECTOR"),
        ("rest_position", "FLOAT_VECTOR"),
        ("eol_strain", "FLOAT"),
        (TROUBLE_ATTRIBUTE, "FLOAT"),
    ):
        inputs: dict[str | int, Any] = {"Geometry": moved, "Name": name, "Value": sampled(name, kind)}
        moved = graph.add(
            "StoreNamedAttribute", inputs, data_type=kind, domain="FACE" if name == "eol_strain" else "POINT"
        )
    # Zeros in place of a missing pressure would pass for cloth that touches nothing.
    exists = graph.node("GeometryNodeInputNamedAttribute", {"Name": PRESSURE_ATTRIBUTE}).outputs["Exists"]
    has_pressure = graph.add("SampleIndex", {"Geometry": baked, "Value": exists}, data_type="BOOLEAN")
    inputs = {"Geometry": moved, "Name": PRESSURE_ATTRIBUTE, "Value": sampled(PRESSURE_ATTRIBUTE, "FLOAT")}
    pressed = graph.add("StoreNamedAttribute", inputs, data_type="FLOAT")
    return graph.add("Switch", {"Switch": has_pressure, "False": moved, "True": pressed}, input_type="GEOMETRY")


def _with_materials(graph: Graph, baked: NodeSocket, incoming: NodeSocket) -> NodeSocket:
    """Joining the incoming mesh and deleting it again leaves its materials, active UV map and active colours."""
    index = graph.add("InputMaterialIndex")
    marked = graph.add("RemoveAttribute", {"Geometry": incoming, "Name": "custom_normal"})
    for name, value, kind, domain in (
        (SLOT_ATTRIBUTE, index, "INT", "FACE"),
        (INPUT_ATTRIBUTE, True, "BOOLEAN", "POINT"),
    ):
        inputs: dict[str | int, Any] = {"Geometry": marked, "Name": name, "Value": value}
        marked = graph.add("StoreNamedAttribute", inputs, data_type=kind, domain=domain)
    joined = graph.add("JoinGeometry", {0: [baked, marked]})

    # The join merges slots that hold the same material. The incoming faces show where each slot went.
    slot = graph.add("InputNamedAttribute", {"Name": SLOT_ATTRIBUTE}, data_type="INT")
    is_input = graph.add("InputNamedAttribute", {"Name": INPUT_ATTRIBUTE}, data_type="BOOLEAN")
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
    for name in (SLOT_ATTRIBUTE, INPUT_ATTRIBUTE):
        result = graph.add("RemoveAttribute", {"Geometry": result, "Name": name})
    return result
