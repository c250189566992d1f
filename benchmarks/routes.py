"""Locating Montana's crashes by milepost, snapping to recorded streets, and the warnings of false peaks."""

from __future__ import annotations

import agencies
import numpy as np
from harness import header, row, title_of

from netintensity.core import build_routes, locate_events
from netintensity.core.network.artefacts import far_distance, find_far_peaks, find_piles
from netintensity.core.network.street_snapping import onto_streets

REACH = 100.0
STREETS = {
    "porto_alegre": ("street", "name"),
    "cambridge": ("Steet Name", "Street"),
    "montana": ("CORRIDOR", "CORR_ID"),
}
"""The fields that name the street, in the events and in the lines."""


def texts(name: str, column: str, table: str = "events") -> np.ndarray:
    """Return a field with empty texts for NULL."""
    return np.array([value or "" for value in agencies.field(name, column, table)], dtype=object)


def mileposts() -> None:
    """Locate Montana's crashes, and compare with the agency's own points."""
    route, begin, end = (
        agencies.field("montana", each, "lines") for each in ("CORR_ID", "CORR_MP", "CORR_ENDMP")
    )
    routes = build_routes(agencies.lines("montana"), route, begin=begin, end=end)
    posts = (agencies.field("montana", each) for each in ("CORRIDOR", "REF_POINT"))
    located = locate_events(routes, *posts, max_overshoot=50, max_spread=250)
    error = np.linalg.norm(located.points - agencies.points("montana"), axis=1)
    error = error[np.isfinite(error)]
    header("Crashes", "Located", "Median error", "Within 100 m")
    row(
        f"{len(located):,}",
        f"{np.mean(located.reason == ''):.2%}",
        f"{np.median(error):.1f} m",
        f"{np.mean(error <= 100):.0%}",
    )


def recorded_streets() -> None:
    """Count what becomes of the events that name their street."""
    header(
        "Data", "On their street already", "Moved to it", "Median move", "Street out of reach", "Name unknown"
    )
    for name, (of_events, of_lines) in STREETS.items():
        events = agencies.events(name, REACH)
        recorded = texts(name, of_events)[events.source].tolist()
        points = agencies.points(name)[events.source]
        found = onto_streets(events, points, recorded, [texts(name, of_lines, "lines").tolist()], REACH)
        shares = [f"{marked.mean():.1%}" for marked in found[1:]]
        row(
            title_of(name),
            *shares[:2],
            f"{np.median(found.events.distance[found.is_moved]):.0f} m",
            *shares[2:],
        )


def false_peaks() -> None:
    """Count the warnings on the records as they are, and plant a fallback point five times the largest pile."""
    header("Data", "Largest piles", "Piles warned of", "Planted pile found", "Peaks of far-moved events")
    for name in agencies.SYSTEMS:
        events = agencies.events(name, REACH)
        points = agencies.points(name)[events.source]
        recorded = texts(name, STREETS[name][0])[events.source].tolist() if name in STREETS else None
        sizes = np.sort(np.unique(points, axis=0, return_counts=True)[1])[::-1]
        peaks = find_far_peaks(events, events.distance > far_distance(events, 20), 25)
        fallback = np.flatnonzero(events.network.junction_at(events.locations) < 0)[0]
        rows = np.append(np.arange(len(events)), np.full(5 * max(sizes[0], 5), fallback))
        planted = find_piles(events.take(rows), points[rows], None, 25)
        piles = find_piles(events, points, recorded, 25)
        row(
            title_of(name), ", ".join(map(str, sizes[:3])), len(piles), "yes" if planted else "no", len(peaks)
        )


if __name__ == "__main__":
    mileposts()
    recorded_streets()
    false_peaks()
