"""Warnings of peaks that may come from how the records were located."""

from __future__ import annotations

import numpy as np

from ...core.network.artefacts import far_distance, find_far_peaks, find_piles
from ...core.network.events import Events
from ...core.notes import mention
from ...core.numerics.arrays import Array
from ..job.account import Doubt
from ..job.job import Job
from .domain import Domain
from .observations import Observations
from .recorded_streets import recorded_streets
from .street_names import name_of_line

_PLACE_SHARE = 0.25
"""The radius of a place, as a share of the default snapping distance: 25 m."""
_FAR_SHARE = 0.2
"""No event was moved far unless by more than this share of the default snapping distance: 20 m."""


def warn_of_artefacts(
    job: Job, domain: Domain, seen: Observations, events: Events, is_confirmed: Array, scale: float
) -> None:
    """Warn of piles on one coordinate, and of peaks of events that were moved far.

    ``is_confirmed`` marks the events that are on their recorded street. ``scale`` is the default snapping distance.
    """
    radius = _PLACE_SHARE * scale
    recorded = recorded_streets(job, seen)
    points = seen.points[events.source]
    piles = find_piles(events, points, None if recorded is None else recorded[events.source].tolist(), radius)
    is_explained = is_confirmed.copy()
    for pile in piles:
        signs = (
            [f"Elsewhere no coordinate has more than {pile.rival:,}"] if pile.size > pile.rival > 0 else []
        )
        signs += [f"They name {pile.streets:,} different streets"] if pile.streets else []
        job.warn(
            f"{pile.size:,} events of {seen.table.name} lie on one coordinate, "
            f"{_where(job, domain, events, pile.event, points[pile.event])}, such as feature "
            f"{seen.table.ids[seen.row[events.source[pile.event]]]}. {''.join(f'{sign}. ' for sign in signs)}"
            "It may be where a geocoder puts the records that it cannot place. If so, filter them out, or they make "
            "a false hotspot."
        )
        reason = f"{pile.size:,} records share one coordinate, as happens to those whose place is unknown"
        job.doubt(_doubt(job, domain, events, [pile.event], reason))
        is_explained |= (points == points[pile.event]).all(axis=1)

    limit = far_distance(events, _FAR_SHARE * scale)
    peaks = find_far_peaks(events, (events.distance > limit) & ~is_explained, radius)
    sentences = [
        f"The peak at {_where(job, domain, events, peak.event, events.points[peak.event])}, may be false: "
        f"{peak.far:,} of its {peak.size:,} events were moved there from about "
        f"{_roughly(domain, peak.usual_distance)} away."
        for peak in peaks
    ]
    if peaks:
        job.warn(
            f"{' '.join(sentences)} That is far more than most events were moved. These may have happened on a line "
            "that the layer lacks, such as a service road. Add that line, or lower "
            f"{mention('MAX_SNAP')} to {_roughly(domain, limit)} to leave such events out."
        )
        reason = "many of the records there lie well away from any mapped line"
        job.doubt(_doubt(job, domain, events, [peak.event for peak in peaks], reason))


def _doubt(job: Job, domain: Domain, events: Events, doubtful: list[int], reason: str) -> Doubt:
    streets = dict.fromkeys(_street(job, domain, events, event) for event in doubtful)
    return Doubt(events.locations.take(np.array(doubtful)), " or ".join(streets), reason)


def _roughly(domain: Domain, distance: float) -> str:
    return domain.distance(float(f"{distance:.2g}"))


def _where(job: Job, domain: Domain, events: Events, event: int, point: Array) -> str:
    """Give a point's coordinates as a web map takes them, and the line that its event is on."""
    if domain.ground.has_crs:
        east, north = domain.ground.degrees(point[None, :2].copy())[0]
        position = f"{north:.5f}, {(east + 180) % 360 - 180:.5f} (latitude, longitude)"
    else:
        position = f"{point[0]:.7g}, {point[1]:.7g} (x, y)"
    return f"{position}, {_street(job, domain, events, event)}"


def _street(job: Job, domain: Domain, events: Events, event: int) -> str:
    """Return such as "on “High Street”" for the line that an event is on."""
    lines = domain.lines
    line = int(domain.network.line_at(events.locations.take(np.array([event])))[0])
    name = name_of_line(job, domain, line)
    return f"on “{name}”" if name else f"on line {lines.ids[line]}"
