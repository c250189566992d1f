"""Distances along a network, by networkx: slow, and independent of the core's own routes."""

import networkx as nx
import numpy as np

from netintensity.core import to_networkx


def path_distances(network, one, other):
    """Return the matrix of shortest-path distances between two sets of places."""
    nodes = np.full((network.node_count,) * 2, np.inf)
    for source, lengths in nx.all_pairs_dijkstra_path_length(to_networkx(network), weight="length"):
        nodes[source, list(lengths)] = list(lengths.values())

    def exits(places):
        gaps = places.offset, network.edge_length[places.edge] - places.offset
        return zip(network.edge_nodes[places.edge].T, gaps)

    best = np.where(one.edge[:, None] == other.edge, np.abs(one.offset[:, None] - other.offset), np.inf)
    for node, gap in exits(one):
        for node2, gap2 in exits(other):
            best = np.minimum(best, gap[:, None] + nodes[np.ix_(node, node2)] + gap2)
    return best
