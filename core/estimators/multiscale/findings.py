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


class Findings(NamedTuple):
    """The structure found in how often events happen. A ratio is NaN where there is nothing to compare."""

    radius: float
    three_way: float
    """The intensity in the zones of three-way junctions, over that on the rest of their arms."""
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
    varying: bool
    """Whether there are covariates or an exposure."""

    def sentences(self, distance: Callable[[float], str] = figure) -> list[str]:
        """Say what mattered. ``distance`` writes a length with its unit."""

        def rounded(size: float) -> str:
            return distance(float(f"{size:.2g}"))

        if self.found:
            said = [*self._of_classes(rounded), *self._of_steps(rounded)]
        elif self.varying:
            said = ["The events vary no more than chance, the covariates and the exposure explain."]
        else:
            said = ["The events vary from place to place no more than chance explains."]
        if self.weights_vary is not None:
            said.append(
                "The mean weight of an event differs from place to place, and the map follows it."
                if self.weights_vary
                else "The weights differ from place to place no more than chance explains, so each event counts "
                "as one of the mean weight."
            )
        return said

    def _of_classes(self, distance: Callable[[float], str]) -> list[str]:
        around = f"the streets around them, within {distance(self.radius)} of the centre"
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
            f"{subject} have {_times(ratio)} the intensity of {other}."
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
    base: Array,
    fits: Sequence[CascadeFit],
    repeats: Mixture | None,
    *,
    varying: bool,
) -> Findings:
    """Summarise the fit of the frequency, and that of the weights if one follows it."""
    fit = fits[0]
    edge = layout.cells.edge
    expected = base * fit.rate
    between = layout.end < 0
    arm_base = sum_by(edge, base * between)
    arm_rate = sum_by(edge, expected * between) / np.where(arm_base > 0, arm_base, 1)

    def junctions(place: int) -> float:
        zones = (classes.place == place) & (arm_base[edge] > 0)
        return _ratio(expected[zones].sum(), base[zones] @ arm_rate[edge[zones]])

    def streets(chosen: Array) -> float:
        own, other = (
            _ratio(expected[part].sum(), (expected / fit.class_factor)[part].sum())
            for part in (between & chosen, between & ~chosen)
        )
        return _ratio(own, other)

    return Findings(
        radius=layout.radius,
        three_way=junctions(THREE_WAY),
        four_way=junctions(FOUR_WAY),
        main_roads=streets(classes.rank >= _MAIN_RANK),
        dead_ends=streets(classes.dead_end > 0),
        class_gain=fit.class_gain,
        steps=fit.steps,
        clear_gain=max(_CLEAR_GAIN, _CLEAR_GAIN_PER_EVENT * float(expected.sum())),
        own_share=0.0 if repeats is None else repeats.own_share,
        found=fit.found,
        weights_vary=fits[1].found if len(fits) > 1 else None,
        varying=varying,
    )


def _ratio(top: float, bottom: float) -> float:
    return float(top / bottom) if bottom > 0 else np.nan


def _times(ratio: float) -> str:
    return f"{figure(float(f'{ratio:.2g}'))} times"
