import numpy as np
import pytest

from netintensity.core import Events, build_network, lixelize, nearest_locations, simulate_events, snap_events
from netintensity.core.inference.anchors import Anchors
from netintensity.core.inference.junction_coding import JunctionCoding, fit_junction_coding
from netintensity.core.network.records import junction_share
from support.networks import AWKWARD, grid


def junctions(network):
    return Anchors(network, nearest_locations(network, network.node_points[network.degree > 2])[0])


def coded(lixels, limits, moved, count):
    truth = JunctionCoding(junctions(lixels.network), np.array(limits), np.array(moved))
    places = truth.apply(simulate_events(lixels, count=count).locations, np.random.default_rng(5))
    return truth, Events.at(lixels.network, places)


def test_a_star_s_centre_gets_the_share_of_every_arm():
    network = build_network([[(0, 0), (100, 0)], [(0, 0), (0, 60)], [(0, 0), (-10, 0)], [(0, -9), (50, -9)]])
    lixels = lixelize(network, 35)
    staying, at_nodes = JunctionCoding(
        junctions(network), np.array([0, 20, np.inf]), np.array([1, 0.25])
    ).split(lixels, lixels.length)
    assert at_nodes[network.degree == 3] == pytest.approx([20 + 20 + 10 + (80 + 40) / 4])
    assert staying.sum() == pytest.approx(220 - 80)


def test_drawn_places_are_coded_as_the_masses_are():
    lixels = lixelize(build_network(AWKWARD), 40)
    truth, events = coded(lixels, [0, 15, np.inf], [0.9, 0.4], 40_000)
    node = lixels.network.node_at(events.locations)
    due = truth.split(lixels, lixels.length / lixels.network.length * len(events))[1]
    assert (np.abs(np.bincount(node[node >= 0], minlength=len(due)) - due) <= 4 * np.sqrt(due)).all()


@pytest.mark.parametrize(("moved", "near", "far"), [([0.8, 0.8], 0.8, 0.8), ([1, 0], 1, 0)])
def test_the_fit_finds_the_rule_and_keeps_the_share(moved, near, far):
    lixels = lixelize(build_network(grid(6)), 10)
    events = coded(lixels, [0, 25, np.inf], moved, 8000)[1]
    fit = fit_junction_coding(events, lixels, lixels.length)
    assert fit.moved[[0, -1]] == pytest.approx([near, far], abs=0.06)
    at_nodes = fit.split(lixels, lixels.length / lixels.network.length)[1]
    assert at_nodes.sum() == pytest.approx(junction_share(events).share)


@pytest.mark.parametrize("straight", [False, True])
def test_the_fit_tells_distance_along_the_lines_from_straight_distance(straight):
    bypass = [[(-100, 0), (0, 0)], [(0, 0), (-30, 30), (-30, 590), (630, 590), (630, 30), (600, 0)]]
    lixels = lixelize(build_network([*grid(6), *bypass]), 20)
    truth = JunctionCoding(junctions(lixels.network), np.array([0, np.inf]), np.array([0.7]), straight)
    places = truth.apply(simulate_events(lixels, count=2000).locations, np.random.default_rng(5))
    assert fit_junction_coding(Events.at(lixels.network, places), lixels, lixels.length).straight == straight


def test_corners_and_dead_ends_are_anchors_only_if_events_are_coded_to_them():
    lixels = lixelize(build_network([*grid(4), [(400, 200), (500, 200)]]), 20)
    rounded = snap_events(lixels.network, np.round(simulate_events(lixels, count=900).points / 100) * 100)
    assert len(fit_junction_coding(rounded, lixels, lixels.length).anchors.places) == 26
    events = coded(lixels, [0, np.inf], [0.8], 900)[1]
    assert len(fit_junction_coding(events, lixels, lixels.length).anchors.places) == 21
