"""The settings stored in a .blend. Lengths are in metres, whatever the scene's unit scale."""

import math

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty, PointerProperty, StringProperty

from ..storage import folders, ownership
from . import kinds, versions
from .controls import Controls
from .cords import STRING
from .fabrics import COTTON
from .kinds import OVERRIDABLE, hidden_text, keyed, micro, number, switch, text

# In frames. Cloth settles in seconds, and this is seven minutes at 24 frames a second.
LONGEST_LEAD_IN = 10_000

# From 4.5 on, Blender warns about a path that starts with // in a property without this option.
_RELATIVE_PATH = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()


def _look_for_bake(settings: bpy.types.PropertyGroup, _context: bpy.types.Context) -> None:
    if not versions.newer_part(settings.id_data):
        ownership.look_at_home(settings.id_data)


def _give_key(settings: bpy.types.PropertyGroup, _context: bpy.types.Context) -> None:
    """With it, a free collider finds a bake that was undone, or that its file was not saved after."""
    if settings.use_free and not settings.id_data.eol_cloth.key:
        settings.id_data.eol_cloth.key = folders.new_key()


class ClothSettings(Controls, bpy.types.PropertyGroup):
    version: kinds.version()
    key: kinds.key()
    last_folder: hidden_text("Last Folder", "Where its frames last were, for finding them from another file")
    start: PointerProperty(
        name="Start",
        description="The object that holds the drape which it starts from",
        type=bpy.types.Object,
        options={"HIDDEN"},
        override=OVERRIDABLE,
    )

    density: keyed(
        "Density", "Mass of a square metre, in kg/m². Silk is about 0.06 and denim 0.4", COTTON.density, 1.5, min=0.001
    )
    stretch: keyed(
        "Stretch",
        "Resistance to stretching along the warp, which is the U direction of the UV map, in N/m. "
        "Knits have hundreds and woven fabrics thousands",
        COTTON.stretch,
        10_000.0,
        min=0.1,
        precision=0,
        step=1000,
    )
    weft_ratio: keyed(
        "Weft", "Resistance to stretching across the warp, as a multiple of Stretch", COTTON.weft_ratio, 2.0, min=0.01
    )
    shear_ratio: keyed(
        "Shear",
        "Resistance to skewing, as a multiple of Stretch. Low values drape closely, and 0.5 is like a plastic sheet",
        COTTON.shear_ratio,
        0.5,
        min=0.001,
    )
    bending: keyed("Bending", "Flexural rigidity, in N·m", COTTON.bending, 0.01, precision=6)
    bending_micro: micro(
        "Bending",
        "Resistance to bending, in µN·m (millionths of a newton metre). Higher values give fewer, wider folds",
        "bending",
        COTTON.bending,
    )
    bending_ratio: keyed(
        "Weft Bending", "Resistance of the weft to bending, as a multiple of Bending", 1.0, 2.0, min=0.01
    )
    plasticity: keyed(
        "Plasticity",
        "How much of a sharp fold lasts. 0 springs back, and 1 keeps it",
        0.0,
        1.0,
        max=1.0,
        subtype="FACTOR",
    )
    yield_radius: keyed(
        "Yield Radius", "A fold lasts once its radius is less than this, in metres", COTTON.yield_radius, 0.1, min=1e-4
    )
    measurement: hidden_text("Measurement", "The name and the curves of a measured fabric")
    damping: keyed(
        "Damping", "How fast ripples die down. 1 is an ordinary fabric and 0 is no damping", COTTON.damping, 10.0
    )
    air_drag: keyed(
        "Air Drag", "How strongly air and wind push. 1 is an airtight sheet and 0 is a vacuum", COTTON.air_drag, 2.0
    )
    strain_limit: keyed(
        "Strain Limit",
        "The stretch past which the fabric stiffens sharply: 0.1 is 10%. A hard pull can stretch it further. "
        "0 means no limit",
        COTTON.strain_limit,
        1.0,
    )
    weft_limit_ratio: keyed(
        "Weft Limit", "The stretch past which the weft stiffens, as a multiple of Strain Limit", 1.0, 4.0, min=0.01
    )
    compression_limit: keyed(
        "Compression Limit",
        "The most that the fabric is pushed together before it must wrinkle: 0.02 is 2%. 0 means no limit",
        0.0,
        0.2,
        max=1.0,
    )
    thickness: number(
        "Thickness",
        "Distance kept between layers of cloth, in metres. Half of it is kept from colliders",
        COTTON.thickness,
        0.01,
        min=1e-5,
        precision=4,
    )
    friction: keyed("Friction", "Coefficient of friction between cloth and cloth", COTTON.friction, 1.5)
    poisson: keyed(
        "Poisson's Ratio",
        "How much the fabric narrows for what it is stretched by. Rubber has 0.5",
        COTTON.poisson,
        0.5,
        max=0.9,
    )

    cord_group: text(
        "Cord Group", "Vertex group. Loose edges with both ends in it are cords. A mesh without faces is all cord"
    )
    cord_radius: number(
        "Cord Radius", "Half of a cord's thickness, in metres", STRING.cord_radius, 0.05, min=1e-5, precision=5
    )
    cord_density: number(
        "Cord Density",
        "Mass of a metre of cord, in kg/m. String has 0.003 and rope 0.065",
        STRING.cord_density,
        0.2,
        min=1e-6,
        precision=5,
    )
    cord_stretch: number(
        "Cord Stretch",
        "Resistance of a cord to stretching, in N: a hundredth of this makes it 1% longer. "
        "Elastic has tens and string thousands",
        STRING.cord_stretch,
        100_000.0,
        min=0.01,
        precision=0,
        step=1000,
    )
    cord_bending: number("Cord Bending", "Flexural rigidity of a cord, in N·m²", STRING.cord_bending, 0.01, precision=6)
    cord_bending_micro: micro(
        "Cord Bending",
        "Resistance of a cord to bending, in µN·m² (millionths). Higher values give wider loops",
        "cord_bending",
        STRING.cord_bending,
    )
    cord_material: IntProperty(
        name="Cord Material",
        description="The material slot that cords are shown with. The first is 0",
        min=0,
        max=32_767,
        options=set(),
        override=OVERRIDABLE,
    )
    tie_group: text(
        "Tie Group",
        "Vertex group. Each vertex of a cord in it is tied to the nearest cloth, collider or other object's cord",
    )

    pin_group: StringProperty(
        name="Pin Group",
        description="Vertex group that follows the animated mesh. A weight of 1 holds fast, and less pulls softly",
        override=OVERRIDABLE,
    )
    use_sewing: switch(
        "Sewing", "Draw together and join the vertices at the ends of each loose edge that is no cord", False
    )
    rest_shape: EnumProperty(
        name="Rest Shape",
        description="The shape that the fabric tries to bend back to",
        items=[
            ("MODELLED", "Modelled", "The curves and folds of the mesh are the fabric's own", 0),
            ("FLAT", "Flat", "The fabric is flat, and the mesh only shows how it starts", 1),
        ],
        options=set(),
        override=OVERRIDABLE,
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
        override=OVERRIDABLE,
    )
    min_edge: number(
        "Min Edge",
        "Edge length in the finest folds, in metres. Raise it for a faster bake. 0 means 1/128 of the cloth's size, "
        "or 1/40 with Preview or Soft Constraints. Adaptive remeshing takes it as at least twice the Thickness",
        0.0,
        0.1,
    )
    max_edge: number(
        "Max Edge", "Edge length where the cloth is flat, in metres. 0 means 1/6 of the cloth's size", 0.0, 1.0
    )
    use_anisotropy: switch(
        "Long Triangles", "Stretch triangles along folds, which needs fewer of them and bakes faster", True
    )
    use_eol: switch(
        "Sliding Creases",
        "Crease exactly along sharp edges, other cloth's hems and cords, and slide over them smoothly (EoL)",
        True,
    )
    use_self_collision: switch("Self Collisions", "Keep the cloth from passing through itself", True)


class ColliderSettings(bpy.types.PropertyGroup):
    version: kinds.version()
    enabled: switch("EoL Collider", "EoL cloth collides with this object, even without a Collision modifier", False)
    friction: keyed("Friction", "Coefficient of friction against cloth. 0 is ice, and 1 is like rubber", 0.5, 1.5)
    friction_group: text("Friction Group", "Vertex group that blends from Friction to its painted value")
    friction_painted: number("Painted Friction", "Friction at a weight of 1", 1.0, 1.5)
    ignore_masks: switch(
        "Ignore Masks",
        "Cloth also meets the skin that Mask modifiers hide. Parts that they remove whole stay out",
        False,
    )
    sharp_angle: number(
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
    use_free: switch("Free", "Gravity, cloth and other colliders move it", False, update=_give_key)
    mass: number("Mass", "In kg", 1.0, 20.0, min=1e-4, max=1e6)
    bounce: number(
        "Bounce", "The fraction of its speed with which it leaves a collider that it hits", 0.0, 1.0, max=1.0
    )
    start_velocity: kinds.vector("Start Velocity", "Along the world's axes on the first frame, in m/s")
    start_spin: kinds.vector(
        "Start Spin", "Its turn in a second about the world's axes on the first frame", unit="ROTATION"
    )
    is_played: BoolProperty(
        name="Played", description="It has the modifier that plays a bake", options={"HIDDEN"}, override=OVERRIDABLE
    )
    margin: number(
        "Margin",
        "Distance that cloth keeps from it on top of half its thickness, in metres",
        0.0,
        0.05,
        max=1.0,
        precision=4,
    )


# The solvers that have a Liveliness, a coarser mesh and no creases.
DRAFT_SOLVERS = ("PREVIEW", "SOFT")


class SceneSettings(bpy.types.PropertyGroup):
    version: kinds.version()
    key: kinds.key()
    solver: EnumProperty(
        name="Solver",
        description="How every cloth in the scene is simulated",
        items=[
            ("ACCURATE", "Accurate", "For the final bake, with every feature", 0),
            (
                "PREVIEW",
                "Preview",
                "Fast, for blocking out a shot, on a coarser mesh without creases",
                1,
            ),
            ("QP", "QP", "The published EoL method, for research and comparison", 2),
            ("SOFT", "Soft Constraints", "Frâncu's published method, on Preview's mesh and with no strain limit", 3),
        ],
        options=set(),
        override=OVERRIDABLE,
    )
    liveliness: number(
        "Liveliness",
        "Higher values keep more swing: with Preview by shorter steps, which bake longer, "
        "and with Soft Constraints only in stretchy cloth",
        0.3,
        1.0,
        max=1.0,
        subtype="FACTOR",
    )
    speed: keyed("Speed", "Simulated seconds for each second of the shot. Below 1 is slow motion", 1.0, 4.0, max=100.0)
    quality: keyed(
        "Quality",
        "Multiplies the steps in a second. More keeps fast motion livelier, and bakes longer",
        1.0,
        4.0,
        min=0.25,
        max=16.0,
    )
    use_bake_range: switch(
        "Own Range", "Bake other frames than the scene's. The cloth stands still before and after them", False
    )
    bake_start: kinds.frame("Start", "The first frame that is baked", 1)
    bake_end: kinds.frame("End", "The last frame that is baked", 250)
    use_all_fields: switch(
        "All Force Fields", "Heed every kind of force field, and the shape, direction and noise of wind", True
    )
    use_animated_pins: switch(
        "Animated Pin Weights", "Read the weights of pins on every frame, and not only on the first", True
    )
    use_instances: switch("Instanced Colliders", "Collide with the instances of colliders", True)
    use_collision_order: switch(
        "Stop at Collision",
        "Meet a collider as it is at its Collision modifier, without the modifiers below that",
        True,
    )
    use_jumps: switch("Find Jumps", "Take cloth along when what it is on jumps, as in a cut or a looped walk", True)
    jumps: text("Jumps", "Further frames that are reached by a jump, such as 25, 49")
    not_jumps: text("Not Jumps", "Frames that only seem to be reached by a jump, such as 25, 49")
    use_start_speed: switch("Start at Speed", "Worn and pinned cloth starts at the speed of what it is on", True)
    use_wind_shadow: switch("Wind Shadow", "Colliders and other cloths shelter cloth from Wind fields", True)
    use_loop: switch(
        "Loop", "Lead the last frame into the first. The frames are simulated at least twice for that", False
    )
    preroll: IntProperty(
        name="Lead-in",
        description="Frames that are simulated before the first and not shown, so that cloth starts sewn and settled",
        min=0,
        soft_max=250,
        max=LONGEST_LEAD_IN,
        options=set(),
        override=OVERRIDABLE,
    )
    use_rest_pose: switch(
        "From Rest Pose",
        "Start the lead-in with armatures in their rest pose, and move them into the first frame's pose during it",
        False,
    )
    use_live: switch(
        "Simulate on Play",
        "While there is no bake, playing from the first frame simulates the cloth, and starts again after each change",
        True,
    )
    cache_directory: StringProperty(
        name="Cache Folder",
        description="Folder for the baked frames. Each file and scene gets a subfolder of its own",
        default=folders.DEFAULT_DIRECTORY,
        subtype="DIR_PATH",
        options=_RELATIVE_PATH,
        override=OVERRIDABLE,
        update=_look_for_bake,
    )
    bake_directory: hidden_text("Bake Folder", "Where the bake plays from")
    is_baked: BoolProperty(
        name="Baked", description="There should be a bake on disk", options={"HIDDEN"}, override=OVERRIDABLE
    )


CLASSES = (ClothSettings, ColliderSettings, SceneSettings)


def register() -> None:
    bpy.types.Object.eol_cloth = PointerProperty(name="EoL Cloth", type=ClothSettings, override=OVERRIDABLE)
    bpy.types.Object.eol_collider = PointerProperty(name="EoL Collider", type=ColliderSettings, override=OVERRIDABLE)
    bpy.types.Scene.eol_cloth = PointerProperty(name="EoL Cloth", type=SceneSettings, override=OVERRIDABLE)


def unregister() -> None:
    del bpy.types.Object.eol_cloth, bpy.types.Object.eol_collider, bpy.types.Scene.eol_cloth
