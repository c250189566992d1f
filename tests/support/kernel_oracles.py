"""Slow and plain versions of the path and equal-split kernels, which share no code with the fast ones."""

import networkx as nx
import numpy as np
from scipy.stats import norm

from netintensity.core import Locations

SHAPES = [
    lambda x: 3 / 4 * (1 - x**2) * (x <= 1),
    lambda x: 15 / 16 * (1 - x**2) ** 2 * (x <= 1),
    lambda x: (1 - x) * (x <= 1),
    lambda x: 1 / 2 * (x <= 1),
    norm.pdf,
]


def distances(network, edge, offset, places):
    """Return the distance from one place to many, through a graph in which that place is a node."""
    graph = nx.MultiGraph()
    graph.add_weighted_edges_from(
        (*ends, length) for ends, length in zip(network.edge_nodes.tolist(), network.edge_length)
    )
    first, last = network.edge_nodes[edge]
    graph.add_weighted_edges_from(
        [("here", first, offset), ("here", last, network.edge_length[edge] - offset)]
    )
    found = nx.single_source_dijkstra_path_length(graph, "here")
    ends = np.array([found.get(node, 1e30) for node in range(network.node_count)])[
        network.edge_nodes[places.edge]
    ]
    around = np.minimum(
        ends[:, 0] + places.offset, ends[:, 1] + network.edge_length[places.edge] - places.offset
    )
    return np.where(places.edge == edge, np.minimum(around, np.abs(places.offset - offset)), around)


def path_kernels(network, sources, places, kernel, bandwidth):
    """Return the uncorrected kernel of each source (rows) at each place."""
    rows = [distances(network, edge, offset, places) for edge, offset in zip(sources.edge, sources.offset)]
    return SHAPES[kernel](np.array(rows) / bandwidth) / bandwidth


def quadrature(lixels, count):
    """Return ``count`` midpoints in each lixel, and the length that each stands for."""
    offsets = lixels.start[:, None] + lixels.length[:, None] * (np.arange(count) + 0.5) / count
    return Locations(np.repeat(lixels.edge, count), offsets.ravel()), np.repeat(lixels.length / count, count)


def split_kernel(network, edge, offset, places, kernel, bandwidth, *, continuous):
    """Return one event's equal-split kernel at places, by listing every path."""
    radius, result = bandwidth * (5 if kernel == 4 else 1), np.zeros(len(places))
    ends = [list(zip(*np.nonzero(network.edge_nodes == node))) for node in range(network.node_count)]

    def add(edge, distance, share):
        on = places.edge == edge
        result[on] += share * SHAPES[kernel](distance(places.offset[on]) / bandwidth) / bandwidth

    def enter(edge, side, gone, share):
        length = network.edge_length[edge]
        add(edge, lambda x: gone + (length - x if side else x), share)
        arrive(edge, 1 - side, gone + length, share)

    def arrive(edge, side, gone, share):
        here = ends[network.edge_nodes[edge, side]]
        for end in here if gone < radius else []:
            back = end == (edge, side)
            part = 2 / len(here) - back if continuous else 0 if back else 1 / (len(here) - 1)
            if part:
                enter(*end, gone, share * part)

    here = ends[network.edge_nodes[edge, int(offset > 0)]]
    if 0 < offset < network.edge_length[edge] or len(here) == 1:
        add(edge, lambda x: np.abs(x - offset), 1)
        arrive(edge, 0, offset, 1)
        arrive(edge, 1, network.edge_length[edge] - offset, 1)
    else:
        for end in here:
            enter(*end, 0, 2 / len(here))
    return result
