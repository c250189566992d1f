"""Rows merged and split into events, against a plain loop."""

import numpy as np
import pytest

from netintensity.core import Locations
from netintensity.core.network.incidents import group_rows


@pytest.mark.parametrize("count_once", [False, True])
@pytest.mark.parametrize("weight_is_count", [False, True])
def test_events_agree_with_a_loop(weight_is_count, count_once):
    rng = np.random.default_rng(3)
    edge, incident, weight = (
        rng.integers(3, size=80),
        rng.integers(-4, 6, 80).clip(-1),
        rng.integers(4, size=80),
    )
    groups = {}
    for row in range(80):
        groups.setdefault((edge[row], incident[row]) if incident[row] >= 0 else row, []).append(row)
    expected = []
    for rows in groups.values():
        if weight_is_count and incident[rows[0]] < 0:
            expected += [(rows[0], 1)] * weight[rows[0]]
        elif count_once:
            expected.append((rows[0], 1 if weight_is_count else weight[rows].max()))
        else:
            expected.append((rows[0], weight[rows].sum()))

    places = Locations(edge, np.zeros(80))
    found = group_rows(places, 1.0 * weight, incident, weight_is_count=weight_is_count, count_once=count_once)
    assert list(zip(found.first, found.weight())) == expected
    assert found.added_by_rows(np.ones(80)).sum() == found.weight().sum()
