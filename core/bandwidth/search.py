"""The search for the scale, such as a bandwidth, that maximises a costly criterion.

1. Double the scale from its start until the score has fallen twice, or has fallen far below the best.
2. Halve it from the start in the same way.
3. Refine the peak with parabolas in the logarithm of the scale.

Stopping early avoids bandwidths that are far wider than the best, which cost the most.
"""

from __future__ import annotations

import math
from typing import Callable

from ..progress import Progress, portion

Criterion = Callable[[float, Progress], float]
"""Returns the score of a scale."""

CLEAR_DROP = 8
"""A total log likelihood that is this far below the best is clearly worse, and ends the search."""

_MAX_FALLS = 2
"""The search in one direction stops after this many consecutive scores below the best."""

_REFINEMENTS = 3
"""The largest number of parabolas that are fitted."""

_LOG_TOLERANCE = 0.01
"""Refining stops when it would change the logarithm of the scale by less than this."""


def climb(
    criterion: Criterion, *, start: float, least: float, most: float, clear: float, progress: Progress
) -> dict[float, float]:
    """Search from ``least`` to ``most`` for the highest score. Return the score of every scale tried.

    The search in one direction stops at a score that is more than ``clear`` below the best.
    """
    scores: dict[float, float] = {}

    def score(scale: float) -> float:
        if scale not in scores:
            done = len(scores)
            scores[scale] = criterion(
                scale, portion(progress, _fraction_done(done), _fraction_done(done + 1))
            )
        return scores[scale]

    start = min(max(start, least), most)
    score(start)
    for factor, end in ((2.0, most), (0.5, least)):
        scale = start
        falls = 0
        while scale != end and falls < _MAX_FALLS and scores[scale] >= max(scores.values()) - clear:
            scale = min(max(scale * factor, least), most)
            falls = falls + 1 if score(scale) < max(scores.values()) else 0

    for _ in range(_REFINEMENTS):
        scales = sorted(scores)
        best = scales.index(max(scales, key=scores.__getitem__))
        if best in (0, len(scales) - 1):
            break
        peak = _vertex([(math.log(scale), scores[scale]) for scale in scales[best - 1 : best + 2]])
        if abs(peak - math.log(scales[best])) < _LOG_TOLERANCE:
            break
        score(math.exp(peak))
    progress(1.0)
    return scores


def _fraction_done(evaluations: int) -> float:
    """Guess the progress after this many evaluations. Most searches take about eight."""
    return evaluations / 9 if evaluations <= 7 else 1 - 2 / 9 * 0.7 ** (evaluations - 7)


def _vertex(points: list[tuple[float, float]]) -> float:
    """Return where the parabola through three points peaks. The middle point is the highest."""
    (x0, y0), (x1, y1), (x2, y2) = points
    left = (x1 - x0) * (y1 - y2)
    right = (x2 - x1) * (y1 - y0)
    return x1 if left + right <= 0 else x1 + ((x2 - x1) * right - (x1 - x0) * left) / (2 * (left + right))
