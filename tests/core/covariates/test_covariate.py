import numpy as np

from netintensity.core import Covariate, build_network, snap_events
from netintensity.core.covariates.covariate import on_best_arms
from support.networks import STAR, places

NETWORK = build_network([[(0, 0), (10, 0)], [(20, 0), (10, 0)], [(20, 0), (30, 0)]])
PLACES = places(NETWORK, [(25, 0), (5, 0), (15, 0)])


def test_values_of_lines_follow_the_features_within_one_edge():
    np.testing.assert_array_equal(
        Covariate.of_lines(NETWORK, "lanes", [2, None, 4]).at(PLACES), [4, 2, np.nan]
    )


def test_texts_are_categories():
    covariate = Covariate.of_lines(NETWORK, "class", ["minor", None, "major"])
    assert covariate.levels == ("major", "minor")
    np.testing.assert_array_equal(covariate.at(PLACES), [0, 1, np.nan])


def test_an_event_on_a_junction_takes_the_busiest_arm_that_has_every_value():
    network = build_network(STAR)
    events = snap_events(network, [(0, 0), (50, 0), (0, 50)])
    for traffic, speed, line in (([None, 5, 9], [1, 1, 1], 2), ([0, 5, 9], [1, 1, None], 1)):
        exposure, covariate = (
            Covariate.of_lines(network, "traffic", traffic),
            Covariate.of_lines(network, "speed", speed),
        )
        moved, usable = on_best_arms(events, [covariate], exposure)
        assert network.line_at(moved.locations).tolist() == [line, 0, 1]
        assert usable.tolist() == [True, False, True]
        np.testing.assert_array_equal(moved.points, events.points)


def test_a_function_of_coordinates():
    np.testing.assert_allclose(
        Covariate.of_coordinates(NETWORK, "x", lambda p: p[:, 0]).at(PLACES), [25, 5, 15]
    )
