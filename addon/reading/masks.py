"""The modifiers that cloth meets a collider without: those below its Collision, and Masks that hide its skin."""

from collections.abc import Iterator

from bpy.types import MaskModifier, Modifier, Object, Scene

from ..settings import versions
from . import meshes

# Below Collision, these leave cloth to meet a body that stands still.
_ANIMATING = {"ARMATURE", "MESH_CACHE", "MESH_SEQUENCE_CACHE"}


def unmet(scene: Scene, obj: Object) -> list[Modifier]:
    below = _below_collision(scene, obj)
    return below + (_skin_masks(obj, below) if obj.eol_collider.ignore_masks else [])


def faults(scene: Scene, obj: Object) -> Iterator[str]:
    below = _below_collision(scene, obj)
    for mask in () if obj.eol_collider.ignore_masks else _skin_masks(obj, below)[:1]:
        yield (
            f"The Mask '{mask.name}' hides part of '{obj.name}', so cloth falls through there. "
            "Switch on Ignore Masks in its EoL Collider panel"
        )
    for each in (each for each in below if each.type in _ANIMATING and each.show_viewport):
        yield f"Cloth meets '{obj.name}' without its modifier '{each.name}'. Move Collision below that"


def _below_collision(scene: Scene, obj: Object) -> list[Modifier]:
    kinds = [each.type for each in obj.modifiers]
    is_cut = "COLLISION" in kinds and versions.is_on(scene, "use_collision_order")
    return list(obj.modifiers)[kinds.index("COLLISION") + 1 :] if is_cut else []


def _skin_masks(obj: Object, unmet: list[Modifier]) -> list[Modifier]:
    masks = (each for each in obj.modifiers if each.type == "MASK" and each.show_viewport and each not in unmet)
    return [mask for mask in masks if _cuts_holes(obj, mask)]


def _cuts_holes(obj: Object, mask: MaskModifier) -> bool:
    """One that removes only whole parts, such as a character's helper geometry, does not."""
    if mask.mode != "VERTEX_GROUP" or mask.vertex_group not in obj.vertex_groups:
        return bool(mask.mode != "VERTEX_GROUP")
    is_kept = meshes.weights(obj, obj.data)[mask.vertex_group] > mask.threshold
    one, other = is_kept[meshes.edges(obj.data)].T
    return bool((one != other).any())
