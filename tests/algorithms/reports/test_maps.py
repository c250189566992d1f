import re
from xml.etree import ElementTree

import numpy as np
import pytest

from netintensity.algorithms.reports.maps import line_map
from netintensity.algorithms.styles.palette import NO_VALUE, RAMP
from netintensity.core import Polylines, build_network, lixelize

POINTS = np.array([[0, 0, 7], [10, 0, 7], [10, 5, 7], [0, 10, 7], [10, 10, 7]])
LINES = Polylines(POINTS, np.array([0, 3, 5]), np.arange(2))
BREAKS = range(8)


def paths(svg):
    """Each colour's segments as rows of (x1, y1, x2, y2), in drawing order."""
    drawn = {}
    for path in ElementTree.fromstring(svg).iter("path"):
        steps = np.array(re.findall(r"-?\d+", path.get("d")), dtype=int).reshape(-1, 2)
        drawn[path.get("stroke")] = steps.cumsum(axis=0).reshape(-1, 4)
    return drawn


def test_lines_keep_their_bends_with_north_up_and_hot_on_top():
    drawn = paths(line_map(LINES, [6.5, 0], unit="per km", breaks=BREAKS))
    assert list(drawn) == [RAMP[0].colour, RAMP[-1].colour]
    (north,), (east, upward) = drawn.values()
    assert north[1] < upward[3] < upward[1] == east[1]
    assert east[2] - east[0] == pytest.approx(2 * (upward[1] - upward[3]), abs=2)


def test_missing_values_are_grey_and_listed_only_when_present():
    gappy = line_map(LINES, [1, np.nan], unit="per <km>")
    assert len(paths(gappy)[NO_VALUE.colour]) == 1
    assert {"No value", "per <km>"} <= set(ElementTree.fromstring(gappy).itertext())
    assert "No value" not in line_map(LINES, [1, 2], unit="per km")


def test_an_empty_network_draws_nothing():
    assert paths(line_map(Polylines.of([]), [], unit="per km")) == {}


def test_a_million_lixels_stay_small_and_keep_their_one_hot_spot():
    count = 1_000_000
    random = np.random.default_rng(0)
    points = np.repeat(random.random((count, 2)), 2, axis=0) + random.normal(0, 1e-3, (2 * count, 2))
    values = np.zeros(count)
    values[1234] = 7
    svg = line_map(
        Polylines(points, np.arange(count + 1) * 2, np.arange(count)), values, unit="per km", breaks=BREAKS
    )
    assert len(svg) < 1_000_000
    assert len(paths(svg)[RAMP[-1].colour]) == 1


def test_a_map_drawn_in_blocks_is_the_same_map(monkeypatch):
    lixels = lixelize(build_network([[(0, 0), (400, 30), (900, 0)], [(400, 30), (400, 700)]]), 0.3)
    values = np.random.default_rng(1).exponential(1, len(lixels))
    whole = line_map(lixels.polylines(), values, unit="events")
    monkeypatch.setattr("netintensity.algorithms.reports.canvas._POINTS_AT_ONCE", 333)
    monkeypatch.setattr("netintensity.core.network.lixels._TRACED_AT_ONCE", 500)
    assert line_map(lixels.polylines(), values, unit="events") == whole
