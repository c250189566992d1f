import numpy as np
import pytest

from netintensity.core import (
    Events,
    InputError,
    build_network,
    compare_estimators,
    heat_kernel,
    lixelize,
    multiscale,
    simulate_events,
    snap_events,
)
from netintensity.core.estimate import StepEstimate
from netintensity.core.inference.comparison import constant, periods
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


def test_later_events_are_foretold_from_earlier_ones_alone():
    left, right = (simulate_events(LIXELS, side, count=30, poisson=False).points for side in ([1, 0], [0, 1]))
    events, seen = snap_events(LIXELS.network, np.vstack([right, left[:20], left[20:], left[:20]])), []
    times = np.repeat([2001, 2003, 2002], [30, 30, 20])

    def spy(training, progress):
        seen.append(sorted(set(times[training.source])))
        return fixed(3, 1)(training, progress)

    best = compare_estimators(events, {"spy": spy}, times=times)[0]
    assert seen == [[2001], [2001, 2002]]
    assert best.score == pytest.approx(np.log(0.99 * 1.5 + 0.01))


def test_periods_hold_about_as_many_events_and_never_split_a_time():
    assert periods(np.arange(9)[::-1], 3).tolist() == [2, 2, 2, 1, 1, 1, 0, 0, 0]
    assert periods(np.array([5] * 8 + [6]), 4).tolist() == [0] * 8 + [1]


@pytest.mark.parametrize(("times", "message"), [([7] * 40, "same time"), ([1, 2], "for each of the 40")])
def test_unusable_times_are_refused(times, message):
    with pytest.raises(InputError, match=message):
        compare_estimators(random_events(grid(3), 40), {}, times=times)


def test_being_high_at_every_junction_earns_nothing_and_telling_them_apart_does():
    network = build_network(grid(6))
    cells, crossings = lixelize(network, 100 / 6), network.node_points[network.degree == 4]
    middles = network.coordinates(cells.middles)
    is_near = np.hypot(*(middles[:, None] - crossings).T).min(axis=0) < 100 / 6
    is_west = middles[:, 0] < 250
    points = np.vstack([crossings[crossings[:, 0] < 250], [(50, 0), (550, 600)]])

    def high_on(marked):
        return lambda events, progress: StepEstimate(network, cells, np.where(marked, 4.0, 1.0))

    rivals = {"biased": high_on(is_near), "apt": high_on(is_near & is_west)}
    scores = {each.name: each.score for each in compare_estimators(snap_events(network, points), rivals)}
    assert scores["biased"] == pytest.approx(0, abs=1e-9)
    # Ten of the 25 crossings are four times as likely as the others.
    assert scores["apt"] == pytest.approx(10 / 12 * np.log(0.99 * 4 * 25 / 55 + 0.01))


def test_multiscale_is_not_blamed_for_the_spots_that_the_folds_keep_from_recurring():
    spots = random_events(grid(4), 60)
    events = Events.at(spots.network, spots.locations.take(np.repeat(np.arange(60), 5)))
    rivals = {"multiscale": multiscale}
    assert compare_estimators(events, rivals, folds=2)[-1].score > -0.05
    assert compare_estimators(events, rivals, folds=2, times=np.tile(np.arange(5), 60))[0].score > 1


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
