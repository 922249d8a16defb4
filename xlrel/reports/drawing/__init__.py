"""Maps, charts and block diagrams."""

from xlrel.reports.drawing.map_file import render_map

__all__ = ["render_map"]
