"""The local piecewise fit as the paper states it: narrow bins, a design matrix and weighted least squares."""

import networkx as nx
import numpy as np
from numpy.polynomial.polynomial import polyder, polyval


def _bins(length, events, breaks):
    """Return limits of narrow bins, which centre on each event and never straddle one of the breaks."""
    limits = np.concatenate([np.linspace(0, length, 1001), events - 1e-6, events + 1e-6, breaks])
    return np.unique(np.clip(limits, 0, length))


def _routes(network, edge, offset):
    """Return the distance to each edge end, and the (edge, end) by which the shortest path enters each edge."""
    graph = nx.Graph()
    for number, length in enumerate(network.edge_length):
        for end in (0, 1):
            graph.add_edge((number, end), int(network.edge_nodes[number, end]), weight=0)
        graph.add_edge((number, 0), (number, 1), weight=length)
    graph.add_edge("x", (edge, 0), weight=offset)
    graph.add_edge("x", (edge, 1), weight=network.edge_length[edge] - offset)
    distance, path = nx.single_source_dijkstra(graph, "x")
    return distance, {end: [step for step in steps if isinstance(step, tuple)] for end, steps in path.items()}


def least_squares(events, edge, offset, *, kernel, bandwidth, group, sloped, smooth=None, degree=1):
    """Return the value and the slope at one place. ``smooth`` marks the ends that a slope carries on through."""
    network = events.network
    distance, path = _routes(network, edge, offset)
    unit = np.eye(degree + 1 + 2 * network.edge_count * degree)

    def own(first):
        return unit[first : first + degree].copy()

    def entered(end):
        """Return the polynomial in the distance from an end, as rows over the unknowns. None across a jump."""
        arrival = path[int(network.edge_nodes[end])][-1]
        if group[arrival] != group[end]:
            return None
        if len(path[arrival]) == 1:
            sign = 1 if arrival[1] else -1
            before, travelled = start * sign ** np.arange(degree + 1)[:, None], distance[arrival]
        else:
            before, travelled = entered((arrival[0], 1 - arrival[1])), network.edge_length[arrival[0]]
        if before is None:
            return None
        rest = own(degree + 1 + (2 * end[0] + end[1]) * degree) * sloped[end[0]]
        if smooth is not None and smooth[end]:
            rest[0] = polyval(travelled / bandwidth, polyder(before))
        return np.vstack([polyval(travelled / bandwidth, before), rest])

    start = np.vstack([unit[0], own(1) * sloped[edge]])
    design, weights, heights = [], [], []
    for number, length in enumerate(network.edge_length):
        if (number, 0) not in distance:
            continue
        here, radius = events.locations.edge == number, kernel.support * bandwidth
        first, last = (distance[int(node)] for node in network.edge_nodes[number])
        meetings = np.array([length + last - first, offset - first, length + last + offset]) / 2
        cutoffs = [radius - first, length + last - radius, offset - radius, offset + radius]
        limits = _bins(length, events.locations.offset[here], [*meetings, *cutoffs])
        centres, widths = (limits[1:] + limits[:-1]) / 2, np.diff(limits)
        counts = np.histogram(events.locations.offset[here], limits, weights=events.weight[here])[0]
        along = [centres, length - centres, centres - offset]
        ways = [first + along[0], last + along[1], np.abs(along[2]) + (0 if number == edge else np.inf)]
        best = np.argmin([ways[0], ways[1], ways[2] - 1e-9], axis=0)
        for way in np.unique(best):
            shape, rows = start if way == 2 else entered((number, int(way))), best == way
            if shape is not None:
                design.append(np.vander(along[way][rows] / bandwidth, degree + 1, increasing=True) @ shape)
                weights.append(kernel.density(ways[way][rows], bandwidth) * widths[rows])
                heights.append(counts[rows] / widths[rows])
    scale = np.sqrt(np.concatenate(weights))
    beta = np.linalg.lstsq(np.vstack(design) * scale[:, None], np.concatenate(heights) * scale, rcond=1e-13)[
        0
    ]
    return beta[0], beta[1] / bandwidth
