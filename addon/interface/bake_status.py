"""The bake's buttons, and what the panels say about it."""

import bpy
from bpy.types import Context, UILayout

from ..baking import blocked_seams, status
from ..baking.job import Job
from ..baking.trouble import Span
from ..settings import frames
from ..storage import upgrade
from .text import paragraph

# More would push the settings out of sight. Next Trouble reaches the rest.
_SPANS_LISTED = 4


def _size(count: int) -> str:
    return f"{count / 1e9:.2f} GB" if count >= 1e9 else f"{count / 1e6:.1f} MB"


def draw(layout: UILayout, context: Context) -> None:
    if upgrade.NEEDS_RESTART:
        paragraph(layout, context, upgrade.NOTICE, "ERROR", alert=True)
        return
    row = layout.row(align=True)
    row.scale_y = 1.4
    if job := Job.baking():
        row.progress(factor=job.share_done, text=job.progress())
        row.operator("eol_cloth.stop_bake", text="", icon="X")
        _draw_warnings(layout, context, job.early_warnings)
        return
    row.operator("eol_cloth.bake")
    if job := Job.running:
        layout.progress(factor=job.share_done, text=job.progress())
        _draw_warnings(layout, context, job.early_warnings)
        return
    scene, bake = context.scene, status.shown(context.scene, context.view_layer)
    if bake.frames and bake.frames[0] <= frames.first(scene) and bake.frames[1] < frames.last(scene) and not bake.fault:
        row.operator("eol_cloth.resume_bake")
    if bake.frames or bake.fault or bake.guests:
        row.operator("eol_cloth.delete_bake", text="", icon="TRASH")

    if bake.holder:
        paragraph(layout, context, f"In use by {bake.holder}", "LOCKED")
    if failure := bake.failure:
        paragraph(layout, context, failure.message, "CANCEL", alert=True)
        if failure.vertices:
            layout.operator("eol_cloth.select_problem", icon="RESTRICT_SELECT_OFF")
    if bake.frames:
        paragraph(layout, context, f"Frames {bake.frames[0]} to {bake.frames[1]}, {_size(bake.bytes)}", "DISK_DRIVE")
        if bake.is_live:
            paragraph(layout, context, "From playback, until the scene changes. Bake to keep them", "INFO")
        elif not bpy.data.filepath:
            paragraph(layout, context, "Save the file to keep it", "INFO")
    elif not bake.fault and not failure and not bake.guests:
        paragraph(layout, context, f"Will bake frames {frames.first(scene)} to {frames.last(scene)}", "INFO")
        if scene.eol_cloth.use_live:
            paragraph(layout, context, f"Or play from frame {frames.first(scene)}", "PLAY")
    for name in bake.guests:
        paragraph(layout, context, f"'{name}' plays the bake that came with it", "DISK_DRIVE")
    if bake.fault:
        paragraph(layout, context, bake.fault, "CANCEL", alert=True)
    changed = ["The scene has changed since the bake"] * (bake.is_outdated and not failure)
    _draw_warnings(layout, context, changed + bake.warnings, has_button=not (failure and failure.vertices))
    if bake.is_outdated and not bake.is_live and scene.eol_cloth.use_live:
        paragraph(layout, context, "Bake again, or delete the bake to simulate on Play", "BLANK1")
    if bake.trouble:
        _draw_trouble(layout.box(), context, bake.trouble)


def _draw_warnings(layout: UILayout, context: Context, warnings: list[str], *, has_button: bool = True) -> None:
    about_seams = list(filter(blocked_seams.is_warning, warnings))
    for warning in warnings:
        paragraph(layout, context, warning, "ERROR")
        if has_button and [warning] == about_seams[-1:]:
            layout.operator("eol_cloth.select_problem", icon="RESTRICT_SELECT_OFF")


def _draw_trouble(layout: UILayout, context: Context, spans: list[Span]) -> None:
    heading = layout.row(align=True)
    heading.label(text="Trouble", icon="ERROR")
    if len(spans) > 1:
        heading.operator("eol_cloth.show_trouble", text="Next")
    is_marked = context.window_manager.eol_cloth_show_trouble
    heading.prop(context.window_manager, "eol_cloth_show_trouble", text="", icon="HIDE_OFF" if is_marked else "HIDE_ON")
    for span in spans[:_SPANS_LISTED]:
        column = layout.column()
        column.operator("eol_cloth.show_trouble", text=span.title, icon="VIEWZOOM").frame = span.worst
        for kind in span.kinds:
            paragraph(column, context, kind, "DOT")
    if rest := spans[_SPANS_LISTED:]:
        paragraph(layout, context, f"And more, between frames {rest[0].first} and {rest[-1].last}", "BLANK1")


def draw_folders(layout: UILayout, context: Context) -> None:
    for name in sorted(status.shown(context.scene, context.view_layer).folders):
        paragraph(layout, context, f"Plays from {name}", "FILE_FOLDER")


def draw_counts(layout: UILayout, context: Context) -> None:
    bake = status.shown(context.scene, context.view_layer)
    if bake.frames and bake.uncounted_frames:
        first, last = bake.frames[0], bake.frames[0] + bake.uncounted_frames - 1
        paragraph(layout, context, f"An earlier EoL Cloth baked frames {first} to {last}, and kept no counts", "INFO")
    elif not bake.fallbacks:
        paragraph(layout, context, "The solver gave up on nothing", "CHECKMARK")
    for kind, count in bake.fallbacks.items():
        paragraph(layout, context, f"{kind}: {count:,}", "DOT")
