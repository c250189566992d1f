"""How fields read in the attribute table: aliases with units, and sensible decimals."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from qgis.core import QgsEditorWidgetSetup, QgsVectorLayer

from ...core.numerics.arrays import Array

ALIASES = {
    "lixel_id": "Lixel number",
    "line_id": "Feature id of the line",
    "line_key": "Key of the line",
    "event_id": "Feature id of the event",
    "rank": "Rank",
    "name": "Name",
    "route": "Route",
    "from_mp": "From milepost",
    "to_mp": "To milepost",
    "length": "Length ({distance})",
    "distance": "Distance from the line ({distance})",
    "count": "Observed events",
    "expected": "Expected events (fitted)",
    "intensity": "Intensity ({intensity})",
    "se": "Standard error ({intensity})",
    "lower": "Lower 95% limit ({intensity})",
    "upper": "Upper 95% limit ({intensity})",
    "p_value": "p-value",
    "reason": "Why it was left out",
    "copies": "Lines that share its course and its events",
}
"""The fields that algorithms share. An algorithm's ``FIELDS`` adds to these, or overrides them."""

UNITS = {"distance": "m", "intensity": "events per km", "per": "km"}
"""What fills the blanks in aliases, until a run knows better."""

_COORDINATES = ("x", "y")
_MILEPOSTS = ("from_mp", "to_mp", "mp")
_MOST_DECIMALS = 12


class FieldLook(NamedTuple):
    """A field's alias, and its decimals if it holds real numbers."""

    alias: str
    decimals: int | None


def decimals_for(name: str, values: Array) -> int | None:
    """Return how many decimals show three digits of a column's smaller values. None for other than reals."""
    if values.dtype.kind != "f":
        return None
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if (sizes == np.round(sizes)).all():
        return 0
    if name in _MILEPOSTS:
        return 3
    if name in _COORDINATES:
        return 6 if sizes.max() <= 360 else 1
    # A kernel's far tails are no reason for more decimals.
    small = max(float(np.quantile(sizes, 0.25)), 1e-3 * float(np.quantile(sizes, 0.99)))
    return min(max(2 - math.floor(math.log10(small)), 4 if name.startswith("p_") else 1), _MOST_DECIMALS)


def show_fields(layer: QgsVectorLayer, looks: dict[str, FieldLook]) -> None:
    """Give a layer's fields their looks. The stored values keep every digit."""
    names = layer.fields().names()
    for name, look in looks.items():
        # A shapefile cuts names short.
        index = next((names.index(each) for each in (name, name[:10]) if each in names), None)
        if index is None:
            continue
        layer.setFieldAlias(index, look.alias)
        if look.decimals is not None:
            limits = {"Min": -1e300, "Max": 1e300, "AllowNull": True, "Style": "SpinBox", "Step": 1}
            setup = QgsEditorWidgetSetup("Range", {**limits, "Precision": look.decimals})
            layer.setEditorWidgetSetup(index, setup)
