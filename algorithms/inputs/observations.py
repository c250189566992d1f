"""A point layer as events, with an account of every point that is left out."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import cycle
from typing import Callable

import numpy as np
from qgis.core import QgsWkbTypes

from ...core.errors import InputError
from ...core.network.events import Events
from ...core.notes import counted
from ...core.numerics.arrays import Array
from ...core.progress import Progress, portion
from ..host.transform import is_defined
from ..host.wkb import POINT
from ..job.job import Job
from ..outputs.writing import Inherited, write_points
from ..styles import Category, categorized
from ..styles.palette import CATEGORY_COLOURS
from .coordinate_columns import with_points
from .domain import Domain
from .ground import Ground, crs_name, extent_text
from .incidents import as_incidents
from .reading import Table, read_table
from .snapping import Snapping
from .study_area import OUTSIDE
from .wrong_layers import points_remedy

NO_GEOMETRY, NO_PLACE, NO_WEIGHT = "no geometry", "invalid coordinates", "no weight"
TOO_FAR, BEYOND = "too far from any line", "beyond the border of the lines"


@dataclass(frozen=True, eq=False)
class Observations:
    """One entry for each point of a layer, and for each of its features that has no point."""

    table: Table
    row: Array
    original: Array
    """Coordinates in the layer's CRS."""
    points: Array
    """Coordinates in the plane."""
    weight: Array
    reason: Array
    """Why the entry is left out, or an empty string. Later steps add their own reasons."""

    @property
    def usable(self) -> Array:
        """The entries that are not left out."""
        return np.flatnonzero(self.reason == "")

    def leave_out(self, marked: Array, reason: str) -> None:
        """Give this reason to the marked entries that have none yet."""
        self.reason[marked & (self.reason == "")] = reason


def read_observations(
    job: Job,
    ground: Ground,
    main: Array,
    *,
    parameter: str,
    weight: str | None,
    use_z: bool,
    progress: Progress,
) -> Observations:
    """Read the point source ``parameter``, weighted by the field that the parameter ``weight`` names.

    ``main`` holds the points of the lines or the area, in the plane.
    """
    table = read_table(job, parameter, POINT, portion(progress, 0, 0.6))
    if not len(table.parts) and table.source.wkb_type == QgsWkbTypes.Type.NoGeometry:
        table = with_points(job, table, ground, main)
    _require_points(table)
    if ground.has_crs and not is_defined(table.crs):
        job.warn(
            f"{table.name} has no CRS. It is assumed to be the same as the other layer's, {crs_name(ground.crs)}."
        )
    located, missing = table.coordinates(use_z=use_z), table.rows_without_geometry
    row = np.concatenate([table.parts.line, missing])
    original = np.concatenate([located, np.full((len(missing), located.shape[1]), np.nan)])
    points = ground.to_plane(original, table.crs, portion(progress, 0.6, 0.7))
    weights = np.ones(len(row))
    if weight and job.is_set(weight):
        weights = table.numbers(job.text(weight), weight, negative=False, progress=portion(progress, 0.7, 1))[
            row
        ]
        if not (weights > 0).any():
            raise InputError(
                f"Field “{job.text(weight)}” of {table.name} is empty or zero for every event. "
                "Choose another field, or none.",
                setting=weight,
            )
    reason = np.full(len(row), "", dtype=object)
    reason[np.isnan(weights)] = NO_WEIGHT
    reason[~np.isfinite(points).all(axis=1)] = NO_PLACE
    reason[np.isnan(original[:, :2]).all(axis=1)] = NO_GEOMETRY
    return Observations(table, row, original, points, weights, reason)


def _require_points(table: Table) -> None:
    if not len(table.ids):
        raise InputError(
            f"{table.name} has no events. {points_remedy(table.source)}", setting=table.parameter
        )
    if not len(table.parts):
        raise InputError(
            f"No feature of {table.name} has a point geometry. {points_remedy(table.source)}",
            setting=table.parameter,
        )


def read_events(
    job: Job, domain: Domain, progress: Progress, *, parameter: str = "EVENTS", weight: str | None = "WEIGHT"
) -> Observations:
    """Read a point source for a network, without snapping it."""
    return read_observations(
        job,
        domain.ground,
        domain.network.shape.points,
        parameter=parameter,
        weight=weight,
        use_z=domain.use_z,
        progress=progress,
    )


def load_events(
    job: Job,
    domain: Domain,
    progress: Progress,
    *,
    parameter: str = "EVENTS",
    weight: str | None = "WEIGHT",
    unusable: Callable[[Events], dict[str, Array]] | None = None,
    seen: Observations | None = None,
) -> tuple[Events, Observations]:
    """Read a point source, unless it is ``seen`` already, and make one event on the network of each incident.

    ``events.source`` indexes the observations. ``unusable`` marks further events to leave out, by reason.
    """
    if seen is None:
        seen = read_events(job, domain, portion(progress, 0, 0.6), parameter=parameter, weight=weight)
    job.observations[seen.table.parameter] = seen
    snapping = Snapping(job, domain)
    if domain.area is not None:
        seen.leave_out(~domain.area.holds(seen.points, portion(progress, 0.6, 0.6)), OUTSIDE)
    snapped, within = snapping.snap(seen.points, np.nan_to_num(seen.weight), portion(progress, 0.6, 0.8))
    if not within.any():
        raise InputError(
            _out_of_reach(domain, seen, snapped.distance, snapping.reach), setting=seen.table.parameter
        )
    border = snapping.border(snapped, seen.points, within, seen.usable, portion(progress, 0.8, 0.9))
    seen.leave_out(~within, TOO_FAR)
    seen.leave_out(border.beyond, BEYOND)
    for reason, marked in (unusable(snapped) if unusable else {}).items():
        seen.leave_out(marked, reason)
    remedies = {
        TOO_FAR: snapping.advice(snapped.distance[seen.reason == TOO_FAR], is_cut=border.is_cut),
        BEYOND: "The records go on outside the lines, and these would pile up on the cut ends. If you know the "
        "border, set STUDY_AREA.",
    }
    account_for(job, domain.ground, seen, snapped.distance, remedies, portion(progress, 0.9, 1))
    events = snapped.take(seen.usable)
    if seen.table.parameter == "EVENTS":
        snapping.describe(events, seen.table.name)
    rows, reach = seen.row[events.source], snapping.at_junction
    taken, weights = as_incidents(
        job, seen.table, rows, events.locations, events.weight, reach=reach, weight=weight
    )
    return events.take(taken).weighted(weights), seen


def account_for(
    job: Job,
    ground: Ground,
    seen: Observations,
    distance: Array,
    remedies: dict[str, str],
    progress: Progress,
) -> None:
    """Log what is used and left out. For ``EVENTS``, also set the results and write ``DROPPED``."""
    table, used, dropped = seen.table, seen.usable, np.flatnonzero(seen.reason != "")
    is_main = table.parameter == "EVENTS"
    reasons = sorted(set(seen.reason[dropped]))
    for reason in reasons:
        amount = counted(int((seen.reason == reason).sum()), "event" if is_main else "point")
        listed = (
            "The output DROPPED lists them." if job.is_set("DROPPED") else "To see them, ask for DROPPED."
        )
        listed = listed if is_main and reason == reasons[-1] else ""
        job.warn(
            " ".join(
                filter(None, [f"Left out {amount} of {table.name}: {reason}.", remedies.get(reason), listed])
            )
        )
    total = float(seen.weight[used].sum())
    if not total > 0:
        raise InputError(
            f"No event of {table.name} with a weight above zero is left. See the warnings in the log.",
            setting=table.parameter,
        )
    weighted = "" if (seen.weight[used] == 1).all() else f", of total weight {total:,.10g}"
    job.fact(
        table.parameter.capitalize(),
        f"{len(used):,} of {table.name} used{weighted}; {len(dropped):,} left out",
    )
    if not is_main:
        return
    job.results.update(EVENTS_USED=len(used), EVENTS_DROPPED=len(dropped))
    if job.is_set("DROPPED"):
        rows = seen.row[dropped]
        categories = [
            Category(reason, reason.capitalize(), colour)
            for reason, colour in zip(reasons, cycle(CATEGORY_COLOURS))
        ]
        write_points(
            job,
            "DROPPED",
            seen.original[dropped],
            table.crs if is_defined(table.crs) else ground.crs,
            {"event_id": table.ids[rows], "reason": seen.reason[dropped], "distance": distance[dropped]},
            style=categorized("reason", categories),
            inherited=Inherited(table, rows),
            progress=progress,
        )


def mismatch(main: Table, ground: Ground, seen: Observations) -> str:
    """Give both extents, and the likely reason why the points lie elsewhere than the main layer."""
    theirs, ours = seen.table, main.parts.points[:, :2]
    low, high = np.nanmin(ours, axis=0), np.nanmax(ours, axis=0)

    def overlaps(points: Array) -> bool:
        margin = 0.1 * (high - low).max()
        return bool(((points >= low - margin) & (points <= high + margin)).all(axis=1).any())

    def in_main_crs(points: Array) -> Array:
        return ground.from_plane(ground.to_plane(points, theirs.crs))

    sample = seen.original[:: len(seen.original) // 200 + 1, :2]
    if overlaps(in_main_crs(sample)):
        cause = "The two layers overlap, so check that they belong together, or raise MAX_SNAP."
    elif overlaps(in_main_crs(sample[:, ::-1])):
        cause = "X and Y look swapped: try “Swap X and Y coordinates” on the points."
    elif overlaps(sample):
        cause = f"The points' CRS looks wrong: their coordinates fit {crs_name(ground.crs)}. Assign that CRS to them."
    else:
        cause = "Most likely one layer has the wrong CRS assigned, or X and Y are swapped. Check both on a base map."
    return (
        f"The extent of {main.name} is {extent_text(ours)} ({crs_name(main.crs)}); that of {theirs.name} is "
        f"{extent_text(seen.original)} ({crs_name(theirs.crs)}). {cause}"
    )


def _out_of_reach(domain: Domain, seen: Observations, distance: Array, reach: float) -> str:
    known = distance[np.isfinite(distance)]
    nearest = f"; the nearest is {domain.distance(known.min())} away" if len(known) else ""
    return (
        f"No event of {seen.table.name} is within {domain.distance(reach)} of a line{nearest}. "
        + mismatch(domain.lines, domain.ground, seen)
    )
