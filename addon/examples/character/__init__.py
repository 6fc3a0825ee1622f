"""A rigged figure in sewn and pinned clothes, of the kinds that docs/dress-a-character.md describes."""

from bpy.types import Object

from ...settings import fabrics
from .. import looks
from ..studio import FPS, Studio
from . import body, outfit_patterns, patterns, routine, skeleton, walk

# A third of the lead-in must be long enough for the dress to be sewn and the cape to fall.
_LEAD_IN_SECONDS, _WALK_SECONDS = 3, 2.7
# The seat's top leaves room for the trousers under the figure, which does not flatten as flesh would.
_SEAT_HEIGHT, _SEAT_DEPTH, _SEAT_BEHIND = 0.414, 0.32, 0.42


def character(studio: Studio) -> None:
    """A rigged figure walks in a dress sewn from flat panels, and a cape pinned at its neck"""
    rig = skeleton.build(studio)
    studio.collide(body.build(studio, rig), friction=0.3)

    cape = studio.add("Cape", patterns.cape().mesh("Cape", looks.plain("Cape", looks.RED, roughness=0.9)))
    skeleton.attach(cape, rig, "Chest")
    studio.simulate(cape, patterns.CAPE_COLLAR, min_edge=0.015)
    skeleton.attach(body.collar(studio), rig, "Chest")

    dress = studio.add("Dress", patterns.dress().mesh("Dress", looks.gingham(looks.BLUE, check_size=0.018)))
    studio.simulate(dress, use_sewing=True, min_edge=0.014)

    studio.scene.eol_cloth.preroll, studio.scene.eol_cloth.use_rest_pose = _LEAD_IN_SECONDS * FPS, True
    studio.shoot(_WALK_SECONDS, camera=(2.3, -3.9, 1.35), target=(0, 0.05, 0.86))
    studio.scene.camera.parent = rig
    walk.animate(rig, range(studio.scene.frame_start, studio.scene.frame_end + 1))


def outfit(studio: Studio) -> None:
    """A rigged figure walks, crouches and sits in fitted trousers and a shirt, both sewn from flat panels"""
    rig = skeleton.build(studio)
    studio.collide(body.build(studio, rig), _bench(studio), friction=0.4)

    for name, pattern, fabric, look in (
        ("Trousers", outfit_patterns.trousers(), "DENIM", looks.plain("Denim", looks.INDIGO, roughness=0.9)),
        ("Shirt", outfit_patterns.shirt(), "COTTON", looks.gingham(looks.RED, check_size=0.012)),
    ):
        garment = studio.add(name, pattern.mesh(name, look))
        studio.simulate(garment, use_sewing=True, min_edge=0.012)
        fabrics.apply(garment, fabric)

    studio.scene.eol_cloth.preroll, studio.scene.eol_cloth.use_rest_pose = _LEAD_IN_SECONDS * FPS, True
    studio.shoot(routine.SECONDS, camera=(3.3, -3.6, 1.3), target=(-0.05, -0.65, 0.82))
    routine.animate(rig, range(studio.scene.frame_start, studio.scene.frame_end + 1))


def _bench(studio: Studio) -> Object:
    """Beside the figure's path, and behind it once it has turned."""
    x, y = routine.STOP.x - _SEAT_BEHIND, routine.STOP.y
    for end in (-0.36, 0.36):
        studio.box("Leg", (0.26, 0.04, _SEAT_HEIGHT - 0.04), (x, y + end, _SEAT_HEIGHT / 2 - 0.02), looks.WOOD)
    return studio.box("Seat", (_SEAT_DEPTH, 0.9, 0.04), (x, y, _SEAT_HEIGHT - 0.02), looks.WOOD)
