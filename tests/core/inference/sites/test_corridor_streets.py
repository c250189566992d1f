import numpy as np
import pytest

from netintensity.core import build_network, snap_events
from netintensity.core.inference.sites import cut_sites
from netintensity.core.inference.sites.drawing import draw_for_length, draw_for_share
from netintensity.core.inference.sites.forecast import Forecast
from netintensity.core.inference.sites.streets import find_streets
from netintensity.core.network.strokes import find_strokes
from netintensity.core.progress import silent

STOPS = range(0, 1301, 130)


def town(ys=STOPS):
    return [[(x, y) for y in ys] for x in STOPS] + [[(x, y) for x in STOPS] for y in ys]


def streets_of(lines):
    network = build_network(lines)
    return find_streets(cut_sites(network, 25, 200), find_strokes(network), 75)


def forecast_of(streets, points):
    """Expect these events, and a few everywhere."""
    pieces = streets.sites.pieces
    counts = pieces.count(snap_events(pieces.network, points))
    return Forecast(counts + pieces.length / 500, np.zeros(pieces.network.node_count))


@pytest.mark.parametrize("shift", [(1, 0), (0, 1)], ids=["on the side street", "on the arterial"])
def test_a_junction_speaks_for_the_street_with_events_along_it(shift):
    streets = streets_of(town())
    at_junctions = np.repeat([(x, y) for x in (520, 650) for y in STOPS[1:-1]], 30, axis=0) + shift
    along = [(x, y + 65) for x in (520, 650) for y in STOPS[:-1]] * 3
    points = np.vstack([at_junctions, along])
    found = draw_for_share(streets, forecast_of(streets, points), 0.8, 500, silent)
    assert set(found.polylines().points[:, 0]) == {520, 650}
    assert found.count(snap_events(found.pieces.network, at_junctions)).sum() >= 0.85 * len(at_junctions)


def test_one_junction_does_not_make_a_corridor():
    streets = streets_of(town())
    points = [(260, 260)] * 200 + [(x, 910) for x in range(400, 1000, 12)]
    found = draw_for_length(streets, forecast_of(streets, points), 500, 500, silent)
    assert set(found.polylines().points[:, 1]) == {910}


def test_a_dual_road_is_one_corridor_of_its_own_length():
    streets = streets_of(town([0, 130, 260, 390, 410, 540, 670]))
    points = [(x, y) for x in range(5, 1300, 10) for y in (390, 410)]
    found = draw_for_length(streets, forecast_of(streets, points), 1300, 500, silent)
    assert found.length == pytest.approx([1300])
    assert found.pieces.length[found.of_piece == 0].sum() == pytest.approx(2600)
    assert found.count(snap_events(found.pieces.network, points)) == [len(points)]


def test_a_street_goes_on_where_its_carriageways_take_turns():
    assert streets_of([[(0, 0), (1500, 0)], [(1000, 15), (2200, 15)]]).street_length == pytest.approx(
        2200, abs=200
    )


def test_a_street_goes_on_across_a_roundabout():
    turn = np.arange(25) % 24 * np.pi / 12
    ring = 20 * np.column_stack([np.cos(turn), np.sin(turn)])
    streets = streets_of([ring, *([point, 30 * point] for point in ring[:24:6])])
    assert np.sort(np.bincount(streets.street, streets.length))[-2:] == pytest.approx(2 * 580)
