"""Corridors on Houston and Porto Alegre, drawn from the earlier crashes and judged on the later ones.

Each set of corridors is measured from its geometry alone, so the release and the city's network are measured alike.
It needs the project's git history, and takes two minutes.
"""

from __future__ import annotations

import sys
import tempfile
from importlib import import_module
from pathlib import Path
from types import ModuleType

import agencies
import numpy as np
from harness import RELEASE, header, row, unpack_release
from scipy.spatial import cKDTree

from netintensity import core
from netintensity.core.network.carriageways import WIDEST_MEDIAN, pair_carriageways
from netintensity.core.network.strokes import find_strokes

SPLITS = {"houston": 2022.0, "porto_alegre": 2013.5}
"""The later crashes are those from this time on."""
AVENUE = "Avenida Ipiranga"
SIZES = {"junction_radius": 25, "section_length": 200}
SNAP = 30.0
BUFFER = 15.0
"""A set of corridors holds the crashes within this many metres of it."""
STEP = 4.0
"""Lines are measured at points this many metres apart."""


def released_core(folder: str) -> ModuleType:
    """Import the core of the release."""
    unpack_release(Path(folder, "released"))
    sys.path.insert(0, folder)
    return import_module("released.core")


def dots(lines: core.Polylines) -> tuple[np.ndarray, np.ndarray]:
    """Return points along some lines, and the ``line`` of each."""
    part = lines.part_of_point
    first = np.flatnonzero(part[1:] == part[:-1])
    course = lines.points[first + 1] - lines.points[first]
    counts = np.ceil(np.hypot(*course.T)).astype(int)
    segment = np.repeat(np.arange(len(first)), counts)
    share = (np.arange(len(segment)) - np.repeat(np.cumsum(counts) - counts, counts) + 0.5) / counts[segment]
    return lines.points[first[segment]] + share[:, None] * course[segment], lines.line[part[first[segment]]]


def line_length(lines: core.Polylines) -> float:
    """Return the length of some lines."""
    return float(np.hypot(*np.diff(lines.points, axis=0).T)[np.diff(lines.part_of_point) == 0].sum())


class City:
    """A data set, with the measures of a set of corridors on it."""

    def __init__(self, name: str) -> None:
        self.network = agencies.network(name)
        events = agencies.events(name, SNAP)
        is_later = agencies.years(name)[events.source] >= SPLITS[name]
        self.earlier = events.take(~is_later)
        self.later = events.take(is_later)
        self.names = [text or "" for text in agencies.field(name, "name", "lines")]
        self.lixels = core.lixelize(self.network, STEP)
        self.middles = self.network.coordinates(self.lixels.middles)
        self.leader = pair_carriageways(self.lixels, find_strokes(self.network), WIDEST_MEDIAN, self.names)
        self.ranking = core.rank_sites(self.earlier, **SIZES)

    def under(self, lines: core.Polylines) -> np.ndarray:
        """Return the corridor on each lixel, or -1."""
        points, line = dots(lines)
        gap, nearest = cKDTree(points).query(self.middles, distance_upper_bound=STEP)
        return np.where(gap < 0.6, np.append(line, -1)[nearest], -1)

    def street_length(self, lines: core.Polylines) -> float:
        """Return the length of street under some lines. A dual road counts once, for one carriageway or for both."""
        return float(self.lixels.length[np.unique(self.leader[self.under(lines) >= 0])].sum())

    def holds(self, lines: core.Polylines, events: core.Events) -> np.ndarray:
        """Mark the events within the buffer."""
        return cKDTree(dots(lines)[0]).query(events.points, distance_upper_bound=2 * BUFFER)[0] <= BUFFER

    def one_place(self, corridors: core.Corridors, events: core.Events, holder: np.ndarray) -> int:
        """Count the corridors with 60% of their crashes at one site. ``holder`` is each event's corridor."""
        sites = self.ranking.sites
        site = sites.of_piece[sites.pieces.locate(events.locations)]
        at_sites = [np.bincount(site[holder == each], minlength=1) for each in range(len(corridors))]
        return sum(counts.max() >= 0.6 * counts.sum() for counts in at_sites)

    def avenue(self, lines: core.Polylines) -> str:
        """Return the share of the avenue's length in the three corridors that have most of it."""
        length = self.lixels.length * (np.array(self.names) == AVENUE)[self.lixels.line]
        inside = np.sort(np.bincount(self.under(lines) + 1, length)[1:])
        return f"{inside[-3:].sum() / length.sum():.0%}" if length.any() else ""

    def report(self, label: str, corridors: core.Corridors) -> None:
        """Print the row of a set of corridors."""
        lines = corridors.polylines()
        events = self.earlier
        piece = corridors.pieces.locate(events.locations)
        if hasattr(corridors, "of_site"):
            holder = corridors.of_site[self.ranking.sites.of_piece[piece]]
        else:
            node = self.network.node_at(events.locations)
            holder = np.where(node >= 0, corridors.of_node[node], corridors.of_piece[piece])
        row(
            label,
            len(corridors),
            self.one_place(corridors, events, holder),
            f"{self.street_length(lines) / 1000:.1f}",
            f"{line_length(lines) / 1000:.1f}",
            f"{self.holds(lines, self.later).mean():.1%}",
            self.avenue(lines),
        )

    def as_long_as(self, length: float) -> core.Corridors:
        """Return today's corridors with at most this length of street."""
        low, high = 0.05, 0.95
        for _ in range(10):
            share = (low + high) / 2
            found = core.find_corridors(self.ranking, share, names=self.names)
            low, high = (share, high) if self.street_length(found.polylines()) <= length else (low, share)
        return core.find_corridors(self.ranking, low, names=self.names)

    def released(self, old: ModuleType, name: str) -> core.Corridors:
        """Return the corridors of the release, from its own fit."""
        lines = agencies.lines(name)
        network = old.build_network(old.Polylines(lines.points, lines.starts, lines.line), tolerance=0.01)
        return old.find_corridors(old.rank_sites(old.snap_events(network, self.earlier.points), **SIZES))


def beside_the_city(houston: City) -> None:
    """Print Houston's corridors beside the city's own high-injury network, at the same length."""
    published = agencies.lines("houston", "published_hin", 4326)
    length = line_length(published)
    ours = houston.as_long_as(length).polylines()
    is_severe = agencies.field("houston", "sev")[houston.later.source] > 0
    header("Houston", "Street (km)", "Later crashes", f"Later fatal or serious, of {is_severe.sum()}")
    for label, lines, size in (
        ("The city's network", published, length),
        ("Corridors", ours, houston.street_length(ours)),
    ):
        held = houston.holds(lines, houston.later)
        row(label, f"{size / 1000:.1f}", f"{held.mean():.1%}", int(held[is_severe].sum()))


def main() -> None:
    """Print the tables."""
    cities = {name: City(name) for name in SPLITS}
    header(
        "Corridors",
        "Number",
        "With 60% at one site",
        "Street (km)",
        "Lines (km)",
        "Later crashes",
        "Ipiranga in three",
    )
    with tempfile.TemporaryDirectory() as folder:
        old = released_core(folder)
        for name, city in cities.items():
            title = name.replace("_", " ").title()
            before = city.released(old, name)
            city.report(f"{title}, release {RELEASE}", before)
            city.report(f"{title}, at that length", city.as_long_as(city.street_length(before.polylines())))
            city.report(f"{title}, by default", core.find_corridors(city.ranking, names=city.names))
    beside_the_city(cities["houston"])


if __name__ == "__main__":
    main()
