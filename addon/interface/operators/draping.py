"""Drapes cloth by hand, keeps a drape as the start, and clears that."""

import time

import bpy
import numpy as np
from bpy.types import Context, Event, Object, Operator
from eol_cloth_native import BakeError
from mathutils import Vector

from ...baking import status
from ...baking.job import Job
from ...reading.evaluation import metres_per_unit
from ...reading.inputs import Floats
from ...settings import versions
from ...storage import playback, starts
from ...tools import draping
from .. import overlay, picking
from .roles import MeshOperator

# Several times a frame, so that each is shown as soon as it is ready.
_TICK_SECONDS = 1 / 120
# A window that stands still for longer is not made up for.
_LONGEST_DRAWING_SECONDS = 0.25
# These move the view. All other events are kept from Blender, since the scene must stay as it is.
_NAVIGATING = ("MIDDLEMOUSE", "WHEEL", "TRACKPAD", "MOUSEROTATE", "MOUSESMARTZOOM", "NDOF", "NUMPAD", "TIMER", "WINDOW")


def _chosen(context: Context) -> list[Object]:
    """The active cloth and the selected ones, in the scene's order."""
    return [obj for obj in playback.cloths(context.scene) if obj == context.object or obj.select_get()]


class _ClothsOperator(MeshOperator):
    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("The active object must be an EoL cloth, in Object Mode, while no bake is running")
        is_cloth = context.object and playback.is_cloth(context.object)
        return bool(is_cloth and context.mode == "OBJECT" and not Job.baking())


class StartHere(_ClothsOperator):
    """Keep this frame's drape in the file, and start each bake of the selected cloths from it"""

    bl_idname = "eol_cloth.start_here"
    bl_label = "Start Here"

    def change(self, context: Context) -> None:
        session = draping.Session(context.scene, context.view_layer, _chosen(context), needs_bake=True)
        session.keep(hides_bake=False)
        status.forget()
        self.report({"INFO"}, f"The next bake starts from the drape of frame {context.scene.frame_current}")
        for caution in session.cautions:
            self.report({"WARNING"}, caution)


class ClearStart(_ClothsOperator):
    """Start the selected cloths from their meshes again"""

    bl_idname = "eol_cloth.clear_start"
    bl_label = "Clear Start"

    def change(self, context: Context) -> None:
        versions.refuse_newer(*_chosen(context))
        for cloth in _chosen(context):
            starts.set_holder(cloth, None)
        status.forget()


class Drape(Operator):
    """Pull at the selected cloths with the mouse while they are simulated, and keep the result as their start"""

    bl_idname = "eol_cloth.drape"
    bl_label = "Drape by Hand"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Select an EoL cloth in a 3D view, in Object Mode, while no bake is running")
        return bool(context.area and context.area.type == "VIEW_3D" and StartHere.poll(context))

    def invoke(self, context: Context, _event: Event) -> set[str]:
        if context.screen.is_animation_playing:
            bpy.ops.screen.animation_cancel(restore_frame=False)
        try:
            self._session = draping.Session(context.scene, context.view_layer, _chosen(context))
        except BakeError as error:
            self.report({"ERROR"}, error.args[0])
            return {"CANCELLED"}
        for notice in self._session.notices + self._session.cautions:
            self.report({"WARNING"}, notice)
        self._unit = metres_per_unit(context.scene)
        self._colliders = picking.tree_of(self._session.colliders, self._unit)
        # Where the hand is while it holds something, and whether that is to be pinned once it is let go.
        self._hand: Vector | None = None
        self._is_pinning = self._is_paused = False
        self._next_frame = self._last_tick = time.monotonic()
        self._timer = context.window_manager.event_timer_add(_TICK_SECONDS, window=context.window)
        self._dots = bpy.types.SpaceView3D.draw_handler_add(self._draw_pins, (), "WINDOW", "POST_VIEW")
        self._show_keys(context)
        context.window.cursor_modal_set("HAND")
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> set[str]:
        try:
            if event.value == "PRESS" and event.type in {"RET", "NUMPAD_ENTER"}:
                return self._keep(context)
            if event.value == "PRESS" and event.type == "ESC":
                self.cancel(context)
                return {"CANCELLED"}
            if event.type == "TIMER":
                self._tick(context)
            elif not self._session.is_posing:
                self._respond(context, event)
        except Exception:
            self.cancel(context)
            raise
        is_emulated = event.type == "LEFTMOUSE" and event.alt and self._hand is None
        return {"PASS_THROUGH" if event.type.startswith(_NAVIGATING) or is_emulated else "RUNNING_MODAL"}

    def cancel(self, context: Context) -> None:
        self._leave(context)
        self._session.close()

    def _keep(self, context: Context) -> set[str]:
        self._leave(context)
        try:
            warnings = self._session.keep(hides_bake=True)
        except BakeError as error:
            self.report({"ERROR"}, error.args[0])
            return {"CANCELLED"}
        for warning in (each for each in warnings if each not in self._session.notices):
            self.report({"WARNING"}, warning)
        status.forget()
        return {"FINISHED"}

    def _leave(self, context: Context) -> None:
        if self._dots:
            context.window_manager.event_timer_remove(self._timer)
            bpy.types.SpaceView3D.draw_handler_remove(self._dots, "WINDOW")
            self._dots = None
            if context.window:
                context.workspace.status_text_set(None)
                context.window.cursor_modal_restore()
            overlay.redraw(self, context)

    def _tick(self, context: Context) -> None:
        """The simulation keeps to the clock where it can. While paused, it goes on only during a drag."""
        try:
            if self._session.show_frame():
                overlay.redraw(self, context)
        except BakeError as error:
            self.report({"WARNING"}, f"{error.args[0]}. Step back, or keep the drape as it is")
            self._let_go()
            self._pause(context, is_paused=True)
        now = time.monotonic()
        drawing, self._last_tick = min(now - self._last_tick, _LONGEST_DRAWING_SECONDS), now
        if not self._session.is_busy and now >= self._next_frame:
            self._next_frame = max(self._next_frame + draping.FRAME_SECONDS, now)
            self._session.start_frame(is_paused=self._is_paused and self._hand is None, spare_seconds=drawing)

    def _respond(self, context: Context, event: Event) -> None:
        is_press = event.value == "PRESS" and not event.is_repeat
        if event.type == "LEFTMOUSE" and event.value == "RELEASE":
            self._let_go()
        elif is_press and event.type == "SPACE":
            self._pause(context, is_paused=not self._is_paused)
        elif is_press and event.type in {"Z", "BACK_SPACE"}:
            self._hand = None
            self._session.ask(lambda native: native.step_back())
        elif is_press and event.type == "P" and self._hand is not None:
            self._is_pinning = not self._is_pinning
        elif sight := _sight(context, event):
            if self._hand is not None and event.type == "MOUSEMOVE":
                self._drag(sight.level_with(self._grabbed, self._colliders))
            elif is_press and (event.type == "P" or (event.type == "LEFTMOUSE" and not event.alt)):
                self._touch(context, sight, is_grab=event.type == "LEFTMOUSE")

    def _touch(self, context: Context, sight: picking.Sight, *, is_grab: bool) -> None:
        pins = self._pins()
        if (pin := sight.nearest(pins)) is not None:
            self._session.ask(lambda native: native.grab_pin(pin) if is_grab else native.unpin(pin))
            point = Vector(pins[pin])
        elif point := sight.on_cloth(context, self._session.cloths, self._colliders):
            near = (point * self._unit)[:]
            self._session.ask(lambda native: native.grab(near) if is_grab else native.pin(near))
        if is_grab and point is not None:
            self._hand, self._grabbed, self._is_pinning = point, point, pin is not None

    def _drag(self, point: Vector) -> None:
        self._hand, goal = point, (point * self._unit)[:]
        self._session.ask(lambda native: native.drag(goal))

    def _let_go(self) -> None:
        if self._hand is not None:
            self._hand, is_pinning = None, self._is_pinning
            self._session.ask(lambda native: native.release(is_pinning))

    def _pause(self, context: Context, *, is_paused: bool) -> None:
        self._is_paused = is_paused
        self._show_keys(context)

    def _pins(self) -> Floats:
        return np.divide(np.reshape(self._session.pins, (-1, 3)), self._unit, dtype=np.float64)

    def _draw_pins(self) -> None:
        held = [self._hand[:]] if self._hand is not None and self._is_pinning else []
        if len(pins := np.concatenate([self._pins(), np.reshape(held, (-1, 3))])):
            overlay.draw_dots(pins)

    def _show_keys(self, context: Context) -> None:
        pause = "Go On" if self._is_paused else "Pause"
        keys = ("Left Mouse: Drag", "P: Pin or Unpin", f"Space: {pause}", "Z: Step Back", "Enter: Keep", "Esc: Cancel")
        context.workspace.status_text_set("  |  ".join(keys))


def _sight(context: Context, event: Event) -> picking.Sight | None:
    """Through the view that the mouse is over, or else the area's main one."""
    views = [region for region in context.area.regions if region.type == "WINDOW"] if context.area else []
    inside = (
        each for each in views if 0 <= event.mouse_x - each.x < each.width and 0 <= event.mouse_y - each.y < each.height
    )
    if not (region := next(inside, views[-1] if views else None)):
        return None
    mouse = event.mouse_x - region.x, event.mouse_y - region.y
    return picking.Sight(region, region.data, mouse, context.preferences.system.ui_scale)


CLASSES = (StartHere, ClearStart, Drape)
