"""The fused lasso on networks: closed forms, selection, covariates and awkward input."""

import numpy as np
import pytest

from netintensity.core import (
    Covariate,
    InputError,
    LimitError,
    build_network,
    lixelize,
    simulate_events,
    snap_events,
)
from netintensity.core.estimators.fused import Criterion, Likelihood, fused_lasso, model
from netintensity.core.estimators.fused.neighbours import lay_cells
from netintensity.core.estimators.fused.path import dispersion
from support import properties
from support.networks import AWKWARD, STAR, grid, places, random_events, random_locations

ROAD = [[(0, 0), (1000, 0)]]


def on_road(xs, lines=ROAD, weights=None):
    return snap_events(build_network(lines), np.column_stack([xs, np.zeros(len(xs))]), weights=weights)


def two_rates(lines=ROAD):
    """Return 180 evenly spread events on the first 450 m, and 22 on the other 550 m."""
    return on_road(np.append(np.arange(1.25, 450, 2.5), np.arange(462.5, 1000, 25)), lines)


def wave(events, scale=1.0):
    return Covariate.of_coordinates(events.network, "wave", lambda points: np.sin(points[:, 0] / scale / 70))


ESTIMATORS = {
    "given": lambda events, scale: fused_lasso(events, smoothing=2),
    "selected": lambda events, scale: fused_lasso(events),
    "covariate": lambda events, scale: fused_lasso(events, smoothing=3, covariates=[wave(events, scale)]),
}


@pytest.mark.parametrize("name", ESTIMATORS)
def test_properties(name):
    properties.check_mass(ESTIMATORS[name])
    properties.check_integrals_match_values(ESTIMATORS[name], tolerance=2e-3)
    properties.check_units(ESTIMATORS[name])
    properties.check_feature_order(ESTIMATORS[name])


@pytest.mark.parametrize("smoothing", [None, 0.5])
def test_cancel(smoothing):
    events = random_events(AWKWARD, 60)
    properties.check_cancel(
        lambda progress: fused_lasso(
            events, smoothing=smoothing, covariates=[wave(events)], progress=progress
        )
    )


@pytest.mark.parametrize("shrinkage", [1, 0.5, 0.01])
def test_a_border_moves_the_penalty_in_events_from_the_high_side_to_the_low(shrinkage):
    events = two_rates()
    estimate = fused_lasso(events, smoothing=10, spacing=100, shrinkage=shrinkage)
    moved = 10 * shrinkage
    rates = [(180 - moved) / 450, (22 + moved) / 550]
    np.testing.assert_allclose(estimate.at(places(events.network, [(449, 0), (451, 0)])), rates)
    np.testing.assert_allclose(estimate.fit.coefficients[:, 0], np.log(rates))


def test_the_logistic_levels_have_their_closed_form():
    estimate = fused_lasso(two_rates(), smoothing=5, spacing=100, shrinkage=1, likelihood=Likelihood.LOGISTIC)
    dummies = 202 / 1000
    odds = np.array([(180 - 5) / (450 * dummies + 5), (22 + 5) / (550 * dummies - 5)])
    np.testing.assert_allclose(np.exp(estimate.fit.coefficients[:, 0]), dummies * odds)
    assert not estimate.notes


def test_a_logistic_total_far_from_the_events_is_reported():
    events = on_road(np.arange(0.5, 250))
    estimate = fused_lasso(events, smoothing=20, spacing=100, shrinkage=1, likelihood=Likelihood.LOGISTIC)
    kept = (62.5 * 230 / 82.5 + 187.5 * 20 / 167.5) / 250
    assert f"adds up to {kept:.4g} times" in estimate.notes[0].text


def test_bic_finds_the_step_and_its_smoothing_reproduces_it():
    events = two_rates()
    selected = fused_lasso(events, spacing=100, selector=Criterion.BIC)
    path = selected.fit.path
    assert selected.fit.zone_count == 2
    assert selected.smoothing == path.smoothing[path.bic.argmin()]
    assert path.converged.all()
    moved = model.DEFAULT_SHRINKAGE * path.smoothing[1]
    gain = 180 * np.log((180 - moved) / 450) + 22 * np.log((22 + moved) / 550) - 202 * np.log(0.202)
    assert path.bic[1] == pytest.approx(np.log(202) - 2 * gain)
    again = fused_lasso(events, spacing=100, smoothing=selected.smoothing)
    np.testing.assert_allclose(again.fit.intensity, selected.fit.intensity)


@pytest.mark.parametrize("selector", Criterion)
@pytest.mark.parametrize("count", [100, 800])
def test_uniform_events_give_one_zone(count, selector):
    patterns = (random_events(grid(8), count, seed) for seed in range(10))
    zones = [fused_lasso(events, selector=selector).fit.zone_count for events in patterns]
    assert zones.count(1) >= 9


@pytest.mark.parametrize("selector", Criterion)
def test_neither_repeating_events_nor_scaling_weights_changes_the_zones(selector):
    events = two_rates()
    plain = fused_lasso(events, selector=selector).fit.intensity
    repeated = fused_lasso(events.take(np.tile(np.arange(len(events)), 7)), selector=selector)
    np.testing.assert_allclose(repeated.fit.intensity, 7 * plain, rtol=1e-6)
    assert any("counts 7 of them as one" in note.text for note in repeated.notes) == (
        selector == Criterion.BIC
    )
    for weight in (1e-6, 0.3, 1e9):
        scaled = fused_lasso(events.weighted(np.full(len(events), weight)), selector=selector)
        np.testing.assert_allclose(scaled.fit.intensity, weight * plain, rtol=1e-6)


def test_one_huge_lump_does_not_hide_the_rest():
    assert dispersion(np.append(np.ones(300), 5000)) == 1
    assert dispersion(np.tile([0.0, 1, 3], 100)) == pytest.approx(10 / 4)


def test_cells_are_the_voronoi_cells_of_the_dummy_points():
    events = random_events(STAR, 5)
    cells = lay_cells(events, 250)
    pieces, cell = cells.pieces()
    first, second = cells.neighbours()
    assert sorted(np.bincount(cell, pieces.length)) == [125] * 3 + [250] * 9 + [375]
    assert sorted(np.bincount(np.append(first, second))) == [1] * 3 + [2] * 9 + [3]
    touching = pieces.edge[1:] == pieces.edge[:-1]
    assert set(zip(cell[:-1][touching], cell[1:][touching])) == set(zip(first, second))


def test_coefficients_are_in_the_covariates_own_units():
    lixels = lixelize(build_network(grid(5)), 2)
    height = Covariate.of_coordinates(lixels.network, "height", lambda points: 3000 + 2 * points[:, 1])
    events = simulate_events(lixels, np.exp(-8 + 0.002 * height.at(lixels.middles)))
    estimate = fused_lasso(events, covariates=[height])
    ((intercept, slope),) = estimate.fit.coefficients
    assert slope == pytest.approx(0.002, rel=0.1)
    middles = estimate.pieces.middles
    np.testing.assert_allclose(estimate.at(middles), np.exp(intercept + slope * height.at(middles)))


@pytest.mark.parametrize("likelihood", Likelihood)
def test_an_effect_that_changes_sign_is_found(likelihood):
    lixels = lixelize(build_network(grid(6)), 2)
    ripple = Covariate.of_coordinates(lixels.network, "ripple", lambda points: np.sin(points.sum(axis=1) / 9))
    slope = np.where(lixels.network.coordinates(lixels.middles)[:, 0] < 250, 1.0, -1.0)
    events = simulate_events(lixels, np.exp(slope * ripple.at(lixels.middles)), count=4000)
    estimate = fused_lasso(events, covariates=[ripple], likelihood=likelihood)
    found = estimate.fit.coefficients[estimate.zone_at(lixels.middles), 1]
    assert np.abs(found - slope).mean() < 0.2


def test_exposure_and_categories_change_exactly_where_the_lines_do():
    events = two_rates([[(0, 0), (450, 0)], [(450, 0), (1000, 0)]])
    probes = places(events.network, [(449.99, 0), (450.01, 0)])
    traffic = Covariate.of_lines(events.network, "traffic", [5000, 500])
    kind = Covariate.of_lines(events.network, "kind", ["main", "lane"])
    for settings, coefficients in (
        ({"exposure": traffic}, [np.log(0.4 / 5000)]),
        ({"covariates": [kind]}, [np.log(0.04), np.log(10)]),
    ):
        estimate = fused_lasso(events, spacing=333, **settings)
        np.testing.assert_allclose(estimate.at(probes), [0.4, 0.04])
        np.testing.assert_allclose(estimate.fit.coefficients, [coefficients])


@pytest.mark.parametrize(("gap", "result"), [(0, 0), (None, np.nan)])
def test_lines_without_exposure_are_reported_and_take_no_event_from_a_junction(gap, result):
    events = snap_events(build_network(STAR), [(0, 0), (0, 0), (500, 0), (0, 500), (-300, -400)])
    for line in range(3):
        values = [gap if line == other else 2 for other in range(3)]
        estimate = fused_lasso(events, smoothing=9, exposure=Covariate.of_lines(events.network, "t", values))
        lixels = lixelize(events.network, 5000)
        np.testing.assert_allclose(estimate.integrate(lixels), np.where(lixels.line == line, result, 2))
        assert "The events there, 1 in all, are not in the fit" in estimate.notes[0].text


def test_a_category_without_events_is_reported():
    events = snap_events(build_network(STAR), [(x, 0) for x in range(50, 1000, 50)])
    kind = Covariate.of_lines(events.network, "kind", ["a", "b", "b"])
    estimate = fused_lasso(events, covariates=[kind])
    assert "no finite estimate" in estimate.notes[0].text
    np.testing.assert_allclose(estimate.at(places(events.network, [(9, 0), (0, 9)])), [0.019, 0], atol=1e-8)


def test_a_separate_piece_borrows_the_slopes_and_an_empty_one_is_zero():
    points = np.vstack([random_events(AWKWARD[:9], 80).points, [(299, 200)]])
    events = snap_events(build_network(AWKWARD), points)
    estimate = fused_lasso(events, smoothing=50, covariates=[wave(events)])
    probes = places(events.network, [(0, 0), (250, 200), (30, 200)])
    main, street, ring = estimate.fit.coefficients[estimate.zone_at(probes)]
    assert main[1] == street[1]
    assert main[0] != street[0]
    assert np.isnan(ring).all()
    assert estimate.at(probes)[2] == 0


def test_a_tiny_edge_makes_no_spike():
    lines = [
        [(0, 0), (5000, 0), (5000.01, 0), (10000, 0)],
        [(5000, 0), (5000, 9)],
        [(5000.01, 0), (5000.01, -9)],
    ]
    events = on_road(np.append(np.arange(50, 10000, 100), 5000.005), lines)
    assert events.network.edge_length.min() < 0.011
    np.testing.assert_allclose(fused_lasso(events).fit.intensity, 101 / 10018)


def test_three_dimensions():
    events = snap_events(build_network([[(0, 0, 0), (30, 0, 40)]]), [(3, 0, 4), (15, 0, 20), (27, 0, 36)])
    np.testing.assert_allclose(fused_lasso(events).at(random_locations(events.network, 5)), 3 / 50)


def test_one_spot_needs_a_smoothing():
    events = on_road([300, 300, 700], weights=[1, 0.5, 0])
    with pytest.raises(InputError, match="one spot"):
        fused_lasso(events)
    for smoothing in (1e-6, 1, 1e300):
        estimate = fused_lasso(events, smoothing=smoothing)
        assert not estimate.notes
        assert estimate.integrate(lixelize(events.network)).sum() == pytest.approx(1.5)


@pytest.mark.parametrize(
    ("setting", "value"),
    [
        ("selector", 2),
        ("graph", 3),
        ("smoothing", 0),
        ("smoothing", np.nan),
        ("likelihood", 2),
        ("shrinkage", 0),
        ("spacing", -1),
    ],
)
def test_bad_settings_are_named(setting, value):
    with pytest.raises(InputError) as caught:
        fused_lasso(two_rates(), **{setting: value})
    assert caught.value.setting == setting


def test_limits(monkeypatch):
    events = two_rates()
    with pytest.raises(LimitError, match=r"Use 0\.0005 or more"):
        fused_lasso(events, spacing=1e-9)
    monkeypatch.setattr(model, "MAX_UNKNOWNS", 1500)
    with pytest.raises(LimitError, match="at most 1 fit"):
        fused_lasso(events, covariates=[wave(events)])
