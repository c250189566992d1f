"""The test of whether a ratio varies."""

from math import comb

import numpy as np
import pytest

from netintensity.core import Events, InputError, build_network, lixelize, snap_events
from netintensity.core.estimators.ratio import variation as ratio_variation
from netintensity.core.estimators.ratio.variation import BaselineKind, contrast, examine_variation
from netintensity.core.progress import silent
from support.networks import AWKWARD, grid, random_events

ROAD = build_network([[(0, 0), (1000, 0)]])


def p_value(events, baseline, kind=0, seed=1):
    return examine_variation(contrast(events, baseline, kind, timed=False), seed, silent).p_value


def piles(*counts, weights=None):
    return snap_events(
        ROAD, [(100 + 800 * k, 0) for k, n in enumerate(counts) for _ in range(n)], weights=weights
    )


def test_two_spots_give_the_exact_test_of_fisher(monkeypatch):
    monkeypatch.setattr(ratio_variation, "_MAX_SHUFFLES", 20_000)
    monkeypatch.setattr(ratio_variation, "_MAX_DISPERSION", 1)
    exact = 2 * sum(comb(20, k) * comb(20, 14 - k) for k in range(10, 15)) / comb(40, 14)
    assert p_value(piles(10, 4), piles(20, 20)) == pytest.approx(exact, abs=0.006)


def test_two_fixed_amounts_give_the_binomial_test(monkeypatch):
    monkeypatch.setattr(ratio_variation, "_MAX_SHUFFLES", 20_000)
    monkeypatch.setattr(ratio_variation, "_MAX_DISPERSION", 1)
    exact = sum(comb(20, k) * 0.25**k * 0.75 ** (20 - k) for k in range(21) if abs(k - 5) >= 4)
    assert p_value(piles(9, 11), piles(1, 1, weights=[10, 30])) == pytest.approx(exact, abs=0.006)


def test_a_few_busy_spots_that_differ_widely_are_not_taken_for_repeats():
    assert p_value(piles(80, 20), piles(200, 200)) == 0.001


@pytest.mark.parametrize(
    ("events", "baseline", "timed", "kind"),
    [
        (piles(2, 1), piles(2, 3), True, BaselineKind.INCLUDES_EVENTS),
        (piles(3, 1), piles(2, 3), False, BaselineKind.OTHER_EVENTS),
        (piles(3, 1), piles(2, 3), True, BaselineKind.FIXED),
        (piles(3, 1), piles(1, 1, weights=[5, 8]), False, BaselineKind.FIXED),
    ],
)
def test_the_kind_of_baseline_is_recognised(events, baseline, timed, kind):
    found = contrast(events, baseline, 0, timed=timed)
    assert found.kind == kind
    assert found.excess.sum() == pytest.approx(0)


def test_all_and_the_rest_agree_with_weights_repeats_and_any_order():
    rng = np.random.default_rng(1)
    events = random_events(AWKWARD, 150).take(rng.integers(0, 150, 300))
    events, chosen = events.weighted(rng.integers(1, 4, 300).astype(float)), rng.random(300) < 0.3
    group, shuffled = events.take(chosen), events.take(rng.permutation(300))
    assert p_value(group, events) == p_value(group, events.take(~chosen)) == p_value(group, shuffled)


@pytest.mark.parametrize("repeated", [False, True])
def test_size_also_when_rows_repeat_an_incident(repeated, monkeypatch):
    monkeypatch.setattr(ratio_variation, "_MAX_SHUFFLES", 199)
    monkeypatch.setattr(ratio_variation, "_TILINGS", 1)
    rng, incidents = np.random.default_rng(2), random_events(grid(3), 120)
    incident = np.repeat(np.arange(120), 1 + repeated * rng.integers(0, 3, 120))
    rows = incidents.take(incident)
    found = [p_value(rows.take((rng.random(120) < 0.3)[incident]), rows, seed=seed) for seed in range(200)]
    assert 0.015 <= np.mean(np.array(found) <= 0.05) <= 0.095


def test_one_small_hotspot_is_found_among_many_events():
    network = build_network(grid(10))
    baseline = Events.at(network, lixelize(network, 10).middles)
    near = np.linalg.norm(baseline.points - [450, 500], axis=1) < 70
    assert p_value(baseline.take(near | (np.random.default_rng(3).random(len(near)) < 0.1)), baseline) < 0.01


def test_nothing_to_compare_is_no_evidence():
    assert p_value(piles(3), piles(9)) == p_value(piles(4, 5), piles(4, 5)) == 1
    with pytest.raises(InputError, match="kind of baseline"):
        p_value(piles(3), piles(9), kind=4)
