"""Which street a junction's events speak for.

A street's support at a site is what it has at its other sites, within the length of the shortest corridor.

1. Start with the events between junctions, which have only one street.
2. Share each junction's events among its streets, in proportion to a power of their support. Repeat with these shares.
3. Let a site count for no more than its street's support, so that one place does not make a corridor.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Array, distinct, sum_by
from .forecast import Forecast
from .streets import Streets

_ROUNDS = 3
"""How often the junctions' events are shared out."""
_SUPPORT_POWER = 2
"""A street with twice the support of another gets two to this power times as much of their junction."""
_LEAST_SHARE = 1e-3
"""A site with no support still counts for this share of its events, so that any wanted share can be reached."""


class Attribution(NamedTuple):
    """The expected events of the sites, and what they mean for the streets."""

    on_site: Array
    share: Array
    """For each of `Streets.visits`, the share of the site's events that belongs to the step's street."""
    on_step: Array
    """The events that belong to each step."""
    evidence: Array
    """The part of those that speaks for a corridor."""


def attribute(streets: Streets, predicted: Forecast, reach: float) -> Attribution:
    """Share the expected events among the steps of the streets. Support is counted up to ``reach`` each way."""
    sites = streets.sites
    on_site = predicted.by_site(sites)

    step, site = streets.visits
    # A street can visit one junction in several steps. Together they are one passage.
    passage = distinct(streets.street[step], site)[1]
    steps_in_passage = np.bincount(passage)[passage]
    position = np.cumsum(streets.length) - streets.length / 2 + 2 * reach * streets.street
    first = np.searchsorted(position, position - reach * (1 + 1e-6))[step]
    last = np.searchsorted(position, position + reach * (1 + 1e-6))[step]
    # Where no street has any support, the longer one is the main road.
    least_support = 1e-6 * on_site.sum() * streets.street_length[step] / streets.length.sum()

    def support(mass: Array) -> Array:
        running = np.append(0, np.cumsum(sum_by(step, mass)))
        others = running[last] - running[first] - sum_by(passage, mass)[passage]
        return np.maximum(others, least_support)

    mass = on_site[site] * ~sites.is_junction[site]
    for _ in range(_ROUNDS):
        claim = (support(mass) / on_site.sum()) ** _SUPPORT_POWER / steps_in_passage
        share = claim / sum_by(site, claim)[site]
        mass = on_site[site] * share
    most = support(mass) / steps_in_passage
    evidence = np.clip(most, _LEAST_SHARE * mass, mass)
    return Attribution(on_site, share * steps_in_passage, sum_by(step, mass), sum_by(step, evidence))
