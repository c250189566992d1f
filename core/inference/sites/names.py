"""Names for sites, corridors and stretches, from the names of their lines.

The first end of edge e has the number 2e, and its last end 2e + 1.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from itertools import islice

import numpy as np

from ...network.ends import edge_ends
from ...network.lixels import Lixels
from ...network.network import Locations, Network
from ...network.strokes import Strokes
from ...numerics.arrays import Array, indexes, starts_of
from ...progress import Progress, blocks, silent
from .drawing import Corridors
from .layout import Sites

_MOST_STREETS = 3
"""A name lists at most this many streets."""
_BLOCKS_TO_WALK = 8
"""A street is followed for this many blocks in search of a named cross street."""
_NODES_TO_SEARCH = 40
"""The search for the nearest named street stops after this many nodes."""
_MAIN_STREET_SHARE = 0.2
"""A corridor's name lists a street that covers at least this share of the length that its main street covers."""
_LONG_STRETCH_REACHES = 100
"""A stretch longer than this many times ``reach`` is named "Around" its peak."""
_SHORT_ENTRY_SHARE = 0.25
"""A corridor that covers less than this share of its last edge is named as if it ended before that edge."""
_SITES_AT_ONCE = 2000
"""Progress is reported after this many sites."""
_RUNS_AT_ONCE = 200
"""Progress is reported after this many corridors or stretches."""


class Namer:
    """Makes names from street names. ``names`` has one for each input line, empty if it has none."""

    def __init__(self, network: Network, names: Sequence[str], strokes: Strokes) -> None:
        self._network = network
        self.names = names
        self._ends = edge_ends(network)
        self._partner = strokes.partner
        edge = np.repeat(indexes(network.edge_count), 2)
        self._end_line = network.line_at(
            Locations(edge, network.edge_length[edge] * (indexes(len(edge)) % 2))
        )
        self._importance = strokes.length[strokes.of_edge]

    def sites(self, sites: Sites, chosen: Array, progress: Progress = silent) -> list[str]:
        """Name some sites, as "High Street × Mill Road" or "High Street, from Mill Road to Church Lane"."""
        members = _Members(sites.of_node)
        pieces = sites.pieces
        sections = np.flatnonzero(~sites.is_junction[sites.of_piece])
        before = starts_of(np.bincount(pieces.edge[sections], minlength=self._network.edge_count))
        junctions = len(sites) - len(sections)
        result = []
        for block in blocks(len(chosen), _SITES_AT_ONCE, progress):
            for site in chosen[block].tolist():
                if site < junctions:
                    result.append(self._junction(members.of(site)))
                    continue
                piece = sites.first_piece[site]
                edge = int(pieces.edge[piece])
                street = self._street_of(pieces, piece)
                ends = self._in_order(edge)
                name = self._between(street, ends, sites.of_node, members)
                part = site - junctions - before[edge] + 1
                parts = before[edge + 1] - before[edge]
                part = parts + 1 - part if ends[0] & 1 else part
                result.append(f"{name} (part {part} of {parts})" if name and parts > 1 else name)
        return result

    def corridors(self, corridors: Corridors, sites: Sites, progress: Progress = silent) -> list[str]:
        """Name corridors by their main streets and the cross streets at their ends."""
        pieces = corridors.pieces
        members = _Members(sites.of_node)
        result = []
        inside = _Members(corridors.of_piece)
        for block in blocks(len(corridors), _RUNS_AT_ONCE, progress):
            for number in range(block.start, block.stop):
                streets = self._main_streets(pieces, inside.of(number))
                ends = [
                    self._nearer_end(pieces, piece, side)
                    for piece, side in zip(corridors.ends[number], corridors.end_sides[number])
                ]
                result.append(self._between(streets, ends, sites.of_node, members))
        return result

    def stretches(
        self, lixels: Lixels, peak: Array, length: Array, reach: float, progress: Progress = silent
    ) -> list[str]:
        """Name stretches by the location of their ``peak``, which is a junction if one is within ``reach`` of it."""
        network = self._network
        result = []
        for block in blocks(len(peak), _RUNS_AT_ONCE, progress):
            for lixel, size in zip(peak[block].tolist(), length[block].tolist()):
                edge = int(lixels.edge[lixel])
                offset = lixels.middles.offset[lixel]
                side = int(offset > network.edge_length[edge] / 2)
                node = int(network.edge_nodes[edge, side])
                gap = abs(side * network.edge_length[edge] - offset)
                if gap <= reach and network.is_junction[node]:
                    name = self._junction([node])
                else:
                    name = self._between(self._street_of(lixels, lixel), self._in_order(edge))
                result.append(f"Around {name}" if name and size > _LONG_STRETCH_REACHES * reach else name)
        return result

    def _in_order(self, edge: int) -> tuple[int, int]:
        """Return an edge's ends in the order of naming: towards a dead end, or else from the west or the south."""
        nodes = self._network.edge_nodes[edge]
        x, y = np.diff(self._network.node_points[nodes, :2], axis=0)[0]
        is_dead_end = self._network.is_dead_end[nodes]
        is_reversed = is_dead_end[0] if is_dead_end[0] != is_dead_end[1] else max(x, y, key=abs) < 0
        return 2 * edge + int(is_reversed), 2 * edge + 1 - int(is_reversed)

    def _street_of(self, pieces: Lixels, piece: int) -> list[str]:
        name = self.names[pieces.line[piece]]
        return [name] if name else []

    def _main_streets(self, pieces: Lixels, rows: list[int]) -> list[str]:
        """Return the main street names of some pieces, in order of the length that they cover."""
        length: dict[str, float] = {}
        for line, size in zip(pieces.line[rows].tolist(), pieces.length[rows].tolist()):
            if self.names[line]:
                length[self.names[line]] = length.get(self.names[line], 0) + size
        ranked = sorted(length, key=lambda name: (-length[name], name))[:_MOST_STREETS]
        return [name for name in ranked if length[name] >= _MAIN_STREET_SHARE * length[ranked[0]]]

    def _nearer_end(self, pieces: Lixels, piece: int, side: int) -> int:
        """Return the edge end at which to look for the cross street, for a run that ends on this side of a piece."""
        edge = int(pieces.edge[piece])
        length = self._network.edge_length[pieces.edge[piece]]
        offset = pieces.end[piece] if side else pieces.start[piece]
        # The run may only have turned into the edge, to take in the whole of a junction.
        back = 2 * edge + 1 - side
        is_short = (
            abs(offset - (1 - side) * length) < _SHORT_ENTRY_SHARE * length and self._partner[back] >= 0
        )
        return int(self._partner[back]) if is_short else 2 * edge + int(side)

    def _arms(self, node: int) -> list[int]:
        """Return the edge ends that meet at a node."""
        return self._ends.end[self._ends.first_of_node[node] : self._ends.first_of_node[node + 1]].tolist()

    def _streets_at(self, nodes: Sequence[int]) -> list[str]:
        """Return the names that meet at some nodes, those of long streets first."""
        weight: Counter[str] = Counter()
        for end in (end for node in nodes for end in self._arms(node)):
            name = self.names[self._end_line[end]]
            weight[name] = max(weight[name], int(1e6 * self._importance[end >> 1] / self._network.length))
        return sorted(filter(None, weight), key=lambda name: (-weight[name], name))

    def _junction(self, nodes: Sequence[int]) -> str:
        streets = self._streets_at(nodes)
        if len(streets) > 1:
            return " × ".join(streets[:_MOST_STREETS])
        near = self._nearest_street(nodes, streets)
        if streets:
            return f"{streets[0]}, junction near {near}" if near else f"{streets[0]}, junction"
        return f"Junction near {near}" if near else ""

    def _between(
        self,
        streets: list[str],
        ends: Sequence[int],
        of_node: Array | None = None,
        members: _Members | None = None,
    ) -> str:
        """Name a run of ``streets`` by the cross streets beyond two edge ends."""

        def cross_street(end: int) -> str:
            for node in islice(self._onwards(end), _BLOCKS_TO_WALK):
                whole = [node] if of_node is None or members is None else members.of(int(of_node[node]))
                others = [
                    name for name in self._streets_at([node]) + self._streets_at(whole) if name not in streets
                ]
                if others:
                    return others[0]
            return self._nearest_street([next(self._onwards(end))], streets)

        start, finish = map(cross_street, ends)
        subject = " / ".join(streets) or "Unnamed road"
        if start and finish and start != finish:
            return f"{subject}, from {start} to {finish}"
        is_open = [self._network.degree[next(self._onwards(end))] > 1 for end in ends]
        if start and finish and sum(is_open) == 1:
            return f"{subject}, from {start} to its end"
        return f"{subject}, near {start or finish}" if start or finish else " / ".join(streets)

    def _onwards(self, end: int) -> Iterator[int]:
        """Yield the node at an edge end, and those beyond it along the same stroke."""
        while True:
            yield int(self._network.edge_nodes[end >> 1, end & 1])
            if self._partner[end] < 0:
                return
            end = int(self._partner[end]) ^ 1

    def _nearest_street(self, nodes: Sequence[int], besides: Sequence[str]) -> str:
        """Search outwards from some nodes for another name."""
        waiting = [(0.0, node) for node in nodes]
        seen = set[int]()
        while waiting and len(seen) < _NODES_TO_SEARCH:
            distance, node = heappop(waiting)
            if node in seen:
                continue
            seen.add(node)
            for name in self._streets_at([node]):
                if name not in besides:
                    return name
            for end in self._arms(node):
                other = int(self._network.edge_nodes[end >> 1, 1 - (end & 1)])
                heappush(waiting, (distance + float(self._network.edge_length[end >> 1]), other))
        return ""


class _Members:
    """Lists the rows of each group. Rows with the group -1 are in no group."""

    def __init__(self, group: Array) -> None:
        self._rows = np.argsort(group, kind="stable")
        self._starts = starts_of(np.bincount(group + 1))

    def of(self, group: int) -> list[int]:
        return self._rows[self._starts[group + 1] : self._starts[group + 2]].tolist() if group >= 0 else []
