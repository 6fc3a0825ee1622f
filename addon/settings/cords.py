"""The built-in cords. docs/cords.md says where their values come from."""

from typing import NamedTuple

from bpy.types import Object

from . import versions


class Cord(NamedTuple):
    """The settings that a preset holds, under their names in Object.eol_cloth."""

    cord_radius: float
    cord_density: float
    cord_stretch: float
    cord_bending: float


STRING = Cord(0.001, 0.003, 2000.0, 5e-7)

# Scripts and keymaps store a preset's place in this table, so new ones go at the end. The solver needs a tug to run
# along a cord at no more than about 1,000 m/s, the root of stretch over density, so some are softer than in life.
PRESETS = {
    "THREAD": Cord(0.00025, 0.00015, 150.0, 1e-8),
    "STRING": STRING,
    "LACE": Cord(0.002, 0.006, 2000.0, 1.5e-6),
    "ELASTIC": Cord(0.0015, 0.007, 15.0, 4e-6),
    "PARACORD": Cord(0.002, 0.0066, 6500.0, 4e-6),
    "ROPE": Cord(0.005, 0.065, 60_000.0, 6e-4),
    "WIRE": Cord(0.0005, 0.0062, 6000.0, 0.01),
}


def string_of(radius: float) -> Cord:
    """The same stuff in another size."""
    section = (radius / STRING.cord_radius) ** 2
    return Cord(radius, STRING.cord_density * section, STRING.cord_stretch * section, STRING.cord_bending * section**2)


def apply(obj: Object, cord: Cord) -> None:
    versions.refuse_newer(obj)
    for name, value in cord._asdict().items():
        setattr(obj.eol_cloth, name, value)
    obj.update_tag()
