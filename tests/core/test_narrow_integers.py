"""Every method gives the same numbers where numpy's default integer has 32 bits, as on Windows."""

import functools
import inspect

import numpy as np
import pytest

from netintensity import core as usual
from netintensity.core.inference.comparison import ESTIMATORS
from support.narrow_integers import NarrowProductWarning, execute, narrow_core
from support.networks import grid

RUNGS = 23_200
"""A ladder this long has over 46,340 nodes, whose square needs more than 32 bits. It is quick to solve on."""

QUICK = {
    "bandwidth": 120.0,
    "knot_spacing": 100.0,
    "bin_width": 100.0,
    "spacing": 100.0,
    "smoothing": 5.0,
    "retention": 0.5,
    "repeats": 2,
    "simulations": 19,
    "lixel_length": 100.0,
    "sample_length": 100.0,
    "cell_size": 2.75,
}
"""Settings that spare the large network a search. A method gets those that it takes."""


def points(seed=1):
    """Return places in the grid, crowded towards one corner."""
    return 600 * np.random.default_rng(seed).random((150, 2)) ** 0.5


def ladder():
    """Return a ladder that leads west from the grid, whose nodes then have the highest numbers."""
    rails = np.array([[(-10.0 * rung, y) for rung in range(RUNGS + 1)] for y in (0, 100)])
    return [*rails, *rails.transpose(1, 0, 2)[1:]]


@functools.cache
def town(core, large):
    network = core.build_network(grid(6) + (ladder() if large else []))
    return core.snap_events(network, points(), max_distance=100), core.lixelize(network, 100)


def run(function, large, *arguments):
    """Call a method with quick settings on the large network, and let it choose its own on the small one."""
    taken = inspect.signature(function).parameters if large else ()
    return function(*arguments, **{name: value for name, value in QUICK.items() if name in taken})


def numbers(estimate, core, large):
    events, lixels = town(core, large)
    return [estimate.integrate(lixels), estimate.at(events.locations), *(estimate.band(lixels) or ())]


def estimator(name, core, large):
    function = core.inference.comparison.ESTIMATORS[name]
    return numbers(run(function, large, town(core, large)[0]), core, large)


def covariate_kernel(core, large):
    events = town(core, large)[0]
    east = core.Covariate.of_coordinates(events.network, "east", lambda xy: xy[:, 0])
    return numbers(run(core.covariate_kernel, large, events, east), core, large)


def ratio(core, large):
    events = town(core, large)[0]
    baseline = core.snap_events(events.network, points(seed=2), max_distance=100)
    return numbers(run(core.intensity_ratio, large, events, baseline), core, large)


def lasso_options(core, large):
    function = functools.partial(core.fused_lasso, smoothing=1, adaptive=not large, graph=1)
    return numbers(run(function, large, town(core, large)[0]), core, large)


def spline_options(core, large):
    events = town(core, large)[0]
    east = core.Covariate.of_coordinates(events.network, "east", lambda xy: np.sin(xy[:, 0] / 40))
    fit = core.penalized_spline(
        events, knot_spacing=100, smoothing=10, penalty_order=1 if large else 3, covariates=[east]
    )
    return [np.array(fit.rate_ratios[0].interval())]


def hotspots(core, large):
    return [run(core.find_hotspots, large, town(core, large)[0]).maxima]


def k_function(core, large):
    found = core.k_function(town(core, large)[0], max_distance=300, null_model=1, simulations=19)
    return [found.k, found.envelope.upper]


def spacetime(core, large):
    events, lixels = town(core, large)
    days = np.datetime64("2021-01-01") + np.arange(len(events)) * 7
    given = {"bandwidth": 120, "time_bandwidth": 90} if large else {}
    fit = core.spacetime(events, days, periods=3, **given)
    trends = core.find_trends(events, days, lixels=lixels, simulations=19)
    return [fit.integrate_by_period(lixels), fit.count_by_period(lixels), trends.lixel_p_value]


def ranked_sites(core, large):
    events, sites = town(core, large)[0], core.inference.sites
    if large:
        cut, strokes = sites.cut_sites(events.network, 8), core.network.strokes.find_strokes(events.network)
        return [cut.length, cut.count(events), sites.streets.find_streets(cut, strokes, 24).of_piece]
    ranking = core.rank_sites(events)
    return [ranking.expected, ranking.upper, core.find_corridors(ranking).length]


def area_lasso(core, large):
    area = core.build_area([600.0 * np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)])])
    events = core.place_events(area, points())
    return [run(core.fused_lasso_area, large, events).fit.intensity]


METHODS = {
    **{name: functools.partial(estimator, name) for name in ESTIMATORS},
    **{
        method.__name__: method
        for method in (covariate_kernel, ratio, hotspots, ranked_sites, k_function, area_lasso)
    },
    "spacetime": spacetime,
    "lasso options": lasso_options,
    "spline options": spline_options,
}


@pytest.mark.parametrize("large", [False, True], ids=["small", "large"])
@pytest.mark.parametrize("name", METHODS)
def test_a_method_gives_the_same_numbers(name, large, recwarn):
    results = METHODS[name](narrow_core(), large)
    assert not {
        f"{w.filename}:{w.lineno}: {w.message}" for w in recwarn if w.category is NarrowProductWarning
    }
    assert np.nansum(results[0]) > 0
    for result, expected in zip(results, METHODS[name](usual, large)):
        np.testing.assert_allclose(result, expected, rtol=1e-9)


def test_the_large_network_is_large_enough():
    assert town(narrow_core(), True)[0].network.node_count ** 2 > 2**31


@pytest.mark.parametrize(
    ("expression", "bits"),
    [
        ("np.arange(3)", 32),
        ("np.cumsum(np.ones(3) > 0)", 32),
        ("(np.ones((3, 3)) > 0).sum(axis=0)", 32),
        ("np.ones(3).astype(int)", 32),
        ("np.zeros(3, dtype=int)", 32),
        ("np.full(np.int64(3), -1)", 32),
        ("np.where(np.ones(3) > 0, 1, 0)", 32),
        ("np.repeat([1, 2], np.argsort([1, 2]))", 32),
        ("np.arange(3, dtype=np.int64)", 64),
        ("np.cumsum(np.flatnonzero([1, 1]))", 64),
        ("np.where([True, False])[0]", 64),
    ],
)
def test_the_emulation_gives_the_types_of_windows(expression, bits):
    namespace = {"np": np}
    execute(f"result = {expression}", "example", namespace)
    assert namespace["result"].dtype == f"int{bits}"


def test_the_emulation_notices_a_narrow_product():
    with pytest.warns(NarrowProductWarning):
        execute("np.arange(3) * count", "example", {"np": np, "count": 3})
