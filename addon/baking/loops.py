"""Tells where the scene's own animation does not loop."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ..reading.figures import Figure
from ..reading.inputs import Floats, Pose
from ..reading.reader import Reader

# The step from the last frame to the first shows if it is this many times as long as those beside it, or as short,
_OUT_OF_PROPORTION = 3.0
# and the longer one is more than this fraction of the object's size, or of a setting's value.
_SEEN = 0.005


def faults(reader: Reader, figures: list[Figure], loop: range) -> Iterator[str]:
    poses = [reader.pose(frame) for frame in (*loop[-2:], *loop[:2])]
    for figure in figures if loop else ():
        least = _SEEN * figure.size
        for holder in figure.holders:
            before, join, after = (holder.travels(*ends).max() for ends in pairwise(poses))
            if _stands_out(np.array([before, join, after]), least):
                is_posed_alike = not _stands_out(np.array([holder.motion(*ends)[1] for ends in pairwise(poses)]), least)
                yield (
                    f"'{holder.name}' does not loop: it jumps back from frame {loop[-1]} to frame {loop[0]}. "
                    + (
                        "Its cloth goes along. To hide that, keep it on the spot"
                        if is_posed_alike
                        else "Make its last pose lead into its first"
                    )
                )
                break
            if join < 1e-3 * min(before, after) and min(before, after) > least:
                yield (
                    f"'{holder.name}' is the same on frames {loop[-1]} and {loop[0]}, so the loop pauses there. "
                    "End it one frame earlier"
                )
                break
    values = [np.array([*_numbers(_keyed(pose))]) for pose in poses]
    if (
        values
        and len({*map(len, values)}) == 1
        and _stands_out(abs(np.diff(values, axis=0)), _SEEN * abs(np.array(values)).max(0))
    ):
        yield f"A force field or a keyed setting does not loop. Make it on frame {loop[-1]} lead into frame {loop[0]}"


def _stands_out(steps: Floats, least: float | Floats) -> bool:
    before, join, after = steps
    return bool(np.any(join > np.maximum(_OUT_OF_PROPORTION * np.maximum(before, after), least)))


def _keyed(pose: Pose) -> object:
    return [pose.gravity, pose.fields, pose.controls, pose.pace]


def _numbers(value: object) -> Iterator[float]:
    if isinstance(value, dict | list | tuple):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _numbers(each)
    elif isinstance(value, float):
        yield value
