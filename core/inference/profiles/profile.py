"""Comparing the events of each site with those of like sites.

1. Choose the like sites of each site (see `like_sites`).
2. For each trait, count the events with each value at the site, and at its like sites.
3. Test whether the site's share is greater. Each trait has one limit for all sites and values (see `exact_test`).
   The traits share the false alarm rate equally, so twelve months take no more of it than one field of yes and no.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from ...network.events import Events
from ...numerics.arrays import Array, Frozen, distinct, indexes, pair_keys, starts_of
from ...progress import Progress, silent, steps
from ..sites.layout import Sites
from .exact_test import ExactTests
from .like_sites import LikeSites, find_like_sites
from .traits import Trait

FALSE_ALARM_RATE = 0.025
"""The greatest chance of any flag where no site differs. It is the upper side of the usual 95% limits."""
_LEAST_ODDS_RATIO = 1.5
"""A smaller difference is not flagged, however sure it is."""
_LEAST_COUNT = 2
"""One event is no pattern."""


@dataclass(frozen=True, eq=False)
class Profiles(Frozen):
    """One entry for each value that occurs at a chosen site, in the order of the sites and then of the fields.

    Attributes
    ----------
    site : ndarray
        The site.
    field, value : ndarray
        The name of the field, and one of its values as text.
    count, total : ndarray
        The site's events with this value, and with any known value of the field.
    share : ndarray
        ``count`` over ``total``.
    usual : ndarray
        The same share at like sites, without the site itself. NaN if they have no events.
    p_value : ndarray
        The chance of so high a count if the site is like the others, for this one test.
    flagged : ndarray
        Whether the value is over-represented, allowing for the number of tests.
    against_all : ndarray
        Whether like sites have too few events, so that ``usual`` is the share among all other events.
    """

    site: Array
    field: Array
    value: Array
    count: Array
    total: Array
    usual: Array
    p_value: Array
    flagged: Array
    against_all: Array

    @classmethod
    def empty(cls) -> Profiles:
        """Return a table without entries."""
        whole = np.zeros(0, dtype=np.int64)
        text = np.zeros(0, dtype=object)
        real = np.zeros(0)
        marks = np.zeros(0, dtype=bool)
        return cls(whole, text, text, whole, whole, real, real, marks, marks)

    def __len__(self) -> int:
        return len(self.site)

    @property
    def share(self) -> Array:
        """The share of the site's events that have the value."""
        return self.count / self.total


class _Comparisons(NamedTuple):
    """One entry for each value of one trait that occurs at a tested site."""

    site: Array
    value: Array
    number: Array
    total: Array
    usual: Array
    p_value: Array
    is_significant: Array


def profile_sites(
    sites: Sites,
    events: Events,
    fields: Mapping[str, Any],
    *,
    chosen: Any = None,
    progress: Progress = silent,
) -> Profiles:
    """Find the kinds of event that are over-represented at some sites.

    Each site is compared with like sites: those of its kind, on its sort of road. If no site differs, the chance that
    anything at all is flagged is at most 2.5%. A flag also needs two events, and 1.5 times the usual odds.

    Parameters
    ----------
    sites : Sites
        The sites of a ranking.
    events : Events
        The events, each of which counts once. If their weights differ, sites may have been chosen for their kinds
        of event. The false alarms are then controlled over all the sites, and not only over the chosen ones.
    fields : dict
        For each name, one text or number for each event. None, NaN and an empty text are unknown. Numbers with many
        different values are cut at their quartiles.
    chosen : array_like of int, optional
        The sites to describe, such as those of `Ranking.top`. By default all.
    progress : callable, optional
        Called with the share of the work that is done.

    Returns
    -------
    Profiles
        A table of the values at each site, with their usual shares and flags.

    Raises
    ------
    InputError
        If there is no field, or one has not one value for each event.
    LimitError
        If a field has more than 500 different texts.

    Examples
    --------
    >>> from netintensity import core
    >>> network = core.build_network([[(-500, 0), (0, 0), (500, 0)], [(0, -500), (0, 0), (0, 500)]])
    >>> events = core.snap_events(network, [(0, 0)] * 20 + [(x, 0) for x in range(100, 500, 5)])
    >>> light = ["dark"] * 15 + ["day"] * 5 + ["dark", "day", "day", "day"] * 20
    >>> ranking = core.rank_sites(events, junction_radius=20)
    >>> found = core.profile_sites(ranking.sites, events, {"light": light})
    >>> [(found.value[i], int(found.count[i]), float(found.usual[i])) for i in found.flagged.nonzero()[0]]
    [('dark', 15, 0.25)]
    """
    if not fields:
        raise InputError("Give at least one field of the events to compare.", setting="fields")
    traits = [_as_trait(name, values, len(events)) for name, values in fields.items()]
    chosen = indexes(len(sites)) if chosen is None else np.asarray(chosen, dtype=np.int64)
    position = np.full(len(sites), -1)
    position[chosen] = indexes(len(chosen))
    is_weighted = len(np.unique(events.weight)) > 1
    is_tested = (position >= 0) | is_weighted

    site_of_event = sites.of_piece[sites.pieces.locate(events.locations)]
    like = find_like_sites(sites, site_of_event)
    rate = FALSE_ALARM_RATE / len(traits)
    parts = [_compare(trait, site_of_event, is_tested, like, rate) for trait, _ in steps(traits, progress)]
    found = _Comparisons(*map(np.concatenate, zip(*parts)))
    field = np.repeat(np.array(list(fields), dtype=object), [len(part.site) for part in parts])
    value = np.concatenate(
        [np.array(trait.labels, dtype=object)[part.value] for trait, part in zip(traits, parts)]
    )

    share = found.number / found.total
    differs_much = share * (1 - found.usual) >= _LEAST_ODDS_RATIO * found.usual * (1 - share)
    flagged = found.is_significant & differs_much & (found.number >= _LEAST_COUNT)
    listed = np.flatnonzero(position[found.site] >= 0)
    listed = listed[np.argsort(position[found.site[listed]], kind="stable")]
    return Profiles(
        site=found.site[listed],
        field=field[listed],
        value=value[listed],
        count=found.number[listed],
        total=found.total[listed],
        usual=found.usual[listed],
        p_value=found.p_value[listed],
        flagged=flagged[listed],
        against_all=like.is_all_events[found.site[listed]],
    )


def _as_trait(name: str, values: Any, events: int) -> Trait:
    if isinstance(values, Trait):
        return values
    if len(values) != events:
        raise InputError(
            f"Field “{name}” has {len(values):,} values for {events:,} events. If snapping left some out, take the "
            "rows events.source of the field.",
            setting="fields",
        )
    return Trait.of(values, f"Field “{name}”")


def _compare(
    trait: Trait, site_of_event: Array, is_tested: Array, like: LikeSites, false_alarm_rate: float
) -> _Comparisons:
    """Count and test every value of one trait at the tested sites."""
    values = len(trait.labels)
    classes = like.members.shape[1]
    site_of_known = site_of_event[np.unique(trait.event)]
    site_of_pair = site_of_event[trait.event]
    at_site = np.bincount(site_of_known[site_of_known >= 0], minlength=len(is_tested))
    in_pool = like.members @ np.bincount(like.site_class[site_of_known], minlength=classes)
    by_class = np.bincount(
        pair_keys(like.site_class[site_of_pair], trait.value, values), minlength=classes * values
    )
    with_value = like.members @ by_class.reshape(classes, values)

    wanted = (site_of_pair >= 0) & is_tested[site_of_pair]
    keys, count = np.unique(pair_keys(site_of_pair[wanted], trait.value[wanted], values), return_counts=True)
    site, value = np.divmod(keys, max(values, 1))
    pool = like.pool[site]
    total = at_site[site]
    others = in_pool[pool] - total
    usual = (with_value[pool, value] - count) / np.where(others > 0, others, np.nan)

    # Sites of one pool and one size share their null distribution.
    tests = ExactTests(len(site_of_event), false_alarm_rate)
    p_value = np.ones(len(site))
    first, size_group = distinct(pool, total)
    by_group = np.argsort(size_group, kind="stable")
    for rows, entry in zip(np.split(by_group, starts_of(np.bincount(size_group))[1:-1]), first):
        alike = len(np.unique(site[rows]))
        table = tests.add(int(in_pool[pool[entry]]), with_value[pool[entry]], int(total[entry]), alike)
        p_value[rows] = table[value[rows], count[rows]]
    return _Comparisons(site, value, count, total, usual, p_value, p_value < tests.limit())
