"""Lets one copy of the add-on run, where a Blender has both the extension and pip's package.

Two would replace each other's classes, and both handle every save. pip's wins, since a script asked for it by name.
"""

import atexit
import importlib.machinery
import importlib.util
import sys
from pathlib import Path
from types import ModuleType

_PACKAGE, _NATIVE = "eol_cloth", "eol_cloth_native"
_IS_FROM_PIP = __package__ == _PACKAGE

is_registered = False


def register() -> None:
    """A second call does nothing."""
    global is_registered
    if is_registered or getattr(sys.modules.get(f"{_PACKAGE}.copies"), "is_registered", False):
        return
    if _IS_FROM_PIP:
        _disable_extension()
        own_native_module()
    from . import registration

    registration.register()
    is_registered = True
    if _IS_FROM_PIP:
        atexit.unregister(_release_bpy)
        atexit.register(_release_bpy)


def unregister() -> None:
    global is_registered
    if is_registered:
        from . import registration

        is_registered = False
        registration.unregister()


def own_native_module() -> ModuleType:
    """Import the one beside pip's package. bpy puts the extension's, which may be of another version, before it."""
    spec = importlib.machinery.PathFinder.find_spec(_NATIVE, [str(Path(__file__).parents[1])])
    if not (spec and spec.loader):
        raise ImportError(f"EoL Cloth's module {_NATIVE} is missing. Install eol-cloth again", name=_NATIVE)
    if getattr(sys.modules.get(_NATIVE), "__file__", None) != spec.origin:
        sys.modules.pop(f"{_NATIVE}.{_NATIVE}", None)
        sys.modules[_NATIVE] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules[_NATIVE])
    return sys.modules[_NATIVE]


def _release_bpy() -> None:
    """bpy shuts Blender down once nothing refers to it, and crashes or hangs if Python ends before that."""
    unregister()
    # Blender 4.2 never lets go of a property's callbacks, and so of the globals of their modules.
    for name, module in list(sys.modules.items()):
        if name.startswith(f"{_PACKAGE}."):
            vars(module).pop("bpy", None)


def _disable_extension() -> None:
    """Until this Python ends: the preferences are not changed."""
    importlib.import_module("bpy")  # It puts addon_utils on the path.
    import addon_utils

    for name in [each for each in sys.modules if each.startswith("bl_ext.") and each.split(".")[2:] == [_PACKAGE]]:
        if addon_utils.check(name)[1]:
            addon_utils.disable(name)
