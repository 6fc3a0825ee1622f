"""The settings that an artist directs a cloth with. At their defaults they leave it alone."""

import math
from typing import Any

from bpy.props import EnumProperty, IntProperty

from .fabrics import COTTON
from .kinds import OVERRIDABLE, an_object, collection, keyed, micro, number, switch, text

# Each setting that names a painted group, and the simulator's name for that.
GROUPS = {
    "stretch_group": "Stretch",
    "shear_group": "Shear",
    "bending_group": "Bending",
    "density_group": "Density",
    "shrink_group": "Shrink",
    "pressure_group": "Pressure",
    "leash_group": "Leash",
    "tear_group": "Tear",
    "friction_group": "Friction",
    "detail_group": "Detail",
    "object_collision_group": "NoObjectCollision",
    "self_collision_group": "NoSelfCollision",
}
# The settings that name other vertex groups.
OTHER_GROUPS = ("pin_group", "zip_group", "trim_group", "join_group", "apart_group", "cord_group", "tie_group")
# Blender's kinds of force field that act on cloth, and the setting that weighs each.
FIELD_WEIGHTS = {
    "FORCE": "weight_force",
    "VORTEX": "weight_vortex",
    "MAGNET": "weight_magnetic",
    "HARMONIC": "weight_harmonic",
    "WIND": "weight_wind",
    "GUIDE": "weight_curve_guide",
    "TEXTURE": "weight_texture",
    "TURBULENCE": "weight_turbulence",
    "DRAG": "weight_drag",
}
# In pascals: ten atmospheres, far past what any fabric holds.
_MOST_PRESSURE = 1e6


def _weight(name: str, of: str = "") -> Any:
    return keyed(
        name, f"Multiplies {of or f'each {name} field'} for this cloth", 1.0, 1.0, min=-200.0, soft_min=0.0, max=200.0
    )


def _shrink(name: str, description: str) -> Any:
    return keyed(name, description, 0.0, 0.5, min=-9.0, soft_min=-0.5, max=0.9)


class Controls:
    pin_strength: keyed(
        "Pin Strength",
        "Multiplies the pins' weights. Key it to let go and take hold",
        1.0,
        1.0,
        max=1.0,
        subtype="FACTOR",
    )
    use_leash: switch("Leash", "Keep the cloth near the animated mesh", False)
    leash: keyed("Leash Length", "How far the cloth may stray from the animated mesh, in metres", 0.1, 1.0)
    leash_group: text("Leash Group", "Vertex group that multiplies the length. At a weight of 0 the cloth cannot stray")

    carrier: an_object("Carrier", "An object whose motion the cloth and its air go along with, and so do not feel")
    carrier_bone: text("Carrier Bone", "The bone of that armature which carries. Empty means the object")
    carried: keyed(
        "Carried", "The share of the carrier's motion that the cloth is spared", 1.0, 1.0, max=1.0, subtype="FACTOR"
    )

    use_trims: switch(
        "Small Parts Ride", "Buttons, buckles and belts follow the fabric under them, and weigh on it", False
    )
    trim_density: number(
        "Trim Density", "Of solid trims, in kg/m³. Plastic has 1,200 and brass 8,500", 1200.0, 9000.0, precision=0
    )
    use_joins: switch("Join Pieces", "Pockets, straps and panels that are modelled as joined stay joined", False)
    use_backs: switch(
        "Backs Follow", "Back faces, and the inner wall of a thin solid, follow one simulated sheet", False
    )
    trim_group: text(
        "Trim Group", "Vertex group. Each piece with a vertex in it rides on the fabric, whatever its size"
    )
    join_group: text("Join Group", "Vertex group that is tacked to the nearest other fabric")
    apart_group: text("Apart Group", "Vertex group. Each piece with a vertex in it is simulated as it is, on its own")

    shrink: _shrink("Shrink", "0.2 makes the fabric 20% shorter both ways, and below 0 it grows")
    shrink_group: text("Shrink Group", "Vertex group that multiplies Shrink")
    shrink_elsewhere: _shrink("Shrink Elsewhere", "The shrink where the Shrink Group has a weight of 0")
    rest_key: text("Rest Key", "Shape key that holds the fabric's true size and shape")
    use_dynamic_rest: switch("Dynamic Rest", "The fabric's size and shape follow the animated mesh", False)

    fold_angle: number(
        "Ironed Folds",
        "The angle at which edges with a Crease of 1 rest, as if they had been ironed",
        0.0,
        math.pi / 2,
        min=-2.6,
        max=2.6,
        subtype="ANGLE",
        precision=1,
        step=100,
    )

    tear_strength: keyed(
        "Tear Strength", "The tension at which the fabric tears, in N/m. 0 never tears", 0.0, 5000.0, precision=0
    )
    seam_strength: keyed(
        "Seam Strength",
        "What a seam bears, as a multiple of Tear Strength",
        1.0,
        1.0,
        min=0.01,
        max=1.0,
        subtype="FACTOR",
    )
    tear_group: text("Tear Group", "Vertex group that blends from Tear Strength to its painted value")
    tear_painted: keyed(
        "Painted Tear Strength", "Tear Strength at a weight of 1, in N/m. 0 never tears", 0.0, 5000.0, precision=0
    )

    seam_stiffness: number(
        "Seam Stiffness",
        "How firmly a sewn seam resists bending along it, as a multiple of the fabric. A jeans seam has about 20",
        1.0,
        50.0,
        min=1.0,
        max=1e4,
        precision=1,
    )
    use_topstitching: switch(
        "Topstitching", "Give shaders the distance from seams and hems, and the length along them", False
    )

    zip_group: text("Zip Group", "Vertex group on a seam or a line of edges that opens as a zip does")
    zip_open: keyed(
        "Zip Open",
        "How much of the zip is open, from its upper end. Key it. It does not close again",
        0.0,
        1.0,
        max=1.0,
        subtype="FACTOR",
    )

    pressure: keyed(
        "Pressure",
        "Pressure inside, in Pa above the air outside. A pillow has tens, and a party balloon thousands",
        0.0,
        1000.0,
        min=-1e5,
        soft_min=-1000.0,
        max=_MOST_PRESSURE,
        precision=1,
    )
    pressure_group: text(
        "Pressure Group", "Vertex group that multiplies Pressure. Uneven pressure pushes the cloth along"
    )
    use_sealed: switch("Sealed", "The air inside cannot escape, so it keeps its volume", False)
    volume: keyed(
        "Volume", "What sealed air fills, in m³. 0 means what the cloth holds on the first frame", 0.0, 1.0, precision=4
    )
    fluid_density: keyed(
        "Fluid Density",
        "Of what the cloth holds, less the air outside, in kg/m³. Water has 1000, and helium -1",
        0.0,
        1000.0,
        min=-2e4,
        soft_min=-10.0,
        max=2e4,
        precision=1,
    )
    stuffing: keyed(
        "Stuffing",
        "How firmly the cloth keeps its modelled shape, in Pa. Down has tens, and foam thousands",
        0.0,
        5000.0,
        max=_MOST_PRESSURE,
        precision=0,
    )

    stretch_group: text("Stretch Group", "Vertex group that blends from Stretch to its painted value")
    stretch_painted: keyed(
        "Painted Stretch", "Stretch at a weight of 1, in N/m", COTTON.stretch, 10_000.0, min=0.1, precision=0, step=1000
    )
    shear_group: text("Shear Group", "Vertex group that blends from Shear to its painted value")
    shear_painted: keyed(
        "Painted Shear", "Shear at a weight of 1, as a multiple of Stretch", COTTON.shear_ratio, 0.5, min=0.001
    )
    bending_group: text("Bending Group", "Vertex group that blends from Bending to its painted value")
    bending_painted: keyed("Painted Bending", "Bending at a weight of 1, in N·m", COTTON.bending, 0.01, precision=6)
    bending_painted_micro: micro(
        "Painted Bending", "Bending at a weight of 1, in µN·m", "bending_painted", COTTON.bending
    )
    density_group: text("Density Group", "Vertex group that blends from Density to its painted value")
    density_painted: keyed("Painted Density", "Density at a weight of 1, in kg/m²", COTTON.density, 1.5, min=0.001)
    friction_group: text("Friction Group", "Vertex group that blends from the usual friction to its painted value")
    friction_painted: keyed(
        "Painted Friction", "Coefficient of friction at a weight of 1, against colliders and cloth alike", 1.0, 1.5
    )
    detail_group: text("Detail Group", "Vertex group that blends from Min Edge and Max Edge to their painted values")
    min_edge_painted: number("Painted Min Edge", "Min Edge at a weight of 1, in metres. 0 leaves it as it is", 0.0, 0.1)
    max_edge_painted: number("Painted Max Edge", "Max Edge at a weight of 1, in metres. 0 leaves it as it is", 0.0, 1.0)

    layer: IntProperty(
        name="Layer",
        description="Cloth with a higher layer lies outside cloth with a lower one, however they start. 0 has no order",
        min=0,
        soft_max=10,
        options=set(),
        override=OVERRIDABLE,
    )
    collider_collection: collection("Colliders", "Only the colliders in this collection count. Empty means all")
    object_collision_group: text(
        "No Object Collision", "Vertex group that passes through colliders and other cloths, from a weight of 0.5"
    )
    self_collision_group: text(
        "No Self Collision", "Vertex group that passes through its own cloth, from a weight of 0.5"
    )

    field_collection: collection("Fields", "Only the force fields in this collection count. Empty means all")
    weight_gravity: _weight("Gravity", "gravity")
    weight_all: _weight("All", "every force field")
    weight_force: _weight("Force")
    weight_vortex: _weight("Vortex")
    weight_magnetic: _weight("Magnetic")
    weight_harmonic: _weight("Harmonic")
    weight_wind: _weight("Wind")
    weight_curve_guide: _weight("Curve Guide")
    weight_texture: _weight("Texture")
    weight_turbulence: _weight("Turbulence")
    weight_drag: _weight("Drag")

    output: EnumProperty(
        name="Output",
        description="The mesh that a bake shows",
        items=[
            ("SIMULATED", "Simulated", "The simulation's own triangles, which follow every fold and crease", 0),
            ("INPUT", "Input", "Your own vertices and faces, which follow the simulation, for export and sculpting", 1),
        ],
        options=set(),
        override=OVERRIDABLE,
    )
