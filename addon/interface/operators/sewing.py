"""To be filled."""

CLASSES: tuple[type, ...] = ()
