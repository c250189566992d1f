import numpy as np
import pytest

from netintensity.core import (
    InputError,
    Selector,
    build_network,
    heat_kernel,
    path_kernel,
    planar_kernel,
    snap_events,
)
from netintensity.core.bandwidth.search import climb
from netintensity.core.estimators.heat import HeatSmoother
from netintensity.core.progress import silent
from support import datasets
from support.networks import STAR, grid, random_events

ROAD = [[(0, 0), (100_000, 0)]]


def on_road(x):
    return snap_events(build_network(ROAD), np.column_stack([x, np.zeros(len(x))]))


def test_leave_one_out_on_chicago_matches_an_independent_calculation():
    events = datasets.events("chicago")
    scores = [
        np.log(HeatSmoother(events.network, s).held_out(events, np.arange(116))).sum()
        for s in (80, 100, 120, 160)
    ]
    np.testing.assert_allclose(scores, [-616.6, -614.7, -615.5, -619.0], atol=0.06)


def test_chicago_is_between_85_and_130_feet():
    assert 85 < heat_kernel(datasets.events("chicago")).bandwidth < 130


def test_montreal_does_not_collapse_though_crashes_share_junctions():
    events = datasets.events("montreal")
    assert len(events.merged()[0]) < 0.8 * len(events)
    assert 150 < heat_kernel(events).bandwidth < 1500


def test_a_normal_sample_gets_about_the_normal_reference_bandwidth():
    x = np.random.default_rng(0).normal(50_000, 2000, 500)
    assert heat_kernel(on_road(x)).bandwidth == pytest.approx(1.06 * 2000 * 500**-0.2, rel=0.4)


def test_copies_of_every_event_change_nothing():
    x = np.random.default_rng(1).normal(50_000, 2000, 80)
    alone = heat_kernel(on_road(x)).bandwidth
    assert heat_kernel(on_road(np.tile(x, 5))).bandwidth == pytest.approx(alone)
    assert heat_kernel(on_road(np.concatenate([x, x + 0.3]))).bandwidth == pytest.approx(alone, rel=0.1)


def test_one_remote_event_does_not_widen_the_bandwidth():
    x = np.random.default_rng(2).normal(5000, 300, 80)
    assert heat_kernel(on_road(np.append(x, 99_000))).bandwidth == pytest.approx(
        heat_kernel(on_road(x)).bandwidth, rel=0.1
    )


def test_evenly_spread_events_warn_at_the_end_of_the_range():
    estimate = heat_kernel(on_road(np.arange(500, 100_000, 1000)))
    assert [note.warning for note in estimate.notes] == [False, True]
    assert "wide end" in estimate.notes[1].text


@pytest.mark.parametrize("estimator", [path_kernel, planar_kernel])
def test_a_correction_that_invents_mass_is_not_rewarded_for_it(estimator):
    events = random_events(grid(4), 75)
    per_event, per_location = (estimator(events, correction=correction) for correction in (0, 1))
    assert per_location.bandwidth == per_event.bandwidth
    assert any("correction per event" in note.text for note in per_location.notes)


def test_cronie_van_lieshout_balances_the_length():
    events = on_road(np.random.default_rng(3).normal(50_000, 9000, 200))
    estimate = heat_kernel(events, selector=Selector.CRONIE_VAN_LIESHOUT)
    assert (1 / estimate.at(events.locations)).sum() == pytest.approx(100_000, rel=0.02)


def test_the_rule_of_thumb_narrows_with_more_events():
    few, many = (
        heat_kernel(random_events(grid(8), n), selector=Selector.RULE_OF_THUMB).bandwidth for n in (50, 5000)
    )
    assert many < few / 3


@pytest.mark.parametrize("points", [[(5, 0)], [(5, 0)] * 9])
def test_one_spot_needs_a_given_bandwidth(points):
    events = snap_events(build_network(STAR), points)
    with pytest.raises(InputError, match="Give a bandwidth"):
        heat_kernel(events)
    assert heat_kernel(events, bandwidth=10).at(events.locations).min() > 0


@pytest.mark.parametrize("peak", [0.02, 1.3, 700])
def test_the_search_finds_a_peak_on_either_side_without_going_far_beyond(peak):
    scores = climb(
        lambda x, _: -(np.log(x / peak) ** 2), start=1, least=1e-6, most=1e6, clear=9, progress=silent
    )
    assert max(scores, key=scores.get) == pytest.approx(peak, rel=0.02)
    assert max(scores) < 8 * max(peak, 1)


def coded_to_junctions(extra, weights=None):
    """Return 600 even events, each moved to its junction, and some more at one junction."""
    points = np.round(random_events(grid(5), 600).points / 100) * 100
    return snap_events(build_network(grid(5)), np.vstack([points, *[(200, 200)] * extra]), weights=weights)


@pytest.mark.parametrize("estimator", [heat_kernel, path_kernel, planar_kernel])
def test_a_junction_with_a_fifth_of_the_events_shows_on_the_map(estimator):
    events = coded_to_junctions(150)
    estimate = estimator(events)
    assert estimate.at(events.locations)[-1] > 1.8 * events.total / events.network.length
    assert [note.text for note in estimate.notes if note.warning] == [estimate.notes[0].text]
    assert "of 750 events are at the same spot" in estimate.notes[0].text


def test_neither_even_coding_nor_one_large_event_is_a_heap():
    for events in (coded_to_junctions(0), coded_to_junctions(1, np.append(np.ones(600), 150))):
        assert not any("same spot" in note.text for note in heat_kernel(events).notes)


def test_a_small_heap_is_never_called_no_concentration():
    x = np.concatenate([np.arange(50, 100_000, 100), np.full(30, 40_000)])
    estimate = heat_kernel(on_road(x))
    assert estimate.at(on_road([40_000]).locations) > 3 * 1030 / 100_000
    assert "same spot" in estimate.notes[0].text


@pytest.mark.parametrize("selector", Selector)
@pytest.mark.parametrize("estimator", [heat_kernel, path_kernel, planar_kernel])
def test_repeating_every_row_changes_no_bandwidth(estimator, selector):
    events = on_road(np.random.default_rng(0).normal(50_000, 3000, 40))
    thrice = events.take(np.tile(np.arange(40), 3))
    once, repeated = (estimator(each, selector=selector).bandwidth for each in (events, thrice))
    assert repeated == pytest.approx(once, rel=1e-6)
