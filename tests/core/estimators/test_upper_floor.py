"""Upper limits where no event is in reach."""

from functools import partial

import numpy as np
import pytest

from netintensity import core
from netintensity.core.estimators.upper_floor import length_in_reach
from support.networks import grid

KERNELS = [core.heat_kernel, core.path_kernel, core.equal_split, core.planar_kernel]
ESTIMATORS = [*(partial(each, standard_errors=True) for each in KERNELS), core.local_linear]


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_an_empty_road_gets_the_score_limit_of_a_count_of_zero(estimator):
    network = core.build_network([[(0, 0), (10_000, 0)], [(0, 5000), (30, 5000)]])
    events = core.snap_events(network, [(100, 0), (150, 0)], weights=[1, 3])
    lixels, estimate = core.lixelize(network, 5), estimator(events, bandwidth=100)
    upper, size = estimate.band(lixels).upper, (1 + 9) / (1 + 3)
    far = lixels.locate(core.nearest_locations(network, [(7000, 0), (10, 5000)])[0])
    reach = np.array([2 * np.pi**0.5 * estimate.resolution, 30])
    np.testing.assert_allclose(upper[far], 1.96**2 * size / reach, rtol=0.01)
    assert (upper > 0).all()


def test_the_length_in_reach_is_about_that_of_the_heat_kernel_in_a_grid():
    network = core.build_network(grid(20))
    lixels, event = core.lixelize(network, 20), core.snap_events(network, [(1030, 1000)])
    kernel = core.heat_kernel(event, bandwidth=250).intensity(lixels)
    ours = length_in_reach(lixels, 250)[lixels.locate(event.locations)]
    assert ours == pytest.approx(1 / (kernel**2 @ lixels.length), rel=0.25)
