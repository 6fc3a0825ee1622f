"""Cures the speckles that the viewport shows where cloth lies closer to a collider than its depth buffer can tell."""

from bpy.types import Context, Operator, SpaceView3D

from ...reading.evaluation import metres_per_unit
from ...storage import playback

# At a distance d, a depth buffer with this many levels has steps of d² / (levels * clip start).
_DEPTH_LEVELS = 2**24
# Rounding speckles the cloth unless its gap is several steps deep.
_STEPS_IN_GAP = 4
# As a share of the distance. A larger Clip Start would cut into the scene.
_LARGEST_CLIP = 0.05
# The cure leaves room for zooming out a little.
_HEADROOM = 2


def speckled(context: Context) -> dict[SpaceView3D, float]:
    """The 3D views that cannot tell cloth from collider, each with the Clip Start that can."""
    thicknesses = [obj.eol_cloth.thickness for obj in playback.cloths(context.scene)]
    if not thicknesses or not context.screen:
        return {}
    gap = min(thicknesses) / 2 / metres_per_unit(context.scene)
    found = {}
    for view in (area.spaces.active for area in context.screen.areas if area.type == "VIEW_3D"):
        distance = view.region_3d.view_distance
        needed = min(_STEPS_IN_GAP * distance**2 / (_DEPTH_LEVELS * gap), _LARGEST_CLIP * distance)
        if view.region_3d.view_perspective == "PERSP" and view.clip_start < needed:
            found[view] = float(f"{_HEADROOM * needed:.1g}")
    return found


class FixSpeckles(Operator):
    """Raise the view's Clip Start, so that colliders do not seem to show through the cloth. Renders are not affected"""

    bl_idname = "eol_cloth.fix_speckles"
    bl_label = "Fix Speckled View"

    def execute(self, context: Context) -> set[str]:
        for view, clip_start in speckled(context).items():
            view.clip_start = clip_start
            self.report({"INFO"}, f"Raised View > Clip Start to {clip_start:g}")
        return {"FINISHED"}


CLASSES = (FixSpeckles,)
