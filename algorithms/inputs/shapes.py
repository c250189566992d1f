"""A layer of places, such as an agency's junctions or its projects: points, lines or polygons."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ...core.errors import InputError
from ...core.inference.sites.shapes import Shapes
from ...core.network.polylines import Polylines
from ...core.progress import Progress
from ..host.transform import is_defined
from ..host.wkb import LINE, POINT, POLYGON, Collector
from ..job.job import Job
from .domain import Domain
from .ground import crs_name
from .reading import Table, read_source
from .street_names import as_name

_THING = "(site|project|proj|scheme|intersection|junction|location)"
_NAME_FIELDS = (
    f"{_THING}?(name|nom|nome|nombre|naam|namn|navn|nimi|title|label)",
    _THING,
    f"{_THING}?(description|desc)",
)
"""The names of the fields that evidently name a place, in small letters without separators, the likeliest first."""


@dataclass(frozen=True, eq=False)
class Places:
    """The features of a layer with all their fields, and their shapes in the plane."""

    table: Table
    shapes: Shapes
    names: list[str]
    """Each feature's own name, or nothing."""
    numbered_as: str = ""
    """A word such as "project", if the results number the features from 1. Messages then use those numbers."""

    def label(self, row: int) -> str:
        """Name a feature for a message."""
        if self.names[row]:
            return f"“{self.names[row]}”"
        return f"{self.numbered_as} {row + 1}" if self.numbered_as else f"feature {self.table.ids[row]}"


def read_places(
    job: Job, domain: Domain, parameter: str, progress: Progress, name_setting: str = ""
) -> Places:
    """Read a layer of any geometry. ``name_setting`` is the parameter that may choose the field of the names."""
    source = job.source(parameter)
    table = read_source(job, source, POLYGON, source.fields.names(), progress)
    if not len(table.ids):
        raise InputError(f"{table.name} has no features. Check its filter and selection.", setting=parameter)
    ground = domain.ground
    if ground.has_crs and not is_defined(table.crs):
        job.warn(
            f"{table.name} has no CRS. It is assumed to be the same as the lines', {crs_name(ground.crs)}."
        )
    kinds = [_parts(table, POINT), _parts(table, LINE), table.parts]
    in_plane = [
        parts.with_points(
            ground.to_plane(parts.points[:, :2].copy(), table.crs) if len(parts) else np.empty((0, 2))
        )
        for parts in kinds
    ]
    if not any(map(len, kinds)):
        raise InputError(
            f"{table.name} has no geometries. Choose a layer of points, lines or polygons.", setting=parameter
        )
    return Places(table, Shapes.from_parts(len(table.ids), *in_plane), _names(job, table, name_setting))


def _parts(table: Table, kind: int) -> Polylines:
    collector = Collector(kind)
    for row, geometry in enumerate(table.geometries):
        collector.add(geometry, row)
    return collector.parts()


def _names(job: Job, table: Table, setting: str) -> list[str]:
    if job.is_set(setting):
        return list(map(as_name, table.values(job.text(setting), setting)))
    fields = [field for field in table.source.fields.toList() if field.typeName() != "JSON"]
    for pattern in _NAME_FIELDS:
        for field in fields:
            if re.fullmatch(pattern, re.sub(r"[\W_]", "", field.name().casefold())):
                names = list(map(as_name, table.values(field.name(), table.parameter)))
                if any(names):
                    return names
    return [""] * len(table.ids)
