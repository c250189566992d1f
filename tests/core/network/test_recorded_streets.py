"""Matching recorded street names, snapping to them, and finding false peaks."""

import numpy as np
import pytest

from netintensity.core import build_network, snap_events
from netintensity.core.network.artefacts import far_distance, find_far_peaks, find_piles
from netintensity.core.network.proximity import project
from netintensity.core.network.street_matching import match_streets, parse_street
from netintensity.core.network.street_snapping import onto_streets
from support.networks import grid, random_events

STREETS = [
    "Avenida Ipiranga",
    "Avenida Coronel Aparício Borges",
    "Rua 24 de Outubro",
    "Rua Amelia Telles",
    "Avenida Berlim",
    "Elm Street",
    "Elm Place",
    "Elmwood Street",
    "North Main Street",
    "South Main Street",
    "Massachusetts Ave",
    "Manassas Ave",
    "Mt Auburn St",
    "Auburn St",
    "Third St",
    "13th St",
    "John F Kennedy St",
    "Fresh Pond Parkway",
    "Hauptstraße",
    "US 93",
    "US 2",
    "Avenue B",
    "Avenue E",
    "Bay St",
    "Saint Mary's Road",
]


@pytest.mark.parametrize(
    ("recorded", "wanted"),
    [
        ("AV IPIRANGA", ["Avenida Ipiranga"]),
        ("AV CEL APARICIO BORGES", ["Avenida Coronel Aparício Borges"]),
        ("R VINTE E QUATRO DE OUTUBRO", ["Rua 24 de Outubro"]),
        ("R AMELIA TELES", ["Rua Amelia Telles"]),
        ("R BERLIM (ANTIGA)", ["Avenida Berlim"]),
        ("ELM ST.", ["Elm Street"]),
        ("99 ELM ST", ["Elm Street"]),
        ("Elm", ["Elm Street", "Elm Place"]),
        ("N MAIN ST", ["North Main Street"]),
        ("Main St", ["North Main Street", "South Main Street"]),
        ("MASS. AVE. @ BOW ST.", ["Massachusetts Ave"]),
        ("MOUNT AUBURN STREET", ["Mt Auburn St"]),
        ("3RD STREET", ["Third St"]),
        ("JFK St", ["John F Kennedy St"]),
        ("FRESH PND PKWY", ["Fresh Pond Parkway"]),
        ("Hauptstr.", ["Hauptstraße"]),
        ("US-093", ["US 93"]),
        ("AVE E", ["Avenue E"]),
        ("ST MARYS RD", ["Saint Mary's Road"]),
        ("US 9", []),
        ("Broadway", []),
        ("", []),
    ],
)
def test_a_recorded_name_finds_its_street_and_no_other(recorded, wanted):
    (found,) = match_streets([parse_street(recorded)], [parse_street(name) for name in STREETS])
    assert [STREETS[number] for number in found] == wanted


@pytest.mark.parametrize("seed", range(3))
def test_events_go_to_the_nearest_line_of_their_name_in_reach(seed):
    rng = np.random.default_rng(seed)
    lines = rng.uniform(0, 500, (30, 2, 2))
    names = np.array([f"Route {number}" for number in rng.integers(0, 8, 30)])
    points = rng.uniform(100, 400, (300, 2))
    recorded = np.array([f"RTE {number}" for number in rng.integers(0, 10, 300)])
    events = snap_events(build_network(lines), points, max_distance=1e3, sliver_length=0, junction_distance=0)
    found = onto_streets(events, points, recorded.tolist(), [names.tolist()], 40)

    gaps = project(points[:, None], lines[:, 0], lines[:, 1])[1]
    is_own = np.char.replace(recorded, "RTE", "Route")[:, None] == names
    own = np.where(is_own, gaps, np.inf).min(axis=1)
    assert found.events.distance == pytest.approx(np.where(own <= 40, own, gaps.min(axis=1)))
    assert np.hypot(*(found.events.points - points).T) == pytest.approx(found.events.distance)
    assert (found.is_moved == ((own <= 40) & (own > gaps.min(axis=1)))).all()
    assert (found.is_unknown == np.isinf(own)).all()
    assert (found.is_too_far == (np.isfinite(own) & (own > 40))).all()


def test_an_event_on_a_junction_is_on_every_street_there():
    network = build_network([[(-50, 0), (0, 0), (50, 0)], [(0, -50), (0, 0), (0, 50)]])
    points = np.zeros((3, 2))
    found = onto_streets(snap_events(network, points), points, ["A1", "B2", ""], [["A1", "C3;B2"]], 10)
    assert found.was_there.tolist() == [True, True, False]
    assert not (found.is_moved | found.is_unknown | found.is_too_far).any()


def piles(point, size, streets=None):
    """Add a pile to a town whose junctions have about eight events each."""
    points = np.vstack([np.random.default_rng(1).integers(1, 6, (200, 2)) * 100.0, [point] * size])
    recorded = None if streets is None else [""] * 200 + [streets[row % len(streets)] for row in range(size)]
    events = snap_events(build_network(grid(6)), points, max_distance=50)
    return [(pile.size, pile.streets) for pile in find_piles(events, points, recorded, 25)]


def test_a_pile_is_suspect_if_it_dwarfs_the_others_or_names_many_streets():
    assert piles((250, 303), 90) == [(90, 0)]
    assert piles((250, 303), 30) == []
    assert piles((250, 303), 24, [f"Route {number}" for number in range(12)]) == [(24, 12)]
    assert piles((250, 303), 90, ["High St"]) == [(90, 0)]


def test_a_busy_junction_is_no_fallback():
    assert piles((300, 300), 90) == []
    assert piles((301, 302), 300, ["High St", "HIGH STREET", "Mill Rd"]) == []


@pytest.mark.parametrize(("offset", "wanted"), [(40, [30]), (2, [])])
def test_a_peak_is_doubted_only_if_its_events_came_from_far(offset, wanted):
    rng = np.random.default_rng(2)
    scattered = random_events(grid(6), 300).points + rng.normal(0, 2, (300, 2))
    points = np.vstack([scattered, np.column_stack([rng.uniform(245, 255, 30), np.full(30, 300 + offset)])])
    events = snap_events(build_network(grid(6)), points, max_distance=100)
    peaks = find_far_peaks(events, events.distance > far_distance(events, 20), 25)
    assert [peak.far for peak in peaks] == wanted
