"""Makes clothes: panels from curves and patterns, their seams, and their places round a body."""
