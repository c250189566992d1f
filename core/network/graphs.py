"""Conversion to and from networkx graphs."""

from __future__ import annotations

from dataclasses import replace
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array, norms
from .build import build_network
from .geo_interface import is_in_degrees
from .network import Network
from .noding import Noding

if TYPE_CHECKING:
    import networkx as nx


def to_networkx(network: Network) -> nx.MultiGraph:
    """Convert a network to a networkx graph. This needs networkx.

    Parameters
    ----------
    network : Network
        The network to convert.

    Returns
    -------
    networkx.MultiGraph
        Node ``n`` is the network's node ``n``, and the edge with the key ``e`` is its edge ``e``. Nodes have ``x``,
        ``y`` and in 3D ``z``. Edges have ``length`` and ``geometry``, an array of coordinates that starts at the
        lower node.

    Examples
    --------
    >>> from netintensity import core
    >>> graph = core.to_networkx(core.build_network([[(0, 0), (200, 0)], [(100, 0), (100, 50)]]))
    >>> graph.number_of_edges(), graph.size(weight="length")
    (3, 250.0)
    """
    graph = _networkx().MultiGraph()
    if network.crs is not None:
        graph.graph["crs"] = network.crs
    graph.add_nodes_from(
        (node, dict(zip("xyz", point))) for node, point in enumerate(network.node_points.tolist())
    )
    graph.add_edges_from(
        (first, last, edge, {"length": length, "geometry": network.shape[edge]})
        for edge, ((first, last), length) in enumerate(
            zip(network.edge_nodes.tolist(), network.edge_length.tolist())
        )
    )
    return graph


def from_networkx(
    graph: nx.Graph, *, noding: Noding | int = Noding.ENDS, tolerance: float | None = None
) -> Network:
    """Build a network from a networkx graph, such as one from OSMnx.

    An edge follows its ``geometry``, which is a shapely line, coordinates or WKT. Without one it is straight. Its
    length is measured along that course. The two directions of a street count once.

    Parameters
    ----------
    graph : networkx.Graph
        A graph of any class, in a planar system. A node's position is its attributes ``x`` and ``y`` (and ``z``), its
        attribute ``pos``, or the node itself if that is a tuple of coordinates.
    noding : Noding or int
        Where edges join. By default only at their ends, as in the graph.
    tolerance : float, optional
        Ends this close are one node. By default 1e-7 of the diagonal of the graph's extent.

    Returns
    -------
    Network
        Its line ``i`` is the ``i``-th of ``graph.edges``.

    Raises
    ------
    InputError
        If a node has no position, or the graph states a CRS in degrees.

    Examples
    --------
    >>> import networkx as nx
    >>> from netintensity import core
    >>> core.from_networkx(nx.star_graph([(0, 0), (100, 0), (0, 100), (-50, 0)]))
    Network(3 edges, 4 nodes, length 250)
    """
    if not isinstance(graph, _networkx().Graph):
        raise InputError(
            f"The graph must be a networkx graph, not a {type(graph).__name__}. For lines, use build_network.",
            setting="graph",
        )
    crs = graph.graph.get("crs") or None
    if crs is not None and is_in_degrees(crs):
        raise InputError(
            "The graph's coordinates are degrees. Project it first, for example with osmnx.project_graph.",
            setting="graph",
        )
    position = {node: _position(node, data) for node, data in graph.nodes(data=True)}
    lines = [_course(position[a], position[b], data.get("geometry")) for a, b, data in graph.edges(data=True)]
    dimensions = min((line.shape[1] for line in lines), default=2)
    network = build_network([line[:, :dimensions] for line in lines], noding=noding, tolerance=tolerance)
    return replace(network, crs=crs)


def _networkx() -> ModuleType:
    """Import networkx, which is slow to load and which nothing else needs."""
    try:
        import networkx
    except (ImportError, AttributeError, ValueError) as error:
        # The last two are how a package built for another numpy fails.
        raise ImportError(
            f"Graphs in and out need the package networkx, which cannot be imported ({error}). "
            "Install it for this Python, for example with: python3 -m pip install networkx",
            name="networkx",
        ) from error
    return networkx


def _position(node: Any, data: dict[str, Any]) -> Array:
    given = [data[axis] for axis in "xyz" if axis in data] if "x" in data else data.get("pos", node)
    try:
        position = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        position = np.empty(0)
    if position.shape not in ((2,), (3,)):
        raise InputError(
            f"Node {node!r} has no position. Give every node the attributes x and y.", setting="graph"
        )
    return position


def _course(start: Array, end: Array, geometry: Any) -> Array:
    """Return an edge's coordinates, with its ends exactly on its nodes."""
    if isinstance(geometry, str):
        geometry = [
            point.split() for point in geometry[geometry.find("(") + 1 : geometry.rfind(")")].split(",")
        ]
    points = np.array([] if geometry is None else getattr(geometry, "coords", geometry), dtype=float)
    dimensions = min(len(start), len(end), points.shape[-1] if len(points) > 1 else 3)
    nodes = np.stack([start[:dimensions], end[:dimensions]])
    if len(points) < 2:
        return nodes
    points = points[:, :dimensions]
    if norms(points[[0, -1]] - nodes).sum() > norms(points[[-1, 0]] - nodes).sum():
        points = points[::-1]
    points[[0, -1]] = nodes
    return points
