"""The space-time kernel."""

import numpy as np
import pytest
from scipy.stats import norm

from netintensity.core import (
    Cancelled,
    Cycle,
    Events,
    InputError,
    build_network,
    heat_kernel,
    lixelize,
    snap_events,
    spacetime,
)
from netintensity.core.estimators.spacetime import estimator
from netintensity.core.sampletown import sample_town
from support import datasets
from support.networks import AWKWARD, grid, places, random_events, random_locations, restored
from support.times import bump, drawn, in_2021, joined, moving_hotspot

DAYS = np.arange("2021-01-01", "2022-01-01", dtype="datetime64[D]")
MONTH_EDGES = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


def month_shares(day, sigma, *, cyclic):
    """Sum a Gaussian and its images, from each quarter of an hour of a day."""
    moments = day + (np.arange(96) + 0.5) / 96
    images = [moments + 365 * n for n in range(-9, 10)]
    if not cyclic:
        images = [sign * moments + 730 * n for sign in (1, -1) for n in range(-5, 6)]
    return np.diff(norm.cdf(MONTH_EDGES[:, None], np.concatenate(images), sigma).sum(axis=1)) / 96


@pytest.mark.parametrize("cycle", [Cycle.NONE, Cycle.MONTH_OF_YEAR])
@pytest.mark.parametrize(("bandwidth", "sigma"), [(3, 2), (45, 20), (250, 300)])
def test_it_is_the_direct_sum_over_the_events(cycle, bandwidth, sigma):
    rng, network = np.random.default_rng(1), build_network(AWKWARD)
    points = np.vstack([network.coordinates(random_locations(network, 14)), [(100, 0), (100, 93), (100, 0)]])
    events = snap_events(network, points, weights=rng.uniform(0.5, 3, 17))
    day = np.append(rng.integers(365, size=15), [0, 364])
    lixels, probes = lixelize(network, 17), random_locations(network, 40, seed=5)
    on_lixels, at_probes = np.zeros((12, len(lixels))), np.zeros((12, 40))
    for row in range(17):
        alone = heat_kernel(events.take([row]), bandwidth=bandwidth)
        shares = month_shares(day[row], sigma, cyclic=cycle != Cycle.NONE)[:, None]
        on_lixels += shares * alone.integrate(lixels)
        at_probes += shares * alone.at(probes)
    fit = spacetime(events, DAYS[day], cycle=cycle, periods=12, bandwidth=bandwidth, time_bandwidth=sigma)
    np.testing.assert_allclose(fit.integrate_by_period(lixels), on_lixels, atol=1e-6 * on_lixels.max())
    np.testing.assert_allclose(fit.at_by_period(probes), at_probes, atol=1e-6 * at_probes.max())


def test_on_a_long_street_it_is_two_gaussians():
    network = build_network([[(0, 0), (10_000, 0)]])
    events = Events.at(network, places(network, [(5000, 0), (100, 0)]))
    fit = spacetime(events, ["11:59:59", "20:00:01"], bandwidth=80, time_bandwidth=1.5)
    x = np.linspace(4700, 5300, 13)
    expected = np.outer(np.diff(norm.cdf(np.arange(25), 12 - 0.5 / 3600, 1.5)), norm.pdf(x, 5000, 80))
    np.testing.assert_allclose(fit.at_by_period(places(network, np.c_[x, 0 * x])), expected, atol=1e-10)


def test_a_narrower_total_rescales_the_periods_and_keeps_each_event():
    rng, events = np.random.default_rng(2), random_events(grid(3), 12)
    day, lixels = np.append(rng.integers(150, 240, 10), [0, 364]), lixelize(events.network, 50)
    wide, narrow = (np.array([month_shares(d, sigma, cyclic=False) for d in day]) for sigma in (120, 25))
    for _ in range(500):
        wide *= narrow.sum(axis=0) / wide.sum(axis=0)
        wide /= wide.sum(axis=1, keepdims=True)
    alone = np.array([heat_kernel(events.take([row]), bandwidth=60).integrate(lixels) for row in range(12)])
    fit = spacetime(events, DAYS[day], periods=12, bandwidth=60, time_bandwidth=120, total_bandwidth=25)
    np.testing.assert_allclose(fit.integrate_by_period(lixels), wide.T @ alone, atol=1e-6)


@pytest.mark.parametrize("sigma", [0.01, 10, 60, 1e9])
@pytest.mark.parametrize(
    ("days", "cycle"),
    [(DAYS, 0), (DAYS[19:-20], 0), (DAYS, 2), (np.append(DAYS, DAYS[:181] + 365), 3)],
    ids=["a year", "cut months", "weekdays", "18 months in a cycle"],
)
def test_a_constant_rate_is_constant_in_every_period(days, cycle, sigma):
    events = random_events(grid(2), len(days))
    lixels = lixelize(events.network, 100)
    fit = spacetime(events, days, cycle=cycle, bandwidth=50, time_bandwidth=sigma)
    rate = fit.intensity_by_period(lixels) @ lixels.length
    np.testing.assert_allclose(rate, rate.mean(), rtol=1e-6)
    assert fit.integrate_by_period(lixels).sum() == pytest.approx(len(days))
    assert fit.count_by_period(lixels).sum(axis=1).tolist() == fit.observed.tolist()


def test_hours_that_were_not_recorded_take_nothing_from_the_others():
    hours = np.repeat([20, 21, 22, 23, 0, 1, 2, 3, 4, 5], 20)
    fit = spacetime(random_events(grid(2), 200), hours, bandwidth=50, time_bandwidth=2)
    np.testing.assert_allclose(fit.totals, np.bincount(hours, minlength=24), atol=1e-6)
    assert "from 06:00 until 20:00" in " ".join(note.text for note in fit.notes)


def test_a_place_peaks_at_night_while_the_rest_peaks_by_day():
    town = sample_town()
    events = snap_events(build_network(town.streets), town.events)
    fit = spacetime(events, town.hour, cycle=Cycle.HOUR_OF_DAY)
    peaks = fit.at_by_period(places(events.network, town.hotspots)).argmax(axis=0)
    assert [7 <= hour <= 18 for hour in peaks] == [True, True, False, False]
    assert fit.totals.argmax() in (8, 16, 17, 18)


def test_one_new_hotspot_among_thousands_of_steady_events_shows_when_it_begins():
    rng, cells = np.random.default_rng(6), lixelize(build_network(grid(12)), 20)
    events = joined(drawn(cells, cells.length, 3000, rng), drawn(cells, bump(cells, (350, 400), 20), 50, rng))
    times = in_2021(np.append(rng.random(3000), rng.uniform(0.75, 1, 50)))
    fit = spacetime(events, times, bandwidth=50)
    there, elsewhere = fit.at_by_period(places(events.network, [(350, 400), (900, 850)])).T
    assert there[-3:].min() > 4 * there[:7].mean()
    assert elsewhere.max() < 1.5 * elsewhere.min()
    assert np.isfinite(fit.own_sigmas).sum() < 150
    assert fit.integrate_by_period(cells).sum() == pytest.approx(3050)


def test_a_moving_hotspot_is_mapped_better_than_by_separate_maps_or_a_product():
    cells = lixelize(build_network(grid(8)), 20)
    events, times, truth = moving_hotspot(cells, (100, 100), (700, 700), 70, 900, np.random.default_rng(3))
    month = np.searchsorted(in_2021(np.arange(1, 12) / 12), times)
    fit = spacetime(events, times, periods=12)
    separate = [heat_kernel(events.take(month == each)).integrate(cells) for each in range(12)]
    product = np.outer(np.full(12, 1 / 12), heat_kernel(events).integrate(cells))
    ours, *others = (
        ((each - truth) ** 2).sum() for each in (fit.integrate_by_period(cells), separate, product)
    )
    assert ours < 0.8 * min(others)


def test_rush_hours_survive_although_montgomerys_places_hardly_change():
    events = datasets.events("montgomery")
    hours = np.array(datasets.column("montgomery", "events", "hour"))[events.source]
    fit = spacetime(events, hours, cycle=Cycle.HOUR_OF_DAY, bandwidth=30)
    assert fit.time_bandwidth > 3
    np.testing.assert_allclose(fit.totals, fit.observed, rtol=0.1)


def test_neither_storage_nor_units_matter_and_the_selection_can_be_repeated():
    rng = np.random.default_rng(4)
    points = 400 * rng.random((80, 2)) ** 2
    days, weights, order = DAYS[rng.integers(365, size=80)], rng.integers(0, 4, 80), rng.permutation(80)

    def fitted(lines, rows, scale, **settings):
        network = build_network([scale * np.array(line) for line in lines])
        events = snap_events(network, scale * points[rows], weights=weights[rows], max_distance=np.inf)
        fit = spacetime(events, days[rows], **settings)
        return fit, scale * fit.at_by_period(places(network, scale * points))

    fit, values = fitted(grid(4), slice(None), 1)
    np.testing.assert_allclose(fitted(restored(grid(4)), order, 1000)[1], values, rtol=1e-5)
    given = {name: getattr(fit, name) for name in ("bandwidth", "time_bandwidth", "total_bandwidth")}
    np.testing.assert_allclose(fitted(grid(4), order, 1, **given)[1], values, rtol=1e-9)


def test_pooling_the_times_of_a_crowd_changes_next_to_nothing(monkeypatch):
    events, times = random_events(grid(2), 9000), in_2021(np.random.default_rng(5).random(9000))
    exact = spacetime(events, times, bandwidth=40, time_bandwidth=3).totals
    monkeypatch.setattr(estimator, "_EXACT_SHARES", 0)
    np.testing.assert_allclose(
        spacetime(events, times, bandwidth=40, time_bandwidth=3).totals, exact, rtol=1e-5
    )


@pytest.mark.parametrize(
    ("times", "settings", "message"),
    [
        ([2019, 2020], {}, "2 times for 3 events"),
        ([2019, None, 2020], {}, "Event 1 has no time"),
        ([2019] * 3, {}, "same time, 2019"),
        ([2019, 2020, 2021], {"periods": 12}, "by the year.*Use 3 or fewer"),
        ([2019, 2020, 2021], {"time_bandwidth": 0}, "time bandwidth must be"),
    ],
)
def test_bad_input(times, settings, message):
    with pytest.raises(InputError, match=message):
        spacetime(random_events(grid(2), 3), times, **settings)


def test_it_can_be_cancelled():
    def cancel(fraction):
        if fraction > 0.2:
            raise Cancelled

    with pytest.raises(Cancelled):
        spacetime(random_events(grid(2), 365), DAYS, progress=cancel)
