"""The covariate kernel, against direct summation and closed forms."""

import numpy as np
import pytest
from scipy import optimize, stats

from netintensity.core import Events, InputError, build_network, lixelize, snap_events
from netintensity.core.covariates.covariate import Covariate
from netintensity.core.errors import LimitError
from netintensity.core.estimators.covariatekernel import CovariateSelector, covariate_kernel
from netintensity.core.estimators.covariatekernel.bandwidth import mean_inverse_count
from netintensity.core.inference.simulation import simulate_events
from support import properties
from support.networks import AWKWARD, STAR, places, random_events, random_locations

ROAD = build_network([[(0, 0), (1000, 0)]])


def along(function, network=ROAD):
    return Covariate.of_coordinates(network, "z", lambda points: function(points[:, 0]))


def on_road(x, weights=None):
    return snap_events(ROAD, np.column_stack([x, np.zeros(len(x))]), weights=weights)


def wavy(events, scale=1.0, **settings):
    function = lambda points: np.sin(points[:, 0] / scale / 90) + points[:, 1] / scale / 200  # noqa: E731
    return covariate_kernel(events, Covariate.of_coordinates(events.network, "z", function), **settings)


def warnings_of(estimate):
    return " ".join(note.text for note in estimate.notes if note.warning)


@pytest.mark.parametrize("bandwidth", [0.02, 0.2, 5])
def test_it_agrees_with_direct_summation(bandwidth):
    weights = np.random.default_rng(1).choice([0, 0.5, 1, 3], 80)
    events = random_events(AWKWARD, 80, weights=weights)
    estimate = wavy(events, bandwidth=bandwidth)
    value, fine, probes = (
        estimate.covariate.at,
        lixelize(events.network, 0.05),
        random_locations(events.network, 200),
    )
    kernel = stats.norm(scale=bandwidth).pdf
    reference = kernel(value(events.locations)[:, None] - value(fine.middles)) @ fine.length
    terms = kernel(value(probes)[:, None] - value(events.locations)) * weights / reference
    np.testing.assert_allclose(estimate.at(probes), terms.sum(1), atol=5e-4 * terms.sum(1).max())
    errors = np.sqrt((terms**2).sum(1))
    np.testing.assert_allclose(estimate.at_values(value(probes))[1].se, errors, atol=5e-4 * errors.max())


def test_the_properties_of_every_estimator():
    properties.check_mass(wavy)
    properties.check_integrals_match_values(wavy)
    properties.check_units(wavy)
    # Other features put the covariate's samples at other places.
    properties.check_feature_order(wavy, tolerance=1e-4)
    properties.check_cancel(lambda progress: wavy(random_events(AWKWARD, 50), progress=progress))


def test_the_selectors_follow_their_formulas():
    # With the covariate spread evenly, and the events far from its ends, g* is 1.
    x = np.random.default_rng(1).normal(500, 40, 300)
    chosen = covariate_kernel(on_road(x), along(lambda x: x)).choices
    deviation, inverse = x.std(ddof=1), mean_inverse_count(300)
    silverman = 0.9 * min(deviation, stats.iqr(x) / 1.34) * 300**-0.2
    thumb = deviation * (4 * inverse / 3) ** 0.2
    pilot, z = thumb * 300 ** (2 / 35), np.linspace(0, 1000, 4001)
    scores = (z[:, None] - x) / pilot
    bend = ((scores**2 - 1) * stats.norm.pdf(scores)).mean(axis=1) / pilot**3
    bootstrap = (inverse / (2 * np.sqrt(np.pi) * (bend**2).sum() * 0.25)) ** 0.2
    assert list(chosen.values())[:3] == pytest.approx([silverman, thumb, bootstrap], rel=1e-3)

    def excess(bandwidth):
        kernel = stats.norm(scale=bandwidth)
        reference = kernel.cdf(1000 - x) - kernel.cdf(-x)
        return (1 / (kernel.pdf(x[:, None] - x) / reference).sum(axis=1)).sum() - 1000

    x = np.random.default_rng(2).triangular(-300, 1000, 1000, 300)
    x = x[x > 0]
    balanced = covariate_kernel(
        on_road(x), along(lambda x: x), selector=CovariateSelector.NON_MODEL_BASED
    ).bandwidth
    assert balanced == pytest.approx(optimize.brentq(excess, balanced / 1.4, balanced * 1.4), rel=0.01)
    assert all(excess(balanced / factor) < 0 for factor in (1.5, 3, 6))


def test_the_rule_of_thumb_allows_for_the_network():
    # The network's values are standard normal, and smoothed with Silverman's bandwidth.
    z = np.random.default_rng(1).normal(0.5, 0.5, 400)
    chosen = covariate_kernel(
        on_road(1000 * stats.norm.cdf(z)), along(lambda x: stats.norm.ppf(x / 1000))
    ).choices
    grid, step = np.linspace(-4, 4, 8001, retstep=True)
    reference = stats.norm.pdf(grid, 0, np.hypot(1, chosen[CovariateSelector.SILVERMAN]))
    ratio = stats.norm.pdf(grid, z.mean(), z.std(ddof=1)) / reference
    roughness = ((np.diff(ratio, 2) / step**2 * reference[1:-1]) ** 2).sum() * step
    expected = (mean_inverse_count(400) / (2 * np.sqrt(np.pi) * roughness)) ** 0.2
    assert chosen[CovariateSelector.RULE_OF_THUMB] == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("mean", [1.1, 30, 499, 501, 20_000])
def test_the_mean_inverse_count(mean):
    counts = np.arange(1, 30_000)
    assert mean_inverse_count(mean) == pytest.approx(
        (stats.poisson.pmf(counts, mean) / counts).sum(), rel=1e-8
    )


def test_the_band_covers_the_mean_and_even_events_give_the_curve_for_no_effect():
    cover, values, cells = (
        along(lambda x: np.clip(x / 5 - 50, 0, 100)),
        np.linspace(0, 100, 21),
        lixelize(ROAD, 10),
    )
    curves, covered = [], []
    for seed in range(150):
        events = simulate_events(cells, 0.3, seed=seed)
        estimate = covariate_kernel(events, cover, bandwidth=5, sample_length=1)
        mean = estimate.curve.read(estimate.curve.no_effect, values) * 0.3 / estimate.average
        intensity, band = estimate.at_values(values)
        curves.append(intensity / mean)
        covered.append((band.lower <= mean) & (mean <= band.upper))
    np.testing.assert_allclose(np.mean(curves, axis=0), 1, atol=0.06)
    assert 0.94 < np.mean(covered) < 0.985


def test_the_band_is_open_where_there_are_no_events():
    _, band = covariate_kernel(on_road([10.0]), along(lambda x: x), bandwidth=20).at_values(np.array([500.0]))
    assert band.lower == 0
    assert band.upper > 0.03


def test_atoms_and_piles_do_not_collapse_the_bandwidth():
    x = np.random.default_rng(1).uniform(0, 1000, 2000)
    cover = along(lambda x: np.clip(x / 2 - 350, 0, 100))
    assert covariate_kernel(on_road(x), cover).bandwidth > 4
    piled = covariate_kernel(on_road([*x[:200], *[750.0] * 500]), cover)
    weighted = covariate_kernel(on_road([*x[:200], 750], [*[1] * 200, 500]), cover)
    assert piled.bandwidth == pytest.approx(weighted.bandwidth)
    assert piled.bandwidth > 1


def test_few_values_get_their_own_rates_and_a_junction_is_shared():
    network = build_network(STAR)
    events = snap_events(network, [(500, 0), (600, 0), (0, 0)], weights=[1, 1, 3])
    estimate = covariate_kernel(events, Covariate.of_lines(network, "lanes", [1, 2, None]), bandwidth=0.05)
    rates = estimate.at(places(network, [(100, 0), (0, 100), (-60, -80)]))
    np.testing.assert_allclose(rates, [0.0035, 0.0015, np.nan])
    assert np.isnan(estimate.at_values(np.array([1.5]))[0])
    assert "pspline" in warnings_of(estimate)


def test_where_the_covariate_is_unknown_so_is_the_estimate():
    estimate = covariate_kernel(
        on_road([100.0, 200, 350, 900]), along(lambda x: np.where(x < 600, x, np.inf))
    )
    expected = estimate.integrate(lixelize(ROAD, 100))
    assert np.isnan(expected[6:]).all()
    assert expected[:6].sum() == pytest.approx(3)
    assert estimate.unknown_length == pytest.approx(400)
    assert "40% of the length" in warnings_of(estimate)
    assert "1 event" in warnings_of(estimate)
    assert np.isnan(estimate.integrate(lixelize(ROAD, 500))).tolist() == [False, True]


def test_a_value_that_only_an_event_has_gives_no_infinity():
    estimate = covariate_kernel(
        on_road([100.0, 200, 300]), along(lambda x: np.where(x == 200, 9000, x)), bandwidth=9
    )
    assert np.isfinite([estimate.curve.intensity, *estimate.curve.band]).all()


def test_a_very_short_line_keeps_the_mass():
    network = build_network([[(0, 0), (500, 0)], [(500, 0), (500.01, 0)], [(500.01, 0), (1000, 0)]])
    events = snap_events(network, [(100, 0), (200, 0), (500.005, 0)])
    estimate = covariate_kernel(events, Covariate.of_lines(network, "z", [1, 2, 3]))
    assert estimate.integrate(lixelize(network, 50)).sum() == pytest.approx(3)
    assert estimate.curve.intensity.max() < 1


def test_events_that_share_one_value_still_get_a_bandwidth():
    estimate = covariate_kernel(on_road([10.0, 20, 30]), along(lambda x: np.floor(x / 50)))
    assert 0.5 <= estimate.bandwidth <= 19


def test_an_outlier_is_pointed_out():
    x = np.random.default_rng(1).uniform(0, 900, 500)
    assert "-9999" in warnings_of(
        covariate_kernel(on_road(x), along(lambda x: np.where(x > 990, -9999, x / 100)))
    )


def test_three_dimensions():
    network = build_network([[(0, 0, 0), (300, 0, 400)]])
    events = Events.at(network, places(network, [(150, 0, 200)]))
    estimate = covariate_kernel(
        events, Covariate.of_coordinates(network, "z", lambda p: p[:, 2]), bandwidth=8
    )
    assert estimate.at(events.locations)[0] == pytest.approx(stats.norm.pdf(0, scale=10), rel=5e-4)


@pytest.mark.parametrize(
    ("x", "covariate", "bandwidth", "message"),
    [
        ([1.0, 2], along(lambda x: 0 * x + 7), 1, "constant: it is 7"),
        ([1.0, 2], along(lambda x: np.nan * x), 1, "empty everywhere"),
        ([1.0, 2], along(lambda x: np.where(x > 5, x, np.nan)), 1, "unknown at every event"),
        ([1.0, 2], Covariate.of_lines(ROAD, "class", ["a"]), 1, "categories.*pspline"),
        ([1.0, 1], along(lambda x: x), None, "Give a bandwidth"),
        ([1.0, 2], along(lambda x: x), 0, "above zero"),
    ],
)
def test_unusable_input_is_explained(x, covariate, bandwidth, message):
    with pytest.raises(InputError, match=message):
        covariate_kernel(on_road(x), covariate, bandwidth=bandwidth)


def test_a_tiny_bandwidth_is_refused_with_one_that_fits():
    with pytest.raises(LimitError, match=r"Use 0\.05 or more"):
        covariate_kernel(on_road([1.0]), along(lambda x: x), bandwidth=1e-9)
    assert covariate_kernel(on_road([1.0]), along(lambda x: x), bandwidth=0.05).bandwidth == 0.05
