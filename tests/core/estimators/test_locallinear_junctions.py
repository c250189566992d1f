"""The tests at junctions: their statistic, their size, and the edges that they join."""

import numpy as np
import pytest
from scipy.stats import chi2, f

from netintensity.core import build_network, snap_events
from netintensity.core.estimators.locallinear import Verdict, local_linear
from netintensity.core.estimators.locallinear.junctions import holm_adjusted
from support import datasets
from support.stars import evenly, placebo_junctions, star_events


def groups_of(counts, **settings):
    """Return the verdict on a star with evenly spread events, and the first arm that each arm is joined to."""
    events, centres = star_events([[evenly(count) for count in counts]])
    junctions = local_linear(events, bandwidth=0.5, **settings).junctions
    group = junctions.group[centres.edge, (centres.offset > 0).astype(int)].tolist()
    return junctions.verdict[0], [group.index(number) for number in group]


def test_statistic_is_that_of_theorem_2():
    rng = np.random.default_rng(0)
    arms = [rng.beta(1, shape, 300) for shape in (2, 2.5, 3, 2)]
    junctions = local_linear(star_events([arms])[0], bandwidth=0.4).junctions

    # The Epanechnikov kernel's equivalent kernel at a boundary.
    terms = [np.maximum(1 - (x / 0.4) ** 2, 0) * (96 - 180 * x / 0.4) / 19 / 0.4 for x in arms]
    fits, variance = np.sum(terms, axis=1), np.square(terms).sum(axis=1).mean()
    contrast = np.column_stack([np.ones(3), -np.eye(3)])
    statistic = contrast @ fits @ np.linalg.solve(variance * contrast @ contrast.T, contrast @ fits)
    assert junctions.statistic == pytest.approx([statistic])
    assert junctions.freedom.tolist() == [3]
    assert junctions.p_value == pytest.approx([chi2.sf(statistic, 3)])
    assert junctions.events.tolist() == [(np.array(arms) <= 0.4).sum()]


@pytest.mark.parametrize(("shape", "weighted"), [(1, False), (4, False), (1, True)])
def test_size(shape, weighted):
    rng = np.random.default_rng(1)
    events, _ = star_events([[rng.beta(1, shape, n) for n in rng.poisson(150, 3)] for _ in range(2500)])
    if weighted:
        events = events.weighted(rng.uniform(0.1, 5, len(events)))
    junctions = local_linear(events, bandwidth=0.3).junctions
    assert 0.035 < np.mean(junctions.verdict < Verdict.JOINED) < 0.065


def test_slope_test_keeps_its_size_and_finds_a_cusp():
    rng = np.random.default_rng(2)
    shapes = [1] * 1500 + [4] * 20
    events, _ = star_events([[rng.beta(1, b, n) for n in rng.poisson(150 * b * b, 3)] for b in shapes])
    junctions = local_linear(events, bandwidth=0.5, equal_slopes=True).junctions
    joined = junctions.verdict == Verdict.JOINED
    assert 0.025 < np.mean(junctions.slope_p_value[:1500][joined[:1500]] < 0.05) < 0.065
    assert (junctions.slope_p_value[1500:][joined[1500:]] < 0.05).all()


def test_a_slope_carries_on_between_two_joined_arms():
    """Intensity rises as 2 + x along one road, past an empty side street."""
    rising, falling = np.sqrt(4 + 5 * evenly(5000)) - 2, 2 - np.sqrt(4 - 3 * evenly(3000))
    events, _ = star_events([[rising, falling, []], [rising, rising, []]])
    junctions = local_linear(events, bandwidth=1, equal_slopes=True, alpha=0.5).junctions
    assert (junctions.verdict == Verdict.PARTLY_JOINED).all()
    assert junctions.slope_p_value[0] > 0.99 > 0.5 > junctions.slope_p_value[1]
    assert junctions.smooth.sum() == 2


@pytest.mark.parametrize(
    ("counts", "verdict", "groups"),
    [
        ((400, 410, 390), Verdict.JOINED, [0, 0, 0]),
        ((400, 0, 390), Verdict.PARTLY_JOINED, [0, 1, 0]),
        ((400, 0, 390, 2), Verdict.PARTLY_JOINED, [0, 1, 0, 1]),
        ((2000, 500, 0, 520, 1950), Verdict.PARTLY_JOINED, [0, 1, 2, 1, 0]),
        ((2000, 500, 0), Verdict.JUMP, [0, 1, 2]),
        ((8, 0, 2), Verdict.UNTESTED, [0, 0, 0]),
    ],
)
def test_subsets(counts, verdict, groups):
    assert groups_of(counts) == (verdict, groups)


def test_alpha_zero_joins_everything():
    assert groups_of((20_000, 0, 0), alpha=0) == (Verdict.JOINED, [0, 0, 0])


def test_an_arm_too_short_to_test_goes_with_those_like_it():
    lines = [[(-1000, 0), (0, 0), (1000, 0)], [(0, 0), (0, 1000)], [(0, 0), (0, -10)]]
    road = [(x, 0) for x in np.arange(-999, 1000, 2)]
    for stub, sizes in (([], [2, 2]), ([(0, -y) for y in range(1, 10, 2)], [1, 3])):
        network = build_network(lines)
        junctions = local_linear(snap_events(network, road + stub), bandwidth=300).junctions
        assert junctions.freedom.tolist() == [2]
        group = junctions.group[network.edge_nodes == junctions.node[0]]
        assert sorted(np.unique(group, return_counts=True)[1]) == sizes


def test_holm():
    np.testing.assert_allclose(
        holm_adjusted(np.array([0.01, 0.04, 0.03, 0.005, 0.9])), [0.04, 0.09, 0.09, 0.025, 0.9]
    )
    rng = np.random.default_rng(4)
    stars = [[rng.random(n) for n in rng.poisson(100, 3)] for _ in range(200)]
    events, _ = star_events([*stars, [evenly(900), evenly(900), []], [[], [], [0.1]]])
    plain, corrected = (local_linear(events, bandwidth=0.5, holm=holm).junctions for holm in (False, True))
    assert (plain.verdict < Verdict.JOINED).sum() > 4
    assert np.flatnonzero(corrected.verdict < Verdict.JOINED).tolist() == [200]
    assert corrected.adjusted[200] == pytest.approx(201 * plain.p_value[200], abs=0)
    assert np.isnan(corrected.adjusted[201])
    np.testing.assert_array_equal(plain.corrected, corrected.adjusted)


def test_the_allowance_for_clumps_is_that_of_a_regression_on_cells():
    rng = np.random.default_rng(5)
    arms = [np.repeat(rng.random(40), rng.poisson(6, 40)) for _ in range(3)]
    plain, allowed = (local_linear(star_events([arms])[0], bandwidth=1, clumps=on).junctions for on in (0, 1))

    counts, x = np.array([np.histogram(arm, 6, (0, 1))[0] for arm in arms]), np.arange(6) - 2.5
    residuals = sum(np.polyfit(x, row, 1, full=True)[1][0] for row in counts)
    independent = counts @ (1 - 1 / 6 - x**2 / (x @ x))
    ratio = residuals / independent.sum()
    freedom = 4 * independent.sum() ** 2 / (independent @ independent) * (ratio / (ratio - 1)) ** 2
    assert (plain.dispersion[0], allowed.dispersion[0]) == pytest.approx((1, ratio))
    assert allowed.p_value == pytest.approx(f.sf(plain.statistic / ratio / 2, 2, freedom))


def test_size_with_clumps_and_power_in_spite_of_them():
    rng = np.random.default_rng(6)

    def clumps(mean):
        count = rng.poisson(mean)
        return np.repeat(rng.random(count), rng.poisson(5, count))

    stars = [[clumps(20), clumps(20), clumps(20)] for _ in range(1000)]
    events, _ = star_events([*stars, [clumps(300), clumps(300), clumps(10)]])
    plain, allowed = (local_linear(events, bandwidth=1, clumps=on).junctions.p_value for on in (False, True))
    assert np.mean(plain[:-1] < 0.05) > 0.4
    assert 0.025 < np.mean(allowed[:-1] < 0.05) < 0.075
    assert allowed[-1] < 0.01


@pytest.mark.parametrize("radius", [75, 150])
def test_size_at_arbitrary_places_among_real_crashes(radius):
    events = placebo_junctions(datasets.events("montgomery"), radius, 3000)
    p_value = local_linear(events, bandwidth=1).junctions.p_value
    assert 0.02 < np.mean(p_value[np.isfinite(p_value)] < 0.05) < 0.08
