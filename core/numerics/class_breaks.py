"""Round-number classes for maps, and numbers as a legend prints them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

MAX_CLASSES = 7
"""A map has at most this many classes."""

_GEOMETRIC_LADDERS = (
    ((1.0,), 0.0),
    ((1.0, 3.0), 0.0),
    ((1.0, 2.0, 5.0), 0.0),
    ((1.0, 2.0, 3.0, 5.0), 0.15),
    ((1.0, 1.5, 2.0, 3.0, 5.0, 7.0), 0.2),
)
"""Mantissas of geometric ladders, each with a penalty for being less round than 1, 2, 5."""
_LINEAR_STEPS = ((1.0, 0.0), (1.5, 0.08), (2.0, 0.0), (2.5, 0.04), (3.0, 0.08), (5.0, 0.0))
"""Mantissas of even steps, with their penalties."""
_WIDENING_MULTIPLES = (1, 2, 3, 4, 6, 8)
"""Edges at these multiples of a step give classes that widen gently."""
_SKEWED_RATIO = 8.0
"""Classes are geometric if the highest begins at more than this many times the end of the lowest."""
_NEGLIGIBLE = 1e-3
"""The least relative difference that is shown when the number of events is unknown."""
_CONTRAST_LIMITS = (0.02, 0.5)
"""The least relative difference that is shown stays within these limits, however many the events."""
_BACKGROUND_LENGTH = 0.02
"""The background level is the value that this share of the length lies below."""
_CAP_LENGTH = 0.998
"""Values are capped at this quantile of the length above the background, so that one outlier cannot set the classes."""
_LOWEST_MASS = 0.015
"""The lowest class holds at least this share of the events above the background."""
_LOWEST_LENGTH = 0.25
"""It also holds at least this share of the length."""
_HIGHEST_MASS = 0.9
"""The highest class begins above at least this share of the events above the background."""
_HIGHEST_LENGTH = 0.98
"""It also begins above at least this share of the length."""
_LEAST_SPAN_SHARE = 0.3
"""The classes between those two must span this share of the rise from the background, or they are spaced evenly."""
_TOP_LENGTH_ALLOWED = 0.03
"""A candidate is penalised if its top class holds more than this share of the length."""
_TOP_MASS_ALLOWED = 0.15
"""It is also penalised if its top class holds more than this share of the events."""


def least_contrast(events: float | None) -> float:
    """Return the least relative difference in intensity that this many events can show, or any number if None.

    Between two halves of a network, chance alone makes a difference of 2 / √events. Smaller parts differ more.
    """
    if events is None:
        return _NEGLIGIBLE
    return float(np.clip(2 / math.sqrt(max(events, 1)), *_CONTRAST_LIMITS))


def class_breaks(values: np.ndarray, weights: np.ndarray | None = None, contrast: float = 0.0) -> list[float]:
    """Return the ascending edges of at most seven classes, outer edges included.

    A value on an inner edge belongs to the class below it. ``weights`` are lengths or areas.
    Values that are not finite are ignored, and so are differences under about 1e-7 of the
    peak, so the outer edges enclose the values only to within that noise.

    The lowest class holds the length that carries next to none of the events, and about a
    quarter of the length at least. The highest holds the hottest tenth of the events, on about
    2% of the length at most. Between them the edges are evenly spaced, or widen if the
    values are skewed. A few distinct levels get a class each. An edge is dropped if the values
    on its two sides, or it and the next edge, differ by less than the share ``contrast``: see `least_contrast`.
    """
    values = np.asarray(values, dtype=float).ravel()
    weights = np.ones(values.size) if weights is None else np.asarray(weights, float).ravel()
    known = np.isfinite(values)
    values = values[known]
    weights = weights[known]
    if not values.size or np.abs(values).max() < 1e-290:
        return [0.0, 1.0]
    weights = np.where(np.isfinite(weights) & (weights > 0), weights, 0.0)
    if not weights.any():
        weights = np.ones(values.size)

    # The odd offset keeps a peak of 1 ± noise from straddling two resolutions.
    noise = 10.0 ** (math.floor(math.log10(np.abs(values).max()) + 0.37) - 7)
    order = np.argsort(values)
    values = np.round(values[order] / noise) * noise
    weights = weights[order]

    gaps = np.flatnonzero(np.diff(values) > 2.5 * noise)
    level_widths = values[np.append(gaps, -1)] - values[np.append(0, gaps + 1)]
    if gaps.size < MAX_CLASSES and level_widths.max() < 2.5 * noise:
        inner = [_between(values[gap], values[gap + 1]) for gap in gaps]
    else:
        inner = _inner_breaks(values, weights)
    if contrast and values[0] >= 0:
        inner = _distinguishable(inner, values, contrast)
    return _enclose(inner, _tidy(values[0]), _tidy(values[-1]))


def classify(values: np.ndarray, breaks: Sequence[float]) -> np.ndarray:
    """Return each value's class, counted from 0, or -1 where it is not finite."""
    values = np.asarray(values, dtype=float)
    return np.where(np.isfinite(values), np.searchsorted(breaks[1:-1], values), -1)


def class_labels(breaks: Sequence[float]) -> list[str]:
    """Return a label such as "0.5 – 1" for each class."""
    edges = [format_number(edge, digits=10) for edge in breaks]
    return [f"{lower} \N{EN DASH} {upper}" for lower, upper in zip(edges, edges[1:])]


def format_number(x: float, digits: int = 4) -> str:
    """Write a number to ``digits`` significant digits, never rounding its whole part.

    Thousands are separated by commas. Only values under 1e-6 or from 1e12 get an exponent.
    """
    x = float(x)
    if math.isnan(x):
        return "n/a"
    if math.isinf(x):
        return "∞" if x > 0 else "-∞"
    if x == 0:
        return "0"
    mantissa, exponent = f"{x:.{digits - 1}e}".split("e")
    if not -6 <= int(exponent) < 12:
        return f"{_strip_zeros(mantissa)}e{int(exponent)}"
    return _strip_zeros(f"{x:,.{max(digits - 1 - int(exponent), 0)}f}")


def _strip_zeros(text: str) -> str:
    return text.rstrip("0").rstrip(".") if "." in text else text


def _tidy(x: float) -> float:
    """Remove the binary residue of decimal arithmetic, and the sign of zero."""
    return float(f"{x:.12g}") + 0.0


def _quantile(ascending: np.ndarray, weights: np.ndarray, share: float) -> float:
    total = np.cumsum(weights)
    return float(ascending[np.searchsorted(total, share * total[-1])])


def _shares_below(amounts: np.ndarray) -> np.ndarray:
    running = np.concatenate([[0.0], np.cumsum(amounts)])
    return running / (running[-1] or 1.0)


def _roundest(low: float, high: float, target: float) -> float:
    """Return the number of fewest digits in [low, high], the nearest to target among equals."""
    top = math.ceil(math.log10(max(abs(low), abs(high))))
    for exponent in range(top, top - 12, -1):
        for step in (10.0**exponent, 10.0**exponent / 2):
            first = math.ceil(low / step - 1e-9)
            last = math.floor(high / step + 1e-9)
            if first <= last:
                return _tidy(min(max(round(target / step + 1e-4), first), last) * step)
    return _tidy(target)


def _between(low: float, high: float) -> float:
    margin = 0.123 * (high - low)
    return _roundest(low + margin, high - margin, (low + high) / 2)


def _inner_breaks(values: np.ndarray, weights: np.ndarray) -> list[float]:
    """Choose the edges between classes for ascending values with many levels.

    Every run of five or six rungs on a ladder of round numbers is a candidate. The cheapest
    wins: it ends near both ends of the contrast range, is round, and has a rare top class.
    """
    low, high = _contrast_range(values, weights)
    skewed = low > 0 and high > _SKEWED_RATIO * low
    scale = np.log if skewed else np.asarray
    span = scale(high) - scale(low)
    length_below = _shares_below(weights)
    mass_below = _shares_below(weights * (values - values[0]))

    def cost(candidate: tuple[list[float], float]) -> float:
        edges, penalty = candidate
        top = np.searchsorted(values, edges[-1], side="right")
        too_long = np.clip(1 - length_below[top] - _TOP_LENGTH_ALLOWED, 0, 0.1)
        too_heavy = np.clip(1 - mass_below[top] - _TOP_MASS_ALLOWED, 0, 0.1)
        misfit = abs(scale(edges[0]) - scale(low)) + abs(scale(edges[-1]) - scale(high))
        missing = MAX_CLASSES - 1 - len(edges)
        return float(2 * misfit / span + penalty + 0.1 * missing**2 + 6 * too_long + 3 * too_heavy)

    def uneven(edges: list[float], summit: float) -> float:
        return float(2 * abs((scale(summit) - scale(edges[-1])) / span - 1 / len(edges)))

    smallest = _tidy(values[0])
    largest = _tidy(values[-1])
    # Where the values crowd against their maximum, no rung of a ladder picks out few places.
    summit = _roundest(high - 0.02 * (high - low), high + 0.02 * (high - low), high)
    candidates = []
    for ladder, penalty in (_geometric_ladders if skewed else _linear_ladders)(low, high):
        rungs = [rung for rung in map(_tidy, ladder) if smallest < rung < largest]
        for end in range(1, len(rungs) + 1):
            for count in (MAX_CLASSES - 1, MAX_CLASSES - 2):
                edges = rungs[max(end - count, 0) : end]
                candidates.append((edges, penalty))
                if count < MAX_CLASSES - 1 and edges[-1] < summit < largest:
                    candidates.append(([*edges, summit], penalty + 0.3 + uneven(edges, summit)))
    return min(candidates, key=cost)[0]


def _distinguishable(inner: list[float], values: np.ndarray, contrast: float) -> list[float]:
    """Keep, from the top down, the edges that part ascending values which differ by ``contrast`` or more."""
    bounds = np.searchsorted(values, inner, side="right").tolist()
    kept: list[float] = []
    top = len(values)
    for edge, bound in zip(inner[::-1], bounds[::-1]):
        # Far lower values, as on a piece without events, are no reason to cut a plateau in two.
        near = int(np.searchsorted(values, edge / (1 + contrast) ** 2))
        below = values[near] if near < bound else 0.0
        room = not kept or kept[-1] >= edge * (1 + contrast)
        if room and bound < top and values[top - 1] >= below * (1 + contrast):
            kept.append(edge)
            top = bound
    return kept[::-1]


def _contrast_range(values: np.ndarray, weights: np.ndarray) -> tuple[float, float]:
    """Return where the lowest class should end and the highest begin."""
    spread = values[-1] - values[0]
    background = _quantile(values, weights, _BACKGROUND_LENGTH)
    raised = weights * (values > background + 1e-7 * spread)
    if raised.any():
        capped = np.minimum(values, _quantile(values, raised, _CAP_LENGTH))
        mass = raised * (capped - background)
        low = max(_quantile(capped, mass, _LOWEST_MASS), _quantile(values, weights, _LOWEST_LENGTH))
        high = max(_quantile(capped, mass, _HIGHEST_MASS), _quantile(values, weights, _HIGHEST_LENGTH))
        if high - low > _LEAST_SPAN_SHARE * (high - background):
            return low, high
        if high - background > 1e-3 * spread:
            return background + (high - background) / MAX_CLASSES, high
    return values[0] + spread / MAX_CLASSES, values[-1] - spread / MAX_CLASSES


def _geometric_ladders(low: float, high: float) -> Iterator[tuple[list[float], float]]:
    decades = range(math.floor(math.log10(low)) - 2, math.ceil(math.log10(high)) + 1)
    for mantissas, penalty in _GEOMETRIC_LADDERS:
        yield [m * 10.0**decade for decade in decades for m in mantissas], penalty


def _linear_ladders(low: float, high: float) -> Iterator[tuple[list[float], float]]:
    decade = math.floor(math.log10(high - low))
    for exponent in (decade - 2, decade - 1, decade):
        for mantissa, penalty in _LINEAR_STEPS:
            step = mantissa * 10.0**exponent
            last = round(high / step)
            yield [k * step for k in range(last - MAX_CLASSES - 1, last + 3)], penalty
            yield [k * step for k in _WIDENING_MULTIPLES], 2 * penalty + 0.1


def _enclose(inner: list[float], smallest: float, largest: float) -> list[float]:
    """Add round outer edges around the inner ones."""
    if not inner:
        if smallest < 0:
            return [_roundest(1.2 * smallest, smallest, smallest), 0.0]
        if 0.5 * largest < smallest < largest * (1 - 1e-6):
            return [
                _roundest(0.95 * smallest, smallest, smallest),
                _roundest(largest, 1.05 * largest, largest),
            ]
        return [0.0, _roundest(largest, 1.2 * largest, largest)]
    below = inner[1] - inner[0] if len(inner) > 1 else inner[0] - smallest
    above = inner[-1] - inner[-2] if len(inner) > 1 else largest - inner[-1]
    first = _roundest(smallest - below, smallest, smallest)
    last = _roundest(largest, largest + max(above, (largest - inner[-1]) / 4), largest)
    return [max(first, 0.0) if smallest >= 0 else first, *inner, last]
