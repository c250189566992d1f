"""Describe what users' models and scripts rely on, as flat facts that can be stored and compared.

A key is a path such as ``heatkernel/parameter/UNIT/default``. Call `checkout.start_qgis` first.
"""

from __future__ import annotations

import dataclasses
import enum
import importlib
import inspect
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import processing
from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsGeometry,
    QgsProcessingAlgorithm,
    QgsVectorLayer,
    QgsWkbTypes,
)

Facts = Iterator[tuple[str, Any]]

PUBLIC_MODULES = ("core", "core.sampletown")

_FIELD_KINDS = {1: "boolean", 2: "integer", 4: "integer", 6: "real", 10: "text"}
_OWN_SETTINGS: dict[str, dict[str, Any]] = {
    "addtraffic": {"COUNT_FIELD": "value"},
    "beforeafter": {"TIME": "day", "START_FIELD": "day"},
    "covariatekernel": {"BANDWIDTH": 1},
    "fusedlasso": {"COVARIATE_FIELDS": ["value"]},
    "locateevents": {"ROUTE_FIELD": "day", "EVENT_ROUTE": "day", "EVENT_MEASURE": "value", "UNIT": 2},
    "pspline": {"COVARIATE_FIELDS": ["value"], "EXPOSURE": "value"},
    "ratio_of_groups": {"BASELINE": "true"},
    "spacetime": {"TIME": "day"},
    "study": {"TIME": "day", "OUTPUT": "TEMPORARY_OUTPUT"},
}
_VARIADIC = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)


def algorithms() -> dict[str, QgsProcessingAlgorithm]:
    """Return the provider's algorithms and models by id."""
    provider = QgsApplication.processingRegistry().providerById("netintensity")
    return {algorithm.name(): algorithm.create() for algorithm in provider.algorithms()}


def declared(algorithm: QgsProcessingAlgorithm) -> Facts:
    """Yield the facts of an algorithm's parameters and declared results."""
    for parameter in algorithm.parameterDefinitions():
        path = f"{algorithm.name()}/parameter/{parameter.name()}"
        optional = bool(parameter.flags() & parameter.Flag.FlagOptional)
        yield f"{path}/type", parameter.type()
        yield f"{path}/default", _plain(parameter.defaultValue())
        yield f"{path}/optional", optional
        for getter in ("minimum", "maximum", "allowMultiple", "createByDefault"):
            if hasattr(parameter, getter):
                yield f"{path}/{getter}", _plain(getattr(parameter, getter)())
        if parameter.type() == "number":
            yield f"{path}/whole", parameter.dataType() == parameter.Type.Integer
        if parameter.type() == "enum":
            yield from ((f"{path}/option/{n}", label) for n, label in enumerate(parameter.options()))
    for output in algorithm.outputDefinitions():
        yield f"{algorithm.name()}/output/{output.name()}", output.type()


def produced(name: str, results: dict[str, Any]) -> Facts:
    """Yield the facts of one run: its results, and the geometry and fields of its layers."""
    for key, value in results.items():
        path = f"{name}/result/{key}"
        if isinstance(value, QgsVectorLayer):
            yield f"{path}/geometry", QgsWkbTypes.displayString(value.wkbType())
            for field in value.fields():
                yield f"{path}/field/{field.name()}", _FIELD_KINDS.get(int(field.type()), field.typeName())
        elif value is not None and not key.startswith("CHILD_"):
            yield path, "number" if type(value) in (int, float) else type(value).__name__


def example_settings() -> dict[str, Any]:
    """Return a small town, and settings that are quick and bring out the optional fields."""
    rng = np.random.default_rng(1)
    ticks = range(0, 400, 100)
    streets = [[(x, y) for x in ticks] for y in ticks] + [[(x, y) for y in ticks] for x in ticks]
    scattered = np.column_stack([rng.uniform(0, 300, 80), rng.choice(ticks, 80)])
    scattered[::2] = scattered[::2, ::-1]
    cluster = np.column_stack([np.linspace(120, 180, 40), np.full(40, 100)])
    lines = _layer("LineString", streets)
    return {
        "LINES": lines,
        "INPUT": lines,
        "EVENTS": _layer("Point", np.vstack([scattered[:50], cluster])[:, None]),
        "BASELINE": _layer("Point", scattered[:, None]),
        "AREA": _layer("Polygon", [[(-1, -1), (301, -1), (301, 301), (-1, 301), (-1, -1)]]),
        "PROJECTS": _layer("Point", [[(150, 100)]]),
        "GROUP": '"value" > 40',
        "FIELD": "value",
        "COVARIATE_FIELD": "value",
        "BANDWIDTH": 40,
        "LIXEL_LENGTH": 100,
        "CELL_SIZE": 30,
        "STANDARD_ERRORS": True,
        "SIMULATIONS": 99,
        "METHODS": [0],
        "FOLDS": 2,
        "COUNT": 20,
    }


def _layer(kind: str, shapes: Iterable[Any]) -> QgsVectorLayer:
    layer = QgsVectorLayer(f"{kind}?crs=EPSG:32633&field=value:double&field=day:string", kind, "memory")
    for number, points in enumerate(shapes, 1):
        text = ", ".join(f"{500_000 + x} {5_000_000 + y}" for x, y in points)
        feature = QgsFeature(layer.fields())
        feature.setAttributes(
            [float(number), f"{2020 + number % 3}-{1 + number % 11:02}-{1 + number % 28:02}"]
        )
        feature.setGeometry(
            QgsGeometry.fromWkt(f"{kind} (({text}))" if kind == "Polygon" else f"{kind} ({text})")
        )
        layer.dataProvider().addFeatures([feature])
    return layer


def run_example(algorithm: QgsProcessingAlgorithm, **more: Any) -> dict[str, Any]:
    """Run on the small town, and write every layer that the algorithm can."""
    settings = example_settings() | _OWN_SETTINGS.get(algorithm.name(), {}) | more
    parameters = {
        parameter.name(): "memory:" if parameter.type() == "sink" else settings[parameter.name()]
        for parameter in algorithm.parameterDefinitions()
        if parameter.type() == "sink" or parameter.name() in settings
    }
    return processing.run(algorithm, parameters)


def library() -> Facts:
    """Yield the facts of every public name of the core."""
    for module_name in PUBLIC_MODULES:
        module = importlib.import_module(f"netintensity.{module_name}")
        for name in module.__all__:
            path, member = f"{module_name}/{name}", getattr(module, name)
            yield path, "class" if inspect.isclass(member) else "function"
            yield from _class(path, member) if inspect.isclass(member) else _signature(path, member)


def _class(path: str, cls: type) -> Facts:
    if issubclass(cls, enum.Enum):
        yield from ((f"{path}/member/{member.name}", _plain(member.value)) for member in cls)
    if issubclass(cls, Exception):
        yield from ((f"{path}/base/{base.__name__}", True) for base in cls.__mro__[1:-2])
    is_bundle = dataclasses.is_dataclass(cls) or issubclass(cls, tuple)
    if is_bundle or (inspect.isfunction(cls.__init__) and not issubclass(cls, enum.Enum)):
        yield from _signature(path, cls)
    for own in (base for base in cls.__mro__ if base.__module__.startswith("netintensity")):
        for name in sorted(_names(own)):
            member = getattr(cls, name, None)
            is_method = inspect.isfunction(member) or inspect.ismethod(member)
            yield f"{path}/attribute/{name}", "method" if is_method else "value"
            if is_method:
                yield from _signature(f"{path}/attribute/{name}", member)


def _names(cls: type) -> set[str]:
    return {name for name in (*vars(cls), *getattr(cls, "__annotations__", ())) if not name.startswith("_")}


def _signature(path: str, function: Any) -> Facts:
    for position, argument in enumerate(inspect.signature(function).parameters.values()):
        own = f"{path}/argument/{argument.name}"
        optional = argument.default is not argument.empty or argument.kind in _VARIADIC
        yield f"{own}/optional", optional
        if argument.default is not argument.empty:
            yield f"{own}/default", _plain(argument.default)
        if argument.kind is not argument.KEYWORD_ONLY:
            yield f"{own}/position", position


def _plain(value: Any) -> Any:
    """Return a default as JSON holds it. Of a function only the name counts, and of a table only the type."""
    if isinstance(value, enum.Enum):
        return _plain(value.value)
    if value is None or isinstance(value, (bool, int, float, str)):
        return value
    if isinstance(value, (list, tuple)):
        return [_plain(item) for item in value]
    if hasattr(value, "isNull") and value.isNull():
        return None
    return getattr(value, "__name__", type(value).__name__)
