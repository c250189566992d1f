import numpy as np
import pytest

from netintensity.core import build_network, lixelize
from netintensity.core.network.carriageways import pair_carriageways
from netintensity.core.network.strokes import find_strokes


def parallels(*ys, length=1200):
    """Return lines along these values of y, and cross streets every 200."""
    along = [[(x, y) for x in range(0, length + 1, 200)] for y in ys]
    return along + [[(x, y) for y in (ys[0] - 150, *ys, ys[-1] + 150)] for x in range(200, length, 200)]


def second_length(lines, names=None, scale=1.0):
    pieces = lixelize(build_network([np.array(line) * scale for line in lines]), 40 * scale)
    leader = pair_carriageways(pieces, find_strokes(pieces.network), 75 * scale, names)
    assert (leader[leader] == leader).all()
    return pieces.length[leader != np.arange(len(pieces))].sum() / scale


@pytest.mark.parametrize("scale", [1, 0.001])
@pytest.mark.parametrize(
    ("lines", "paired"),
    [
        (parallels(0, 15), 1200),
        (parallels(-130, 0, 60, 190), 1200),
        (parallels(0, 90), 0),
        (parallels(0, 60, length=400), 0),
        (parallels(0, 60, 120, 180, 240), 0),
        (parallels(-25, 0, 12, 37), 1200),
    ],
    ids=["narrow", "canal", "too wide", "wide and short", "narrow blocks", "frontage roads"],
)
def test_only_the_carriageways_of_one_road_are_paired(lines, paired, scale):
    assert second_length(lines, scale=scale) == pytest.approx(paired)


def test_names_decide_where_there_are_any():
    assert second_length(parallels(0, 15), ["Main", "Lane", *[""] * 5]) == 0
    assert second_length(parallels(0, 60, length=400), ["Main", "MAIN", ""]) == pytest.approx(400)


def test_the_leader_is_abreast_on_a_bend():
    turn = np.linspace(0, 2, 80)
    arc = np.column_stack([np.cos(turn), np.sin(turn)])
    pieces = lixelize(build_network([400 * arc, 420 * arc]), 10)
    leader = pair_carriageways(pieces, find_strokes(pieces.network), 75)
    x, y = pieces.network.coordinates(pieces.middles).T
    assert (np.hypot(x, y)[leader] > 410).all()
    np.testing.assert_allclose(np.arctan2(y, x)[leader], np.arctan2(y, x), atol=7 / 400)
