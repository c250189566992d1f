import numpy as np

from netintensity.core import Covariate, build_network
from support.networks import places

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


def test_a_function_of_coordinates():
    np.testing.assert_allclose(
        Covariate.of_coordinates(NETWORK, "x", lambda p: p[:, 0]).at(PLACES), [25, 5, 15]
    )
