"""``DROPPED``: the events that were left out, each with the reason."""

from __future__ import annotations

from itertools import cycle

import numpy as np

from ...core.numerics.arrays import Array
from ...core.progress import Progress
from ..host.transform import is_defined
from ..inputs.ground import Ground
from ..inputs.observations import Observations
from ..job.job import Job
from ..styles import Category, categorized
from ..styles.palette import KIND_COLOURS
from .writing import Inherited, write_points


def write_dropped(job: Job, ground: Ground, seen: Observations, distance: Array, progress: Progress) -> None:
    """Write the points that have a reason to be left out, with their attributes and ``distance`` from the lines."""
    if not job.is_set("DROPPED"):
        return
    table = seen.table
    dropped = np.flatnonzero(seen.reason != "")
    rows = seen.row[dropped]
    categories = [
        Category(reason, reason.capitalize(), colour)
        for reason, colour in zip(sorted(set(seen.reason[dropped])), cycle(KIND_COLOURS))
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
