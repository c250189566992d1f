"""A user's own places on the network, with their names and with what could not be placed. ``SITES`` is one use."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....core.errors import InputError
from ....core.inference.sites import OwnSites, Sites, cut_sites, own_sites
from ....core.inference.sites.covering import line_lengths
from ....core.inference.sites.names import Namer
from ....core.notes import counted, mention
from ....core.numerics.arrays import Array, distinct, least_in_groups, sum_by
from ....core.progress import Progress, portion
from ...inputs.domain import Domain
from ...inputs.shapes import Places, read_places
from ...inputs.snapping import Snapping
from ...job import parameters
from ...job.job import Job
from ...job.parameters import Parameter
from ...outputs.writing import Inherited
from ..places import list_places
from .settings import JUNCTION_RADIUS, SECTION_LENGTH, distance_setting

OWN_FIELDS = {"own_id": "Feature id in your layer", "note": "Note"}
_NAMED = 5
"""A warning names this many features."""
_NAMED_OVERLAPS = 2
"""A note names this many of the features that one overlaps."""
_MOSTLY = 0.5
"""A line gets a note if less than this share of it is on the network. A site with more in one place has its name."""
_ALL_ROWS = 10_000
"""The report lists this many features that have a note."""


@dataclass(frozen=True, eq=False)
class OwnPlaces:
    """The features of a layer, and the sites that they became."""

    places: Places
    sites: OwnSites

    def street_names(self, namer: Namer | None, chosen: Array, progress: Progress) -> list[str] | None:
        """Name some sites after the ordinary site that each is mostly in, or else is around."""
        if namer is None:
            return None
        sites = self.sites
        ordinary = sites.ordinary.of_piece[sites.ordinary.pieces.locate(sites.pieces.middles)]
        first, pair = distinct(sites.of_piece, ordinary)
        shared = sum_by(pair, sites.pieces.length)
        is_other_kind = (
            sites.is_junction[sites.of_piece[first]] != sites.ordinary.is_junction[ordinary[first]]
        )
        main = least_in_groups(sites.of_piece[first], is_other_kind, -shared)[chosen]
        is_there = sites.is_junction[chosen] | (shared[main] > _MOSTLY * sites.length[chosen])
        named_after = np.where(is_there, ordinary[first[main]], ordinary[sites.central_piece[chosen]])
        names = namer.sites(sites.ordinary, named_after, progress)
        return [name if there or not name else f"Around {name}" for name, there in zip(names, is_there)]

    def with_own_names(self, names: Array, chosen: Array) -> Array:
        """Replace the names of some sites by those of their features, where they have any."""
        own = [self.places.names[row] for row in self.sites.shape[chosen].tolist()]
        return np.array([mine or other for mine, other in zip(own, names)], dtype=object)

    def notes(self) -> list[str]:
        """Say of each feature why it has no site, or what it shares with others. Most have nothing to say."""
        sites = self.sites
        found: list[list[str]] = [[] for _ in range(len(sites.shapes))]
        for row in np.flatnonzero(sites.covered == 0).tolist():
            found[row].append("off the lines")
        for row in np.flatnonzero(sites.shapes.is_empty).tolist():
            found[row] = ["no usable geometry"]
        drawn = line_lengths(sites.shapes)
        for row in np.flatnonzero((sites.covered > 0) & (sites.covered < _MOSTLY * drawn)).tolist():
            found[row].append(f"only {sites.covered[row] / drawn[row]:.0%} of it is on the lines")
        keeper, loser, length = sites.overlaps
        keepers = _grouped(loser, keeper)
        for row, others in keepers.items():
            lost = length[loser == row].sum() / sites.covered[row]
            part = "all" if sites.of_shape[row] < 0 else f"{max(lost, 0.01):.0%}"
            found[row].append(f"{part} of it is counted with {self._some(others)}")
        for row, others in _grouped(keeper, loser).items():
            unnamed = [other for other in others if other not in keepers.get(row, [])]
            if unnamed:
                found[row].append(f"overlaps {self._some(unnamed)}")
        for row in np.flatnonzero(sites.of_shape < 0).tolist():
            found[row] = found[row] or ["all of it is counted with others"]
        return ["; ".join(each) for each in found]

    def _some(self, rows: list[int]) -> str:
        named = " and ".join(map(self.places.label, rows[:_NAMED_OVERLAPS]))
        return named if len(rows) <= _NAMED_OVERLAPS else f"{named} and {len(rows) - _NAMED_OVERLAPS} more"

    def kinds(self, chosen: Array) -> Array:
        """Return "junction", "area" or "section" for some sites."""
        shapes = self.sites.shapes
        is_area = shapes.having(shapes.rings)[self.sites.shape[chosen]]
        return np.where(self.sites.is_junction[chosen], "junction", np.where(is_area, "area", "section"))

    def columns(self, chosen: Array) -> dict[str, Array]:
        """Return the fields of `OWN_FIELDS` for some sites."""
        rows = self.sites.shape[chosen]
        notes = np.array([note or None for note in self.notes()], dtype=object)
        return {"own_id": self.places.table.ids[rows], "note": notes[rows]}

    def inherited(self, chosen: Array) -> Inherited:
        """Return the attributes that some sites take from their features."""
        return Inherited(self.places.table, self.sites.shape[chosen])


def own_site_parameters() -> list[Parameter]:
    """Return ``SITES`` and ``SITE_NAME_FIELD``."""
    return [
        parameters.source(
            "SITES",
            "Your own sites",
            "Points, lines or polygons to rank, such as your signals, road sections or districts. Only these are "
            "listed, with their attributes. A point stands for its junction, or else for the lines within the junction "
            "radius. A line stands for the lines along it, and a polygon for those inside it.",
            parameters.ANY_GEOMETRY,
            optional=True,
            advanced=True,
        ),
        parameters.field(
            "SITE_NAME_FIELD",
            "Name field of your sites",
            "If not set, a field such as “name” is used if there is one. Otherwise the sites are named by street.",
            "SITES",
            advanced=True,
        ),
    ]


def ordinary_sites(job: Job, domain: Domain) -> Sites:
    """Cut the network as ``JUNCTION_RADIUS`` and ``SECTION_LENGTH`` say."""
    radius = distance_setting(job, domain, "JUNCTION_RADIUS", JUNCTION_RADIUS)
    return cut_sites(domain.network, radius, distance_setting(job, domain, "SECTION_LENGTH", SECTION_LENGTH))


def load_own_sites(job: Job, domain: Domain, progress: Progress) -> OwnPlaces | None:
    """Read ``SITES``, if it is set, and say which of them are off the lines or overlap."""
    if not job.is_set("SITES"):
        return None
    places = read_places(job, domain, "SITES", portion(progress, 0, 0.4), "SITE_NAME_FIELD")
    sites = own_sites(
        ordinary_sites(job, domain),
        places.shapes,
        max_distance=Snapping(job, domain).reach,
        progress=portion(progress, 0.4, 1),
    )
    if not len(sites.shape):
        raise InputError(
            f"No feature of {places.table.name} lies on {domain.lines.name}. Check the CRS of both. Points may be as "
            f"far from a line as {mention('MAX_SNAP')} allows, and lines as {mention('JUNCTION_RADIUS')} does.",
            setting="SITES",
        )
    own = OwnPlaces(places, sites)
    job.aliases.update(OWN_FIELDS)
    length = domain.distance(sites.length[: len(sites.shape)].sum())
    job.fact("Your sites", f"{len(sites.shape):,} from {places.table.name}, with {length} of line")
    notes = own.notes()
    is_placed = sites.of_shape >= 0
    has_note = np.array([bool(note) for note in notes])
    _warn_of_features(job, places, notes, ~is_placed, "Not ranked")
    _warn_of_features(
        job, places, notes, is_placed & has_note, "Ranked, but overlapping or partly off the lines"
    )
    return own


def _warn_of_features(job: Job, places: Places, notes: list[str], marked: Array, lead: str) -> None:
    rows = np.flatnonzero(marked).tolist()
    if rows:
        summary = f"{lead}: {counted(len(rows), 'feature')} of {places.table.name}"
        job.warn(
            f"{summary}: {first_notes(places, notes, rows)}", caveat=f"{summary}. The notes below say why."
        )


def first_notes(places: Places, notes: list[str], rows: list[int]) -> str:
    """Name the first of some features with their notes, as the end of a warning."""
    named = ", ".join(f"{places.label(row)} ({notes[row]})" for row in rows[:_NAMED])
    return f"{named}. The report lists the others." if len(rows) > _NAMED else f"{named}."


def report_notes(job: Job, places: Places, notes: list[str], title: str, is_used: Array) -> None:
    """List the features that have a note, those that were not used first."""
    rows = np.flatnonzero([bool(note) for note in notes])
    rows = rows[np.argsort(is_used[rows], kind="stable")]
    if len(rows):
        table = {
            "Feature id": places.table.ids[rows].astype(str),
            "Name": np.array(places.names, dtype=object)[rows],
            "Used": is_used[rows],
            "Note": np.array(notes, dtype=object)[rows],
        }
        list_places(job, title, table, _ALL_ROWS)


def _grouped(keys: Array, values: Array) -> dict[int, list[int]]:
    groups: dict[int, list[int]] = {}
    for key, value in zip(keys.tolist(), values.tolist()):
        groups.setdefault(key, []).append(value)
    return groups
