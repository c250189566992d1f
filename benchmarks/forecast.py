"""Halving real events, and judging how well a map of one half foretells the other."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import agencies
import numpy as np
from harness import datasets

from netintensity.core import Events, Lixels, snap_events
from netintensity.core.network.ends import arms
from netintensity.core.numerics.arrays import distinct, sum_by

REACH = 15
"""Events farther than this from a line are left out."""


class Study(NamedTuple):
    """How a data set is judged."""

    title: str
    lixel_length: float
    share: float
    """The share of the length whose events are the capture."""


STUDIES = {
    "western_australia": Study("Western Australia", 100, 0.005),
    "porto_alegre": Study("Porto Alegre", 25, 0.01),
    "montreal": Study("Montreal", 25, 0.05),
    "montgomery": Study("Montgomery", 25, 0.05),
    "chicago": Study("Chicago", 50, 0.1),
    "geodanet": Study("GeoDaNet", 50, 0.1),
    "dendrite": Study("Dendrite", 2, 0.1),
    "helsinki": Study("Helsinki", 25, 0.05),
    "montana": Study("Montana", 100, 0.01),
    "houston": Study("Houston", 25, 0.05),
    "albany": Study("Albany", 25, 0.05),
}

SPLIT_AT = {"porto_alegre": 2013.497, "helsinki": 2010, "montana": 2022, "houston": 2021, "albany": 2019}
"""The year at which split 0 parts the data sets that have dates."""


@cache
def incidents(name: str) -> Events:
    """Return a data set's events. Montreal keeps one row for each place and date."""
    if name in agencies.SYSTEMS:
        return agencies.events(name, REACH)
    points = datasets.points(name)
    if name == "montreal":
        date = np.unique(datasets.column(name, "events", "Date"), return_inverse=True)[1]
        points = points[distinct(*points.T, date)[0]]
    return snap_events(datasets.network(name), points, max_distance=np.inf if name == "geodanet" else REACH)


def halves(name: str, split: int) -> tuple[Events, Events]:
    """Return the events to fit and those to foretell: at random, but by time in split 0 of those in `SPLIT_AT`."""
    events = incidents(name)
    if name in SPLIT_AT and split == 0:
        is_fitted = agencies.years(name)[events.source] < SPLIT_AT[name]
    else:
        is_fitted = np.random.default_rng(split).permutation(len(events)) % 2 == 0
    return events.take(is_fitted), events.take(~is_fitted)


def judge(lixels: Lixels, expected: np.ndarray, later: Events, share: float) -> tuple[float, float]:
    """Return the score and the capture of the ``expected`` events on lixels.

    The score is the mean of log(0.99 r + 0.01), where r is the density on an event's lixel over the uniform
    density. An event on a junction takes the pooled density of the lixels that meet there. The capture is the
    percentage of events on the most intense lixels, up to ``share`` of the length.
    """
    length, expected = lixels.length, np.nan_to_num(expected)
    event, ends = arms(lixels.network, later.locations)
    lixel = lixels.locate(ends)
    density = sum_by(event, expected[lixel]) / sum_by(event, length[lixel])
    score = np.log(0.99 * density * length.sum() / expected.sum() + 0.01).mean()

    shuffled = np.random.default_rng(0).permutation(len(lixels))
    order = shuffled[np.argsort(-(expected / length)[shuffled], kind="stable")]
    top = order[np.cumsum(length[order]) <= share * length.sum()]
    return float(score), float(100 * lixels.count(later)[top].sum() / later.total)
