"""Where a cloth's carrier is."""

import numpy as np
from bpy.types import Depsgraph, Object
from eol_cloth_native import BakeError

from ..settings.animation import Present
from . import inputs, meshes


def read(obj: Object, settings: Present, depsgraph: Depsgraph, unit: float) -> inputs.Carrier:
    carrier, bone = obj.eol_cloth.carrier.evaluated_get(depsgraph), obj.eol_cloth.carrier_bone
    matrix = carrier.matrix_world
    if bone and carrier.type == "ARMATURE":
        if bone not in carrier.pose.bones:
            raise BakeError(f"'{carrier.name}' has no bone '{bone}' to carry '{obj.name}'. Choose another Carrier Bone")
        matrix = matrix @ carrier.pose.bones[bone].matrix
    corners = np.vstack([np.zeros(3), np.eye(3) / unit])
    return inputs.Carrier(settings.carried, meshes.placed(corners, meshes.in_metres(matrix.normalized(), unit)))
