"""What the map finds, against known truths and real events."""

import numpy as np
import pytest

from netintensity.core import (
    Covariate,
    Events,
    InputError,
    Locations,
    build_network,
    lixelize,
    multiscale,
    rank_sites,
    simulate_events,
    snap_events,
)
from netintensity.core.estimators.multiscale import pooling, tuning
from support import datasets, properties
from support.networks import AWKWARD, STAR, grid, places, random_events, restored

GRID = build_network(grid(10))
LIXELS = lixelize(GRID, 10)
X, Y = GRID.coordinates(LIXELS.middles).T
HILL = 1 + 20 * np.exp(-((X - 300) ** 2 + (Y - 300) ** 2) / (2 * 120**2))
CROSSINGS = GRID.node_points[GRID.degree == 4]


def drawn(truth, count, seed=1):
    return simulate_events(LIXELS, truth, count=count, seed=seed, poisson=False)


def joined(*points, weights=None):
    return snap_events(GRID, np.vstack(points), weights=weights)


def said(estimate):
    return " ".join(estimate.findings.sentences())


def test_the_shared_properties():
    def estimator(events, scale):
        return multiscale(events)

    properties.check_mass(estimator)
    properties.check_integrals_match_values(estimator, tolerance=2e-3)
    properties.check_units(estimator)
    properties.check_feature_order(estimator)


def test_a_map_with_every_kind_of_detail_does_not_depend_on_storage_or_unit():
    points = np.vstack(
        [drawn(HILL, 400).points, CROSSINGS[::2], np.repeat(drawn(1, 12, 2).points, 9, axis=0)]
    )
    weights, probes = 1 + 5 * (points[:, 0] > 500), drawn(1, 300, 3).points
    order = np.random.default_rng(0).permutation(len(points))
    plain = multiscale(joined(points, weights=weights))
    assert plain.findings.own_share > 0.05
    assert plain.findings.weights_vary
    network = build_network([line / 1000 for line in restored(grid(10))])
    other = multiscale(snap_events(network, points[order] / 1000, weights=weights[order]))
    np.testing.assert_allclose(
        other.at(places(network, probes / 1000)) / 1000, plain.at(places(GRID, probes)), rtol=1e-5
    )
    for fit in plain, plain.typical, plain.fresh:
        assert fit.integrate(LIXELS).sum() == pytest.approx(weights.sum())


def test_uniform_events_give_a_flat_map_in_nine_runs_of_ten():
    fits = [multiscale(random_events(grid(5), 200, seed)) for seed in range(20)]
    flat = [fit for fit in fits if np.ptp(fit.values) < 1e-9]
    assert len(flat) >= 18
    assert "no more than chance" in said(flat[0])
    assert len(flat[0].default_lixels()) == len(lixelize(flat[0].network, 1e9))


def test_a_hill_is_found_and_lies_within_the_limits():
    truth = HILL * 2000 / (HILL @ LIXELS.length)
    fit = multiscale(drawn(HILL, 2000))
    band = fit.band(LIXELS)
    assert np.abs(fit.intensity(LIXELS) - truth).sum() / truth.sum() < 0.2
    assert np.mean((band.lower <= truth) & (truth <= band.upper)) > 0.9
    assert np.median(band.upper / band.lower) < 5
    assert "no clear detail below" in said(fit)


def test_the_junction_factor_is_that_of_the_simulation():
    fine = lixelize(GRID, 100 / 6)
    nearest = np.hypot(*(GRID.coordinates(fine.middles)[:, None] - CROSSINGS).T).min(axis=0)
    fit = multiscale(simulate_events(fine, np.where(nearest < 100 / 6, 6, 1), count=2400))
    assert fit.findings.four_way == pytest.approx(6, rel=0.15)
    assert fit.findings.three_way == pytest.approx(1, abs=0.3)
    assert said(fit).startswith("Junctions of four or more arms have")


def test_one_busy_street_does_not_spill_into_those_that_cross_it():
    busy = np.abs(Y - 500) < 1e-6
    intensity = multiscale(drawn(np.where(busy, 15, 1), 1000)).intensity(LIXELS)
    beside = (np.abs(Y - 500) > 30) & (np.abs(Y - 500) < 70)
    assert intensity[busy].mean() / intensity[beside].mean() > 8


def test_junctions_get_the_gamma_poisson_posterior_mean():
    rng, network = np.random.default_rng(0), build_network(grid(20))
    crossings = network.node_points[network.degree == 4]
    counts = rng.poisson(4 * rng.gamma(2, 1 / 2, len(crossings)))
    fit = multiscale(snap_events(network, np.repeat(crossings, counts, axis=0)))
    zones = lixelize(network, fit.junction_radius)
    gaps = np.hypot(*(network.coordinates(zones.middles)[:, None] - crossings).T)
    group = np.where(gaps.min(axis=0) < fit.junction_radius, gaps.argmin(axis=0), -1)
    totals, exact = fit.totals(zones, group), (counts + 2) / (1 + 2 / 4)
    assert np.abs(totals.expected - exact).mean() < 0.2 * np.abs(counts - exact).mean() + 0.1
    assert np.median(totals.se / (np.sqrt(counts + 2) / 1.5)) == pytest.approx(1, abs=0.35)


def test_a_spot_where_events_recur_keeps_them_and_its_street_does_not():
    doors = drawn(1, 10, seed=2)
    fit = multiscale(joined(drawn(1, 300).points, np.repeat(doors.points, 20, axis=0)))
    expected, own = fit.integrate(LIXELS), LIXELS.locate(doors.locations)
    around = np.unique(np.clip(own[:, None] + [-1, 0, 1], 0, len(LIXELS) - 1))
    assert expected[around].sum() == pytest.approx(200, rel=0.15)
    assert np.quantile(np.delete(expected, around), 0.9) < 1.5 * 300 / len(LIXELS)
    assert np.ptp(fit.fresh.values) < 1e-9
    assert "exactly the same spots" in said(fit)


def test_one_heavy_weight_raises_the_whole_map():
    events = drawn(HILL, 500)
    plain = multiscale(events).intensity(LIXELS)
    heavy = multiscale(events.weighted(np.append(501, np.ones(499))))
    np.testing.assert_allclose(heavy.intensity(LIXELS), 2 * plain, rtol=0.25)
    assert heavy.findings.weights_vary is False


def test_weights_that_differ_by_place_are_followed():
    events = drawn(1, 1000)
    intensity = multiscale(events.weighted(np.where(events.points[:, 0] > 500, 4.0, 1.0))).intensity(LIXELS)
    assert intensity[X > 700].mean() / intensity[X < 300].mean() == pytest.approx(4, rel=0.2)


def test_a_category_gets_the_rate_ratio_of_the_closed_form():
    kinds = ["wide" if number % 3 == 0 else "narrow" for number in range(22)]
    is_wide = LIXELS.line % 3 == 0
    events = drawn(np.where(is_wide, 3, 1), 1500)
    (effect,) = multiscale(events, covariates=[Covariate.of_lines(GRID, "kind", kinds)]).rate_ratios
    wide, narrow = (LIXELS.count(events)[part].sum() for part in (is_wide, ~is_wide))
    assert effect.coefficient == pytest.approx(np.log(wide / 8 / (narrow / 14)), abs=0.01)
    assert 1 <= effect.se / np.sqrt(1 / wide + 1 / narrow) + 0.01 < 1.5
    assert (effect.tally.events, effect.reference_tally.length) == pytest.approx((wide, 14_000))


def test_the_exposure_is_followed_and_its_gaps_are_kept():
    traffic = np.array([0, np.nan, *range(1, 21)], dtype=float)
    events = drawn(np.nan_to_num(traffic)[LIXELS.line], 800)
    fit = multiscale(events, exposure=Covariate.of_lines(GRID, "traffic", traffic))
    np.testing.assert_allclose(fit.intensity(LIXELS), traffic[LIXELS.line] * 800 / 210_000, rtol=1e-6)
    assert "left out of the fit" in fit.notes[0].text
    np.testing.assert_array_equal(np.isnan(fit.band(LIXELS).upper), LIXELS.line == 1)


def test_default_lixels_are_short_where_the_events_are():
    network = build_network([*grid(10), [(1000, 0), (200_000, 0)]])
    fit = multiscale(snap_events(network, drawn(HILL, 1500).points))
    lixels = fit.default_lixels()
    assert lixels.length.sum() == pytest.approx(network.length)
    assert (lixels.line == network.line_at(lixels.middles)).all()
    assert (
        np.average(lixels.length, weights=fit.integrate(lixels))
        < 200
        < lixels.length[lixels.line == 22].mean()
    )


@pytest.mark.parametrize("lines", [STAR, AWKWARD, [[(0, 0), (1, 0)]], AWKWARD[-2:-1]])
@pytest.mark.parametrize("count", [1, 2, 30])
def test_any_number_of_events_at_one_place_works(lines, count):
    network = build_network(lines)
    fit = multiscale(Events.at(network, Locations(np.zeros(count, dtype=np.int64), np.zeros(count))))
    lixels = fit.default_lixels()
    intensity, band = fit.intensity(lixels), fit.band(lixels)
    assert intensity @ lixels.length == pytest.approx(count)
    assert ((band.lower >= 0) & (band.lower <= intensity) & (intensity <= band.upper)).all()
    assert np.isfinite(band.upper).all()
    assert said(fit)


def test_no_events_are_refused():
    with pytest.raises(InputError, match="no events"):
        multiscale(drawn(1, 5).take(slice(0)))


def test_it_can_be_cancelled():
    events = joined(np.repeat(drawn(1, 30).points, 3, axis=0), weights=np.arange(1, 91))
    properties.check_cancel(lambda progress: multiscale(events, progress=progress))


def test_montreal_s_other_half_is_foretold():
    events = datasets.events("montreal").merged()[0]
    events = events.weighted(np.ones(len(events)))
    fit = multiscale(events.take(slice(0, None, 2)))
    ratio = fit.at(events.locations.take(slice(1, None, 2))) * events.network.length / (len(events) / 2)
    assert np.log(ratio).mean() > 0.5
    assert fit.findings.four_way > fit.findings.three_way > 2


def test_threads_change_nothing(monkeypatch):
    events = drawn(HILL, 300)
    alone = multiscale(events).values
    monkeypatch.setenv("NETINTENSITY_THREADS", "3")
    monkeypatch.setattr(pooling, "_MANY_CELLS", 0)
    np.testing.assert_array_equal(multiscale(events).values, alone)
    properties.check_cancel(lambda progress: multiscale(events, progress=progress))


def test_dangerous_crossroads_do_not_make_three_way_junctions_look_safe():
    nearest = np.hypot(*(np.column_stack([X, Y])[:, None] - CROSSINGS).T).min(axis=0)
    traffic = Covariate.of_lines(GRID, "traffic", np.ones(22))
    findings = multiscale(drawn(np.where(nearest < 30, 6, 1), 6000), exposure=traffic).findings
    assert (findings.four_way, findings.three_way) == pytest.approx((6, 1), rel=0.3)
    assert findings.sentences()[0].endswith("for each unit of exposure.")


def test_single_precision_changes_next_to_nothing(monkeypatch):
    events = drawn(HILL, 600)
    events = events.weighted(1.0 + 3 * (events.points[:, 0] > 300))
    exact = rank_sites(events)
    monkeypatch.setattr(tuning, "SINGLE_PRECISION_CELLS", 0)
    single = rank_sites(events)
    np.testing.assert_allclose(single.fit.values, exact.fit.values, rtol=2e-3)
    np.testing.assert_allclose(single.expected, exact.expected, rtol=2e-3)


def test_a_few_deaths_do_not_hide_a_pattern_of_serious_injuries():
    events, rng = drawn(1, 600), np.random.default_rng(0)
    weights = np.where(rng.random(600) < np.where(events.points[:, 0] > 700, 0.6, 0.08), 94.0, 5.0)
    weights[:6] = 883
    intensity = multiscale(events.weighted(weights)).intensity(LIXELS)
    assert intensity[X > 800].mean() > 2.5 * intensity[X < 500].mean()


def test_a_single_event_on_a_large_network_works():
    fit = multiscale(random_events(grid(20), 1), junction_radius=10)
    assert fit.integrate(fit.cells).sum() == pytest.approx(1)
