"""A field of the events as times."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ...core.numerics.arrays import Array
from ...core.progress import Progress, blocks, portion, silent
from ...core.times import Cycle, Times, read_times
from ...core.times.span import strays
from ..host.versions import is_null
from ..job import parameters
from ..job.job import Job
from ..job.parameters import Parameter
from .reading import Table

NO_TIME = "no time"
UNREADABLE_TIME = "unreadable time"
STRAY_DATE = "date far from all the others"

TIME_FORMS = (
    "Date and date-time fields, whole years, hours as numbers, and text such as 2024-03-31, 31/03/2024 14:05 or "
    "31 March 2024 are all read. Clock hours stay as recorded. Events without a time are left out, with a warning."
)
"""For the tooltip of a time field."""


def date_order_parameter() -> Parameter:
    """Return ``DATE_ORDER``, whose options are those of `core.DateOrder`."""
    return parameters.choice(
        "DATE_ORDER",
        "Dates such as 03/04/2024 have",
        "Whether the day or the month is written first. By default the whole field decides: one date such as "
        "25/04/2024 settles it. If none does, the run stops and asks you to choose here.",
        ["The order that the other dates show", "The day first", "The month first"],
        advanced=True,
    )


def read_row_times(
    job: Job, table: Table, parameter: str = "TIME", cycle: Cycle = Cycle.NONE, progress: Progress = silent
) -> Times:
    """Return the time in every row of the field that ``parameter`` names, and log how it was read."""
    field = job.text(parameter)
    stored = table.values(field, parameter)
    values = []
    for block in blocks(len(stored), 50_000, portion(progress, 0, 0.3)):
        values += [plain_time(value) for value in stored[block]]
    times = read_times(
        values,
        cycle=cycle,
        date_order=job.choice("DATE_ORDER"),
        name=f"Field “{field}” of {table.name}",
        setting=parameter,
        progress=portion(progress, 0.3, 1),
    )
    job.tell(times.notes)
    # The latest time is seldom one that reads the same either way round.
    usual = np.where(strays(times), np.nan, times.start)
    last = int(np.nanargmax(usual))
    span = f"from {times.text(np.nanmin(usual))} to {times.text(times.start[last])}"
    written = f", which is written “{values[last]}”" if isinstance(stored[last], str) else ""
    job.fact("Times", f"field “{field}”, {span}{written}")
    if times.unreadable.any():
        row = int(np.argmax(times.unreadable))
        job.warn(
            f"Field “{field}” of {table.name} holds values that cannot be read as a time, such as "
            f"“{str(values[row])[:60]}” in feature {table.ids[row]}."
        )
    return times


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
        return f"{plain_time(value.date())} {plain_time(value.time())}"
    if isinstance(value, (QDate, QTime)):
        return value.toString(Qt.DateFormat.ISODate)
    return None if is_null(value) else value
