"""Parameters as plain values, read once and strictly."""

from __future__ import annotations

import math
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingParameterNumber

from ...core.errors import InputError
from ..host.numbers import to_number
from ..host.properties import evaluated
from ..host.versions import is_null

_YES = {"1", "true", "yes", "y", "on"}
_NO = {"0", "false", "no", "n", "off"}


def given_value(definition: Any, parameters: dict[str, Any], context: QgsProcessingContext) -> Any:
    """Return a parameter's value or else its default, or None if it has neither."""
    for value in (evaluated(parameters.get(definition.name()), context), definition.defaultValue()):
        if not (is_null(value) or (isinstance(value, str) and not value.strip())):
            return None if isinstance(value, list) and not value else value
    return None


def plain_value(
    algorithm: QgsProcessingAlgorithm, definition: Any, value: Any, context: QgsProcessingContext
) -> Any:
    """Return a number, a truth value, a list of options or of fields, a date or a text."""
    name = definition.name()
    kind = definition.type()
    given = ({name: value}, name, context)
    if isinstance(definition, QgsProcessingParameterNumber):
        return _number(definition, value)
    if kind == "boolean":
        return _truth(name, value)
    if kind == "enum":
        return list(algorithm.parameterAsEnums(*given))
    if kind == "field":
        # QGIS 3.32 renamed this method.
        return list((getattr(algorithm, "parameterAsStrings", None) or algorithm.parameterAsFields)(*given))
    if kind == "datetime":
        return algorithm.parameterAsDateTime(*given)
    return algorithm.parameterAsString(*given)


def _number(definition: Any, value: Any) -> float:
    """QGIS itself reads any text that it does not understand as 0, or as the default."""
    name = definition.name()
    try:
        number = to_number(value.item() if hasattr(value, "item") else value)
    except ValueError:
        number = math.nan
    if math.isnan(number):
        raise InputError(
            f"“{value}” cannot be read as one number. Write digits with a decimal point, and no unit or "
            "thousands separator.",
            setting=name,
        )
    if number < definition.minimum():
        raise InputError(f"“{value}” is too small. Use {definition.minimum():g} or more.", setting=name)
    if number > definition.maximum():
        raise InputError(f"“{value}” is too large. Use {definition.maximum():g} or less.", setting=name)
    return round(number) if definition.dataType() == QgsProcessingParameterNumber.Type.Integer else number


def _truth(name: str, value: Any) -> bool:
    """QGIS itself reads “no” as true."""
    if not isinstance(value, str):
        return bool(value)
    word = value.strip().lower()
    if word not in _YES | _NO:
        raise InputError(f"“{value}” is neither yes nor no. Write true or false.", setting=name)
    return word in _YES
