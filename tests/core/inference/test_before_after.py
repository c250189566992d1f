import json

import numpy as np
import pytest
from scipy import stats

from netintensity import core
from netintensity.core.numerics.gamma_mixture import GammaMixture
from support.networks import grid
from support.shared import shared_path

NETWORK = core.build_network(grid(14))
SITES = core.cut_sites(NETWORK, 20)


@pytest.fixture(scope="module")
def examples():
    return json.loads(shared_path("reference/worked_examples.json").read_text(encoding="utf-8"))


def posterior(predicted, shape, count):
    return GammaMixture(*np.array([1.0, shape, predicted]).reshape(3, 1, 1)).given(np.array([count]))


def test_empirical_bayes_agrees_with_the_tutorial(examples):
    road = examples["hauer_2002_tutorial"]
    yearly = road["spf_per_km_year"]["a"] * road["adt"] ** road["spf_per_km_year"]["b"] * road["length_km"]
    for case in road["cases"]:
        predicted = yearly * case["years"] * case.get("fatal_share", 1)
        found = posterior(predicted, road["phi_per_km"] * road["length_km"], case["count"])
        assert [found.mean[0], found.variance[0] ** 0.5] == pytest.approx(case["recomputed"][2:], abs=1e-4)


def test_the_effect_agrees_with_the_worked_examples(examples):
    bayes = examples["fhwa_sa_10_032_eb_before_after"]
    shape = bayes["predicted_before"] * bayes["weight"] / (1 - bayes["weight"])
    due = posterior(bayes["predicted_before"], shape, bayes["before"])
    due = due.scaled(bayes["predicted_after"] / bayes["predicted_before"])
    assert due.mean[0] == pytest.approx(bayes["recomputed"]["expected_after"], abs=1e-3)
    assert due.variance[0] == pytest.approx(bayes["recomputed"]["variance"], abs=1e-3)
    for name in (
        "fhwa_sa_10_032_eb_before_after",
        "hauer_1997_example_7_2_naive",
        "hauer_1997_example_9_3_comparison_group",
    ):
        answer = examples[name]["recomputed"]
        found = core.Effect(np.sum(examples[name]["after"]), answer["expected_after"], answer["variance"])
        assert [found.effect, found.se] == pytest.approx([answer["theta"], answer["se"]], abs=2e-5)


def test_limits_are_those_of_a_poisson_count_if_the_expectation_is_known():
    found = core.Effect(np.array([0.0, 12.0]), np.array([10.0, 10.0]), np.zeros(2))
    np.testing.assert_allclose(found.upper, stats.gamma.ppf(0.975, [0.5, 12.5]) / 10, rtol=1e-4)
    np.testing.assert_allclose(found.lower, [0, stats.gamma.ppf(0.025, 12.5) / 10], rtol=1e-4)
    assert found.verdict.tolist() == [-1, 0]


def test_limits_hold_the_truth_and_the_detectable_effect_is_detected():
    rng = np.random.default_rng(1)
    mean = rng.gamma(25, 40 / 25, 5000)
    null = core.Effect(1.0 * rng.poisson(mean), np.float64(40), 0.0, 40**2 / 25)
    assert np.mean(null.verdict == 0) == pytest.approx(0.95, abs=0.015)
    planted = core.Effect(1.0 * rng.poisson(mean * null.detectable), np.float64(40), 0.0, 40**2 / 25)
    assert 0.78 < np.mean(planted.verdict < 0) < 0.92


@pytest.fixture(scope="module")
def town():
    """Sites that differ, and rise by a tenth each year. Return each event's site and year, and the 25 worst sites."""
    rng = np.random.default_rng(3)
    rate = rng.gamma(4, 0.25, len(SITES))
    counts = rng.poisson(rate[:, None] * 1.1 ** np.arange(6))
    site, year = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), 6)
    return site, 2015 + year, np.argsort(-counts[:, :2].sum(axis=1), kind="stable")[:25]


def evaluate(site, year, projects, start, end=None, **settings):
    events = core.snap_events(NETWORK, SITES.centres[site])
    settings = {"radius": 20, "around": 60, "junction_radius": 20, **settings}
    return core.before_after(events, core.read_times(year), projects, start, end, **settings)


@pytest.fixture(scope="module")
def placebo(town):
    site, year, worst = town
    return evaluate(site, year, SITES.centres[worst], 2017 + np.arange(25) % 2)


def test_bad_luck_and_the_trend_are_not_taken_for_an_effect(town, placebo):
    site, year, worst = town
    assert placebo.before[1] == np.sum((site == worst[1]) & (year < 2018))
    assert placebo.each.after[1] == np.sum((site == worst[1]) & (year > 2018))
    assert placebo.overall.after / placebo.with_trend.sum() < 0.7
    assert placebo.overall.effect == pytest.approx(1, abs=0.15)
    assert placebo.overall.verdict == placebo.around.verdict == 0


def test_later_events_are_in_no_fit_and_are_seen_to_have_moved(town, placebo):
    site, year, worst = town
    start = np.full(len(SITES), 9999)
    start[worst] = 2017 + np.arange(25) % 2
    apart = np.linalg.norm(SITES.centres[worst, None] - SITES.centres, axis=2)
    apart[:, worst] = np.inf
    neighbour = np.arange(len(SITES))
    neighbour[worst] = apart.argmin(axis=1)
    moved = evaluate(
        np.where(year > start[site], neighbour[site], site), year, SITES.centres[worst], start[worst]
    )
    np.testing.assert_allclose(moved.each.expected, placebo.each.expected, rtol=0.02)
    assert (moved.overall.effect, moved.overall.verdict, moved.around.verdict) == (0, -1, 1)


def test_a_project_within_another_is_judged_after_the_others_works(town):
    site, year, _ = town
    found = evaluate(site, year, [[(100, 300), (900, 300)], (500, 300)], [2016, 2019])
    np.testing.assert_allclose(found.years_before, [1, 2], atol=0.01)
    np.testing.assert_allclose(found.years_after, [4, 1], atol=0.01)


@pytest.mark.parametrize(
    ("projects", "start", "message"),
    [
        ([(100, 100)], [2017, 2018], "one date for each"),
        ([(100, 100)], ["soon"], "no date"),
        ([(9e5, 0)], [2017], "No project lies on the lines"),
        (
            [{"type": "Polygon", "coordinates": [[(-9, -9), (4000, -9), (-9, 4000), (-9, -9)]]}],
            [2017],
            "wider area",
        ),
    ],
)
def test_bad_input_is_refused(town, projects, start, message):
    with pytest.raises(core.InputError, match=message):
        evaluate(*town[:2], projects, start)
