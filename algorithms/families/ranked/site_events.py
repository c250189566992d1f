"""``SITE_EVENTS``: the records of the events, each with its site and that site's rank."""

from __future__ import annotations

import numpy as np

from ....core.inference.sites import Sites
from ....core.numerics.arrays import Array, indexes
from ....core.progress import Progress
from ...host.transform import is_defined
from ...inputs.domain import Domain
from ...job import parameters
from ...job.job import Job
from ...job.parameters import Parameter
from ...outputs.writing import Inherited, write_points
from ...styles import Category, categorized
from ...styles.palette import RAMP, VERMILION
from ..records import Records

_ALIASES = {
    "SITE_EVENTS.rank": "Rank of its site",
    "SITE_EVENTS.listed": "At a listed site (1 is yes)",
    "SITE_EVENTS.counts_as": "What it adds to the count of its site",
}
_LOOKS = [Category(1, "At a listed site", VERMILION, 1.6), Category(0, "Elsewhere", RAMP[0].colour, 1.0)]


def site_events_output() -> Parameter:
    """Return ``SITE_EVENTS``."""
    tooltip = (
        "Every event that was used, with its attributes, its site and the site's rank. Select by “site_id” or “rank” "
        "to get the records of one site."
    )
    return parameters.sink(
        "SITE_EVENTS", "Events with their sites", tooltip, parameters.POINTS, optional=True, wanted=False
    )


def write_site_events(
    job: Job, domain: Domain, records: Records, sites: Sites, order: Array, listed: int, progress: Progress
) -> None:
    """Write each row that was used, where it was recorded.

    ``order`` holds all the sites that are ranked, worst first, of which the first ``listed`` are in the list.
    """
    if not job.is_set("SITE_EVENTS"):
        return
    of_event, of_point = (
        sites.of_piece[sites.pieces.locate(each.locations)] for each in (records.events, records.points)
    )
    site = records.incidents.for_rows(of_event, of_point)
    # The last entry is for the events at no site.
    ranks = np.zeros(len(sites) + 1, dtype=np.int64)
    ranks[order] = indexes(len(order)) + 1
    rank = ranks[site]

    seen = records.seen
    table = seen.table
    rows = seen.row[records.points.source]
    columns = {
        "event_id": table.ids[rows],
        "site_id": _or_null(np.append(sites.ids, 0)[site]),
        "rank": _or_null(rank),
        "listed": (rank > 0) & (rank <= listed),
        "counts_as": records.point_weight,
    }
    job.aliases.update(_ALIASES)
    write_points(
        job,
        "SITE_EVENTS",
        seen.original[records.points.source],
        table.crs if is_defined(table.crs) else domain.ground.crs,
        columns,
        style=categorized("listed", _LOOKS),
        inherited=Inherited(table, rows),
        progress=progress,
    )


def _or_null(numbers: Array) -> Array:
    """Return whole numbers with NULL for 0."""
    return np.where(numbers > 0, numbers.astype(object), np.array(None))
