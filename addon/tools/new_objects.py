"""Where an object that a tool has made goes, and how it is handed to the artist."""

from bpy.types import Collection, Context, Object


def collection(context: Context) -> Collection:
    """The active one, unless that belongs to a library."""
    is_editable = not (context.collection.library or context.collection.override_library)
    return context.collection if is_editable else context.scene.collection


def select_only(context: Context, obj: Object) -> None:
    for other in context.selected_objects:
        other.select_set(False)
    obj.select_set(True)
    context.view_layer.objects.active = obj
