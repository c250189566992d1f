"""What mattered in a fit, in plain words."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable, NamedTuple

import numpy as np

from ...notes import figure
from ...numerics.arrays import Array, sum_by
from .cascade import Step
from .classes import FOUR_WAY, THREE_WAY, Classes
from .fitting import CascadeFit
from .folds import Folds
from .layout import Layout
from .pooling import Kind
from .repeats import Mixture

_MAIN_RANK = 4
"""A main road is a stroke of at least two to this power of edges."""
_CLEAR_GAIN = 2.0
"""A step is worth a sentence only if it gains this much in log likelihood."""
_CLEAR_GAIN_PER_EVENT = 0.002
"""It must also gain this much for each event."""
_CLEAR_RATIO = 1.25
"""A class of place is worth a sentence if it differs by this factor."""
_CLEAR_SHARE = 0.05
"""Repeats are worth a sentence if this share of the total stays at their spots."""
_MID_BLOCK_RADII = 5
"""Only an arm of this many radii has a middle third that is clear of its junctions."""
_RATIO_PSEUDO_EVENTS = 5
"""A junction's ratio is pulled towards 1 by this many events."""
_FULL_POWER = 0.9
"""A group that follows all events to this power, or to one as far above 1, follows them fully."""


class Given(NamedTuple):
    """What the user gave to explain the events."""

    covariates: bool
    exposure: bool


class Group(NamedTuple):
    """How far the events with a weight above 0 borrow from all the events."""

    size: int
    events: int
    power: float
    """The slope of the group's log intensity against that of all events: 1 if it follows them fully."""
    is_local: bool
    """Whether the group's share also differs between like places."""

    def sentence(self) -> str:
        """Say how far the group borrows."""
        if self.size == 1:
            return f"Only one event is measured, so the map is that of all {self.events:,}."
        start = f"The {self.size:,} events that are measured borrow from all {self.events:,}"
        is_full = abs(self.power - 1) <= 1 - _FULL_POWER
        if is_full and not self.is_local:
            return f"{start} in full: their share is much the same at busy places and at quiet ones."
        if is_full:
            return f"{start}, and the map also follows their share, which differs from place to place."
        local = ", and their share also differs from place to place" if self.is_local else ""
        doubled = f"where all events are twice as dense, they are {2**self.power:.1f} times as dense"
        return f"{start} in part: {doubled}{local}."


class Findings(NamedTuple):
    """The structure found in how often events happen. A ratio is NaN where there is nothing to compare."""

    radius: float
    three_way: float
    """The intensity in the zones of three-way junctions, over that halfway along their arms."""
    four_way: float
    main_roads: float
    """The intensity between junctions on long strokes, over that on other streets of the same districts."""
    dead_ends: float
    class_gain: float
    """The rise in the log likelihood of held-out events that the classes of place bring."""
    steps: tuple[Step, ...]
    clear_gain: float
    """The least gain that is worth a sentence."""
    own_share: float
    """The share of the total that is kept at the very spots where events were, because they recur there."""
    found: bool
    """Whether the events vary by more than chance, the covariates and the exposure explain."""
    weights_vary: bool | None
    """Whether the mean weight differs from place to place, or None if all weights are equal."""
    group: Group | None
    """None unless some weights are 0."""
    given: Given

    def sentences(self, distance: Callable[[float], str] = figure) -> list[str]:
        """Say what mattered. ``distance`` writes a length with its unit."""

        def rounded(size: float) -> str:
            return distance(float(f"{size:.2g}"))

        if self.found:
            said = [*self._of_classes(rounded), *self._of_steps(rounded)]
        elif any(self.given):
            said = ["The events vary no more than chance, the covariates and the exposure explain."]
        else:
            said = ["The events vary from place to place no more than chance explains."]
        if self.group is not None:
            said.append(self.group.sentence())
        elif self.weights_vary is not None:
            said.append(
                "The mean weight of an event differs from place to place, and the map follows it."
                if self.weights_vary
                else "The weights differ from place to place no more than chance explains, so each event counts "
                "as one of the mean weight."
            )
        return said

    def _of_classes(self, distance: Callable[[float], str]) -> list[str]:
        around = f"their arms halfway to the next junction, within {distance(self.radius)} of the centre"
        per_unit = ", for each unit of exposure" if self.given.exposure else ""
        comparisons = [
            (self.four_way, "Junctions of four or more arms", around),
            (
                self.main_roads,
                f"Main roads, which run straight on for {2**_MAIN_RANK} blocks or more,",
                "other streets nearby",
            ),
            (self.three_way, "Three-way junctions", around),
            (self.dead_ends, "Dead ends", "other streets nearby"),
        ]
        return [
            f"{subject} have {_times(ratio)} the intensity of {other}{per_unit}."
            for ratio, subject, other in comparisons
            if self.class_gain > self.clear_gain and (ratio > _CLEAR_RATIO or ratio < 1 / _CLEAR_RATIO)
        ]

    def _of_steps(self, distance: Callable[[float], str]) -> list[str]:
        clear = [step for step in self.steps if step.gain > self.clear_gain]
        smooth = [step for step in clear if step.scale.is_smooth]
        kinds = {step.scale.kind for step in clear}
        said = []
        if smooth:
            best = max(smooth, key=lambda step: step.gain).scale
            way = "along single streets" if best.kind is Kind.ALONG else "between areas"
            said.append(f"The clearest differences are {way}, over about {distance(best.size)}.")
        elif not self.own_share and not any(step.gain for step in self.steps):
            return ["Places of one kind differ from each other no more than chance explains."]
        else:
            said.append("Differences between areas are weak at every scale.")
        singles = [Kind.JUNCTION.value] * (Kind.JUNCTION in kinds)
        singles += [Kind.CELL.value] * bool(kinds & {Kind.CELL, Kind.SUBCELL})
        if self.own_share >= _CLEAR_SHARE:
            said.append(
                f"Events recur at exactly the same spots, so {self.own_share:.0%} of the total stays where they were."
            )
        elif singles:
            said.append(f"Events recur at {' and at '.join(singles)}, so their own counts matter.")
        elif smooth:
            finest = distance(min(step.scale.size for step in smooth))
            start = "Apart from the kinds of junction and road, there" if self.class_gain else "There"
            said.append(f"{start} is no clear detail below {finest}: a single place's own count says little.")
        return said


def gather_findings(
    layout: Layout,
    classes: Classes,
    folds: Folds,
    weight: Array,
    base: Array,
    fits: Sequence[CascadeFit],
    repeats: Mixture | None,
    given: Given,
) -> Findings:
    """Summarise the fit of the frequency, and that of the weights if one follows it."""
    fit = fits[0]
    expected = base * fit.rate
    between = layout.end < 0
    observed = folds.in_cells(sum_by(folds.place, np.ones(len(weight)))[:, None], expected[:, None])[:, 0]
    three_way, four_way = _junction_ratios(layout, classes, observed, base)

    def streets(chosen: Array) -> float:
        own, other = (
            _ratio(expected[part].sum(), (expected / fit.class_factor)[part].sum())
            for part in (between & chosen, between & ~chosen)
        )
        return _ratio(own, other)

    return Findings(
        radius=layout.radius,
        three_way=three_way,
        four_way=four_way,
        main_roads=streets(classes.rank >= _MAIN_RANK),
        dead_ends=streets(classes.dead_end > 0),
        class_gain=fit.class_gain,
        steps=fit.steps,
        clear_gain=max(_CLEAR_GAIN, _CLEAR_GAIN_PER_EVENT * float(expected.sum())),
        own_share=0.0 if repeats is None else repeats.own_share,
        found=fit.found,
        weights_vary=fits[1].found if len(fits) > 1 else None,
        group=None if weight.all() else _group(layout, weight, expected, fits[1]),
        given=given,
    )


def _junction_ratios(layout: Layout, classes: Classes, observed: Array, base: Array) -> list[float]:
    """Compare the events in the zones of three-way and four-way junctions with the middle third of their own arms.

    This uses the counts and not the fit, which spreads a dangerous junction over the approaches of its neighbours.
    """
    cells = layout.cells
    edge = cells.edge
    length = cells.network.edge_length[edge]
    overlap = np.minimum(cells.end, 2 * length / 3) - np.maximum(cells.start, length / 3)
    in_middle = np.maximum(overlap, 0) / cells.length * (length >= _MID_BLOCK_RADII * layout.radius)
    arm_base = sum_by(edge, base * in_middle)
    arm_rate = sum_by(edge, observed * in_middle) / np.where(arm_base > 0, arm_base, 1)
    ratios = []
    for place in (THREE_WAY, FOUR_WAY):
        zones = (classes.place == place) & (arm_base[edge] > 0)
        seen = observed[zones].sum() + _RATIO_PSEUDO_EVENTS
        due = base[zones] @ arm_rate[edge[zones]] + _RATIO_PSEUDO_EVENTS
        ratios.append(float(seen / due) if zones.any() else np.nan)
    return ratios


def _group(layout: Layout, weight: Array, expected: Array, share: CascadeFit) -> Group:
    """Regress the group's log share on the log intensity of all events, where those are expected."""
    rows = expected > 0
    logs = np.log([expected[rows] / layout.cells.length[rows], np.maximum(share.rate[rows], 1e-300)])
    covariance = np.cov(logs, aweights=expected[rows], ddof=0)
    slope = covariance[0, 1] / covariance[0, 0] if covariance[0, 0] > 1e-9 else 0.0
    return Group(int(np.count_nonzero(weight)), len(weight), 1 + float(slope), share.found)


def _ratio(top: float, bottom: float) -> float:
    return float(top / bottom) if bottom > 0 else np.nan


def _times(ratio: float) -> str:
    return f"{figure(float(f'{ratio:.2g}'))} times"
