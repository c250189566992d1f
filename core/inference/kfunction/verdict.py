"""What a K function shows, in plain words."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ...notes import counted
from ...numerics.arrays import Array
from .analysis import KFunction
from .envelope import Envelope

Distance = Callable[[float], str]
"""Writes a distance with its unit."""

_MOST_OF_EXCESS = 0.8
"""The share of the excess that "most" stands for."""
_STILL_GROWING_SHARE = 0.6
"""The excess is still growing if most of it is reached only after this share of the longest distance."""
_NOTABLE_SPOT_SHARE = 0.1
"""Pairs at one spot are mentioned if they make up this share of the excess."""
_LARGE_RATIO = 3
"""A ratio above this is written with one decimal, and others with two."""


def verdict(result: KFunction, distance: Distance) -> list[str]:
    """Return the verdict of the test, and then how strong the departure from chance is, and how far it goes."""
    envelope = result.envelope
    longest = distance(result.distance[-1])
    if envelope is None:
        return [
            f"K was found up to {longest}, without a test. Give some simulations to compare it with chance."
        ]
    neighbours = "of the other points near them" if result.is_cross else "neighbours"
    above = result.k > envelope.upper
    below = result.k < envelope.lower
    if not (above.any() or below.any()):
        subject = (
            "The events show no tie to the other points"
            if result.is_cross
            else "The events show no clustering"
        )
        return [
            f"{subject} {_p_value(result)}: within any distance up to {longest}, they have about as many "
            f"{neighbours} as chance gives."
        ]
    if not below[1:].any() and _is_only_at_one_spot(result, above, below):
        shared = "lie on the other points" if result.is_cross else "share their very place"
        return [
            f"{'More' if above[0] else 'Fewer'} events {shared} than chance gives {_p_value(result)}. Apart from "
            f"that, no departure from chance shows at any distance up to {longest}."
        ]

    is_more = bool(above[1:].sum() >= below[1:].sum())
    first, second = (above, below) if is_more else (below, above)
    words = ("more", "fewer") if is_more else ("fewer", "more")
    patterns = (
        ("gather round the other points", "cluster") if is_more else ("avoid the other points", "keep apart")
    )
    opening = (
        f"The events {patterns[0 if result.is_cross else 1]} {_p_value(result)}: they have {words[0]} {neighbours} "
        f"than chance gives, {_ranges(result.distance, first, distance)}"
    )
    if second.any():
        opening += f", and {words[1]} {_ranges(result.distance, second, distance)}"
    scale = f"; {_scale(result, envelope, distance)}" if is_more else ""
    return [f"{opening}.", f"{_strength(result, envelope, first, distance)}{scale}."]


def is_still_growing(result: KFunction) -> bool:
    """Tell whether the excess over chance is significant and still grows at the longest distance."""
    envelope = result.envelope
    if envelope is None or result.k[-1] <= envelope.upper[-1]:
        return False
    return _step_with_most(result.k - envelope.mean) > _STILL_GROWING_SHARE * (len(result.k) - 1)


def _p_value(result: KFunction) -> str:
    is_least = result.p_value * (result.simulations + 1) < 1.5
    remark = f", the least that {counted(result.simulations, 'simulation')} can give" * is_least
    return f"(p = {result.p_value:.2g}{remark})"


def _is_only_at_one_spot(result: KFunction, above: Array, below: Array) -> bool:
    """Tell whether pairs at distance 0 are all that takes K out of its envelope."""
    if result.apart is None or not (above[0] or below[0]):
        return False
    return not above[1:].any() or (above[0] and not (result.k - result.k[0] > result.apart.upper).any())


def _ranges(distances: Array, marked: Array, distance: Distance) -> str:
    """Say at which distances K is outside its envelope."""
    steps = np.flatnonzero(marked)
    low = distances[steps[0]]
    high = distances[steps[-1]]
    if not high:
        return "at their very place"
    if low == high:
        return f"within {distance(high)}"
    amount = "every distance" if len(steps) == steps[-1] - steps[0] + 1 else "distances"
    return f"at {amount} {f'from {distance(low)} to' if low else 'up to'} {distance(high)}"


def _strength(result: KFunction, envelope: Envelope, marked: Array, distance: Distance) -> str:
    """Give K over its mean by chance, at the first and the last distance where it is significant."""
    steps = np.flatnonzero(marked & (envelope.mean > 0) & (result.distance > 0))
    if not len(steps):
        return "No simulated pattern has any pair so close"

    def times_as_many(step: int) -> str:
        ratio = result.k[step] / envelope.mean[step]
        decimals = 1 if result.k[step] > _LARGE_RATIO * envelope.mean[step] else 2
        return f"{ratio:,.{decimals}f} times as many within {distance(result.distance[step])}"

    near = times_as_many(steps[0])
    far = times_as_many(steps[-1])
    return f"There are {near}{f', and {far}' * (len(steps) > 1)}"


def _scale(result: KFunction, envelope: Envelope, distance: Distance) -> str:
    """Say how far apart the pairs are that make up the excess."""
    excess = (result.k - envelope.mean)[: np.flatnonzero(result.k > envelope.upper).max(initial=0) + 1]
    step = _step_with_most(excess)
    if not step:
        return "most of the excess is from pairs at the very same place"
    if is_still_growing(result):
        text = f"the excess is still growing at {distance(result.distance[-1])}"
    else:
        text = f"most of the excess is from pairs up to {distance(result.distance[step])} apart"
    at_one_spot = excess[0] / excess.max()
    return text + f", and {at_one_spot:.0%} of it is from pairs at the very same place" * bool(
        at_one_spot >= _NOTABLE_SPOT_SHARE
    )


def _step_with_most(excess: Array) -> int:
    """Return the first step of distance at which most of the greatest excess is reached."""
    return int(np.argmax(excess >= _MOST_OF_EXCESS * excess.max()))
