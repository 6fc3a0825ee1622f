"""The built-in fabrics. docs/settings.md says where their values come from."""

from typing import NamedTuple

import eol_cloth_native


class Fabric(NamedTuple):
    """The settings that a preset holds, under their names in Object.eol_cloth."""

    density: float
    stretch: float
    weft_ratio: float
    shear_ratio: float
    bending: float
    damping: float
    air_drag: float
    strain_limit: float
    thickness: float
    friction: float


COTTON = Fabric(**eol_cloth_native.default_fabric())

# Scripts and keymaps store a preset's place in this table, so new ones go at the end.
PRESETS = {
    "SILK": Fabric(0.06, 150.0, 0.8, 0.03, 1.2e-6, 1.0, 1.0, 0.1, 0.0005, 0.2),
    "COTTON": COTTON,
    "LINEN": Fabric(0.2, 2000.0, 0.8, 0.06, 9e-5, 1.5, 0.8, 0.05, 0.001, 0.35),
    "WOOL": Fabric(0.33, 500.0, 0.7, 0.1, 6e-5, 2.0, 0.8, 0.15, 0.002, 0.5),
    "JERSEY": Fabric(0.19, 50.0, 0.4, 0.3, 3e-6, 1.5, 0.6, 0.4, 0.001, 0.4),
    "DENIM": Fabric(0.4, 3000.0, 0.6, 0.1, 3.5e-4, 2.0, 1.0, 0.05, 0.0015, 0.45),
    "CANVAS": Fabric(0.5, 6000.0, 0.9, 0.15, 1e-3, 2.0, 1.0, 0.03, 0.0015, 0.45),
    "LEATHER": Fabric(0.9, 8000.0, 1.0, 0.5, 5e-3, 4.0, 1.0, 0.05, 0.002, 0.6),
}
