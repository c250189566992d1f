"""Stretches with more events than chance explains."""

from .search import Hotspots, find_hotspots

__all__ = ["Hotspots", "find_hotspots"]
