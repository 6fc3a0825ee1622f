"""Copies a driver to another property, so that it gives a multiple of what it gave."""

import ast

from bpy.types import Driver, FCurve, bpy_struct

from . import keys


def copy(source: FCurve, old: bpy_struct, new: bpy_struct, name: str, factor: float) -> bool:
    """`old` owns the driven property. Returns whether the copy still reads `old`."""
    # Adding one makes the animation data, and tells Blender that the relations have changed.
    new.driver_add(name)
    new.driver_remove(name)
    target = new.id_data.animation_data.drivers.from_existing(src_driver=source)
    target.data_path = new.path_from_id(name)
    if factor != 1:
        _multiply(target, factor)
    if not _needs_old_self(source.driver, is_same_block=old.id_data == new.id_data):
        return False
    # A variable hides the built-in `self`, so the expression can stay as it was typed.
    variable = target.driver.variables.new()
    variable.name, variable.targets[0].id, variable.targets[0].data_path = "self", old.id_data, old.path_from_id()
    return True


def _multiply(curve: FCurve, factor: float) -> None:
    """An Envelope comes after the keys and the other modifiers, and needs no Python."""
    envelope = curve.modifiers.new("ENVELOPE")
    envelope.name = "Units of EoL Cloth"
    envelope.reference_value, envelope.default_min, envelope.default_max = 0.0, 0.0, 1.0
    keys.fill_envelope(envelope, {0.0: (0.0, factor)})


def _needs_old_self(driver: Driver, *, is_same_block: bool) -> bool:
    """`self` is the owner of the driven property. Of the new owner, only `id_data` can be the same."""
    if driver.type != "SCRIPTED" or not driver.use_self or "self" in driver.variables:
        return False
    try:
        nodes = list(ast.walk(ast.parse(driver.expression.strip(), mode="eval")))
    except (SyntaxError, ValueError):
        return False
    unchanged = [each.value for each in nodes if isinstance(each, ast.Attribute) and each.attr == "id_data"]
    uses = (each for each in nodes if isinstance(each, ast.Name) and each.id == "self")
    return any(not (is_same_block and each in unchanged) for each in uses)
