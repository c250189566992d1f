"""The sample town is a clean network, and its events have the structure that it promises."""

import networkx as nx
import numpy as np
import pytest
from scipy.spatial import cKDTree

from netintensity.core.sampletown import sample_town


@pytest.fixture(scope="module")
def town():
    return sample_town()


@pytest.fixture(scope="module")
def busy_town():
    return sample_town(events=20_000, seed=2)


def segments(town):
    start = np.vstack([points[:-1] for points in town.streets])
    end = np.vstack([points[1:] for points in town.streets])
    street = np.repeat(np.arange(len(town.streets)), [len(points) - 1 for points in town.streets])
    return start, end, street


def snap(town):
    """Each event's nearest street, and the distance to it."""
    start, end, street = segments(town)
    _, near = cKDTree((start + end) / 2).query(town.events, k=8)
    vector, to_event = (end - start)[near], town.events[:, None] - start[near]
    fraction = np.clip((vector * to_event).sum(axis=2) / (vector**2).sum(axis=2), 0, 1)
    distance = np.linalg.norm(to_event - fraction[..., None] * vector, axis=2)
    return street[near[np.arange(len(near)), distance.argmin(axis=1)]], distance.min(axis=1)


def junction_graph(town):
    return nx.MultiGraph([(tuple(points[0]), tuple(points[-1])) for points in town.streets])


def at_night(town):
    return (town.hour >= 21) | (town.hour < 5)


def test_town_is_about_three_kilometres_across(town):
    np.testing.assert_allclose(np.ptp(np.vstack(town.streets), axis=0), 3000, rtol=0.1)


def test_streets_are_one_network_joined_at_their_ends(town):
    graph = junction_graph(town)
    assert nx.is_connected(graph)
    interior = sum(len(points) - 2 for points in town.streets)
    assert len(np.unique(np.vstack(town.streets), axis=0)) == len(graph) + interior


def test_no_streets_cross_or_nearly_touch_away_from_a_junction(town):
    start, end, _ = segments(town)
    longest = np.hypot(*(end - start).T).max()
    i, j = cKDTree((start + end) / 2).query_pairs(longest, output_type="ndarray").T

    def straddles(a, b):
        along, p, q = end[a] - start[a], start[b] - start[a], end[b] - start[a]
        sides = [along[:, 0] * v[:, 1] - along[:, 1] * v[:, 0] for v in (p, q)]
        return sides[0] * sides[1] < 0

    assert not (straddles(i, j) & straddles(j, i)).any()
    assert not cKDTree(np.unique(np.vstack(town.streets), axis=0)).query_pairs(2.0)


def test_cul_de_sacs_are_dead_ends(town):
    graph = junction_graph(town)
    ends = [tuple(town.streets[i][-1]) for i in np.flatnonzero(town.road_class == "cul-de-sac")]
    assert len(ends) > 20
    assert {graph.degree[end] for end in ends} == {1}


def test_a_name_belongs_to_one_connected_road(town):
    for name in set(town.name):
        pieces = [town.streets[i] for i in np.flatnonzero(town.name == name)]
        assert nx.is_connected(nx.Graph([(tuple(p[0]), tuple(p[-1])) for p in pieces])), name


def test_traffic_and_speed_follow_the_road_class(town):
    ranked = [town.road_class == name for name in ("arterial", "collector", "local", "cul-de-sac")]
    for field in (town.traffic, town.speed):
        assert field.min() > 0
        assert np.all(np.diff([field[members].mean() for members in ranked]) < 0)


def test_events_lie_a_few_metres_off_the_streets(town):
    _, distance = snap(town)
    assert len(distance) == 600
    assert distance.max() <= 6
    assert distance.mean() > 1


def test_events_follow_traffic_away_from_the_hotspots(busy_town):
    street, _ = snap(busy_town)
    hotspots = cKDTree(busy_town.hotspots)
    ordinary = np.array([hotspots.query(points)[0].min() > 200 for points in busy_town.streets])
    length = np.array([np.hypot(*np.diff(points, axis=0).T).sum() for points in busy_town.streets])
    counts = np.bincount(street, minlength=len(length))
    groups = [
        ordinary & (busy_town.road_class == name) for name in ("ring road", "arterial", "collector", "local")
    ]
    rates = [counts[group].sum() / (length * busy_town.traffic)[group].sum() for group in groups]
    np.testing.assert_allclose(rates, np.mean(rates), rtol=0.15)


def test_hotspots_are_the_densest_places(town):
    events = cKDTree(town.events)
    elsewhere = town.events[cKDTree(town.hotspots).query(town.events)[0] > 200]
    at_hotspots = events.query_ball_point(town.hotspots, 80, return_length=True)
    assert at_hotspots.min() > 1.5 * events.query_ball_point(elsewhere, 80, return_length=True).max()


def test_night_has_its_own_hotspots(busy_town):
    near = cKDTree(busy_town.events).query_ball_point(busy_town.hotspots, 80)
    night_share = np.array([at_night(busy_town)[members].mean() for members in near])
    assert night_share[:2].max() < 0.15
    assert night_share[2:].min() > 0.6


def test_event_fields_cover_their_ranges(busy_town):
    assert set(busy_town.hour) == set(range(24))
    assert set(busy_town.severity) == {1, 2, 3}
    night = at_night(busy_town)
    assert busy_town.severity[night].mean() > busy_town.severity[~night].mean()


def test_seed_draws_the_events_and_leaves_the_streets(town):
    again, other = sample_town(), sample_town(seed=5)
    np.testing.assert_array_equal(again.events, town.events)
    assert not np.array_equal(other.events, town.events)
    np.testing.assert_array_equal(np.vstack(other.streets), np.vstack(town.streets))
    np.testing.assert_array_equal(other.traffic, town.traffic)


def test_arrays_are_read_only(town):
    assert not any(array.flags.writeable for array in (*town.streets, town.events, town.traffic))


def test_town_can_have_no_events():
    empty = sample_town(events=0)
    assert empty.events.shape == (0, 2)
    assert empty.hour.shape == empty.severity.shape == (0,)


def test_negative_event_count_is_refused():
    with pytest.raises(ValueError, match="cannot be negative"):
        sample_town(events=-1)


def test_the_crossroads_is_fixed_and_the_roundabout_gets_worse(busy_town):
    year = busy_town.date.astype("datetime64[Y]").astype(int) + 1970
    assert set(year) == set(range(2019, 2025))
    near = cKDTree(busy_town.events).query_ball_point(busy_town.hotspots, 80)
    later = [(year[members] >= 2022).mean() for members in near]
    assert later[0] < 0.2
    assert later[1] > 0.8
    np.testing.assert_allclose(later[2:], 0.5, atol=0.05)


def test_a_seed_still_gives_the_released_crashes(town):
    assert town.events.sum(axis=0) == pytest.approx([39620.474, 86106.206])
    assert (town.severity @ np.arange(600), town.hour @ np.arange(600)) == (263230, 2265131)
    assert town.date.astype(np.int64) @ np.arange(600) == 3415995054


def test_each_hotspot_has_its_own_pattern(busy_town):
    town = busy_town
    near = cKDTree(town.events).query_ball_point(town.hotspots, 80)
    elsewhere = cKDTree(town.hotspots).query(town.events)[0] > 200
    patterns = [
        (0, town.crash_type == "angle"),
        (1, town.mode == "bicycle"),
        (2, town.mode == "pedestrian"),
        (3, town.crash_type == "run-off-road"),
        (3, np.isin(town.injury, ["fatal", "serious"])),
    ]
    for hotspot, marked in patterns:
        assert marked[near[hotspot]].mean() > max(0.5, 3 * marked[elsewhere].mean())
    assert set(town.injury[town.severity == 3]) == {"fatal", "serious"}
