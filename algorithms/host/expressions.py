"""A user's condition on the rows of a layer, in a form that a worker thread can evaluate.

A worker must not touch a layer or the project. So the variables are copied in the main thread, and functions that
reach beyond the row are refused.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextScope,
    QgsExpressionContextUtils,
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsProcessingContext,
)
from qgis.PyQt.QtCore import QDate, QDateTime, QTime

from ...core.errors import InputError
from .versions import is_null

_ROW_GROUPS = {
    "Arrays",
    "Conditionals",
    "Conversions",
    "Date and Time",
    "Fuzzy Matching",
    "GeometryGroup",
    "Maps",
    "Math",
    "String",
}
"""QGIS's groups of functions that need only their arguments and the row."""
_ROW_FUNCTIONS = {"$id", "$currentfeature", "attribute", "var", "with_variable"}
_NEEDS_LAYER_OR_CRS = ("overlay_", "transform", "bearing")
_ROW_VARIABLES = {"feature", "geometry", "id"}
"""Variables that newer versions of QGIS take from the row."""
_SET_VARIABLES = {"array_filter", "array_foreach", "with_variable"}
_PLAIN_VALUES = (bool, int, float, str, QDate, QDateTime, QTime)


class Condition:
    """An expression that is true or false of each row. Make it in the main thread."""

    def __init__(self, parameter: str, text: str, context: QgsProcessingContext) -> None:
        self.parameter = parameter
        self.text = text.strip()
        expression = QgsExpression(text)
        if expression.hasParserError():
            cause = " ".join(expression.parserErrorString().split())
            raise InputError(
                f"The expression cannot be read: {cause}. Write one such as \"mode\" = 'ped'.",
                setting=parameter,
            )
        functions = set(expression.referencedFunctions())
        for name in sorted(functions):
            if not _needs_only_the_row(name):
                raise InputError(
                    f"The function “{name}” looks beyond the event's own row, which is not safe while QGIS runs this "
                    "in the background. Store its result in a field with the field calculator, and use that field.",
                    setting=parameter,
                )
        columns = set(expression.referencedColumns())
        self.needs_all_fields = QgsFeatureRequest.ALL_ATTRIBUTES in columns
        self.fields = sorted(columns - {QgsFeatureRequest.ALL_ATTRIBUTES})
        """The fields that it names."""
        variables = set(expression.referencedVariables())
        self.needs_geometry = bool(expression.needsGeometry() or variables & _ROW_VARIABLES)
        self._variables = _values_of(variables, context)
        sets_its_own = bool(functions & _SET_VARIABLES)
        for name in sorted(variables - _ROW_VARIABLES - {""}):
            if name not in self._variables and not sets_its_own:
                raise InputError(
                    f"There is no variable @{name} here. Write its value instead.", setting=parameter
                )
            if not _is_plain(self._variables.get(name)):
                raise InputError(
                    f"The variable @{name} is no number, text or date. Write its value instead.",
                    setting=parameter,
                )

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return repr(self.text)

    def of(self, features: Iterable[QgsFeature], fields: QgsFields) -> Iterator[bool]:
        """Yield whether it holds for each feature. As in a filter, NULL is false."""
        scope = QgsExpressionContextScope()
        for name, value in self._variables.items():
            scope.setVariable(name, value)
        context = QgsExpressionContext()
        context.appendScope(scope)
        context.setFields(fields)
        expression = QgsExpression(self.text)
        expression.prepare(context)
        for feature in features:
            context.setFeature(feature)
            result = expression.evaluate(context)
            if expression.hasEvalError():
                raise InputError(
                    f"The expression fails for feature {feature.id()}: {expression.evalErrorString()}.",
                    setting=self.parameter,
                )
            if not (isinstance(result, (bool, int, float)) or is_null(result)):
                raise InputError(
                    f"The expression gives “{str(result)[:60]}” for feature {feature.id()}, and not true or false. "
                    "Compare it with a value, as in \"mode\" = 'ped'.",
                    setting=self.parameter,
                )
            yield not is_null(result) and bool(result)


def _values_of(names: set[str], context: QgsProcessingContext) -> dict[str, Any]:
    """Return those of these variables that the run, the project or QGIS has."""
    run = context.expressionContext()
    values = {name: run.variable(name) for name in names if run.hasVariable(name)}
    if names - set(values):
        # A script's own context holds no variables.
        wider = QgsExpressionContext()
        wider.appendScope(QgsExpressionContextUtils.globalScope())
        wider.appendScope(QgsExpressionContextUtils.projectScope(context.project()))
        values.update({name: wider.variable(name) for name in names - set(values) if wider.hasVariable(name)})
    return values


def _needs_only_the_row(name: str) -> bool:
    index = QgsExpression.functionIndex(name)
    if name in _ROW_FUNCTIONS:
        return True
    if index < 0 or name.startswith(_NEEDS_LAYER_OR_CRS) or name not in QgsExpression.BuiltinFunctions():
        return False
    return set(QgsExpression.Functions()[index].groups()) <= _ROW_GROUPS


def _is_plain(value: Any) -> bool:
    if isinstance(value, list):
        return all(map(_is_plain, value))
    return is_null(value) or isinstance(value, _PLAIN_VALUES)
