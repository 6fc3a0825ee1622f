"""The modifier that makes an object a cloth, and plays its bake."""

from bpy.types import Depsgraph, Modifier, NodesModifier, NodesModifierBake, Object, Scene

from . import graph, nodes

# Later Blenders put a variable's value for a name in braces, unless the braces are doubled.
_HAS_TEMPLATES = getattr(NodesModifierBake.bl_rna.properties["directory"], "is_path_supports_templates", False)


def modifier(obj: Object) -> NodesModifier | None:
    for each in obj.modifiers:
        if each.type == "NODES" and each.node_group and nodes.VERSION_PROPERTY in each.node_group:
            return each
    return None


def is_player(obj: Object) -> bool:
    """A cloth, or a free collider that has been baked. A linked object plays the bake of its own file."""
    return bool(obj.type == "MESH" and not obj.library and modifier(obj))


def is_cloth(obj: Object) -> bool:
    return is_player(obj) and not obj.eol_collider.is_played


def keeps_input(obj: Object) -> bool:
    """Whether a simulated object's frames move its own mesh, and hold only vertices."""
    return not is_cloth(obj) or obj.eol_cloth.output == "INPUT"


def players(scene: Scene) -> list[Object]:
    return [obj for obj in scene.objects if is_player(obj)]


def set_played(collider: Object, *, is_played: bool) -> None:
    """A free collider has the modifier only for as long as it has a bake."""
    if is_played and not modifier(collider):
        add(collider, "EoL Motion")
    if not is_played and (ours := modifier(collider)):
        collider.modifiers.remove(ours)
    if collider.eol_collider.is_played != is_played:
        collider.eol_collider.is_played = is_played


def cloths(scene: Scene) -> list[Object]:
    return [obj for obj in scene.objects if is_cloth(obj)]


def stack(obj: Object) -> tuple[list[Modifier], list[Modifier]]:
    """The modifiers that make the simulation's input, and the rest, starting with ours."""
    modifiers, ours = list(obj.modifiers), modifier(obj)
    # A free collider's will go above those that are pinned to the end.
    pinned = sum(each.use_pin_to_last for each in modifiers) if obj.eol_collider.use_free else 0
    place = modifiers.index(ours) if ours else len(modifiers) - pinned
    return modifiers[:place], modifiers[place:]


def add(obj: Object, name: str = "EoL Cloth") -> None:
    added = obj.modifiers.new(name, "NODES")
    added.node_group = nodes.group()
    added.show_group_selector = False
    added.show_in_editmode = False


def upgrade(obj: Object) -> None:
    """Give it the latest node group. It must then be told what to play."""
    if (ours := modifier(obj)) and ours.node_group[nodes.VERSION_PROPERTY] < nodes.VERSION:
        ours.node_group = nodes.group()


def directory(obj: Object) -> str:
    ours = modifier(obj)
    path: str = ours.bakes[0].directory if ours and ours.bakes else ""
    return path.replace("{{", "{").replace("}}", "}") if _HAS_TEMPLATES else path


def escaped(path: str) -> str:
    return path.replace("{", "{{").replace("}", "}}") if _HAS_TEMPLATES else path


def play(obj: Object, path: str) -> None:
    """Show the frames that are in `path` now."""
    if not (ours := modifier(obj)):
        return
    # Blender lists the files once, and again only after the node group is replaced.
    inputs = {name: value for name in nodes.START_INPUTS if (value := graph.get_input(ours, name))}
    group, ours.node_group = ours.node_group, None
    ours.node_group = group
    graph.set_inputs(ours, inputs)
    for bake in ours.bakes:
        bake.bake_mode, bake.use_custom_path, bake.directory = "ANIMATION", True, escaped(path)
        if hasattr(bake, "bake_target"):
            bake.bake_target = "DISK"


def is_playing(obj: Object, depsgraph: Depsgraph) -> bool:
    """Whether the evaluated mesh is a baked frame. The modifiers after ours have to be disabled."""
    attributes = obj.evaluated_get(depsgraph).data.attributes
    return "eol_strain" in attributes and "velocity" in attributes
