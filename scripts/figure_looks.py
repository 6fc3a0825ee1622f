"""Finished materials for the manual's pictures. Those for cloth need a UV map that is in metres."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate
from typing import Any

import blender

Colour = tuple[float, float, float]
# Each band's colour and width in metres.
Bands = Sequence[tuple[Colour, float]]

CREAM, NAVY, MADDER = (0.8, 0.74, 0.62), (0.012, 0.025, 0.08), (0.42, 0.018, 0.02)
GOLD, FOREST, FLAX = (0.8, 0.42, 0.07), (0.008, 0.09, 0.05), (0.56, 0.47, 0.34)
CRIMSON, EMERALD = (0.55, 0.012, 0.025), (0.015, 0.22, 0.13)


class _Graph:
    """A material's nodes. An input is given as a socket or as a value."""

    def __init__(self, name: str) -> None:
        self.material = blender.addon("examples.looks").plain(name, CREAM)
        self._tree = self.material.node_tree
        self.coordinates = self.node("TexCoord").outputs
        self.u, self.v, _ = self.node("SeparateXYZ", self.coordinates["UV"]).outputs

    def node(self, kind: str, *inputs: Any, **properties: Any) -> Any:
        node = self._tree.nodes.new(f"ShaderNode{kind}")
        for name, value in properties.items():
            setattr(node, name, value)
        for socket, value in zip(node.inputs, inputs, strict=False):
            self._feed(socket, value)
        return node

    def math(self, operation: str, *inputs: Any) -> Any:
        return self.node("Math", *inputs, operation=operation).outputs[0]

    def mix(self, share: Any, one: Any, other: Any) -> Any:
        return self.node("MixRGB", share, one, other).outputs[0]

    def attribute(self, name: str) -> Any:
        return self.node("Attribute", attribute_name=name).outputs["Fac"]

    def noise(self, *counts: float, space: str = "UV") -> Any:
        """From 0 to 1, with `counts` blotches in a metre along each axis."""
        scaled = self.node("VectorMath", self.coordinates[space], (*counts, 1)[:3], operation="MULTIPLY")
        noise = self.node("TexNoise", scaled.outputs[0])
        noise.inputs["Scale"].default_value = 1
        return self.node("MapRange", noise.outputs[0], 0.3, 0.7).outputs[0]

    def yarns(self, count: float) -> Any:
        """From 0 to 1: thick and thin threads both ways, `count` in a metre."""
        return self.mix(0.5, self.noise(count, count / 12), self.noise(count / 12, count))

    def bands(self, across: Any, bands: Bands) -> Any:
        starts = [0, *accumulate(width for _, width in bands)]
        node = self.node("ValToRGB", self.math("FRACT", self.math("DIVIDE", across, starts[-1])))
        ramp = node.color_ramp
        ramp.interpolation = "CONSTANT"
        ramp.elements.remove(ramp.elements[1])
        ramp.elements[0].color = (*bands[0][0], 1)
        for (colour, _), start in zip(bands[1:], starts[1:], strict=False):
            ramp.elements.new(start / starts[-1]).color = (*colour, 1)
        return node.outputs[0]

    def darkened(self, colour: Any, by: Any, most: float) -> Any:
        return self.mix(self.math("MULTIPLY", by, most), colour, (0, 0, 0))

    def bump(self, height: Any, metres: float) -> Any:
        node = self.node("Bump")
        node.inputs["Distance"].default_value = metres
        self._feed(node.inputs["Height"], height)
        return node.outputs[0]

    def stitched(self, colour: Any, thread: Colour) -> Any:
        """As docs/settings.md makes topstitching, but thicker, so that it shows in a small picture."""
        for line, distance in (("seam", 0.005), ("hem", 0.012)):
            beside = self.math("COMPARE", self.attribute(f"eol_{line}_distance"), distance, 0.0011)
            dashes = self.math("LESS_THAN", self.math("MODULO", self.attribute(f"eol_{line}_along"), 0.008), 0.006)
            colour = self.mix(self.math("MULTIPLY", beside, dashes), colour, thread)
        return colour

    def finish(self, colour: Any, roughness: Any, **inputs: Any) -> Any:
        """`inputs` are the Principled BSDF's, with underscores for spaces."""
        shader = self._tree.nodes["Principled BSDF"]
        for name, value in {"Base_Color": colour, "Roughness": roughness, **inputs}.items():
            self._feed(shader.inputs[name.replace("_", " ")], value)
        return self.material

    def matt(self, colour: Any, yarns: Any, sheen: float = 0.15) -> Any:
        shade, normal = self.darkened(colour, yarns, 0.35), self.bump(yarns, 0.0004)
        return self.finish(shade, 0.9, Specular_IOR_Level=0.1, Sheen_Weight=sheen, Sheen_Tint=colour, Normal=normal)

    def _feed(self, socket: Any, value: Any) -> None:
        if hasattr(value, "node"):
            self._tree.links.new(value, socket)
        else:
            socket.default_value = (*value, 1) if socket.type == "RGBA" else value


def plain(colour: Colour, roughness: float, metallic: float = 0) -> Any:
    return _Graph("Plain").finish(colour, roughness, Metallic=metallic)


def brass() -> Any:
    return plain(GOLD, 0.3, metallic=1)


def mannequin() -> Any:
    return plain((0.5, 0.33, 0.2), 0.42)


def satin(colour: Colour) -> Any:
    graph = _Graph("Satin")
    warp = graph.node("Tangent", direction_type="UV_MAP").outputs[0]
    return graph.finish(colour, 0.42, Metallic=0.6, Anisotropic=0.6, Tangent=warp, Specular_Tint=colour)


def velvet(colour: Colour, sheen: Colour) -> Any:
    graph = _Graph("Velvet")
    pile = graph.darkened(colour, graph.noise(25, 25), 0.3)
    return graph.finish(pile, 1, Specular_IOR_Level=0, Sheen_Weight=1, Sheen_Roughness=0.35, Sheen_Tint=sheen)


def woven(colour: Colour, yarns: float = 300) -> Any:
    graph = _Graph("Woven")
    return graph.matt(colour, graph.yarns(yarns))


def striped(bands: Bands) -> Any:
    """Across the warp."""
    graph = _Graph("Stripes")
    return graph.matt(graph.bands(graph.u, bands), graph.yarns(400))


def checked(bands: Bands, sheen: float = 0.15) -> Any:
    """The same bands in warp and weft."""
    graph = _Graph("Checks")
    return graph.matt(graph.mix(0.5, graph.bands(graph.u, bands), graph.bands(graph.v, bands)), graph.yarns(260), sheen)


def tartan() -> Any:
    bands = ((MADDER, 0.034), (NAVY, 0.012), (FOREST, 0.014), (CREAM, 0.003), (FOREST, 0.014), (NAVY, 0.012))
    return checked(bands, sheen=0.5)


def breton() -> Any:
    return striped(((CREAM, 0.02), (NAVY, 0.011)))


def dotted(ground: Colour, dots: Colour, spacing: float) -> Any:
    graph = _Graph("Dots")
    cells = graph.node("TexVoronoi", graph.coordinates["UV"], voronoi_dimensions="2D")
    cells.inputs["Scale"].default_value, cells.inputs["Randomness"].default_value = 1 / spacing, 0
    return graph.matt(graph.mix(graph.math("LESS_THAN", cells.outputs[0], 0.2), ground, dots), graph.yarns(400))


def denim() -> Any:
    """It is paler and topstitched along its seams, if the bake has Topstitching."""
    graph = _Graph("Denim")
    yarns = graph.yarns(350)
    colour = graph.mix(graph.mix(0.3, yarns, graph.noise(9, 9)), (0.008, 0.022, 0.07), (0.07, 0.14, 0.29))
    return graph.matt(graph.stitched(colour, GOLD), yarns)


def leather(colour: Colour) -> Any:
    graph = _Graph("Leather")
    shade = graph.darkened(colour, graph.noise(14, 14), 0.4)
    return graph.finish(shade, 0.38, Normal=graph.bump(graph.noise(260, 260), 0.0002))


def ruled_paper() -> Any:
    graph = _Graph("Paper")
    return graph.finish(graph.bands(graph.v, (((0.82, 0.81, 0.76), 0.011), ((0.25, 0.4, 0.65), 0.001))), 0.7)


def foil() -> Any:
    graph = _Graph("Foil")
    return graph.finish((0.9, 0.9, 0.9), 0.35, Metallic=1, Normal=graph.bump(graph.noise(35, 35), 0.001))


def wood(grain: tuple[float, float, float] = (70, 70, 3)) -> Any:
    """`grain` is the number of streaks in a metre along each axis."""
    graph = _Graph("Wood")
    return graph.finish(graph.mix(graph.noise(*grain, space="Object"), (0.07, 0.028, 0.011), (0.2, 0.09, 0.035)), 0.4)


def stone(colour: Colour) -> Any:
    graph = _Graph("Stone")
    grains = graph.mix(0.5, graph.noise(5, 5, 5, space="Object"), graph.noise(120, 120, 120, space="Object"))
    return graph.finish(graph.darkened(colour, grains, 0.25), 0.7)
