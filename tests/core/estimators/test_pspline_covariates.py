"""Covariates and exposure beside the spline."""

import numpy as np
import pytest

from netintensity.core import (
    Covariate,
    Events,
    InputError,
    build_network,
    lixelize,
    simulate_events,
    snap_events,
)
from netintensity.core.estimators.pspline import penalized_spline
from support.networks import grid, places

ROAD = build_network([[(0, 0), (333, 0)], [(333, 0), (700, 0)], [(700, 0), (1000, 0)]])
LIXELS = lixelize(ROAD, 1000)
EVENTS = snap_events(ROAD, [(x, 0) for x in [*np.linspace(5, 330, 20), *np.linspace(335, 995, 120)]])
COUNTS = LIXELS.count(EVENTS)


def field(name, values, network=ROAD):
    return Covariate.of_lines(network, name, values)


def test_without_a_trend_the_rate_ratio_is_the_textbook_one():
    fit = penalized_spline(EVENTS, smoothing=1e12, covariates=[field("class", ["lane", "main", "main"])])
    (effect,) = fit.rate_ratios
    assert (effect.term.level, effect.term.reference) == ("lane", "main")
    assert effect.interval()[0] == pytest.approx((20 / 333) / (120 / 667), rel=1e-3)
    assert effect.se == pytest.approx((1 / 20 + 1 / 120) ** 0.5, rel=1e-3)
    assert fit.integrate(LIXELS)[0] == pytest.approx(20, rel=1e-3)


def test_without_a_trend_the_error_is_the_plain_sandwich_by_street():
    streets = [[(100 * k, 0), (100 * k, side)] for k in range(1, 20) for side in (-100, 100)]
    streets += [[(100 * k, 0), (100 * k + 100, 0)] for k in range(20)]
    network, rng = build_network(streets), np.random.default_rng(3)
    lixels = lixelize(network, 1000)
    count, width = rng.negative_binomial(1, 0.1, len(streets)), rng.normal(size=len(streets))
    events = Events.at(network, lixels.middles.take(np.repeat(np.arange(len(lixels)), count[lixels.line])))
    covariates = [field("width", width, network)]
    fit = penalized_spline(events, smoothing=1e12, covariates=covariates)
    x, mean = np.column_stack([np.ones(len(width)), width]), np.bincount(lixels.line, fit.integrate(lixels))
    bread = np.linalg.inv(x.T * mean @ x)
    leverage = mean * np.einsum("ij,jk,ik->i", x, bread, x)
    sandwich = np.sum(((x @ bread)[:, 1] * (count - mean)) ** 2 / (1 - leverage) ** 1.5)
    (effect,) = fit.rate_ratios
    assert effect.se**2 == pytest.approx(sandwich, rel=1e-3)
    assert effect.overdispersion == pytest.approx(sandwich / bread[1, 1], rel=1e-3)
    assert effect.overdispersion > 4


def test_repeating_every_row_does_not_narrow_the_interval():
    network, rng = build_network(grid(8)), np.random.default_rng(4)
    events = simulate_events(lixelize(network), count=500, seed=1)
    settings = {"covariates": [field("width", rng.normal(size=18), network)], "knot_spacing": 50}
    once, fourfold = (
        penalized_spline(events.take(np.tile(np.arange(500), times)), smoothing=100 * times, **settings)
        for times in (1, 4)
    )
    assert fourfold.rate_ratios[0].se == pytest.approx(once.rate_ratios[0].se, rel=0.2)


def test_a_category_comes_with_what_was_observed_in_it():
    classes, traffic = field("class", ["lane", "main", "main"]), field("traffic", [2, 10, None])
    (effect,) = penalized_spline(EVENTS, covariates=[classes], exposure=traffic).rate_ratios
    assert effect.tally == pytest.approx((333, 20, 666))
    assert effect.reference_tally == pytest.approx((367, COUNTS[1], 3670))
    assert effect.estimable


def test_exposure_is_an_offset():
    fit = penalized_spline(EVENTS, smoothing=1e12, exposure=field("traffic", [100, 300, 900]))
    travelled = LIXELS.length * [100, 300, 900]
    np.testing.assert_allclose(fit.integrate(LIXELS), 140 * travelled / travelled.sum(), rtol=1e-6)
    np.testing.assert_allclose(fit.exposure(LIXELS), [100, 300, 900])


def test_effects_are_recovered_beside_a_trend_and_intervals_cover():
    network = build_network(grid(5))
    lixels, rng = lixelize(network, 5), np.random.default_rng(0)
    x, y = network.coordinates(lixels.middles).T
    main = field("class", ["main", "side", "side"] * 4, network)
    speed, traffic = (field(name, rng.uniform(20, 80, 12), network) for name in ("speed", "traffic"))
    effects = -0.7 * main.at(lixels.middles) + 0.02 * speed.at(lixels.middles)
    truth = traffic.at(lixels.middles) * np.exp(np.sin(x / 150) + y / 500 + effects)
    errors = []
    for seed in range(40):
        events = simulate_events(lixels, truth, count=800, seed=seed)
        fit = penalized_spline(
            events, knot_spacing=25, bin_width=5, covariates=[main, speed], exposure=traffic
        )
        errors.append([(r.coefficient - true) / r.se for r, true in zip(fit.rate_ratios, (0.7, 0.02))])
    assert np.abs(np.mean(errors, axis=0)).max() < 0.6
    assert (np.abs(errors) < 1.96).mean() >= 0.9


@pytest.mark.parametrize(("traffic", "expected"), [(0, 0), (None, np.nan)])
def test_lines_without_exposure_are_left_out_with_a_warning(traffic, expected):
    fit = penalized_spline(EVENTS, exposure=field("traffic", [traffic, 5, 5]))
    assert fit.notes[0].warning
    assert "“traffic” is zero or missing on 33.3% of the network, with 20 events" in fit.notes[0].text
    assert fit.integrate(LIXELS)[1:].sum() == pytest.approx(120)
    for values in (fit.integrate(LIXELS), *fit.band(LIXELS), fit.at(LIXELS.middles)):
        np.testing.assert_equal(values[0], expected)
        assert (values[1:] > 0).all()


def test_an_unknown_covariate_leaves_only_its_own_line_empty():
    fit = penalized_spline(EVENTS, covariates=[field("lanes", [1, None, 2])])
    assert "“lanes” has no value on 36.7%" in fit.notes[0].text
    assert np.isnan(fit.band(LIXELS).se).tolist() == [False, True, False]
    assert np.nansum(fit.integrate(LIXELS)) == pytest.approx(COUNTS[[0, 2]].sum())


@pytest.mark.parametrize("classes", [["lane", "main", "main"], ["lane", "main", "track"]])
@pytest.mark.parametrize("empty", [0, 1])
def test_a_category_without_events_is_named(classes, empty):
    kept = np.array(classes)[ROAD.line_at(EVENTS.locations)] != classes[empty]
    fit = penalized_spline(EVENTS.take(kept), covariates=[field("class", classes)])
    assert fit.converged
    assert fit.notes[0].text.startswith(f"There is no event where “class” is “{classes[empty]}”")
    assert fit.integrate(LIXELS)[empty] < 0.5
    for effect in fit.rate_ratios:
        assert effect.estimable == (classes[empty] not in (effect.term.level, effect.term.reference))


def test_how_a_street_is_cut_into_features_does_not_matter():
    whole = build_network([[(0, 0), (333, 0)], [(1000, 0), (333, 0)]])
    fits = [
        penalized_spline(
            snap_events(network, EVENTS.points), smoothing=50, covariates=[field("v", v, network)]
        )
        for network, v in ((ROAD, [1, 2, 2]), (whole, [1, 2]))
    ]
    np.testing.assert_allclose(*(fit.at(places(fit.network, EVENTS.points)) for fit in fits), rtol=1e-9)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"covariates": [field("lanes", [2, 2, 2])]}, "“lanes” is constant"),
        ({"covariates": [field("a", [1, 2, 4]), field("b", [3, 5, 9])]}, "“a” and “b” are collinear"),
        ({"covariates": [field("a", [None] * 3)]}, "“a” has no value at every event"),
        ({"exposure": field("traffic", [0, None, 0])}, "“traffic” is zero or missing everywhere"),
        ({"exposure": field("traffic", [1, -1, 1])}, "“traffic” must hold finite numbers"),
    ],
)
def test_useless_input_is_named(settings, message):
    with pytest.raises(InputError, match=message) as caught:
        penalized_spline(EVENTS, **settings)
    assert caught.value.setting in settings


def test_a_covariate_that_only_tells_pieces_apart_is_named():
    network = build_network([[(0, 0), (100, 0)], [(0, 50), (100, 50)]])
    events = Events.at(network, lixelize(network, 10).middles)
    with pytest.raises(InputError, match="“island” cannot be estimated"):
        penalized_spline(events, covariates=[field("island", ["a", "b"], network)])
