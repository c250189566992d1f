import re

import numpy as np
import pytest

from netintensity.core import InputError, LimitError, build_network, lixelize, snap_events
from netintensity.core.estimate import StepEstimate
from netintensity.core.network.lixels import MAX_LIXELS, default_lixel_length, lixel_counts
from support.networks import AWKWARD, STAR


def test_a_stretch_becomes_equal_lixels_within_one_feature():
    network = build_network([[(0, 0), (100, 0)], [(100, 0), (170, 0)], [(130, 0), (130, 10)]])
    lixels = lixelize(network, 25)
    by_line = [sorted(lixels.length[lixels.line == line]) for line in range(3)]
    assert by_line == [[25] * 4, [15, 15, 20, 20], [10]]


def test_rounding_does_not_add_a_lixel():
    assert len(lixelize(build_network([[(0, 0), (0.1 + 0.2, 0)]]), 0.1)) == 3


def test_a_ring_is_one_stretch():
    assert len(lixelize(build_network([[(60, 60), (0, 60), (0, 0), (60, 0), (60, 60)]]), 80)) == 3


def test_lixels_follow_bends():
    lixels = lixelize(build_network([[(0, 0), (30, 0), (30, 50)]]), 40)
    assert [line.tolist() for line in lixels.polylines()] == [
        [[0, 0], [30, 0], [30, 10]],
        [[30, 10], [30, 50]],
    ]
    lixels = lixelize(build_network(AWKWARD), 7)
    drawn = [np.linalg.norm(np.diff(line, axis=0), axis=1).sum() for line in lixels.polylines()]
    np.testing.assert_allclose(drawn, lixels.length)


def test_events_on_boundaries_junctions_and_ends_count_once():
    network = build_network(STAR)
    events = snap_events(
        network, [(0, 0), (1000, 0), (100, 0), (-600, -800), (0, 0)], weights=[1, 2, 4, 8, 16]
    )
    count = lixelize(network, 100).count(events)
    assert sorted(count[count > 0]) == [2, 4, 8, 17]


def test_too_many_lixels_are_refused_with_a_length_that_fits():
    network = build_network(STAR)
    with pytest.raises(LimitError, match="15,000,000") as error:
        lixelize(network, 1e-300)
    assert (
        lixel_counts(network, float(re.search(r"Use (\S+) or more", str(error.value))[1])).sum() <= MAX_LIXELS
    )


@pytest.mark.parametrize("length", [0, -1, np.nan, np.inf])
def test_impossible_lengths_are_refused(length):
    with pytest.raises(InputError, match="lixel length"):
        lixelize(build_network(STAR), length)


def test_the_default_length_is_round_and_bounds_the_count():
    network = build_network([[(0, 0), (1e6, 0)]])
    assert [default_lixel_length(network, sigma) for sigma in (1e6, 100, 0.1)] == [1000, 20, 5]


def test_steps_integrate_exactly_over_other_lixels():
    network = build_network([[(0, 0), (60, 0)], [(0, 5), (20, 5)]])
    steps = StepEstimate(network, lixelize(network, 20), np.array([1.0, 2, 3, np.nan]))
    np.testing.assert_allclose(steps.integrate(lixelize(network, 30)), [40, 80, np.nan])
