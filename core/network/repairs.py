"""The record of what building a network changed."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..notes import Note, counted, mention
from ..numerics.arrays import Array, Frozen


def _none() -> Array:
    return np.empty(0, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Repairs(Frozen):
    """Counts of each repair, with the places or lines where that helps to find them."""

    invalid_lines: int = 0
    """Polylines left out because a coordinate is not a finite number."""
    pointlike_lines: int = 0
    """Polylines left out because they have no length, or less than the tolerance."""
    repeated_vertices: int = 0
    joined_ends: int = 0
    """Ends and vertices moved onto another within the tolerance."""
    joined_touches: int = 0
    """Ends joined to the middle of a line that they touch."""
    joined_crossings: int = 0
    crossings: Array = field(default_factory=_none)
    """Coordinates of the places where lines cross without being joined."""
    crossing_lines: Array = field(default_factory=_none)
    """For each of those, two of the lines that cross."""
    duplicates: Array = field(default_factory=_none)
    """The two end points of each segment that was left out because it repeats another."""
    duplicate_lines: Array = field(default_factory=_none)
    """For each of those, its line and the line that was kept."""

    def notes(self) -> list[Note]:
        """Describe every repair that was made."""
        repeating = len(np.unique(self.duplicate_lines[:, 0])) if len(self.duplicates) else 0
        rows = [
            (self.invalid_lines, "line", "Left out {} with coordinates that are not finite numbers.", True),
            (
                self.pointlike_lines,
                "line",
                "Skipped {} of zero length, or shorter than the tolerance.",
                False,
            ),
            (self.repeated_vertices, "repeated point", "Removed {} from the lines.", False),
            (
                len(self.duplicates),
                "duplicate segment",
                "Removed {}, in " + counted(repeating, "line") + ": a street stored twice counts once.",
                False,
            ),
            (self.joined_ends, "line end", "Joined {} to another within the tolerance.", False),
            (self.joined_touches, "line end", "Joined {} to the middle of another line.", False),
            (self.joined_crossings, "crossing", "Made a junction at {}.", False),
            (
                len(self.crossings),
                "place",
                "Lines cross without a junction at {}, and are kept apart there as at a bridge. "
                f"To join them, set {mention('NODING')} to join lines at every crossing.",
                False,
            ),
        ]
        return [Note(text.format(counted(n, noun)), warning) for n, noun, text, warning in rows if n]
