"""``PREVIOUS``: an earlier list, matched by place, and what has changed since."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....core.errors import InputError
from ....core.inference.sites import Sites
from ....core.inference.sites.matching import Matches, match_places
from ....core.notes import counted
from ....core.numerics.arrays import Array, indexes
from ....core.progress import Progress, portion
from ...inputs.domain import Domain
from ...inputs.shapes import Places, read_places
from ...job import parameters
from ...job.job import Job
from ...job.parameters import Parameter
from ..places import list_places

_NAMED = 3
"""A remark names this many sites."""


@dataclass(frozen=True, eq=False)
class Previous:
    """An earlier list, and where its places are among today's sites."""

    places: Places
    rank: Array
    """The rank of each earlier place, or infinity."""
    matches: Matches
    last_rank: Array
    """The earlier rank of each of today's sites, or infinity."""

    def column(self, chosen: Array) -> Array:
        """Return the field ``last_rank`` of some sites."""
        return _ranks_or(self.last_rank[chosen], None)


def previous_parameter() -> Parameter:
    """Return ``PREVIOUS``."""
    return parameters.source(
        "PREVIOUS",
        "An earlier list",
        "The ranked sites of an earlier run, in any CRS. They are matched by place, so the lines may have been edited "
        "since. It adds the field “last_rank”, and the report says what is new on the list and what has left it.",
        parameters.ANY_GEOMETRY,
        optional=True,
        advanced=True,
    )


def load_previous(job: Job, domain: Domain, sites: Sites, progress: Progress) -> Previous | None:
    """Read ``PREVIOUS``, if it is set, and match it to the sites."""
    if not job.is_set("PREVIOUS"):
        return None
    places = read_places(job, domain, "PREVIOUS", portion(progress, 0, 0.4))
    table = places.table
    has_rank = table.source.fields.lookupField("rank") >= 0
    rank = table.numbers("rank", "PREVIOUS", negative=False) if has_rank else np.array([np.nan])
    if np.isnan(rank).all():
        raise InputError(
            f"{table.name} has no ranks in a field “rank”. Choose the ranked sites of an earlier run, or give your own "
            "list such a field.",
            setting="PREVIOUS",
        )
    rank = np.where(np.isnan(rank), np.inf, rank)
    matches = match_places(sites, places.shapes, portion(progress, 0.4, 1))
    if not len(matches.place):
        raise InputError(
            f"No feature of {table.name} lies on {domain.lines.name}. Check that it is a list for these lines, and "
            "check its CRS.",
            setting="PREVIOUS",
        )
    job.aliases["last_rank"] = "Rank in the earlier list"
    job.fact("Earlier list", f"{counted(len(rank), 'site')} from {table.name}, matched by place")
    return Previous(places, rank, matches, matches.best_of_places(rank, len(sites)))


def report_changes(job: Job, previous: Previous, order: Array, names: Array) -> None:
    """Say what is new on the list and what has left it, as far as the shorter of the two lists goes.

    ``order`` holds all the sites that are ranked, worst first, and ``names`` names those that are listed.
    """
    depth = min(len(names), int(previous.rank[np.isfinite(previous.rank)].max()))
    rank = np.full(len(previous.last_rank), np.inf)
    rank[order] = indexes(len(order)) + 1
    rank_now = previous.matches.best_of_sites(rank, len(previous.rank))
    last_rank = previous.last_rank[order[:depth]]
    new = np.flatnonzero(last_rank > depth)
    left = np.flatnonzero((previous.rank <= depth) & (rank_now > depth))
    left = left[np.argsort(previous.rank[left], kind="stable")]
    places = previous.places
    old_names = np.array([places.names[row] or places.label(row) for row in left.tolist()], dtype=object)

    job.finding(
        f"Of the first {depth:,}, {len(new):,} {'is' if len(new) == 1 else 'are'} new since the earlier list, and "
        f"{len(left):,} of the earlier first {depth:,} {'has' if len(left) == 1 else 'have'} left."
    )
    for lead, listed in (("New on the list", names[new]), ("No longer on the list", old_names)):
        if len(listed):
            more = f"; and {len(listed) - _NAMED:,} more" if len(listed) > _NAMED else ""
            job.log(f"{lead}: {'; '.join(listed[:_NAMED])}{more}.")
    if len(new):
        table = {"Rank": new + 1, "Site": names[new], "Earlier rank": _ranks_or(last_rank[new], "not listed")}
        list_places(job, "New on the list", table)
    if len(left):
        now = _ranks_or(rank_now[left], "not ranked")
        now[~np.isin(left, previous.matches.place)] = "not on these lines"
        table = {"Earlier rank": _ranks_or(previous.rank[left], None), "Site": old_names, "Rank now": now}
        list_places(job, "No longer on the list", table)
    if len(new) or len(left):
        job.report.paragraph(
            "Sites near the end of a list come and go by chance. That a site has left the list does not show that it "
            "has become safer."
        )


def _ranks_or(ranks: Array, otherwise: str | None) -> Array:
    return np.array(
        [round(rank) if np.isfinite(rank) else otherwise for rank in ranks.tolist()], dtype=object
    )
