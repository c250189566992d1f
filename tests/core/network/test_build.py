import numpy as np
import pytest

from netintensity.core import InputError, Noding, build_network
from support import datasets
from support.networks import AWKWARD, grid, restored
from support.properties import check_cancel

MAIN = [(0, 0), (100, 0)]
CROSS = [MAIN, [(50, -50), (50, 50)]]
SHARED_VERTEX = [[(0, 0), (50, 0), (100, 0)], [(50, -50), (50, 0), (50, 50)]]
TOUCH = [MAIN, [(50, 0.004), (50, 50)]]


def shape(lines, **settings):
    network = build_network(lines, **{"tolerance": 0.01, **settings})
    return network.edge_count, len(network.component_length)


@pytest.mark.parametrize(
    ("lines", "shared", "ends", "crossings"),
    [
        (CROSS, (2, 2), (2, 2), (4, 1)),
        (SHARED_VERTEX, (4, 1), (2, 2), (4, 1)),
        (TOUCH, (3, 1), (2, 2), (3, 1)),
        ([SHARED_VERTEX[0], TOUCH[1]], (3, 1), (2, 2), (3, 1)),
        ([MAIN, [(100, 0), (100, 50)]], (1, 1), (1, 1), (1, 1)),
        ([SHARED_VERTEX[0], CROSS[1]], (2, 2), (2, 2), (4, 1)),
        ([*CROSS, [(20, -30), (80, 30)]], (3, 3), (3, 3), (6, 1)),
        ([[(0, 0), (100, 0), (100, 50), (50, 50), (50, 0)]], (2, 1), (1, 1), (2, 1)),
        ([MAIN, [(50, 0.004), (50, 50)], [(50, -0.004), (50, -50)]], (4, 1), (2, 2), (4, 1)),
    ],
)
def test_each_noding_joins_what_it_says(lines, shared, ends, crossings):
    assert [shape(lines, noding=noding) for noding in Noding] == [shared, ends, crossings]


def test_crossings_are_counted_once_per_place():
    repairs = build_network([*CROSS, [(20, -30), (80, 30)], [(10, -5), (10, 5)]]).repairs
    np.testing.assert_allclose(sorted(repairs.crossings.tolist()), [(10, 0), (50, 0)], atol=1e-9)
    assert "NODING" in repairs.notes()[0].text


def test_crossings_match_a_test_of_every_pair():
    rng = np.random.default_rng(3)
    tails = rng.random((300, 2)) * 1000
    heads = tails + rng.normal(size=(300, 2)) * 10 ** rng.uniform(0, 2.7, (300, 1))
    along = heads - tails

    def side(points):
        between = points[None] - tails[:, None]
        return along[:, None, 0] * between[..., 1] - along[:, None, 1] * between[..., 0]

    straddles = side(tails) * side(heads) < 0
    np.fill_diagonal(straddles, False)
    count = (straddles & straddles.T).sum() // 2
    lines = np.stack([tails, heads], axis=1)
    assert len(build_network(lines, tolerance=0).repairs.crossings) == count > 100
    noded = build_network(lines, tolerance=0, noding=Noding.CROSSINGS)
    assert (noded.degree == 4).sum() == count
    assert noded.length == pytest.approx(np.linalg.norm(along, axis=1).sum())


def test_a_bridge_stays_apart_in_3d_but_a_level_crossing_joins():
    def lines(height):
        return [[(0, 0, 0), (100, 0, 0)], [(50, -50, height), (50, 50, height)]]

    assert shape(lines(6), noding=Noding.CROSSINGS) == (2, 2)
    assert shape(lines(0), noding=Noding.CROSSINGS) == (4, 1)
    assert build_network([[(0, 0, 0), (3, 0, 4)]]).length == 5


def test_near_ends_join_across_rounding_cells_and_far_ones_do_not():
    assert shape([[(0, 0), (99.9999, 0)], [(100.0051, 0), (200, 0)]]) == (1, 1)
    assert shape([[(0, 0), (99.99, 0)], [(100.01, 0), (200, 0)]]) == (2, 2)


def test_a_loose_end_moves_and_the_line_it_touches_stays_straight():
    network = build_network([MAIN, [(50, 3), (50, 50)]], tolerance=5)
    assert sorted(network.edge_length) == pytest.approx([50, 50, 50])


def test_a_generous_tolerance_neither_collapses_curves_nor_zips_parallel_lines():
    angle = np.linspace(0, np.pi, 200)
    arc = 50 * np.column_stack([np.cos(angle), np.sin(angle)])
    for lines in ([arc], [arc[i : i + 2] for i in range(199)]):
        assert build_network(lines, tolerance=5).length == pytest.approx(50 * np.pi, rel=1e-4)
    x = np.arange(0, 501, 50.0)
    assert shape(
        [np.column_stack([x, 0 * x]), [(-50, 40), *((v, 3) for v in x[1:-1]), (550, 40)]], tolerance=5
    ) == (2, 2)


@pytest.mark.parametrize("noding", Noding)
def test_repeated_streets_count_once_and_other_routes_stay(noding):
    street = [(0, 0), (50, 0), (100, 0), (150, 0)]
    branch = [(50, 0), (100, 0), (100, 30)]
    detour = [(0, 0), (0, -10), (150, -10), (150, 0)]
    network = build_network([street, street[::-1], branch, detour], noding=noding)
    assert network.length == 150 + 30 + 170
    assert len(network.component_length) == 1
    assert sorted(network.repairs.duplicate_lines.tolist()) == [[1, 0], [1, 0], [1, 0], [2, 0]]


def test_faulty_lines_are_counted():
    lines = [[(0, 0), (0, 0), (9, 0)], [(5, 5), (5, 5)], [(7, 7)], [], [(1, 1), (np.nan, 2)]]
    network = build_network(lines)
    repairs = network.repairs
    assert (network.length, repairs.repeated_vertices, repairs.pointlike_lines, repairs.invalid_lines) == (
        9,
        1,
        3,
        1,
    )
    assert len(repairs.notes()) == 3


@pytest.mark.parametrize("lines", [[], [[(1, 1), (1, 1)]], [[(np.nan, 0), (1, 1)]], [[1, 2, 3]], ["street"]])
def test_no_usable_line_is_an_error(lines):
    with pytest.raises(InputError, match="line"):
        build_network(lines)


@pytest.mark.parametrize("seed", range(5))
def test_edges_do_not_depend_on_how_lines_are_stored(seed):
    plain, other = build_network(AWKWARD), build_network(restored(AWKWARD, seed))
    np.testing.assert_array_equal(other.edge_nodes, plain.edge_nodes)
    np.testing.assert_allclose(other.edge_length, plain.edge_length)
    np.testing.assert_array_equal(other.node_points, plain.node_points)


def test_rings_loops_and_parallel_edges():
    network = build_network(AWKWARD)
    assert sorted(network.degree) == [1, 1, 1, 1, 2, 3, 3, 3, 3, 4]
    assert network.length == pytest.approx(
        sum(np.linalg.norm(np.diff(v, axis=0), axis=1).sum() for v in AWKWARD)
    )


def test_a_tolerance_that_spans_the_network_is_refused():
    with pytest.raises(InputError, match="use far less than"):
        build_network(np.random.default_rng(0).random((5000, 2, 2)), tolerance=2)


def test_a_network_is_read_only():
    with pytest.raises(ValueError, match="read-only"):
        build_network(AWKWARD).point_offset[0] = 1


def test_building_can_be_cancelled():
    check_cancel(lambda progress: build_network(grid(5), progress=progress))


def test_chicago_and_the_dendrite_have_their_published_shape():
    assert datasets.network("chicago").length == pytest.approx(31150, abs=1)
    dendrite = datasets.network("dendrite")
    assert dendrite.node_count == dendrite.edge_count + 1
    assert len(dendrite.repairs.crossings) > 0
