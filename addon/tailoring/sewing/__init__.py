"""Sews runs of edges to each other in Edit Mode, and finds, flips and removes seams."""
