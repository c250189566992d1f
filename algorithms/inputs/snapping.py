"""The rules by which points reach the network, and what the user is told of them."""

from __future__ import annotations

import numpy as np

from ...core.network.border import Border, find_border
from ...core.network.events import (
    SLIVER_SHARE,
    Events,
    default_reach,
    evident_reach,
    junction_reach,
    off_slivers,
    onto_junctions,
    snap_points,
)
from ...core.network.records import covered_share, junction_share
from ...core.notes import counted, mention
from ...core.numerics.arrays import Array, round_up
from ...core.progress import Progress
from ..job.job import Job
from .artefacts import warn_of_artefacts
from .domain import Domain
from .observations import Observations
from .recorded_streets import move_to_streets

DEFAULT_MAX_SNAP = 100.0
"""The default snapping distance, in metres."""

_FEW_SPOTS = 20
"""Events at fewer spots than this say nothing of the area that the records cover."""
_LEAST_COVERED = 1 / 3
"""The log warns if the events cover less than this share of the lines."""


class Snapping:
    """``MAX_SNAP``, ``PLAIN_SNAP`` and ``STREET_FIELD``, applied to one layer of points."""

    def __init__(self, job: Job, domain: Domain) -> None:
        self._job = job
        self._domain = domain
        self._plain = job.flag("PLAIN_SNAP")
        in_metres = domain.ground.has_crs
        given = job.number("MAX_SNAP")
        self._scale = DEFAULT_MAX_SNAP if in_metres else default_reach(domain.network)
        self.reach = self._scale if given is None else given
        self.at_junction = 0.0
        """How near to a junction was taken for on it."""
        self._off_slivers = np.zeros(0, dtype=bool)
        self._on_street = np.zeros(0, dtype=bool)

    def snap(self, points: Array, weights: Array, progress: Progress) -> tuple[Events, Array]:
        """Make an event of every point, and mark those in reach."""
        events, within = snap_points(self._domain.network, points, weights, self.reach, progress)
        longest = 0 if self._plain else SLIVER_SHARE * self._scale
        events, self._off_slivers = off_slivers(events, points, self.reach, longest)
        self.at_junction = self.junction_reach(events.take(within))
        return onto_junctions(events, self.at_junction), within

    def junction_reach(self, events: Events) -> float:
        """Return how near to a junction is taken for on it. Without a CRS, that depends on the ``events``."""
        if self._plain:
            return 0.0
        if self._domain.ground.has_crs:
            return junction_reach(self._domain.network, in_metres=True)
        return evident_reach(events)

    def border(
        self, events: Events, points: Array, within: Array, usable: Array, progress: Progress
    ) -> Border:
        """Find which of the ``usable`` events come from beyond the border of the lines."""
        beyond = np.zeros(len(events), dtype=bool)
        if self._plain:
            return Border(False, beyond)
        found = find_border(events.take(usable), points[usable], within[usable], self._scale, progress)
        beyond[usable] = found.beyond
        return Border(found.is_cut, beyond)

    def to_streets(self, events: Events, seen: Observations, progress: Progress) -> Events:
        """Move the events that are not left out to the streets that their records name."""
        found = move_to_streets(self._job, self._domain, seen, events, self.reach, progress)
        if found is None:
            self._on_street = np.zeros(len(events), dtype=bool)
            return events
        self._on_street = found.was_there | found.is_moved
        return onto_junctions(found.events, self.at_junction)

    def warn_of_artefacts(self, events: Events, seen: Observations) -> None:
        """Warn of peaks that may come from how the records were located. ``events`` has one for each incident."""
        warn_of_artefacts(self._job, self._domain, seen, events, self._on_street[events.source], self._scale)

    def advice(self, distances: Array, *, is_cut: bool) -> str:
        """Say what to do about events at these distances, which are out of reach."""
        if not len(distances):
            return ""
        say = self._domain.distance
        middle = float(np.median(distances))
        limit = f"They are more than {say(self.reach)} away"
        if middle <= self._scale or (not is_cut and middle <= 3 * self.reach):
            wanted = round_up(float(distances[distances <= 3 * max(middle, self.reach)].max()))
            remedy = f"raise {mention('MAX_SNAP')} to {say(wanted)}"
            return f"{limit}, but not by much. If they belong to these lines, {remedy}."
        if is_cut:
            return (
                f"{limit}, half of them {say(middle)} or more: the records cover a wider area than the lines."
            )
        return (
            f"{limit}, the limit {mention('MAX_SNAP')}, and half of them {say(middle)} or more. "
            "Check their coordinates."
        )

    def describe(self, events: Events, name: str) -> None:
        """Tell how far the events moved, how many are on junctions, and whether they cover the lines."""
        job = self._job
        say = self._domain.distance
        half, most, all_ = (
            say(round(float(each), 3)) for each in np.quantile(events.distance, [0.5, 0.9, 1])
        )
        spread = f": half by up to {half}, nine in ten by up to {most}" if half != all_ else ""
        job.fact("Snapping", f"points moved by at most {all_}{spread}; the limit is {say(self.reach)}")
        moved = int(self._off_slivers[events.source].sum())
        if moved:
            job.inform(
                f"Moved {counted(moved, 'event')} from loose slivers of line, shorter than "
                f"{say(SLIVER_SHARE * self._scale)}, to the network beside them."
            )
        found = junction_share(events, self.at_junction)
        coded = (
            ", far more than chance would put there, so the records are coded to junctions"
            if found.coded
            else ""
        )
        job.fact("On junctions", f"{found.share:.1%} of the events{coded}")
        if self._domain.area is None and len(events.merged()[0]) >= _FEW_SPOTS:
            share = covered_share(events)
            if share < _LEAST_COVERED:
                job.warn(
                    f"The events of {name} cover only a small part of the lines: about {max(share, 0.01):.0%} of "
                    f"their length. If none were recorded elsewhere, set {mention('STUDY_AREA')}, or else the rest "
                    "counts as free "
                    "of events and everything here looks like a hotspot.",
                    caveat=f"The records cover only about {max(share, 0.01):.0%} of the network, so the rest may "
                    "look safer than it is.",
                )
