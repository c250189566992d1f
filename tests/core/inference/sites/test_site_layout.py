import numpy as np
import pytest

from netintensity.core import InputError, Noding, build_network
from netintensity.core.inference.sites import cut_sites
from netintensity.core.inference.sites.names import Namer
from netintensity.core.network.strokes import find_strokes
from support.networks import AWKWARD, grid, restored


def crossed(lines):
    return build_network(lines, noding=Noding.CROSSINGS)


def junction_sizes(lines):
    sites = cut_sites(crossed(lines), 25, 200)
    return sorted(np.bincount(sites.of_node[sites.of_node >= 0]).tolist())


def named(lines, names):
    network = crossed(lines)
    sites = cut_sites(network, 25, 200)
    return Namer(network, names, find_strokes(network)).sites(sites, np.arange(len(sites)))


def test_a_crossing_has_its_approaches_and_the_rest_is_cut_equally():
    sites = cut_sites(crossed([[(-525, 0), (40, 0)], [(0, -100), (0, 225)]]), 25, 200)
    # The 15 m that would be left of the short arm go to the junction.
    assert sites.length[sites.is_junction] == pytest.approx([115])
    assert sorted(sites.length[~sites.is_junction]) == pytest.approx([75, 500 / 3, 500 / 3, 500 / 3, 200])
    np.testing.assert_allclose(sites.centres[0], (0, 0), atol=1e-9)


@pytest.mark.parametrize("radius", [0.5, 25, 1e4])
def test_sites_cover_an_awkward_network_once(radius):
    network = build_network(AWKWARD)
    sites = cut_sites(network, radius, 60)
    assert sites.length.sum() == pytest.approx(network.length)
    assert (sites.length > 0).all()
    assert (sites.length[~sites.is_junction] <= 60 + 1e-9).all()
    assert ((sites.of_node >= 0) == (network.degree > 2)).all()


@pytest.mark.parametrize("radius", [12, 55])
def test_a_roundabout_is_one_junction(radius):
    turn = np.arange(25) % 24 * np.pi / 12
    ring = radius * np.column_stack([np.cos(turn), np.sin(turn)])
    lines = [ring, *([point, point * 300 / radius] for point in ring[:24:6])]
    assert junction_sizes(lines) == [4]
    sites = cut_sites(crossed(lines), 25, 200)
    assert sites.length[0] == pytest.approx(2 * np.pi * radius + 100, rel=0.01)


def test_a_square_block_is_no_roundabout():
    assert (
        junction_sizes([[(-200, y), (280, y)] for y in (0, 80)] + [[(x, -200), (x, 280)] for x in (0, 80)])
        == [1] * 4
    )


@pytest.mark.parametrize(("median", "sizes"), [(18, [4]), (55, [4]), (110, [2, 2])])
def test_a_crossing_of_dual_carriageways_is_one_junction(median, sizes):
    lines = [[(-1500, y), (1500, y)] for y in (0, median)] + [[(x, -300), (x, 300)] for x in (0, 20)]
    assert junction_sizes(lines) == sizes


def test_a_grid_of_narrow_blocks_has_no_dual_carriageway():
    lines = [[(0, y), (3000, y)] for y in range(0, 420, 60)] + [
        [(x, -60), (x, 420)] for x in range(100, 3000, 200)
    ]
    assert set(junction_sizes(lines)) == {1}


def test_short_blocks_are_not_chained_into_one_site():
    network = build_network([np.asarray(line) * 0.2 for line in grid(20)])
    sites = cut_sites(network, 25, 200)
    for junction in np.flatnonzero(sites.is_junction):
        assert np.ptp(network.node_points[sites.of_node == junction], axis=0).max() <= 75


def test_sites_keep_their_numbers_however_the_lines_are_stored():
    plain, other = (cut_sites(build_network(lines), 25, 40) for lines in (grid(4), restored(grid(4))))
    np.testing.assert_allclose(other.centres, plain.centres, atol=1e-6)
    small = cut_sites(build_network([np.asarray(line) / 1000 for line in grid(4)]), 0.025, 0.04)
    np.testing.assert_allclose(small.centres * 1000, plain.centres, atol=1e-6)


@pytest.mark.parametrize(
    ("radius", "length", "message"),
    [(0, 9, "radius"), (1e-9, 9, "rounding"), (9, 0, "length"), (9, 1e-6, "limit")],
)
def test_impossible_sizes_are_refused(radius, length, message):
    with pytest.raises(InputError, match=message):
        cut_sites(build_network(grid(3)), radius, length)


def test_sites_are_named_by_their_streets():
    lines = [
        [(-100, 0), (800, 0)],
        [(0, -100), (0, 100)],
        [(140, 0), (140, 100)],
        [(300, 0), (300, -100)],
        [(700, 0), (700, 90)],
    ]
    names = named(lines, ["High Street", "Mill Road", "", "Church Lane", "Quay"])
    assert sorted(names[:4]) == sorted(
        [
            "High Street × Mill Road",
            "High Street, junction near Mill Road",
            "High Street × Church Lane",
            "High Street × Quay",
        ]
    )
    assert names.count("High Street, from Mill Road to Church Lane") == 2
    assert {
        "High Street, from Church Lane to Quay (part 2 of 2)",
        "Quay, from High Street to its end",
        "Unnamed road, from High Street to its end",
    } <= set(names)


def test_lines_without_any_name_give_none():
    assert set(named(AWKWARD, [""] * len(AWKWARD))) == {""}
