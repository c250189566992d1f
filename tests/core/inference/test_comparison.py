import numpy as np
import pytest

from netintensity.core import (
    InputError,
    build_network,
    compare_estimators,
    heat_kernel,
    lixelize,
    simulate_events,
)
from netintensity.core.estimate import StepEstimate
from netintensity.core.inference.comparison import constant
from support.networks import grid, random_events
from support.properties import check_cancel

LIXELS = lixelize(build_network([[(0, 0), (1000, 0)]]), 500)


def fixed(*values):
    return lambda events, progress: StepEstimate(LIXELS.network, LIXELS, np.array(values, dtype=float))


def test_scores_match_the_closed_form_and_the_truth_wins():
    events = simulate_events(LIXELS, [3, 1], count=400, poisson=False)
    rivals = {"truth": fixed(30, 10), "bold": fixed(19, 1), "zero": fixed(1, 0), "unknown": fixed(1, np.nan)}
    scores = {each.name: each for each in compare_estimators(events, rivals)}
    assert list(scores) == ["truth", "Constant", "bold", "zero", "unknown"]
    left = LIXELS.count(events)[0] / 400
    high, low = np.log(0.99 * 1.5 + 0.01), np.log(0.99 * 0.5 + 0.01)
    assert scores["truth"].score == pytest.approx(left * high + (1 - left) * low)
    assert scores["truth"].se == pytest.approx((high - low) * np.sqrt(left * (1 - left) / 399), rel=0.03)
    assert scores["Constant"].se_of_gap == pytest.approx(scores["truth"].se)
    assert scores["zero"].score == pytest.approx(left * np.log(1.99) + (1 - left) * np.log(0.01))


def test_every_estimator_gets_the_same_folds_and_never_sees_a_held_out_spot():
    events = random_events(grid(3), 40)
    events, seen = events.take(np.tile(np.arange(40), 2)), {"one": [], "other": []}

    def spy(name):
        def estimator(training, progress):
            seen[name].append(sorted(training.source.tolist()))
            return constant(training)

        return estimator

    assert compare_estimators(events, {name: spy(name) for name in seen}, folds=4)[0].name == "Constant"
    assert seen["one"] == seen["other"]
    assert [(len(rows), len(set(rows))) for rows in seen["one"]] == [(60, 30)] * 4
    assert (np.bincount(np.concatenate(seen["one"])) == 6).all()


def test_an_estimator_that_fails_is_listed_last_with_its_reason():
    def failing(events, progress):
        raise InputError("Too few events.")

    last = compare_estimators(random_events(grid(3), 40), {"failing": failing, "heat": heat_kernel})[-1]
    assert (last.name, last.problem, np.isnan(last.score)) == ("failing", "Too few events.", True)


def test_too_few_events_for_the_folds_are_refused():
    with pytest.raises(InputError, match="Use fewer folds"):
        compare_estimators(random_events(grid(3), 9), {})


def test_it_can_be_cancelled():
    check_cancel(
        lambda progress: compare_estimators(
            random_events(grid(3), 30), {"heat": heat_kernel}, folds=2, progress=progress
        )
    )
