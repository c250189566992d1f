import numpy as np
import pytest

from netintensity.core import (
    Events,
    InputError,
    build_network,
    heat_kernel,
    lixelize,
    simulate_events,
    snap_events,
)
from netintensity.core.estimators.pspline import penalized_spline
from netintensity.core.estimators.ratio.estimator import RatioMethod, intensity_ratio
from support import properties
from support.networks import AWKWARD, STAR, random_events

LIXELS = lixelize(build_network(STAR), 20)
EAST = LIXELS.network.coordinates(LIXELS.middles)[:, 0]
BASELINE = simulate_events(LIXELS, np.exp(np.sin(EAST / 90)), count=4000)
SHARE = 0.3 * np.exp(EAST / 1000)
EVENTS = BASELINE.take(
    np.random.default_rng(5).random(len(BASELINE)) < SHARE[LIXELS.locate(BASELINE.locations)]
)


@pytest.mark.parametrize("method", RatioMethod)
def test_a_known_share_is_recovered(method):
    estimate = intensity_ratio(EVENTS, BASELINE, method=method, min_baseline=0)
    ratios = estimate.ratios(LIXELS)
    assert np.abs(ratios.ratio / SHARE - 1).mean() < 0.15
    assert (ratios.ratio * ratios.baseline) @ LIXELS.length == pytest.approx(EVENTS.total)
    np.testing.assert_allclose(estimate.ratio_at(LIXELS.middles), ratios.ratio, rtol=0.05)
    if method != RatioMethod.HEAT_KERNEL:
        assert ((ratios.band.lower < SHARE) & (ratios.band.upper > SHARE)).mean() >= 0.9


@pytest.mark.parametrize("method", RatioMethod)
def test_a_layer_over_itself_is_one_over_the_duration(method):
    ratio = intensity_ratio(EVENTS, EVENTS, method=method, duration=4, min_baseline=0).ratios(LIXELS).ratio
    np.testing.assert_allclose(ratio, 0.25, rtol=1e-3)


@pytest.mark.parametrize(
    ("method", "estimator", "settings"),
    [(2, penalized_spline, {"knot_spacing": 30}), (1, heat_kernel, {"bandwidth": 50})],
)
def test_separate_estimates_are_simply_divided(method, estimator, settings):
    above, below = (estimator(each, **settings).intensity(LIXELS) for each in (EVENTS, BASELINE))
    ratios = intensity_ratio(EVENTS, BASELINE, method=method, min_baseline=1, **settings).ratios(LIXELS)
    assert 0 < (below < 1).mean() < 1
    np.testing.assert_allclose(ratios.ratio, np.where(below < 1, np.nan, above / below))


@pytest.mark.parametrize("method", RatioMethod)
def test_no_events_is_zero_and_no_baseline_is_unknown(method):
    network = build_network(AWKWARD)
    main = [(x, 0) for x in range(0, 200, 10)]
    events, baseline = (snap_events(network, [*main, point]) for point in ((250, 200), (30, 200)))
    lixels = lixelize(network, 20)
    ratio = intensity_ratio(events, baseline, method=method, min_baseline=0).ratios(lixels).ratio
    assert np.isnan(ratio[lixels.line == 10]).all()
    assert np.nanmax(ratio[lixels.line == 9]) == 0


def test_the_default_minimum_withholds_a_tenth_of_the_baseline():
    peaked = simulate_events(LIXELS, np.exp(EAST / 400), count=3000)
    ratios = intensity_ratio(peaked.take(slice(300)), peaked).ratios(LIXELS)
    withheld = np.isnan(ratios.ratio)
    assert ratios.baseline[withheld] @ LIXELS.length[withheld] == pytest.approx(0.1 * peaked.total, rel=0.1)


def test_an_even_baseline_is_nowhere_too_thin():
    even = Events.at(LIXELS.network, LIXELS.middles)
    assert intensity_ratio(EVENTS, even).min_baseline == 0.5 / 20


@pytest.mark.parametrize("method", RatioMethod)
def test_cancel(method):
    properties.check_cancel(
        lambda progress: intensity_ratio(EVENTS, BASELINE, method=method, progress=progress)
    )


@pytest.mark.parametrize(
    "settings", [{"duration": 0}, {"min_baseline": -1}, {"method": 3}, {"baseline": random_events(STAR, 5)}]
)
def test_bad_settings_are_named(settings):
    with pytest.raises(InputError) as caught:
        intensity_ratio(EVENTS, **{"baseline": BASELINE, **settings})
    assert caught.value.setting in settings


@pytest.mark.parametrize("method", RatioMethod)
def test_all_and_the_rest_mark_the_same_places(method):
    rest = BASELINE.take(~np.isin(BASELINE.source, EVENTS.source))
    whole, other = (intensity_ratio(EVENTS, each, method=method, min_baseline=0) for each in (BASELINE, rest))
    assert whole.p_value == other.p_value < 0.01
    first, second = (each.differs(LIXELS, each.ratios(LIXELS)) for each in (whole, other))
    assert {1, -1} < set(first) & set(second)
    assert np.mean(first == second) > 0.8
    assert (first * (SHARE - whole.overall) >= 0).mean() > 0.97
