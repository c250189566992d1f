"""The line layer as a network."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...core.errors import InputError, require_positive
from ...core.network.build import build_network
from ...core.network.lixels import Lixels, default_lixel_length, lixelize
from ...core.network.network import Network
from ...core.network.noding import Noding
from ...core.network.routes import Routes
from ...core.notes import counted, figure, mention
from ...core.numerics.arrays import Array
from ...core.progress import Progress, portion
from ..host.transform import is_defined
from ..host.versions import as_plain
from ..host.wkb import LINE
from ..job.job import Job
from .ground import Ground, choose_ground, crs_name
from .line_checks import looks_like_degrees, lost_degrees, warn_of_other_lines
from .reading import Table, read_table
from .routes import load_naming_routes
from .study_area import StudyArea, load_study_area
from .wrong_layers import other_layers

DEFAULT_TOLERANCE = 0.01


class Unit(NamedTuple):
    """The length that intensities are given per."""

    name: str
    length: float


UNITS = (Unit("km", 1000.0), Unit("mile", 1609.344), Unit("m", 1.0))
LAYER_UNIT = Unit("layer unit", 1.0)


@dataclass(frozen=True, eq=False)
class Domain:
    """A network, with the layer that it came from. Its line numbers are rows of ``lines``."""

    lines: Table
    ground: Ground
    network: Network
    length_unit: Unit
    unit: Unit
    """What intensities are given per: `length_unit`, and a year if the `years` are known."""
    keys: Array | None = None
    """The field ``LINE_KEY`` in each row, if it is set."""
    area: StudyArea | None = None
    routes: Routes | None = None
    """The routes and mileposts by which places are named, if ``ROUTE_FIELD`` is set."""
    years: float | None = None
    """How long the events were recorded for, if ``YEARS`` or their dates tell."""

    def references(self, rows: Array, prefix: str = "line") -> dict[str, Array]:
        """Return the fields that lead back to these rows of the lines: ``line_id``, and any ``line_key``."""
        keys = {} if self.keys is None else {f"{prefix}_key": self.keys[rows]}
        return {f"{prefix}_id": self.lines.ids[rows], **keys}

    @property
    def use_z(self) -> bool:
        """Whether the network is in 3D."""
        return self.network.shape.points.shape[1] == 3

    @property
    def distance_unit(self) -> str:
        """The name of the unit that distances are in."""
        return "m" if self.ground.has_crs else "layer units"

    def distance(self, value: float) -> str:
        """Write a distance with its unit."""
        if self.ground.has_crs and value >= 10_000:
            return f"{figure(value / 1000)} km"
        return f"{figure(value)} {self.distance_unit}"


def load_ground(job: Job, table: Table) -> Ground:
    """Choose the plane for the main layer. If it has no CRS it borrows that of the events."""
    crs = table.crs
    if not is_defined(crs) and job.is_set("EVENTS") and is_defined(job.source("EVENTS").crs):
        crs = job.source("EVENTS").crs
        if not crs.isGeographic() and looks_like_degrees(table):
            raise lost_degrees(table, crs)
        job.warn(
            f"{table.name} has no CRS. It is assumed to be the same as that of the events, {crs_name(crs)}."
        )
    elif not is_defined(crs) and looks_like_degrees(table):
        job.warn(
            f"The coordinates of {table.name} look like degrees, but it has no CRS. If it lost its .prj file, set its "
            "CRS: as it is, distances are in degrees, which are shorter from east to west than from north to south.",
            caveat="The coordinates seem to be degrees but were not declared so, which makes all distances wrong.",
        )
    context = job.transform_context
    ground = choose_ground(table.parts.points, crs, context, name=table.name, setting=table.parameter)
    job.tell(ground.notes)
    return ground


def read_lines(job: Job, progress: Progress) -> Table:
    """Read ``LINES``, and refuse it if it has none."""
    table = read_table(job, "LINES", LINE, progress)
    if not len(table.parts):
        remedy = other_layers(table.source) or "Choose a line layer, and check its filter and selection."
        raise InputError(f"{table.name} has no lines. {remedy}", setting="LINES")
    if len(table.rows_without_geometry):
        job.warn(
            f"Skipped {counted(len(table.rows_without_geometry), 'feature')} of {table.name} with no line geometry."
        )
    return table


def load_domain(job: Job, progress: Progress) -> Domain:
    """Read ``LINES`` and build the network, as ``NODING``, ``TOLERANCE`` and ``USE_Z`` say."""
    table = read_lines(job, portion(progress, 0, 0.5))
    warn_of_other_lines(job, table)
    ground = load_ground(job, table)
    area = load_study_area(job, ground, portion(progress, 0.5, 0.5))
    noding = Noding(job.choice("NODING"))
    tolerance = job.number("TOLERANCE")
    if tolerance is None and ground.has_crs:
        tolerance = DEFAULT_TOLERANCE

    lines = table.parts.with_points(table.coordinates(use_z=job.flag("USE_Z")))
    pinned = 0
    if noding != Noding.ENDS and tolerance:
        lines, pinned = ground.pin_touches(lines, tolerance, portion(progress, 0.5, 0.55))
    if area is not None:
        lines = area.cut(lines, table.name, portion(progress, 0.55, 0.55))
    lines = lines.with_points(ground.to_plane(lines.points, progress=portion(progress, 0.55, 0.6)))
    network = build_network(
        lines, noding=noding, tolerance=tolerance, measure=ground.measure, progress=portion(progress, 0.6, 1)
    )
    job.tell(replace(network.repairs, joined_touches=network.repairs.joined_touches + pinned).notes())

    length_unit, unit = load_units(job, ground)
    routes = load_naming_routes(job, table, ground, length_unit.length, portion(progress, 1, 1))
    domain = Domain(
        table, ground, network, length_unit, unit, _keys(job, table), area, routes, job.number("YEARS")
    )
    within = "" if area is None else f" within {area.table.name}"
    pieces = len(network.component_length)
    job.fact(
        "Network",
        f"{domain.distance(network.length)} from {counted(len(table.ids), 'feature')} of {table.name}{within}, with "
        f"{counted(int(network.is_junction.sum()), 'junction')}, in {counted(pieces, 'connected piece')}",
    )
    if network.component_length.max() < network.length / 2 and pieces > 10:
        job.warn(
            "The network is in many separate pieces, and nothing spreads from one to another. If the lines "
            f"should meet, raise {mention('TOLERANCE')} or change {mention('NODING')}.",
            caveat="The network is in many separate pieces, so junctions may be missing and corridors cut short.",
        )
    return domain


def with_years(job: Job, domain: Domain, years: float) -> Domain:
    """Return the domain for events that were recorded for so many ``years``."""
    return replace(domain, unit=load_units(job, domain.ground, years=years)[1], years=years)


def load_units(job: Job, ground: Ground, power: int = 1, years: float | None = None) -> tuple[Unit, Unit]:
    """Return the unit of length, or with ``power`` 2 of area, and what intensities are per with ``YEARS``."""
    plain = UNITS[job.choice("UNIT")] if ground.has_crs else LAYER_UNIT
    if power == 2:
        plain = Unit(f"{plain.name}²" if ground.has_crs else "square layer unit", plain.length**2)
    years = years or job.number("YEARS")
    unit = (
        plain
        if years is None
        else Unit(f"{plain.name} per year", plain.length / require_positive(years, "years"))
    )
    job.units.update(
        distance="m" if ground.has_crs else "layer units", intensity=f"events per {unit.name}", per=plain.name
    )
    return plain, unit


def _keys(job: Job, table: Table) -> Array | None:
    if job.is_set("LINE_KEY"):
        return np.array(
            [as_plain(value) for value in table.values(job.text("LINE_KEY"), "LINE_KEY")], dtype=object
        )
    if len(np.unique(table.ids)) < len(table.ids):
        job.inform(
            f"Feature ids repeat in {table.name}, so “line_id” cannot serve for a join. Set {mention('LINE_KEY')}."
        )
    elif table.source.address.server and table.source.key is None:
        job.inform(
            f"{table.name} has no whole-number key, so “line_id” only counts its rows. Set {mention('LINE_KEY')} for "
            "a join."
        )
    return None


def load_lixels(
    job: Job, domain: Domain, resolution: float | None = None, own: Lixels | None = None
) -> Lixels:
    """Cut the network as ``LIXEL_LENGTH`` says. Else take an estimate's ``own`` lixels, or show ``resolution``."""
    given = job.number("LIXEL_LENGTH")
    if given is None and own is not None:
        lixels = own
        length = float(own.length.max())
        usual = domain.distance(float(np.median(own.length)))
        sizes = f"about {usual}, and up to {domain.distance(length)} where nothing varies"
    else:
        length = default_lixel_length(domain.network, resolution) if given is None else given
        lixels = lixelize(domain.network, length)
        sizes = f"at most {domain.distance(length)}"
    origin = ", chosen from the data" if given is None else ""
    job.fact("Lixel length", f"{sizes}{origin} ({counted(len(lixels), 'lixel')})")
    job.results["LIXEL_LENGTH_USED"] = length
    return lixels
