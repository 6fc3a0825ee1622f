"""Cuts panels from curves, and cuts them again when the curves change."""
