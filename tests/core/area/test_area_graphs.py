"""The graphs between dummy points, against brute force."""

import networkx as nx
import numpy as np
import pytest
from scipy.spatial import distance_matrix

from netintensity.core import InputError
from netintensity.core.area.graphs import GraphKind, connect
from netintensity.core.area.outline import build_area
from netintensity.core.area.tiles import tile_area
from netintensity.core.numerics.arrays import linked
from support.areas import COAST, COAST_SIZE, box, jagged


def graph_in(rings, kind, side=60, **settings):
    tiles = tile_area(build_area(rings), side)
    return connect(tiles, kind, **{"neighbours": 5, "radius": None, "seed": 1, **settings})


def edges(graph):
    return set(zip(graph.first.tolist(), graph.second.tolist()))


def parts(graph):
    cell = graph.point_cell
    return linked(cell.max() + 1, cell[graph.first], cell[graph.second]).max() + 1


def test_nearest_radius_and_tree_match_their_definitions():
    square = [box(0, 0, 700, 700)]
    nearest = graph_in(square, GraphKind.NEAREST, neighbours=3)
    gaps = distance_matrix(nearest.points, nearest.points)
    closest = np.argsort(gaps, axis=1, kind="stable")[:, 1:4]
    lengths = {round(gaps[pair], 6) for pair in edges(nearest)}
    assert lengths == set(np.take_along_axis(gaps, closest, axis=1).round(6).ravel())
    within = np.argwhere(np.triu(gaps <= 100, 1))
    assert edges(graph_in(square, GraphKind.RADIUS, radius=100)) == set(map(tuple, within.tolist()))
    tree = edges(graph_in(square, GraphKind.SPANNING_TREE))
    assert len(tree) == len(gaps) - 1
    least = nx.minimum_spanning_tree(nx.from_numpy_array(gaps)).size("weight")
    assert sum(gaps[pair] for pair in tree) == pytest.approx(least)


def test_the_triangulation_is_planar_and_holds_the_gabriel_graph():
    graph = graph_in([box(0, 0, 500, 500)], GraphKind.DELAUNAY)
    squared = distance_matrix(graph.points, graph.points) ** 2
    gabriel = np.triu(((squared[:, None] + squared[None]).min(axis=2) >= squared - 1e-6), 1)
    assert set(map(tuple, np.argwhere(gabriel).tolist())) <= edges(graph)
    assert nx.check_planarity(nx.from_edgelist(edges(graph)))[0]


@pytest.mark.parametrize("kind", GraphKind)
def test_the_graph_has_the_areas_own_connected_parts(kind):
    assert parts(graph_in(COAST, kind, neighbours=1, radius=1)) == 4
    for seed in range(3):
        assert parts(graph_in([jagged(150, seed)], kind)) == 1


@pytest.mark.parametrize("side", [7, 50, 100, 333, 5000])
def test_tiles_add_up_and_hold_their_own_points(side):
    tiles = tile_area(build_area(COAST), side)
    assert tiles.size.sum() == pytest.approx(COAST_SIZE, rel=1e-12)
    assert tiles.locate(tiles.points).tolist() == list(range(len(tiles)))
    finer = tiles.divided(2)
    np.testing.assert_allclose(np.bincount(tiles.locate(finer.points), finer.size), tiles.size)


@pytest.mark.parametrize(
    ("rings", "message"),
    [
        ([], "no extent"),
        ([[(0, 0), (1, 1), (2, 2)], [(0, 0)], []], "no extent"),
        ([[(0, 0), (1, np.nan), (2, 0)]], "not finite"),
        ([[1, 2, 3]], "sequence of"),
        ([box(0, 0, 9, 9), box(9, 0, 20, 9)], "dissolve"),
        ([box(0, 0, 9, 9), box(5, 5, 20, 20)], "dissolve"),
    ],
)
def test_bad_rings(rings, message):
    with pytest.raises(InputError, match=message):
        tile_area(build_area(rings), 1)
