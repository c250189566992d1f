"""Linear referencing: from a route and a measure along it to a point, and back."""

from .build import Routes, build_routes
from .locating import Located, locate_events

__all__ = ["Located", "Routes", "build_routes", "locate_events"]
