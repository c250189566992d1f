import numpy as np
import pytest

from netintensity.core import build_network, heat_kernel, lixelize, snap_events
from netintensity.core.bandwidth.kernel_shapes import Kernel
from netintensity.core.bandwidth.smoother import Smoother
from netintensity.core.estimators.equalsplit import EqualSplitSmoother, Rule, equal_split, estimator
from support import datasets, properties
from support.kernel_oracles import quadrature, split_kernel
from support.networks import AWKWARD, STAR, grid, random_events


@pytest.mark.parametrize("rule", Rule)
def test_chicago_agrees_with_spatstat(rule):
    locations, theirs = datasets.reference(f"chicago_{rule.name.lower()}_150")
    ours = equal_split(datasets.events("chicago"), bandwidth=150, rule=rule).at(locations)
    assert datasets.relative_gap(ours, theirs) < 0.003


@pytest.mark.parametrize("rule", Rule)
@pytest.mark.parametrize("kernel", Kernel)
def test_values_and_integrals_match_a_list_of_all_paths(kernel, rule):
    network, bandwidth = build_network(AWKWARD), 133 / kernel.support
    chosen = [
        (100, 0),
        (130, 120),
        (400, 0),
        (201, 1.2),
        (440, 40),
        (0, 200),
        (60, 210),
        (100, 70),
        (210, 200),
    ]
    events, lixels = snap_events(network, chosen, weights=np.linspace(0.5, 4, 9)), lixelize(network, 20)
    points, lengths = quadrature(lixels, 200)
    listed = events.weight @ np.array(
        [
            split_kernel(network, *place, points, kernel, bandwidth, continuous=rule == Rule.CONTINUOUS)
            for place in zip(events.locations.edge, events.locations.offset)
        ]
    )
    estimate = equal_split(events, bandwidth=bandwidth, kernel=kernel, rule=rule)
    assert datasets.relative_gap(estimate.at(points), listed) < (3e-3 if kernel == Kernel.UNIFORM else 1e-4)
    integrals = (listed * lengths).reshape(len(lixels), -1).sum(axis=1)
    np.testing.assert_allclose(estimate.integrate(lixels), integrals, atol=1e-3 * integrals.max())


def test_the_discontinuous_rule_loses_mass_at_dead_ends_and_says_so():
    events = datasets.events("chicago")
    estimate = equal_split(events, bandwidth=224, rule=Rule.DISCONTINUOUS)
    assert estimate.integrate(lixelize(events.network, 10)).sum() == pytest.approx(110, abs=0.5)
    assert "dead end" in estimate.notes[0].text
    assert not equal_split(
        snap_events(build_network(STAR), [(9, 0)]), bandwidth=200, rule=Rule.DISCONTINUOUS
    ).notes


@pytest.mark.parametrize("size", [100, 2])
def test_countless_paths_on_a_grid_add_up_to_the_heat_kernel(size):
    """On the finer grid the edges are shorter than a step."""
    events = random_events([*grid(12, size), [(0, 0), (-1500, 0)]], 30)
    lixels = lixelize(events.network, 50)
    ours = EqualSplitSmoother(events.network, 300, Kernel.GAUSSIAN).smooth(events).integrate(lixels)
    assert datasets.relative_gap(ours, heat_kernel(events, bandwidth=300).integrate(lixels)) < 0.003


@pytest.mark.parametrize("rule", Rule)
@pytest.mark.parametrize("bandwidth", [3, 400, 1e5])
def test_a_tiny_roundabout_in_a_closed_grid_keeps_the_total(rule, bandwidth):
    roundabout = [[(100, 100), (100.01, 100.01), (100, 100.02)], [(100, 100.02), (99.99, 100.01), (100, 100)]]
    network = build_network(grid(4) + roundabout, tolerance=1e-4)
    events = snap_events(network, [(100, 100), (100.01, 100.01), (101, 100), (330, 200)])
    lixels = lixelize(network, 10)
    intensity = equal_split(events, bandwidth=bandwidth, rule=rule).intensity(lixels)
    assert intensity @ lixels.length == pytest.approx(4, rel=1e-8)
    assert intensity.max() < 4 * 0.75 / bandwidth + 2 * 4 / network.length


@pytest.mark.parametrize("rule", Rule)
def test_held_out_values_in_few_steps_match_refitting_in_many(rule):
    """At this radius the shortest edges are below the longer step only."""
    events = random_events(AWKWARD, 80, weights=np.linspace(0.5, 3, 80))
    smoother, fold = EqualSplitSmoother(events.network, 300, rule=rule), np.arange(80) % 3
    assert (
        datasets.relative_gap(smoother.held_out(events, fold), Smoother.held_out(smoother, events, fold))
        < 0.002
    )


def test_a_large_network_gets_the_heat_kernel_s_standard_deviation(monkeypatch):
    monkeypatch.setattr(estimator, "_SMALL_NETWORK", 100)
    events = datasets.events("chicago")
    estimate = equal_split(events)
    assert estimate.bandwidth == pytest.approx(heat_kernel(events).bandwidth * 5**0.5)
    assert "Gaussian" in estimate.notes[1].text


def test_negative_values_become_zero_and_the_total_stays():
    spokes = [[(x, 0), (x + sign * 500, y)] for x, sign in ((0, -1), (50, 1)) for y in range(-400, 401, 100)]
    events = snap_events(build_network([[(0, 0), (50, 0)], *spokes]), [(25, 0)])
    expected = equal_split(events, bandwidth=70, kernel=Kernel.UNIFORM).integrate(lixelize(events.network, 5))
    assert expected[lixelize(events.network, 5).locate(events.locations)] == 0
    assert expected.sum() == pytest.approx(1)


@pytest.mark.parametrize(
    "check",
    [
        properties.check_mass,
        properties.check_integrals_match_values,
        properties.check_units,
        properties.check_feature_order,
    ],
)
def test_properties(check):
    check(lambda events, scale: equal_split(events, bandwidth=45 * scale))


def test_selection_does_not_depend_on_the_unit():
    properties.check_units(lambda events, scale: equal_split(events))
