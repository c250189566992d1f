"""How a result was made: its settings in words, and the command that repeats it. Neither holds a password."""

from __future__ import annotations

import configparser
import html
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingAlgorithm
from qgis.PyQt.QtCore import QDateTime, Qt

from ..host.disclosure import recordable_source, web_host
from ..host.sources import RasterSource, VectorSource
from .parameters import is_automatic


def plugin_version() -> str:
    """Return the version in ``metadata.txt``."""
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read(Path(__file__).resolve().parents[2] / "metadata.txt", encoding="utf-8")
    return metadata.get("general", "version", fallback="unknown")


def settings(algorithm: QgsProcessingAlgorithm, values: Mapping[str, Any]) -> list[tuple[str, str]]:
    """List every input by its label and id, with its value in words."""
    return [
        (f"{each.description()} [{each.name()}]", _in_words(each, values.get(each.name())))
        for each in algorithm.parameterDefinitions()
        if not each.isDestination()
    ]


def command(algorithm: QgsProcessingAlgorithm, values: Mapping[str, Any], outputs: list[str]) -> str:
    """Return the Python that repeats a run, into temporary outputs so that it overwrites nothing."""
    given = {name: _for_script(algorithm.parameterDefinition(name), value) for name, value in values.items()}
    given.update(dict.fromkeys(outputs, "TEMPORARY_OUTPUT"))
    listed = ", ".join(f"{name!r}: {code}" for name, code in ((k, _code(v)) for k, v in given.items()))
    return f'processing.runAndLoadResults("netintensity:{algorithm.name()}", {{{_without_markup(listed)}}})'


def _without_markup(code: str) -> str:
    """Spell the texts in Python code so that it reads the same where QGIS shows it as HTML."""
    if html.unescape(code) != code:
        code = code.replace("&", r"\x26")
    return code.replace("<", r"\x3c")


def _in_words(definition: Any, value: Any) -> str:
    if value is None:
        return "automatic" if is_automatic(definition) else "not set"
    if definition.type() == "enum":
        return ", ".join(definition.options()[index] for index in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, QDateTime):
        return value.toString("yyyy-MM-dd HH:mm")
    if isinstance(value, VectorSource):
        host = web_host(value.address)
        place = "" if host in value.name else f"from {host}"
        remarks = "; ".join(filter(None, [place, value.narrowing]))
        return value.name + (f" ({remarks})" if remarks else "")
    listed = value if isinstance(value, list) else [value]
    return ", ".join(str(getattr(each, "name", each)) for each in listed)


def _for_script(definition: Any, value: Any) -> Any:
    if isinstance(value, QDateTime):
        return value.toString(Qt.DateFormat.ISODate)
    several = definition.type() == "multilayer" or getattr(definition, "allowMultiple", lambda: False)()
    return value[0] if isinstance(value, list) and len(value) == 1 and not several else value


def _code(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_code, value))}]"
    if not isinstance(value, (VectorSource, RasterSource)):
        return repr(value)
    # Processing finds a layer of the project by its name too.
    source = recordable_source(value.address) or value.name
    options = value.options if isinstance(value, VectorSource) else {}
    if not options:
        return repr(source)
    given = ", ".join(f"{name}={option!r}" for name, option in options.items())
    return f"QgsProcessingFeatureSourceDefinition({source!r}, {given})"
