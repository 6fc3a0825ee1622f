"""The manual's pictures of clothes, in finished materials."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import blender
import figure_looks as looks
import figure_stage as stage
from figure_sheets import WIDTH, baked, grid, picture

if TYPE_CHECKING:
    from PIL.Image import Image

# The character example is at full speed from this frame, and then takes two steps in so many frames.
_IN_STRIDE, _TWO_STEPS = 36, 26.4
_LOOP_FRAMES = 52


def _walk_on_the_spot(scene: Any) -> None:
    """Key four of the character example's steps over the range of a loop."""
    rig, poses = stage.find(scene, "Rig"), []
    for frame in range(_LOOP_FRAMES):
        subframe, whole = math.modf(_IN_STRIDE + _TWO_STEPS * (2 * frame / _LOOP_FRAMES % 1))
        scene.frame_set(int(whole), subframe=subframe)
        poses.append([bone.matrix_basis.copy() for bone in rig.pose.bones])
    rig.animation_data_clear()
    rig.location, scene.frame_end = (0, 0, 0), _LOOP_FRAMES
    for frame, pose in enumerate(poses, start=1):
        for bone, matrix in zip(rig.pose.bones, pose, strict=True):
            bone.matrix_basis = matrix
            for channel in ("location", "rotation_quaternion"):
                bone.keyframe_insert(channel, frame=frame)
    scene.frame_set(1)


def _dress_and_cape(scene: Any) -> None:
    stage.paint(scene, Cape=looks.satin(looks.CRIMSON), Dress=looks.dotted(looks.CREAM, looks.NAVY, spacing=0.04))
    stage.paint(scene, Collar=looks.brass(), Body=looks.mannequin())


def windy_walk() -> Any:
    """The character example as a loop, in a headwind and a longer cape."""
    import bpy

    scene = blender.open_example("character")
    _walk_on_the_spot(scene)
    cape, patterns = stage.find(scene, "Cape"), blender.addon("examples.character.patterns")
    for vertex in cape.data.vertices:
        reach = vertex.co - patterns.COLLAR_CENTRE
        vertex.co += reach.normalized() * 0.7 * (reach.length - patterns.COLLAR_RADIUS)
    for kind, strength in (("WIND", 2.7), ("TURBULENCE", 1)):
        bpy.ops.object.effector_add(type=kind, location=(0, -3, 1), rotation=(-math.pi / 2, 0, 0))
        field = bpy.context.object.field
        field.strength, field.size, field.seed = strength, 1, 1
    dress = stage.find(scene, "Dress").eol_cloth
    dress.weight_all, dress.bending, dress.min_edge = 0.5, 4e-6, 0.011
    scene.eol_cloth.use_loop, scene.eol_cloth.use_wind_shadow = True, False
    return scene


def walk(folder: Path) -> list[Image]:
    scene = baked(windy_walk(), folder)
    _dress_and_cape(scene)
    stage.smooth(scene)
    stage.shoot(scene, (4.3, -2.4, 1.4), (0, 0.36, 1.1), lens=68, size=2, backdrop=stage.SLATE, side=-1)
    scene.cycles.denoising_prefilter = "FAST"
    return [picture(scene, folder, 800, height=450, frame=frame) for frame in range(1, scene.frame_end + 1)]


def _portrait(scene: Any, folder: Path, caption: str, turn: float, backdrop: looks.Colour, frame: int) -> Image:
    """`turn` takes the camera round the figure from its front, in radians."""
    scene.frame_set(frame)
    rig = stage.find(scene, "Rig")
    x, y, _ = rig.matrix_world @ rig.pose.bones["Hips"].head
    camera = x + 4.6 * math.sin(turn), y - 4.6 * math.cos(turn), 1.3
    stage.shoot(scene, camera, (x, y, 0.84), lens=84, size=2, backdrop=backdrop)
    return picture(scene, folder, WIDTH // 4, caption, height=525, frame=frame)


def _panels(scene: Any, folder: Path, backdrop: looks.Colour) -> Image:
    """The flat panels round the rest pose, with their sewing edges, which do not render by themselves."""
    import bpy

    stage.find(scene, "Rig").data.pose_position = "REST"
    curve = bpy.data.curves.new("Threads", "CURVE")
    curve.dimensions, curve.bevel_depth = "3D", 0.002
    curve.materials.append(looks.plain((1, 0.75, 0.02), 0.6))
    for cloth in blender.addon("storage.playback").cloths(scene):
        for ends in blender.addon("reading.meshes").loose_edges(cloth.data):
            points = curve.splines.new("POLY").points
            points.add(1)
            for point, vertex in zip(points, ends, strict=True):
                point.co = (*cloth.data.vertices[vertex].co, 1)
    scene.collection.objects.link(bpy.data.objects.new("Threads", curve))
    stage.shoot(scene, (1.8, -4.2, 2.3), (0, 0, 0.88), lens=66, size=2, backdrop=backdrop)
    return picture(scene, folder, WIDTH // 4, "Panels", height=525, frame=scene.frame_start)


def character(folder: Path) -> Image:
    """The panels round the rest pose, and the last frame from the front, from behind and in wireframe."""
    scene = blender.open_example("character")
    _dress_and_cape(scene)
    pictures = [_panels(scene, folder, stage.SLATE)]
    scene = baked(blender.open_example("character"), folder)
    _dress_and_cape(scene)
    stage.smooth(scene)
    for caption, turn in (("Front", 0.5), ("Back", -2.2)):
        pictures.append(_portrait(scene, folder, caption, turn, stage.SLATE, scene.frame_end))
    for name in ("Dress", "Cape"):
        stage.find(scene, name).modifiers["Subdivision"].show_render = False
    blender.show_wireframe(scene)
    return grid([*pictures, _portrait(scene, folder, "Triangles", 0.5, stage.SLATE, scene.frame_end)], columns=4)


def _shirt_and_jeans() -> Any:
    scene = blender.open_example("outfit", use_topstitching=True)
    stage.paint(scene, Shirt=looks.tartan(), Trousers=looks.denim(), Body=looks.mannequin())
    stage.paint(scene, Seat=looks.wood((70, 3, 70)), Leg=looks.wood())
    return scene


def outfit(folder: Path) -> Image:
    """The panels round the rest pose, and then the walk, the crouch from behind, and the seat."""
    pictures = [_panels(_shirt_and_jeans(), folder, stage.SAND)]
    scene = baked(_shirt_and_jeans(), folder)
    stage.smooth(scene)
    for caption, frame, turn in (("Walk", 26, 0.5), ("Crouch", 70, 2.5), ("Sit", scene.frame_end, 2.0)):
        pictures.append(_portrait(scene, folder, caption, turn, stage.SAND, frame))
    return grid(pictures, columns=4)


def dressed(folder: Path, *patterns: str, fabric: str = "") -> Any:
    """The outfit example's figure in built-in garments, as docs/dress-a-character.md dresses it, up to mid-stride."""
    import bpy

    scene = blender.open_example("outfit")
    bpy.data.batch_remove([stage.find(scene, name) for name in ("Shirt", "Trousers")])
    for pattern in patterns:
        bpy.context.view_layer.objects.active = stage.find(scene, "Body")
        bpy.ops.eol_cloth.add_pattern(pattern=pattern)
    for cloth in blender.addon("storage.playback").cloths(scene):
        cloth.eol_cloth.use_topstitching = True
        if fabric:
            blender.addon("settings.fabrics").apply(cloth, fabric)
    for obj in scene.objects:
        obj.hide_render = obj.name.startswith(("Seat", "Leg"))
    scene.eol_cloth.preroll, scene.frame_end = 96, 26
    stage.paint(scene, Body=looks.mannequin())
    stage.smooth(baked(scene, folder))
    return scene


def wardrobe(folder: Path) -> Image:
    """The four built-in garments, and a close view of the trousers' topstitching."""
    scene = dressed(folder, "TROUSERS", "T_SHIRT")
    stage.paint(scene, **{"T-Shirt": looks.breton(), "Trousers": looks.denim()})
    pictures = [_portrait(scene, folder, "", 0.5, stage.CLAY, scene.frame_end)]
    x, y, _ = stage.find(scene, "Rig").location
    stage.shoot(scene, (x - 0.9, y - 1.8, 1.15), (x - 0.02, y, 0.98), lens=95, size=2, backdrop=stage.CLAY)
    pictures.append(picture(scene, folder, WIDTH // 4, height=525))
    scene = dressed(folder, "SKIRT", "T_SHIRT")
    stage.paint(scene, **{"T-Shirt": looks.woven(looks.CREAM), "Skirt": looks.tartan()})
    pictures.append(_portrait(scene, folder, "", -0.4, stage.SAGE, scene.frame_end))
    scene = dressed(folder, "DRESS", fabric="SILK")
    stage.paint(scene, Dress=looks.satin(looks.GOLD))
    return grid([*pictures, _portrait(scene, folder, "", 0.3, stage.SLATE, scene.frame_end)], columns=4)
