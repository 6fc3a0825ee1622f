"""EoL Cloth: cloth that creases and slides cleanly over sharp edges."""

import bpy

from . import command, handlers, panels, properties
from .operators import apply, baking, example, fabric, marking, problem

_register_classes, _unregister_classes = bpy.utils.register_classes_factory(
    [cls for module in (properties, marking, fabric, baking, problem, apply, example, panels) for cls in module.CLASSES]
)
_HOOKS = (properties, panels, handlers, command)


def register() -> None:
    _register_classes()
    for module in _HOOKS:
        module.register()


def unregister() -> None:
    for module in reversed(_HOOKS):
        module.unregister()
    _unregister_classes()
