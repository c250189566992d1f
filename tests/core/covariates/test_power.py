import numpy as np
import pytest
from scipy import optimize

from netintensity.core import (
    Covariate,
    build_network,
    find_hotspots,
    fit_exposure,
    lixelize,
    simulate_events,
    snap_events,
)
from netintensity.core.covariates.exposure import unpowered
from netintensity.core.covariates.power import proportion_notes

STOPS = range(0, 1500, 100)
LINES = [[(x, y) for x in STOPS] for y in STOPS] + [[(x, y) for y in STOPS] for x in STOPS]
TOWN = build_network(LINES)
CELLS = lixelize(TOWN, 25)
TRAFFIC = np.exp(np.random.default_rng(0).normal(8, 1, len(LINES)))
AADT = Covariate.of_lines(TOWN, "aadt", TRAFFIC)


def following(on_line, seed=1, count=3000):
    return simulate_events(CELLS, on_line[CELLS.line], count=count, seed=seed)


def test_on_separate_lines_it_is_the_maximum_of_the_likelihood():
    network = build_network([[(0, y), (100 + y, y)] for y in range(0, 300, 10)])
    cells = lixelize(network, 1000)
    events = simulate_events(cells, TRAFFIC[cells.line] ** 0.7, count=500, seed=1)

    def loss(power):
        mass = cells.length * TRAFFIC[cells.line] ** power
        return -cells.count(events) @ np.log(mass / mass.sum())

    found = fit_exposure(events, Covariate.of_lines(network, "aadt", TRAFFIC))
    assert found.power == pytest.approx(
        optimize.minimize_scalar(loss, bounds=(0, 2), method="bounded").x, abs=1e-4
    )
    np.testing.assert_allclose(found.exposure.at(cells.middles), TRAFFIC[cells.line] ** found.power)
    np.testing.assert_allclose(unpowered(found.exposure).at(cells.middles), TRAFFIC[cells.line])


def test_the_limits_hold_when_streets_differ():
    rng = np.random.default_rng(2)
    fits = [fit_exposure(following(TRAFFIC**0.6 * rng.gamma(3, size=30), seed), AADT) for seed in range(40)]
    assert np.mean([fit.lower < 0.6 < fit.upper for fit in fits]) >= 0.875


def test_coding_events_to_junctions_does_not_bias_it():
    points = following(TRAFFIC**0.6).points
    points[::2] = np.round(points[::2], -2)
    assert fit_exposure(snap_events(TOWN, points), AADT).power == pytest.approx(0.6, abs=0.05)


def test_covariates_are_allowed_for():
    is_main = np.median(TRAFFIC) < TRAFFIC
    events = following(TRAFFIC**0.6 * (1 + 2 * is_main), count=10_000)
    main = Covariate.of_lines(TOWN, "main", 1.0 * is_main)
    assert fit_exposure(events, AADT).lower > 0.7
    assert fit_exposure(events, AADT, covariates=[main]).power == pytest.approx(0.6, abs=0.05)


def test_a_power_that_the_events_cannot_tell_is_one():
    events = following(TRAFFIC**0.6)
    logged = Covariate.of_lines(TOWN, "log", np.log(TRAFFIC))
    even = Covariate.of_lines(TOWN, "even", [5.0] * 30)
    for fit in (fit_exposure(events, even), fit_exposure(events, AADT, covariates=[logged])):
        assert fit.power == 1
        assert np.isnan(fit.lower)


def test_only_events_that_reject_an_assumed_proportion_are_warned_of():
    events = following(TRAFFIC**0.6)
    assert "not proportional" in find_hotspots(events, exposure=AADT, simulations=19).notes[0].text
    assert not proportion_notes(events, fit_exposure(events, AADT).exposure)
    assert not proportion_notes(following(TRAFFIC), AADT)
