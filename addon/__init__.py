"""EoL Cloth: cloth that creases and slides cleanly over sharp edges.

Each package uses only those before it: storage, settings, reading, baking, tools, tailoring, examples, interface.
"""

# Nothing is imported until it is needed, so that the `eol-cloth` command can start without bpy, and say so.


def register() -> None:
    from . import copies

    copies.register()


def unregister() -> None:
    from . import copies

    copies.unregister()
