"""Sewing patterns: read or drafted, cut out of triangles, placed round a figure, and made a cloth."""
