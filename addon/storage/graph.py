"""Builds a tree of Geometry Nodes, and sets its inputs."""

from collections.abc import Callable
from typing import Any

import bpy
from bpy.types import GeometryNodeTree, Node, NodesModifier, NodeSocket

# Of the tree that each function has last built. Building one only to compare it takes longer than a small body's bake.
_wirings: dict[Callable[[], GeometryNodeTree], object] = {}


class Graph:
    def __init__(self, name: str) -> None:
        """Of a new tree, which takes geometry and gives it."""
        self.tree: GeometryNodeTree = bpy.data.node_groups.new(name, "GeometryNodeTree")
        for side in ("INPUT", "OUTPUT"):
            self.tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")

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

    def attribute(self, name: str, kind: str = "FLOAT_VECTOR") -> NodeSocket:
        return self.add("InputNamedAttribute", {"Name": name}, data_type=kind)

    def vector(self, operation: str, *operands: Any) -> NodeSocket:
        return self.node("ShaderNodeVectorMath", dict(enumerate(operands)), operation=operation).outputs[0]


def shared(build: Callable[[], GeometryNodeTree], version_property: str, version: int) -> GeometryNodeTree:
    """The file's own tree of this version in place of a new one, unless it has none that is unedited."""
    own = [tree for tree in bpy.data.node_groups if not tree.library and tree.get(version_property) == version]

    def unedited() -> GeometryNodeTree | None:
        return next((tree for tree in own if _wiring(tree) == _wirings.get(build)), None)

    if found := unedited():
        return found
    built = build()
    _wirings[build] = _wiring(built)
    if found := unedited():
        bpy.data.node_groups.remove(built)
    return found or built


def get_input(modifier: NodesModifier, name: str) -> Any:
    """None if its group has no such input."""
    if not (socket := modifier.node_group.interface.items_tree.get(name)):
        return None
    if hasattr(modifier, "properties"):
        return getattr(modifier.properties.inputs, socket.identifier).value
    return modifier.get(socket.identifier)


def set_inputs(modifier: NodesModifier, values: dict[str, Any]) -> None:
    for name, value in values.items():
        identifier = modifier.node_group.interface.items_tree[name].identifier
        if hasattr(modifier, "properties"):
            getattr(modifier.properties.inputs, identifier).value = value
        else:  # Earlier Blenders keep a modifier's inputs as custom properties.
            modifier[identifier] = value
    modifier.id_data.update_tag()


def _wiring(tree: GeometryNodeTree) -> object:
    """The same for two trees that were built alike, however their nodes have been moved about since."""

    def setting(socket: NodeSocket) -> str:
        value: Any = getattr(socket, "default_value", None)
        return repr(value[:] if hasattr(value, "__len__") else value)

    nodes = [
        (node.name, node.bl_idname, node.mute, getattr(node, "operation", ""), *map(setting, node.inputs))
        for node in tree.nodes
    ]
    links = [
        (link.from_node.name, link.from_socket.identifier, link.to_node.name, link.to_socket.identifier, link.is_muted)
        for link in tree.links
    ]
    return sorted(nodes), sorted(links)
