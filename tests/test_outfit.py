"""The example of fitted trousers and a shirt."""

from itertools import combinations

import blender
import bpy
import numpy as np
import stage
from test_character import crossings, joint, surface

CROUCHED = 70


def openings(name, frame):
    """How many closed borders a garment has."""
    sides = np.sort(surface(name, frame)[1][:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2))
    edges, faces = np.unique(sides, axis=0, return_counts=True)
    borders = []
    for ends in map(set, edges[faces == 1].tolist()):
        borders = [each for each in borders if not each & ends] + [ends.union(*(b for b in borders if b & ends))]
    return len(borders)


def test_the_panels_and_their_sewing_edges_start_clear():
    scene = blender.open_example("outfit")
    assert scene.camera
    assert blender.addon("baking.checks").present_sewing(scene, bpy.context.view_layer) == []
    scene.objects["Rig"].data.pose_position = "REST"
    assert not any(crossings(*pair, 1) for pair in combinations(("Shirt", "Trousers", "Body", "Seat"), 2))


def test_the_figure_walks_crouches_and_sits_with_a_foot_on_the_floor():
    last = blender.open_example("outfit").frame_end
    frames = range(1, last + 1, 3)
    left, right = (np.array([joint(f"Foot.{side}", frame) for frame in frames]) for side in "LR")
    assert left[-1, 1] < left[0, 1] - 0.9
    assert np.abs(np.minimum(left[:, 2], right[:, 2])).max() < 0.01
    assert joint("Hips", CROUCHED)[2] < joint("Hips", 1)[2] - 0.3
    assert not any(crossings("Body", "Seat", frame) for frame in range(last - 20, last + 1, 4))
    seat, skin = surface("Seat", last)[0], stage.shown(last, "Body")
    assert 0.002 < min(seat.find_nearest(point)[3] for point in skin[skin[:, 2] < 0.5].tolist()) < 0.01


def test_both_are_sewn_round_the_limbs_and_the_shirt_hangs_over_the_trousers():
    blender.open_example("outfit", min_edge=0.03).eol_cloth.preroll = 54
    stage.bake(2)
    assert stage.status().warnings == []
    assert (openings("Trousers", 2), openings("Shirt", 2)) == (3, 4)
    assert not any(crossings(*pair, 2) for pair in combinations(("Shirt", "Trousers", "Body"), 2))

    for name, bone, parent in (("Trousers", "Shin", "Thigh"), ("Shirt", "Forearm", "Upper Arm")):
        garment = surface(name, 2)[0]
        for side in "LR":
            end, start = joint(f"{bone}.{side}", 2), joint(f"{parent}.{side}", 2)
            rays = ((1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0))
            assert all(garment.ray_cast((start + end) / 2, ray, 0.1)[0] for ray in rays), (bone, side)

    behind, forwards = (0.03, 1, 1.02), (0, -1, 0)
    distances = [surface(name, 2)[0].ray_cast(behind, forwards)[3] for name in ("Shirt", "Trousers", "Body")]
    assert distances == sorted(distances)
