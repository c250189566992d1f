"""FastNSA, the C++ engine of another QGIS plugin, as a peer: ``pip install fastnsa``."""

from __future__ import annotations

import sys
from typing import Any

import harness  # noqa: F401 - it loads the package
import numpy as np

from netintensity.core import Events
from netintensity.core.network.ends import edge_ends

try:
    import fastnsa
    from fastnsa.runtime import NativeNetwork, NativePointSet
except ImportError:
    sys.exit("This benchmark needs FastNSA: pip install fastnsa")

__all__ = ["fastnsa", "handed_over"]


def handed_over(events: Events) -> dict[str, Any]:
    """Return the same edges and the same snapped events, as FastNSA's ``network`` and ``points``."""
    ours, ends = events.network, edge_ends(events.network)
    network = NativeNetwork(
        edges=np.column_stack([ours.edge_nodes, ours.edge_length]),
        offsets=ends.first_of_node,
        indices=ends.end >> 1,
        coordinates=ours.shape.points,
        geometry_offsets=ours.shape.starts,
    )
    points = NativePointSet.from_mapped(network, events.locations.edge, events.locations.offset)
    return {"network": network, "points": points}
