"""The settings stored in a .blend. Lengths are in metres, whatever the scene's unit scale."""

import math
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, PointerProperty, StringProperty

from . import storage
from .fabrics import COTTON

# Raise this when a stored setting changes its meaning, and convert older files on loading.
SETTINGS_VERSION = 1

_RELATIVE_PATH = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()
_MICRO = 1e-6


def _number(name: str, description: str, default: float, soft_max: float, **more: Any) -> Any:
    """No setting is animatable, because a bake reads each of them once."""
    arguments = {"min": 0.0, "precision": 3, "step": soft_max, **more}
    return FloatProperty(
        name=name, description=description, default=default, soft_max=soft_max, options=set(), **arguments
    )


def _switch(name: str, description: str, default: bool) -> Any:
    return BoolProperty(name=name, description=description, default=default, options=set())


def _version() -> Any:
    return IntProperty(name="Version", description="The layout of these settings", options={"HIDDEN"})


def _key() -> Any:
    return StringProperty(name="Key", description="Names the cache, so that renaming is safe", options={"HIDDEN"})


class ClothSettings(bpy.types.PropertyGroup):
    version: _version()
    key: _key()

    density: _number(
        "Density", "Mass of a square metre, in kg/m². Silk is about 0.06 and denim 0.4", COTTON.density, 1.5, min=0.001
    )
    stretch: _number(
        "Stretch",
        "Resistance to stretching along the warp, which is the U direction of the UV map, in N/m. "
        "Knits have tens and woven fabrics thousands",
        COTTON.stretch,
        10_000.0,
        min=0.1,
        precision=0,
        step=1000,
    )
    weft_ratio: _number(
        "Weft", "Resistance to stretching across the warp, as a multiple of Stretch", COTTON.weft_ratio, 2.0, min=0.01
    )
    shear_ratio: _number(
        "Shear",
        "Resistance to skewing, as a multiple of Stretch. Low values drape closely, and 0.5 is like a plastic sheet",
        COTTON.shear_ratio,
        0.5,
        min=0.001,
    )
    bending: _number("Bending", "Flexural rigidity, in N·m", COTTON.bending, 0.01, precision=6)
    bending_micro: _number(
        "Bending",
        "Resistance to bending, in µN·m (millionths of a newton metre). Higher values give fewer, wider folds",
        COTTON.bending / _MICRO,
        10_000.0,
        precision=1,
        step=100,
        get=lambda self: self.bending / _MICRO,
        set=lambda self, value: setattr(self, "bending", value * _MICRO),
    )
    damping: _number(
        "Damping", "How fast ripples die down. 1 is an ordinary fabric and 0 is no damping", COTTON.damping, 10.0
    )
    air_drag: _number(
        "Air Drag", "How strongly air and wind push. 1 is an airtight sheet and 0 is a vacuum", COTTON.air_drag, 2.0
    )
    strain_limit: _number(
        "Strain Limit", "The most that the fabric stretches: 0.1 is 10%. 0 means no limit", COTTON.strain_limit, 1.0
    )
    thickness: _number(
        "Thickness",
        "Distance kept between layers of cloth, in metres. Half of it is kept from colliders",
        COTTON.thickness,
        0.01,
        min=1e-5,
        precision=4,
    )
    friction: _number("Friction", "Coefficient of friction between cloth and cloth", COTTON.friction, 1.5)

    pin_group: StringProperty(
        name="Pin Group",
        description="Vertex group that follows the animated mesh. A weight of 1 holds fast, and less pulls softly",
    )
    use_sewing: _switch("Sewing", "Draw together and join the vertices at the ends of each loose edge", False)
    rest_shape: EnumProperty(
        name="Rest Shape",
        description="The shape that the fabric tries to bend back to",
        items=[
            ("MODELLED", "Modelled", "The curves and folds of the mesh are the fabric's own", 0),
            ("FLAT", "Flat", "The fabric is flat, and the mesh only shows how it starts", 1),
        ],
        options=set(),
    )

    remeshing: EnumProperty(
        name="Remeshing",
        description="How the simulated mesh follows the folds",
        items=[
            ("ADAPTIVE", "Adaptive", "Refine the mesh where it folds, and coarsen it where it is flat", 0),
            ("LOCAL", "Local", "Keep the mesh, split down to Max Edge, and change it only beside creases", 2),
            ("GLOBAL", "Global", "Keep an even mesh at Max Edge, rebuilt around the creases", 3),
            ("SUBDIVIDE", "Subdivide", "Subdivide the mesh where it curves, and undo that where it flattens", 4),
            ("NONE", "None", "Keep the triangles of the mesh on every frame. The cloth cannot crease between them", 1),
        ],
        options=set(),
    )
    min_edge: _number(
        "Min Edge",
        "Edge length in the finest folds, in metres. Raise it for a faster bake. 0 means 1/128 of the cloth's size, "
        "or 1/40 with the Preview solver",
        0.0,
        0.1,
    )
    max_edge: _number(
        "Max Edge", "Edge length where the cloth is flat, in metres. 0 means 1/6 of the cloth's size", 0.0, 1.0
    )
    use_anisotropy: _switch(
        "Long Triangles", "Stretch triangles along folds, which needs fewer of them and bakes faster", True
    )
    use_eol: _switch(
        "Sliding Creases", "Crease exactly along the sharp edges of colliders, and slide over them smoothly (EoL)", True
    )
    use_self_collision: _switch("Self Collisions", "Keep the cloth from passing through itself", True)


class ColliderSettings(bpy.types.PropertyGroup):
    version: _version()
    enabled: _switch("EoL Collider", "EoL cloth collides with this object, even without a Collision modifier", False)
    friction: _number("Friction", "Coefficient of friction against cloth. 0 is ice, and 1 is like rubber", 0.5, 1.5)
    sharp_angle: _number(
        "Sharp Angle",
        "Edges whose faces meet at this angle or more crease the cloth",
        math.radians(30),
        math.pi,
        min=math.radians(1),
        max=math.pi,
        subtype="ANGLE",
        precision=1,
        step=100,
    )


class SceneSettings(bpy.types.PropertyGroup):
    version: _version()
    key: _key()
    solver: EnumProperty(
        name="Solver",
        description="How every cloth in the scene is simulated",
        items=[
            ("ACCURATE", "Accurate", "For the final bake, with every feature", 0),
            (
                "PREVIEW",
                "Preview",
                "Fast, for blocking out a shot. It has no creases, strain limit or contact between cloth",
                1,
            ),
            ("QP", "QP", "The published EoL method, for research and comparison", 2),
        ],
        options=set(),
    )
    liveliness: _number(
        "Liveliness",
        "How much of its motion the Preview solver keeps. 0 settles soonest, and 1 swings longest",
        0.3,
        1.0,
        max=1.0,
        subtype="FACTOR",
    )
    cache_directory: StringProperty(
        name="Cache Folder",
        description="Folder for the baked frames. Each file and scene gets a subfolder of its own",
        default=storage.DEFAULT_DIRECTORY,
        subtype="DIR_PATH",
        options=_RELATIVE_PATH,
        update=lambda self, _context: storage.recover(self.id_data),
    )
    bake_directory: StringProperty(name="Bake Folder", description="Where the bake plays from", options={"HIDDEN"})
    is_baked: BoolProperty(name="Baked", description="There should be a bake on disk", options={"HIDDEN"})


def store_defaults(settings: bpy.types.PropertyGroup) -> None:
    """Blender saves only what was set. Setting everything keeps a file as it is when a default changes."""
    for prop in settings.bl_rna.properties:
        if prop.type in {"FLOAT", "BOOLEAN", "ENUM"} and prop.identifier != "bending_micro":
            setattr(settings, prop.identifier, getattr(settings, prop.identifier))
    settings.version = settings.version or SETTINGS_VERSION


CLASSES = (ClothSettings, ColliderSettings, SceneSettings)


def register() -> None:
    bpy.types.Object.eol_cloth = PointerProperty(name="EoL Cloth", type=ClothSettings)
    bpy.types.Object.eol_collider = PointerProperty(name="EoL Collider", type=ColliderSettings)
    bpy.types.Scene.eol_cloth = PointerProperty(name="EoL Cloth", type=SceneSettings)


def unregister() -> None:
    del bpy.types.Object.eol_cloth, bpy.types.Object.eol_collider, bpy.types.Scene.eol_cloth
