"""The examples' materials."""

from functools import partial

import bpy
from bpy.types import Material, Node, NodeSocket, NodeTree, World

Colour = tuple[float, float, float]

RED, BLUE, GREEN = (0.55, 0.02, 0.025), (0.02, 0.11, 0.42), (0.03, 0.25, 0.12)
WOOD, STONE, FLOOR = (0.25, 0.11, 0.04), (0.42, 0.39, 0.35), (0.3, 0.31, 0.33)
IVORY, INDIGO = (0.62, 0.52, 0.42), (0.035, 0.07, 0.16)
_WHITE = (0.85, 0.83, 0.78)


def _shader(owner: Material | World, kind: str) -> Node:
    if bpy.app.version < (5, 0):
        owner.use_nodes = True
    return next(node for node in owner.node_tree.nodes if node.type == kind)


def sky() -> World:
    world = bpy.data.worlds.new("Sky")
    _shader(world, "BACKGROUND").inputs["Color"].default_value = (0.42, 0.45, 0.5, 1)
    return world


def plain(name: str, colour: Colour, roughness: float = 0.6) -> Material:
    material = bpy.data.materials.new(name)
    shader = _shader(material, "BSDF_PRINCIPLED")
    shader.inputs["Base Color"].default_value = material.diffuse_color = (*colour, 1)
    shader.inputs["Roughness"].default_value = roughness
    return material


def _add(tree: NodeTree, kind: str, source: NodeSocket | None, operation: str = "", operand: object = None) -> Node:
    node = tree.nodes.new(f"ShaderNode{kind}")
    node.location = 180 * len(tree.nodes) - 1700, 300
    if source:
        tree.links.new(source, node.inputs[0])
    if operation:
        node.operation, node.inputs[1].default_value = operation, operand
    return node


def gingham(colour: Colour, check_size: float) -> Material:
    """Stripes along both directions of a UV map that is in metres, darkest where they cross."""
    material = plain("Gingham", colour, roughness=0.9)
    tree, shader = material.node_tree, _shader(material, "BSDF_PRINCIPLED")
    shader.inputs["Specular IOR Level"].default_value = 0.1
    add = partial(_add, tree)
    stripes = add("TexCoord", None).outputs["UV"]
    stripes = add("VectorMath", stripes, "DIVIDE", (check_size,) * 3).outputs["Vector"]
    stripes = add("VectorMath", stripes, "SNAP", (1, 1, 1)).outputs["Vector"]
    stripes = add("VectorMath", stripes, "MODULO", (2, 2, 2)).outputs["Vector"]
    ramp = add("ValToRGB", add("VectorMath", stripes, "DOT_PRODUCT", (0.5, 0.5, 0)).outputs["Value"])
    stops = ramp.color_ramp.elements
    stops[0].color, stops[1].color = (*_WHITE, 1), (*colour, 1)
    stops.new(0.5).color = (*(0.25 * white + 0.75 * dye for white, dye in zip(_WHITE, colour, strict=True)), 1)
    tree.links.new(ramp.outputs["Color"], shader.inputs["Base Color"])
    return material


def twisted(colour: Colour) -> Material:
    """Three strands that wind round a cord, whose V goes once round it. It is darkest between them."""
    material = plain("Cord", colour, roughness=0.9)
    tree, shader = material.node_tree, _shader(material, "BSDF_PRINCIPLED")
    add = partial(_add, tree)
    strands = add("VectorMath", add("TexCoord", None).outputs["UV"], "DOT_PRODUCT", (2, 3, 0)).outputs["Value"]
    ramp = add("ValToRGB", add("Math", strands, "PINGPONG", 0.5).outputs[0])
    groove, strand = ramp.color_ramp.elements
    groove.color, strand.color, strand.position = (*(0.3 * dye for dye in colour), 1), (*colour, 1), 0.25
    tree.links.new(ramp.outputs["Color"], shader.inputs["Base Color"])
    return material
