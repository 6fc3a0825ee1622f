"""Copies an F-curve's keys and modifiers, so that its value is a multiple of the original's on every frame."""

from bpy.types import FCurve, FModifier

_KEY_FIELDS = ("interpolation", "easing", "handle_left_type", "handle_right_type", "type", "back", "period")
# The settings of each kind of modifier that are in the curve's own unit.
_SCALED = {
    "FNGENERATOR": ("amplitude", "value_offset"),
    "ENVELOPE": ("reference_value", "default_min", "default_max"),
    "LIMITS": ("min_y", "max_y"),
    "NOISE": ("strength",),
}


def copy(source: FCurve, target: FCurve, factor: float) -> None:
    """`factor` is positive. What `target` had is replaced."""
    for each in list(target.modifiers):
        target.modifiers.remove(each)
    target.keyframe_points.clear()
    target.extrapolation, target.auto_smoothing = source.extrapolation, source.auto_smoothing
    target.mute = is_muted(source)
    for old in source.modifiers:
        _copy_modifier(old, target.modifiers.new(old.type), factor)
    if source.keyframe_points:
        _copy_keys(source, target, factor)
    else:
        _copy_samples(source, target, factor)
    target.update()


def is_muted(curve: FCurve) -> bool:
    return bool(curve.mute or (curve.group and curve.group.mute))


def fill_envelope(envelope: FModifier, points: dict[float, tuple[float, float]]) -> None:
    """Gives an empty one its least and greatest value on these frames."""
    frames = sorted(points)
    for frame in frames:
        envelope.control_points.add(frame)
    # Assigning to a single point can crash Blender.
    for end, name in enumerate(("min", "max")):
        envelope.control_points.foreach_set(name, [points[frame][end] for frame in frames])


def _copy_keys(source: FCurve, target: FCurve, factor: float) -> None:
    target.keyframe_points.add(len(source.keyframe_points))
    for old, new in zip(source.keyframe_points, target.keyframe_points, strict=True):
        for field in _KEY_FIELDS:
            setattr(new, field, getattr(old, field))
        for field in ("co", "handle_left", "handle_right"):
            setattr(new, field, (getattr(old, field).x, getattr(old, field).y * factor))
        new.amplitude = old.amplitude * factor


def _copy_samples(source: FCurve, target: FCurve, factor: float) -> None:
    """A curve of samples is straight between them, and level beyond them."""
    if not source.sampled_points:
        return
    target.extrapolation = "CONSTANT"
    target.keyframe_points.add(len(source.sampled_points))
    for old, new in zip(source.sampled_points, target.keyframe_points, strict=True):
        new.co, new.interpolation = (old.co.x, old.co.y * factor), "LINEAR"


def _copy_modifier(old: FModifier, new: FModifier, factor: float) -> None:
    is_ratio = old.type == "NOISE" and old.blend_type == "MULTIPLY"
    scaled = () if is_ratio else _SCALED.get(old.type, ())
    names = [prop.identifier for prop in old.bl_rna.properties if not (prop.is_readonly or prop.identifier == "active")]
    # Twice, since each end of a range is clamped by the other.
    for name in [each for each in names if each != "coefficients"] * 2:
        setattr(new, name, getattr(old, name) * factor if name in scaled else getattr(old, name))
    if old.type == "GENERATOR":
        # Of a product of brackets, only the first is scaled.
        count = len(old.coefficients) if old.mode == "POLYNOMIAL" else 2
        for index, value in enumerate(old.coefficients[: len(new.coefficients)]):
            new.coefficients[index] = value * factor if index < count else value
    if old.type == "ENVELOPE":
        fill_envelope(new, {point.frame: (point.min * factor, point.max * factor) for point in old.control_points})
