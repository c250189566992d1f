"""Covariates and exposure, from fields of the lines and from rasters."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsProcessing, QgsProcessingParameterMultipleLayers
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ...core.covariates.covariate import Covariate
from ...core.network.network import Locations
from ...core.numerics.arrays import Array
from ...core.progress import Progress, portion, silent, steps
from ..host.numbers import to_number
from ..host.sources import RasterSource
from ..host.versions import is_null
from ..job import parameters
from ..job.job import Job
from ..job.parameters import Parameter
from .domain import Domain
from .rasters import Raster
from .reading import Table


def covariate_parameters(*, fields: bool = True) -> list[Parameter]:
    """Return ``COVARIATE_FIELDS``, unless there are no ``fields``, ``COVARIATE_RASTERS`` and ``COVARIATE_RADIUS``."""
    of_lines = parameters.field(
        "COVARIATE_FIELDS",
        "Covariate fields",
        "Fields of the lines that may explain the events, such as speed limit or road class. Numbers are read "
        "as numbers, also if stored as text. Other text and yes/no fields are categories. Empty values are unknown.",
        "LINES",
        multiple=True,
    )
    rasters = parameters.described(
        QgsProcessingParameterMultipleLayers(
            "COVARIATE_RASTERS", "Covariate rasters", QgsProcessing.SourceType.TypeRaster, optional=True
        ),
        "Rasters that may explain the events, such as forest cover or slope, in any CRS. The first band of each "
        "is read as numbers. No-data cells, and places outside the raster, are unknown.",
        advanced=True,
    )
    return [*([of_lines] if fields else []), rasters, radius_parameter()]


def radius_parameter() -> Parameter:
    """Return ``COVARIATE_RADIUS``."""
    tooltip = (
        "A raster is averaged in a circle of this radius around each place, leaving out no-data cells. With 0 "
        "the cell at the place is read."
    )
    return parameters.distance("COVARIATE_RADIUS", "Radius to average rasters in", tooltip, 0, advanced=True)


def exposure_parameter(tooltip: str) -> Parameter:
    """Return ``EXPOSURE``."""
    return parameters.field("EXPOSURE", "Exposure field", tooltip, "LINES")


def fit_exposure_parameter() -> Parameter:
    """Return ``FIT_EXPOSURE``, which goes with every ``EXPOSURE``."""
    tooltip = (
        "Lets the events follow a power of the exposure, fitted to them, and not the exposure itself. Twice the "
        "traffic seldom brings twice the crashes, and to assume so makes quiet roads look dangerous. Rates stay per "
        "unit of the exposure itself."
    )
    return parameters.flag("FIT_EXPOSURE", "Fit a power of the exposure", tooltip, advanced=True)


def load_covariates(job: Job, domain: Domain, progress: Progress = silent) -> list[Covariate]:
    """Read ``COVARIATE_FIELDS`` and open ``COVARIATE_RASTERS``, in that order. No two get the same name."""
    found = []
    fields = job.texts("COVARIATE_FIELDS")
    for field, part in steps(list(dict.fromkeys(fields)), progress):
        found.append(field_covariate(domain, field, "COVARIATE_FIELDS", part))
    found += [
        raster_covariate(job, domain, layer, "COVARIATE_RASTERS")
        for layer in job.rasters("COVARIATE_RASTERS")
    ]
    names = unique_names([covariate.name for covariate in found])
    return [replace(covariate, name=name) for covariate, name in zip(found, names)]


def load_exposure(job: Job, domain: Domain, progress: Progress = silent) -> Covariate | None:
    """Read ``EXPOSURE``, if it is set. It is not negative, and NaN where the field is empty."""
    if not job.is_set("EXPOSURE"):
        return None
    field = job.text("EXPOSURE")
    values = domain.lines.numbers(field, "EXPOSURE", negative=False, progress=progress)
    return Covariate.of_lines(domain.network, field, values)


def unique_names(names: list[str]) -> list[str]:
    """Return the names with a number after each repeat. Capitals make no difference, as in field names."""
    taken: dict[str, str] = {}
    for name in names:
        unique = name
        number = 1
        while unique.lower() in taken:
            number += 1
            unique = f"{name} {number}"
        taken[unique.lower()] = unique
    return list(taken.values())


def field_covariate(domain: Domain, field: str, setting: str, progress: Progress = silent) -> Covariate:
    """Read a field of the lines."""
    return Covariate.of_lines(domain.network, field, field_values(domain.lines, field, setting, progress))


def field_values(table: Table, field: str, setting: str, progress: Progress) -> Array | list[str | None]:
    """Read a field as numbers if all its values are written as numbers, else as the names of categories."""
    values = table.values(field, setting, portion(progress, 0, 0.5))
    texts = {value for value in values if isinstance(value, str)}
    others = (value for value in values if not (isinstance(value, str) or is_null(value)))
    if all(type(value) in (int, float) for value in others) and all(map(_is_numeral, texts)):
        return table.numbers(field, setting, progress=portion(progress, 0.5, 1))
    return [_category(value) for value in values]


def raster_covariate(job: Job, domain: Domain, layer: RasterSource, setting: str, band: int = 1) -> Covariate:
    """Open a raster, to be averaged as ``COVARIATE_RADIUS`` says wherever it is asked for."""
    raster = Raster(job, domain.ground, layer, band=band, setting=setting)
    radius = job.real("COVARIATE_RADIUS")
    raster.require_overlap(domain.network.shape.points)

    def sample(locations: Locations, progress: Progress) -> Array:
        return raster.sample(domain.network.coordinates(locations), radius, progress)

    return Covariate(layer.name, sample)


def _is_numeral(text: str) -> bool:
    """Tell whether a text is blank or a number, even an ambiguous one such as "1,234"."""
    for reading in (text, text.replace(",", ".", 1) if text.count(",") == 1 else text):
        try:
            to_number(reading)
        except ValueError:
            continue
        return True
    return False


def _category(value: Any) -> str | None:
    if is_null(value) or (isinstance(value, float) and np.isnan(value)):
        return None
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, (QDate, QDateTime, QTime)):
        return value.toString(Qt.DateFormat.ISODate) or None
    return str(value).strip() or None
