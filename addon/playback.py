"""The modifier that makes an object a cloth, and plays its bake."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from bpy.types import Modifier, NodesModifier, Object

from . import nodes


def modifier(obj: Object) -> NodesModifier | None:
    for each in obj.modifiers:
        if each.type == "NODES" and each.node_group and nodes.VERSION_PROPERTY in each.node_group:
            return each
    return None


def stack(obj: Object) -> tuple[list[Modifier], list[Modifier]]:
    """The modifiers that make the simulation's input, and the rest, starting with ours."""
    modifiers, ours = list(obj.modifiers), modifier(obj)
    place = modifiers.index(ours) if ours else len(modifiers)
    return modifiers[:place], modifiers[place:]


def add(obj: Object) -> None:
    added = obj.modifiers.new("EoL Cloth", "NODES")
    added.node_group = nodes.group()
    added.show_group_selector = False
    added.show_in_editmode = False


def directory(obj: Object) -> str:
    ours = modifier(obj)
    return ours.bakes[0].directory if ours and ours.bakes else ""


def play(obj: Object, path: str) -> None:
    """Show the frames that are in `path` now."""
    if not (ours := modifier(obj)):
        return
    # Blender lists the files once, and again only after the node group is replaced.
    group, ours.node_group = ours.node_group, None
    ours.node_group = group
    for bake in ours.bakes:
        bake.bake_mode, bake.use_custom_path, bake.directory = "ANIMATION", True, path
        if hasattr(bake, "bake_target"):
            bake.bake_target = "DISK"


@contextmanager
def disabled(modifiers: Iterable[Modifier]) -> Iterator[None]:
    shown = [each for each in modifiers if each.show_viewport]
    for each in shown:
        each.show_viewport = False
    try:
        yield
    finally:
        for each in shown:
            each.show_viewport = True
