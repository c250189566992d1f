"""Stretches with more events than chance explains."""

from .null_model import Against
from .search import Hotspots, find_hotspots

__all__ = ["Against", "Hotspots", "find_hotspots"]
