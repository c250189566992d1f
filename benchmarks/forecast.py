"""Halving real events, and judging how well a map of one half foretells the other."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np
from harness import datasets

from netintensity.core import Events, Lixels, Polylines, build_network, snap_events
from netintensity.core.network.ends import arms
from netintensity.core.numerics.arrays import distinct, sum_by
from netintensity.core.numerics.stereographic import Stereographic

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
}

_DATED = {"porto_alegre": ("time", "2013-07"), "helsinki": ("year", 2010)}
"""The field and the first later value of the data sets whose split 0 is by time."""
_ROADS = ("primary", "secondary", "tertiary", "unclassified", "residential", "service")


@cache
def incidents(name: str) -> Events:
    """Return a data set's events. Montreal keeps one row for each place and date, and Helsinki only its roads."""
    if name == "porto_alegre":
        return _in_degrees(datasets.lines(name), datasets.points(name))
    if name == "helsinki":
        kinds = datasets.column(name, "lines", "highway")
        roads = [line for line, kind in zip(datasets.lines(name), kinds) if str(kind).startswith(_ROADS)]
        return _in_degrees(roads, _to_degrees(datasets.points(name), 3879))
    points = datasets.points(name)
    if name == "montreal":
        date = np.unique(datasets.column(name, "events", "Date"), return_inverse=True)[1]
        points = points[distinct(*points.T, date)[0]]
    return snap_events(datasets.network(name), points, max_distance=np.inf if name == "geodanet" else REACH)


def _in_degrees(lines: list[np.ndarray], points: np.ndarray) -> Events:
    shape = Polylines.of(lines)
    plane = Stereographic(*shape.points.mean(axis=0))
    network = build_network(shape.with_points(plane.forward(shape.points)), tolerance=0.01)
    return snap_events(network, plane.forward(points), max_distance=REACH)


def _to_degrees(points: np.ndarray, code: int) -> np.ndarray:
    from osgeo import osr

    systems = osr.SpatialReference(), osr.SpatialReference()
    for system, each in zip(systems, (code, 4326)):
        system.ImportFromEPSG(each)
        system.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return np.array(osr.CoordinateTransformation(*systems).TransformPoints(points.tolist()))[:, :2]


def halves(name: str, split: int) -> tuple[Events, Events]:
    """Return the events to fit and those to foretell: at random, but by time in split 0 of those in `_DATED`."""
    events = incidents(name)
    if name in _DATED and split == 0:
        field, later = _DATED[name]
        is_fitted = np.array(datasets.column(name, "events", field))[events.source] < later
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
