"""Gives Blender the add-on's classes and hooks, and takes them back."""

import bpy

from . import command
from .baking import handlers
from .interface import (
    cords_panel,
    drape_panel,
    fit_overlay,
    notice,
    overlay,
    panels,
    patterns_panel,
    pieces_overlay,
    plot,
    sewing_panel,
    subpanels,
)
from .interface.operators import (
    apply,
    baking,
    cords,
    draping,
    example,
    fabric,
    fit,
    patterns,
    pieces,
    problem,
    roles,
    sewing,
    shot,
    tools,
    trouble,
    view,
)
from .settings import properties
from .storage import upgrade

_register_classes, _unregister_classes = bpy.utils.register_classes_factory(
    [
        cls
        for module in (
            properties,
            roles,
            fabric,
            cords,
            baking,
            problem,
            trouble,
            fit,
            pieces,
            shot,
            apply,
            example,
            tools,
            view,
            patterns,
            draping,
            sewing,
            panels,
            cords_panel,
            subpanels,
            drape_panel,
            patterns_panel,
            sewing_panel,
        )
        for cls in module.CLASSES
    ]
)
_HOOKS = (
    properties,
    fit_overlay,
    overlay,
    pieces_overlay,
    plot,
    panels,
    patterns_panel,
    sewing_panel,
    handlers,
    command,
)


def register() -> None:
    _register_classes()
    for module in _HOOKS:
        module.register()
    if upgrade.NEEDS_RESTART:
        notice.announce(upgrade.NOTICE)


def unregister() -> None:
    for module in reversed(_HOOKS):
        module.unregister()
    _unregister_classes()
