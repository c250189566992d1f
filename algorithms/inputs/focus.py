"""``FOCUS``: which rows of the events belong to the group that is estimated."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import numpy as np
from qgis.core import QgsFeature, QgsGeometry, QgsPointXY, QgsProcessingParameterExpression

from ...core.errors import InputError
from ...core.numerics.arrays import Array
from ...core.progress import Progress, blocks
from ..host.expressions import Condition
from ..host.versions import as_plain
from ..job import parameters
from ..job.job import Job
from ..job.parameters import Parameter
from .observations import Observations
from .reading import Table

_VALUES_SHOWN = 8


def focus_parameter() -> Parameter:
    """Return ``FOCUS``."""
    parameter = QgsProcessingParameterExpression(
        "FOCUS", "Estimate only the events where", parentLayerParameterName="EVENTS", optional=True
    )
    tooltip = (
        "An expression that picks a group of events, such as \"mode\" = 'ped'. Only that group is estimated, but "
        "the other events help if they have a similar pattern. For a small group this is more reliable than a "
        "filter."
    )
    return parameters.described(parameter, tooltip)


def read_focus(job: Job, seen: Observations, progress: Progress) -> Array:
    """Mark the observations that ``FOCUS`` picks: all of them, if it is not set."""
    condition: Condition | None = job.value("FOCUS")
    if condition is None:
        return np.ones(len(seen.row), dtype=bool)
    table = seen.table
    for field in condition.fields:
        if table.source.fields.lookupField(field) < 0:
            raise InputError(
                f"{table.name} has no field “{field}”. Put a text in single quotes, as in \"mode\" = 'ped', or choose "
                f"one of its fields: {', '.join(table.source.fields.names()) or 'none'}.",
                setting="FOCUS",
            )
    features = _features(seen, condition, progress)
    picked = np.fromiter(condition.of(features, table.source.fields), dtype=bool, count=len(seen.row))
    if not picked.any():
        held = "".join(f" {_commonest_values(table, field)}" for field in condition.fields[:3])
        raise InputError(f"The expression is true for no event of {table.name}.{held}", setting="FOCUS")
    return picked


def _features(seen: Observations, condition: Condition, progress: Progress) -> Iterator[QgsFeature]:
    """Yield one reused feature for each observation, with as much of its row as the condition needs."""
    table = seen.table
    fields = table.source.fields
    named = table.columns if condition.needs_all_fields else map(fields.lookupField, condition.fields)
    columns = [(index, table.columns[index]) for index in named]
    feature = QgsFeature(fields)
    for block in blocks(len(seen.row), 20_000, progress):
        rows = seen.row[block]
        for row, number, (x, y) in zip(
            rows.tolist(), table.ids[rows].tolist(), seen.original[block, :2].tolist()
        ):
            feature.setId(number)
            for index, values in columns:
                feature.setAttribute(index, values[row])
            if condition.needs_geometry:
                feature.setGeometry(
                    QgsGeometry() if np.isnan(x) else QgsGeometry.fromPointXY(QgsPointXY(x, y))
                )
            yield feature


def _commonest_values(table: Table, field: str) -> str:
    counts = Counter(as_plain(value) for value in table.values(field, "FOCUS"))
    shown = ["NULL" if value is None else repr(value)[:40] for value, _ in counts.most_common(_VALUES_SHOWN)]
    more = " and others" if len(counts) > len(shown) else ""
    return f"Field “{field}” holds {', '.join(shown)}{more}."
