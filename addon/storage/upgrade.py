"""Python cannot unload a native module, so after an upgrade the old one stays until Blender restarts."""

import tomllib
from pathlib import Path

import eol_cloth_native
from eol_cloth_native import BakeError

_MANIFEST = Path(__file__).parents[1] / "blender_manifest.toml"
# That release's module does not say.
_LOADED: str = getattr(eol_cloth_native, "VERSION", "0.1.0")
# pip's package has no manifest, and always loads the module that came with it.
_INSTALLED: str = tomllib.loads(_MANIFEST.read_text(encoding="utf-8"))["version"] if _MANIFEST.exists() else _LOADED

NEEDS_RESTART = _LOADED != _INSTALLED
NOTICE = f"EoL Cloth {_INSTALLED} is installed, but {_LOADED} is still loaded. Save your work and restart Blender"


def refuse_until_restart() -> None:
    if NEEDS_RESTART:
        raise BakeError(NOTICE)
