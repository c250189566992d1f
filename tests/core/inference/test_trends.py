"""Stretches that rise or fall."""

import numpy as np
import pytest
from scipy.special import xlogy

from netintensity.core import Events, InputError, Locations, build_network, find_trends, lixelize, snap_events
from netintensity.core.estimators.scan_windows import lay_windows
from netintensity.core.inference.sites.layout import cut_sites
from netintensity.core.inference.trends.statistic import TrendStatistic
from netintensity.core.inference.trends.variation import YearlyVariation
from netintensity.core.sampletown import sample_town
from support.kernel_oracles import distances
from support.networks import AWKWARD, grid, places, random_events
from support.times import bump, drawn, in_2021, joined, varying_years

CELLS = lixelize(build_network(grid(8)), 20)
CENTRE = (250, 400)


def statistic_of(windows, score, weight):
    """Return the statistic for sites that do not vary."""
    alike = np.zeros(len(score), dtype=int)
    return TrendStatistic(windows, score, weight, YearlyVariation(alike, alike, 0.0))


def planted(extra, rng):
    """Return 600 events that rise everywhere, and a hotspot that begins in September."""
    events = joined(drawn(CELLS, CELLS.length, 600, rng), drawn(CELLS, bump(CELLS, CENTRE, 25), extra, rng))
    return events, in_2021(np.append(rng.random(600) ** 0.7, rng.uniform(2 / 3, 1, extra)))


def test_windows_hold_the_events_within_their_radius():
    windows = lay_windows(random_events(AWKWARD, 150))
    sites = windows.sites.locations
    assert len(np.unique(windows.radius)) >= 4
    for centre, radius, members in list(zip(windows.centre, windows.radius, windows.members.toarray()))[::7]:
        gaps = distances(windows.sites.network, sites.edge[centre], sites.offset[centre], sites)
        np.testing.assert_array_equal(members, gaps <= radius)


def test_before_and_after_is_the_bernoulli_scan_statistic():
    windows, after = (
        lay_windows(random_events(grid(3), 200)),
        1.0 * (np.random.default_rng(1).random(200) < 0.3),
    )
    inside = windows.members.toarray()[:, windows.site]
    n, k = inside.sum(axis=1), inside @ after

    def fitted(cases, total):
        return xlogy(cases, cases / total) + xlogy(total - cases, 1 - cases / total)

    ratio = fitted(k, n) + fitted(after.sum() - k, 200 - n) - fitted(after.sum(), 200)
    signed = np.sign(k / n - after.mean()) * ratio
    np.testing.assert_allclose(
        statistic_of(windows, after, np.ones(200)).observed(), signed, rtol=0.015, atol=0.01
    )


def test_shuffles_are_judged_exactly_as_the_events_are():
    rng = np.random.default_rng(2)
    windows, score, weight = (
        lay_windows(random_events(grid(3), 120)),
        rng.random(120),
        rng.integers(1, 5, 120) / 4,
    )
    score = np.round(score * 50) / 50
    maxima = statistic_of(windows, score, np.ones(120)).shuffled_maxima(
        5, np.random.default_rng(3), lambda _: None
    )
    again = np.random.default_rng(3)
    direct = [
        np.abs(statistic_of(windows, again.permutation(score), np.ones(120)).observed()).max()
        for _ in range(5)
    ]
    np.testing.assert_allclose(maxima, direct, rtol=1e-9)
    doubled = (statistic_of(windows, score, scale * weight).observed() for scale in (1, 2))
    np.testing.assert_allclose(*doubled)


@pytest.mark.parametrize("extra", [40, 900])
def test_a_new_hotspot_is_rising_and_does_not_make_the_rest_fall(extra):
    found = find_trends(*planted(extra, np.random.default_rng(4)), lixels=CELLS, simulations=199)
    assert found.trend.tolist() == [1]
    assert found.stretch[CELLS.locate(places(CELLS.network, [CENTRE]))] == 0
    assert found.length[0] < 0.06 * CELLS.network.length
    assert found.change[0] > 200
    assert ((found.lixel_p_value <= 0.05) == (found.stretch >= 0)).all()


@pytest.mark.parametrize("copies", [1, 4])
def test_one_trend_for_all_seldom_marks_anything_even_if_rows_repeat(copies):
    rng, marked = np.random.default_rng(5), 0
    for seed in range(40):
        rows = np.repeat(np.arange(150), rng.integers(1, copies + 1, 150))
        events, times = random_events(grid(3), 150, seed).take(rows), in_2021(rng.random(150) ** 0.4)[rows]
        marked += len(find_trends(events, times, simulations=19, seed=seed)) > 0
    assert marked <= 5


@pytest.mark.parametrize("split", [None, "2022-01-01"])
def test_the_sample_town_has_a_place_that_is_fixed_and_one_that_gets_worse(split):
    town = sample_town()
    events = snap_events(build_network(town.streets), town.events)
    found = find_trends(events, town.date, split=split)
    lixel = found.lixels.locate(places(events.network, town.hotspots))
    assert found.by_lixel(found.trend, 0)[lixel].tolist() == [-1, 1, 0, 0]
    assert len(found) == 2

    stretch, after = found.stretch[found.lixels.locate(events.locations)], town.date >= np.datetime64("2022")
    assert found.after.tolist() == [(after & (stretch == each)).sum() for each in range(2)]
    elsewhere = after[stretch < 0].mean()
    foretold = (found.before + 1 - elsewhere) * elsewhere / (1 - elsewhere)
    np.testing.assert_allclose(1 + found.change / 100, (found.after + elsewhere) / foretold, rtol=1e-3)


def test_events_of_one_junction_and_year_are_not_taken_for_one_incident():
    events = random_events(grid(4), 301).take(np.minimum(np.arange(330), 300))
    years = np.append(np.tile([2019, 2020, 2021], 100), [2021] * 30)
    assert find_trends(events, years, simulations=99).trend.tolist() == [1]


def test_the_order_of_the_events_does_not_matter():
    events, times = planted(20, np.random.default_rng(6))
    order = np.random.default_rng(7).permutation(len(events))
    one, other = (
        find_trends(events.take(rows), times[rows], simulations=99) for rows in (order, np.sort(order))
    )
    assert one.lixel_p_value.min() < 1
    np.testing.assert_array_equal(one.lixel_p_value, other.lixel_p_value)


def test_a_handful_of_events_marks_nothing():
    found = find_trends(random_events(grid(2), 3), [2019, 2020, 2021])
    assert len(found) == 0
    assert (found.lixel_p_value == 1).all()


@pytest.mark.parametrize(
    ("times", "split", "message"),
    [
        (["03:00", "04:00", "05:00"], None, "a trend needs dates"),
        ([2019, 2020, 2021], "2030-01-01", "run from 2019 to 2021"),
    ],
)
def test_bad_input(times, split, message):
    with pytest.raises(InputError, match=message):
        find_trends(random_events(grid(2), 3), times, split=split)


def test_a_black_spot_on_a_country_road_gets_a_window_of_its_own_size():
    rng = np.random.default_rng(8)
    network = build_network([np.array(line) * 100 for line in grid(2)])
    cells = lixelize(network, 50)
    spot = snap_events(network, np.column_stack([10_000 + rng.uniform(-20, 20, 40), np.full(40, 10_000)]))
    events = joined(drawn(cells, cells.length, 1500, rng), spot)
    years = np.append(rng.integers(2018, 2024, 1500), rng.integers(2018, 2020, 40))
    found = find_trends(events, years, lixels=cells, simulations=39)
    assert found.trend.tolist() == [-1]
    assert found.length[0] <= 400


def test_the_null_model_varies_as_gamma_factors_do():
    rng = np.random.default_rng(9)
    site = np.repeat(np.arange(400), 60)
    year = varying_years(site, 0.35, rng) - 2019
    model = YearlyVariation(site, year, 0.35)
    spread = [score.reshape(400, 60).mean(axis=1).var() for score in (year, model.draw(1.0 * year, rng))]
    design_effect = 1 + 59 * model.score_correlation(1.0 * year)
    np.testing.assert_allclose(spread, design_effect * year.var() / 60, rtol=0.2)


def test_sites_that_merely_vary_are_seldom_marked_and_a_new_hotspot_is_found():
    rng = np.random.default_rng(10)
    events = joined(*[random_events(grid(4), 60)] * 40)
    site = cut_sites(events.network, 10).locate(events)
    patterns = [varying_years(site, 0.35, rng) for _ in range(16)]
    allowing, plain = (
        [find_trends(events, years, variation=variation, simulations=19) for years in patterns]
        for variation in (None, 0)
    )
    assert np.mean([found.variation for found in allowing]) == pytest.approx(0.35, abs=0.06)
    assert sum(map(bool, allowing)) <= 2 < sum(map(bool, plain))
    hotspot = snap_events(events.network, np.column_stack([np.linspace(140, 160, 40), np.full(40, 200)]))
    years = np.append(patterns[0], [2023, 2024] * 20)
    assert find_trends(joined(events, hotspot), years, simulations=99).trend.tolist() == [1]


def test_an_end_to_junction_coding_is_no_local_trend():
    rng = np.random.default_rng(11)
    events = random_events(grid(5), 4000)
    network, edge, offset = events.network, events.locations.edge, events.locations.offset
    years = rng.integers(2015, 2021, len(events))
    far = offset > network.edge_length[edge] / 2
    is_coded = (years < 2018) & network.is_junction[network.edge_nodes[edge, far * 1]]
    coded = Events.at(network, Locations(edge, np.where(is_coded, far * network.edge_length[edge], offset)))
    found = find_trends(coded, years, simulations=39)
    assert len(found) == 0
    assert [note.warning and "to 0% late" in note.text for note in found.notes] == [True]
    assert find_trends(events, years, simulations=39).notes == ()


def test_a_moved_address_is_no_trend_and_a_lone_new_coordinate_is_flagged():
    rng = np.random.default_rng(12)
    usual = drawn(CELLS, CELLS.length, 800, rng)
    old, new = (snap_events(CELLS.network, [point] * 25) for point in ((350, 200), (550, 400)))
    years = [rng.integers(2010, 2017, 800), rng.integers(2014, 2017, 25), rng.integers(2010, 2014, 25)]
    moved = find_trends(joined(usual, new, old), np.concatenate(years), simulations=99)
    assert (len(moved), moved.moved_addresses.round().tolist()) == (0, [[[350, 200], [550, 400]]])
    lone = find_trends(joined(usual, new), np.concatenate(years[:2]), simulations=99)
    assert (lone.trend.tolist(), lone.on_one_coordinate.tolist()) == ([1], [True])
    assert not find_trends(*planted(40, rng), simulations=39).on_one_coordinate.any()
