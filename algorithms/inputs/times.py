"""Fields of a layer as times, and the parameters that say how to read them."""

from __future__ import annotations

import re
import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis.core import QgsProcessingParameterField, QgsProcessingParameterString
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ...core.errors import InputError
from ...core.notes import mention
from ...core.numerics.arrays import Array
from ...core.progress import Progress, blocks, portion, silent
from ...core.times import Cycle, Times, read_dates, read_times
from ...core.times.span import strays
from ...core.times.steps import DAY
from ..host.time_zones import find_zone, is_stored_in_utc
from ..host.versions import is_null
from ..job import parameters
from ..job.job import Job
from ..job.parameters import Parameter
from .field_names import named_for
from .reading import Table

NO_TIME = "no time"
UNREADABLE_TIME = "unreadable time"
STRAY_DATE = "date far from all the others"

_FROM_UTC = re.compile(r"^\s*utc\s+to\s+", re.IGNORECASE)
_TIME_FORMS = (
    "Date and date-time fields, whole years, and text such as 2024-03-31, 31/03/2024 14:05 or 31 March 2024 are "
    "all read. Events without a time are left out, with a warning."
)


def time_parameters(*, optional: bool, purpose: str = "") -> list[Parameter]:
    """Return ``TIME`` and the advanced settings that say how to read it. ``purpose`` goes into its tooltip."""
    field = QgsProcessingParameterField(
        "TIME", "Date or time field", parentLayerParameterName="EVENTS", optional=optional
    )
    return [
        parameters.described(
            field, " ".join(filter(None, ["When each event happened.", purpose, _TIME_FORMS]))
        ),
        parameters.field(
            "TIME_PARTS",
            "Further fields of the date or time",
            "For records that spread the time over several fields: the clock time that goes with a date, or the "
            "month and the day that go with a year. Give them from the longest unit to the shortest.",
            "EVENTS",
            multiple=True,
            advanced=True,
        ),
        parameters.added(
            parameters.choice(
                "DATE_ORDER",
                "Dates such as 03/04/2024 have",
                "Whether the day or the month is written first. By default the whole field decides: one date such "
                "as 25/04/2024 settles it. If none does, the run stops and asks you to choose here.",
                ["The order that the other dates show", "The day first", "The month first"],
                advanced=True,
            )
        ),
        parameters.described(
            QgsProcessingParameterString("TIME_FORMAT", "Pattern of the dates", optional=True),
            "For dates that can be read in two ways, such as 19-03-31. Write yyyy or yy for the year, MM or MMM "
            "for the month, dd for the day, and HH, mm and ss for the clock: for example yy-MM-dd.",
            advanced=True,
        ),
        parameters.described(
            QgsProcessingParameterString("TIME_ZONE", "Time zone", optional=True),
            "The zone of the place, such as America/Chicago or UTC-6. Times in UTC or with an offset are converted "
            "to it. For times that are in UTC without saying so, write UTC to America/Chicago. If not set, every "
            "clock time stays as recorded.",
            advanced=True,
        ),
    ]


def time_fields(job: Job) -> list[str]:
    """Return the fields of the events that ``TIME`` and ``TIME_PARTS`` name."""
    if job.is_set("TIME"):
        return list(dict.fromkeys([job.text("TIME"), *job.texts("TIME_PARTS")]))
    if job.is_set("TIME_PARTS"):
        raise InputError(
            "Choose the field of the year or the date that the further fields go with.", setting="TIME"
        )
    return []


def read_row_times(
    job: Job,
    table: Table,
    parameter: str = "TIME",
    cycle: Cycle = Cycle.NONE,
    progress: Progress = silent,
    *,
    fields: Sequence[str] = (),
) -> Times:
    """Return the time in every row of the events, and log how it was read.

    It comes from ``fields``, or else from those that the settings name. Errors blame ``parameter``.
    """
    fields = fields or time_fields(job)
    settings = [parameter, *["TIME_PARTS"] * len(fields[1:])]
    columns = [
        _plain_column(table, field, setting, portion(progress, 0, 0.3))
        for field, setting in zip(fields, settings)
    ]
    named = ("field " if len(fields) == 1 else "fields ") + " and ".join(f"“{field}”" for field in fields)
    zone = _FROM_UTC.sub("", job.text("TIME_ZONE"))
    if zone or cycle in (Cycle.HOUR_OF_DAY, Cycle.DAY_OF_WEEK):
        columns[0] = _marked_as_stored(table, fields[0], columns[0])
    times = read_times(
        columns[0],
        parts=columns[1:],
        cycle=cycle,
        date_order=job.choice("DATE_ORDER"),
        time_format=job.text("TIME_FORMAT") or None,
        time_zone=find_zone(zone) if zone else None,
        assume_utc=zone != job.text("TIME_ZONE"),
        unit=unit_named(fields[0]),
        name=f"Field “{fields[0]}” of {table.name}",
        part_names=[f"Field “{field}” of {table.name}" for field in fields[1:]],
        setting=parameter,
        progress=portion(progress, 0.3, 1),
    )
    job.tell(times.notes, as_caveats=False)
    # The latest time is seldom one that reads the same either way round.
    usual = np.where(strays(times), np.nan, times.start)
    last = int(np.nanargmax(usual))
    span = f"from {times.text(np.nanmin(usual))} to {times.text(times.start[last])}"
    is_text = isinstance(table.values(fields[0], parameter)[last], str)
    written = f", which is written “{_written(columns, last)}”" if is_text else ""
    job.fact("Times", f"{named}, {span}", log_only=written)
    if times.start[last] > time.time() + 2 * DAY:
        job.warn(
            f"The {named} of {table.name} is read as running into the future, to {times.text(times.start[last])}. "
            f"If that is wrong, set {mention('TIME_FORMAT')}.",
            caveat="Some dates lie in the future, so the period and the trend may be wrong.",
        )
    if times.unreadable.any():
        row = int(np.argmax(times.unreadable))
        job.warn(
            f"Some values in the {named} of {table.name} cannot be read as a time.",
            example=f"“{_written(columns, row)}” in feature {table.ids[row]}",
        )
    return times


def read_row_dates(job: Job, table: Table, parameter: str) -> Times:
    """Return the date or year in every row of another layer, from the field that ``parameter`` names.

    A row may be empty, and so may all. A value that is no date is refused.
    """
    field = job.text(parameter)
    name = f"Field “{field}” of {table.name}"
    values = _plain_column(table, field, parameter, silent)
    dates = read_dates(values, date_order=job.choice("DATE_ORDER"), name=name, setting=parameter)
    if dates.unreadable.any():
        row = int(np.argmax(dates.unreadable))
        raise InputError(
            f"{name} holds “{_written([values], row)}” in feature {table.ids[row]}, which is no date. Write it as "
            "2024-03-31, or as a year.",
            setting=parameter,
        )
    return dates


def unit_named(field: str) -> str | None:
    """Return what the numbers in a field count, if its name says so: "year", "month" or "hour"."""
    return next((unit for unit in ("year", "month", "hour") if named_for(unit, [field])), None)


def _plain_column(table: Table, field: str, setting: str, progress: Progress) -> list[Any]:
    stored = table.values(field, setting)
    values = []
    for block in blocks(len(stored), 50_000, progress):
        values += [plain_time(value) for value in stored[block]]
    return values


def _marked_as_stored(table: Table, field: str, values: list[Any]) -> list[Any]:
    """Mark the values of a date-time field as UTC if its file does, and QGIS has not passed that on."""
    first = next((value for value in table.values(field, "TIME") if not is_null(value)), None)
    is_unmarked = isinstance(first, QDateTime) and first.timeSpec() == Qt.TimeSpec.LocalTime
    if is_unmarked and is_stored_in_utc(table.source.address, field):
        return [value and f"{value}Z" for value in values]
    return values


def _written(columns: list[list[Any]], row: int) -> str:
    return " ".join(str(column[row])[:60] for column in columns if column[row] is not None)


def without_time(times: Times) -> dict[str, Array]:
    """Mark the rows to leave out, by reason."""
    return {
        UNREADABLE_TIME: times.unreadable,
        NO_TIME: ~times.known & ~times.unreadable,
        STRAY_DATE: strays(times),
    }


def plain_time(value: Any) -> Any:
    """Return Qt's dates as text, by their own clock: converting them would bring in the computer's zone."""
    if isinstance(value, QDateTime):
        if value.timeSpec() == Qt.TimeSpec.LocalTime:
            return f"{plain_time(value.date())} {plain_time(value.time())}"
        return value.toString(Qt.DateFormat.ISODate)
    if isinstance(value, (QDate, QTime)):
        return value.toString(Qt.DateFormat.ISODate)
    return None if is_null(value) else value
