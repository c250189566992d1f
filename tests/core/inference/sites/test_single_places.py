"""What a ranking says of one place: a black spot, a country junction, a deadly site, a site that has changed."""

import numpy as np
import pytest
from scipy import optimize

from netintensity.core import (
    InputError,
    build_network,
    cut_sites,
    lixelize,
    multiscale,
    own_sites,
    rank_sites,
    read_times,
    simulate_events,
    snap_events,
)
from netintensity.core.inference.sites.prior import _Model, fit_prior
from netintensity.core.progress import silent
from support.networks import grid

TOWN = build_network(grid(8))
CELLS = lixelize(TOWN, 50)
SIZES = {"junction_radius": 20, "section_length": 200}
SPOT = (300, 400)


def evenly(count, seed=1):
    return simulate_events(CELLS, count=count, seed=seed, poisson=False).points


def around(centre, count, reach=15, seed=1):
    rng = np.random.default_rng(seed)
    arms = np.array([(1, 0), (-1, 0), (0, 1), (0, -1)])[rng.integers(0, 4, count)]
    return np.add(centre, arms * rng.uniform(0.5, reach, (count, 1)))


def site_at(ranking, point):
    return int(np.hypot(*(ranking.sites.centres - point).T).argmin())


def test_a_lone_black_spot_keeps_its_events_and_leaves_what_is_typical_alone():
    plain = rank_sites(snap_events(TOWN, evenly(1100)), **SIZES)
    found = rank_sites(snap_events(TOWN, np.vstack([evenly(1100), around(SPOT, 40)])), **SIZES)
    site = site_at(found, SPOT)
    usual = 1100 * 80 / TOWN.length
    assert found.expected[site] == pytest.approx(found.count[site], rel=0.1)
    assert found.lower[site] < usual + 40 < found.upper[site]
    assert found.typical[site] == pytest.approx(plain.typical[site], rel=0.1)
    near = np.hypot(*(found.sites.centres - SPOT).T) < 150
    near[site] = False
    assert (found.expected[near] < 1.5 * found.sites.length[near] * 1100 / TOWN.length).all()
    on_map = np.bincount(found.sites.of_piece, found.fit.integrate(found.sites.pieces))
    assert on_map[site] > 0.8 * found.count[site]


def test_the_prior_recovers_a_known_model():
    rng = np.random.default_rng(0)
    typical, ratio = rng.lognormal(0.5, 1, 20_000), rng.lognormal(0, 0.7, 20_000)
    is_junction = np.arange(20_000) % 2 == 0
    mean = typical * np.sqrt(ratio) * np.where(is_junction, 3, 1)
    count = rng.poisson(mean * rng.gamma(5, 1 / 5, len(mean))).astype(float)
    prior = fit_prior([typical, typical * ratio], count, np.ones(len(mean)), is_junction, silent)
    assert np.abs(np.log(prior.mean / mean)).mean() < 0.06
    exact = mean * (count + 5) / (mean + 5)
    assert np.abs(prior.given(count).mean - exact).sum() < 0.05 * exact.sum()


def test_the_prior_s_gradient_is_that_of_its_cost():
    rng = np.random.default_rng(0)
    predictions = list(rng.lognormal(size=(3, 300)))
    model = _Model(
        predictions, rng.poisson(3 * predictions[1]) * 1.0, rng.uniform(0.5, 2, 300), np.arange(300) < 99
    )
    values = rng.normal(size=model.size)
    slopes = optimize.approx_fprime(values, lambda each: model.cost(each)[0], 1e-5)
    np.testing.assert_allclose(model.cost(values)[1], slopes, atol=1e-3)


@pytest.mark.parametrize("radius", [None, 25], ids=["from the events", "given"])
def test_a_country_junction_is_no_wider_than_its_events(radius):
    network = build_network([np.multiply(line, 50) for line in grid(4)])
    spread = simulate_events(lixelize(network, 500), count=600, seed=1).points
    black = [around(centre, 60, 20) for centre in [(5000, 5000), (10_000, 15_000), (15_000, 5000)]]
    fit = multiscale(snap_events(network, np.vstack([spread, *black])), junction_radius=radius)
    assert fit.junction_radius <= 25
    lixels = lixelize(network, 25)
    is_near = np.hypot(*(network.coordinates(lixels.middles) - 5000).T) < 25
    assert fit.integrate(lixels)[is_near].sum() == pytest.approx(60, rel=0.15)


def test_a_crossing_on_a_single_road_is_resolved():
    network = build_network([[(0, 0), (60_000, 0)]])
    rng = np.random.default_rng(0)
    along = np.append(rng.uniform(0, 60_000, 150), rng.uniform(21_050, 21_150, 15))
    expected = multiscale(snap_events(network, np.column_stack([along, 0 * along]))).integrate(
        lixelize(network, 200)
    )
    assert expected[105] > 10


def test_a_rare_group_borrows_all_that_it_can_and_no_more():
    x = TOWN.coordinates(CELLS.middles)[:, 0]
    events = simulate_events(CELLS, np.exp(x / 300), count=1500, seed=1)
    of_all = multiscale(events).intensity(CELLS) / len(events)
    is_rare = np.random.default_rng(0).random(len(events)) < 0.02
    rare = multiscale(events.weighted(1.0 * is_rare))
    np.testing.assert_allclose(rare.intensity(CELLS) / is_rare.sum(), of_all, rtol=0.1)
    assert "borrow from all 1," in rare.findings.sentences()[-1]
    assert "in full" in rare.findings.sentences()[-1]

    is_even = np.random.default_rng(0).random(len(events)) < np.exp(-events.points[:, 0] / 300)
    even = multiscale(events.weighted(1.0 * is_even))
    intensity = even.intensity(CELLS)
    assert intensity[x > 500].mean() / intensity[x < 300].mean() == pytest.approx(1, abs=0.5)
    assert abs(even.findings.group.power) < 0.4


def test_a_site_where_a_quarter_of_the_crashes_kill_is_not_ordinary():
    points = np.vstack([around(SPOT, 24), evenly(1500)])
    rng = np.random.default_rng(0)
    weights = rng.choice([1, 10, 100, 1000], len(points), p=[0.7, 0.24, 0.05, 0.01])
    weights[:24] = np.tile([1, 10, 100, 1000], 6)
    found = rank_sites(snap_events(TOWN, points, weights=weights), **SIZES)
    site = site_at(found, SPOT)
    assert found.top(1)[0] == site
    assert found.upper[site] > 24 * 1111 / 4 > 10 * found.typical[site]


def dated(at_spot, totals, seed=1):
    years = [
        np.vstack([evenly(total, seed + year), around(SPOT, own, seed=year)])
        for year, (own, total) in enumerate(zip(at_spot, totals))
    ]
    times = read_times(np.repeat(2018 + np.arange(len(years)), [len(each) for each in years]).tolist())
    return rank_sites(snap_events(TOWN, np.vstack(years)), times=times, **SIZES)


@pytest.mark.parametrize(
    ("at_spot", "trend", "now"),
    [([14, 12, 15, 0, 1, 0], -1, 1.2), ([0, 1, 0, 20, 18, 22], 1, 21), ([10] * 6, 0, 11)],
)
def test_a_site_is_given_its_level_since_a_clear_change(at_spot, trend, now):
    found = dated(at_spot, [200] * 6)
    history, site = found.history, site_at(found, SPOT)
    assert (history.trend[site], history.since[site]) == (trend, 2021 if trend else 2018)
    assert np.count_nonzero(history.trend) == abs(trend)
    assert found.expected[site] / history.length == pytest.approx(now, rel=0.15, abs=0.8)
    assert history.by_year[site].sum() == found.count[site]


def test_every_site_follows_the_general_level_and_none_is_marked_for_it():
    found = dated([20, 20, 20, 10, 10], [400, 400, 400, 200, 200])
    assert found.expected.sum() / 5 == pytest.approx(210, rel=1e-3)
    assert found.typical.sum() / 5 == pytest.approx(210, rel=1e-3)
    assert not found.history.trend.any()


def test_a_rise_of_one_year_is_marked_but_not_yet_taken_in_full():
    found = dated([1, 0, 1, 0, 30], [200] * 5)
    site = site_at(found, SPOT)
    last = found.history.by_year[site, -1]
    assert (found.history.trend[site], found.history.since[site]) == (1, 2022)
    assert found.expected[site] / 5 == pytest.approx(
        (last + found.history.by_year[site, :-1].mean()) / 2, rel=0.2
    )


def test_missing_years_are_not_quiet_years():
    points = np.vstack([evenly(400), around(SPOT, 1), evenly(400, seed=2), around(SPOT, 40)])
    years = np.repeat([2015, 2016, 2020, 2021, 2020, 2021], [200, 201, 200, 200, 20, 20])
    found = rank_sites(snap_events(TOWN, points), times=read_times(years.tolist()), **SIZES)
    assert found.history.covered.tolist() == [1, 1, 0, 0, 0, 1, 1]
    assert found.expected.sum() == pytest.approx(len(points))
    assert found.history.since[site_at(found, SPOT)] == 2020


def test_each_of_two_districts_is_typical_of_the_other():
    points = evenly(1500)
    points = points[(points[:, 0] < 250) | (np.arange(1500) % 3 > 0)]
    boxes = [
        {"type": "Polygon", "coordinates": [[(a, -9), (b, -9), (b, 999), (a, 999), (a, -9)]]}
        for a, b in ((-9, 250), (250, 999))
    ]
    found = rank_sites(snap_events(TOWN, points), sites=own_sites(cut_sites(TOWN, 20), boxes))
    typical, seen = (each[:2] / found.sites.length[:2] for each in (found.typical, found.count))
    assert typical[1] / typical[0] == pytest.approx(seen[0] / seen[1], rel=0.15)


def test_times_without_a_year_are_refused():
    events = snap_events(TOWN, evenly(3))
    with pytest.raises(InputError, match="not the year"):
        rank_sites(events, times=read_times(["08:00", "09:30", "17:10"]))
