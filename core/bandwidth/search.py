"""Maximising a costly criterion over a scale, in few evaluations."""

from __future__ import annotations

import math
from typing import Callable

from ..progress import Progress, portion

Criterion = Callable[[float, Progress], float]


def climb(
    criterion: Criterion, *, start: float, least: float, most: float, clear: float, progress: Progress
) -> dict[float, float]:
    """Search ``least`` to ``most`` for the scale with the highest score. Return every score found.

    The search doubles and halves from ``start``, in each direction until the score has fallen twice or
    by more than ``clear``, so that it never pays for bandwidths far wider than the best. Parabolas
    through the three best scores then refine the peak.
    """
    scores: dict[float, float] = {}

    def score(scale: float) -> float:
        if scale not in scores:
            done = len(scores)
            scores[scale] = criterion(scale, portion(progress, _share(done), _share(done + 1)))
        return scores[scale]

    start = min(max(start, least), most)
    score(start)
    for factor, end in ((2.0, most), (0.5, least)):
        scale = start
        falls = 0
        while scale != end and falls < 2 and scores[scale] >= max(scores.values()) - clear:
            scale = min(max(scale * factor, least), most)
            falls = falls + 1 if score(scale) < max(scores.values()) else 0

    for _ in range(3):
        scales = sorted(scores)
        best = scales.index(max(scales, key=scores.__getitem__))
        if best in (0, len(scales) - 1):
            break
        peak = _vertex([(math.log(scale), scores[scale]) for scale in scales[best - 1 : best + 2]])
        if abs(peak - math.log(scales[best])) < 0.01:
            break
        score(math.exp(peak))
    progress(1.0)
    return scores


def _share(evaluations: int) -> float:
    """Guess how much of the search these evaluations are: most searches take about eight."""
    return evaluations / 9 if evaluations <= 7 else 1 - 2 / 9 * 0.7 ** (evaluations - 7)


def _vertex(points: list[tuple[float, float]]) -> float:
    """Return where the parabola through three points peaks. The middle point is the highest."""
    (x0, y0), (x1, y1), (x2, y2) = points
    left = (x1 - x0) * (y1 - y2)
    right = (x2 - x1) * (y1 - y0)
    return x1 if left + right <= 0 else x1 + ((x2 - x1) * right - (x1 - x0) * left) / (2 * (left + right))
