"""Write docs/reference.md from the algorithms themselves. A test fails when the page is out of date."""

from __future__ import annotations

import re
from functools import cache
from typing import Any

from checkout import ROOT, start_qgis

PAGE = ROOT / "docs" / "reference.md"

_HEAD = """# Algorithm reference

`make docs` writes this page from the algorithms' own help. An id goes after `netintensity:` in scripts, and an
option is given by its number. [Layers in and out](layers.md) describes the lixel fields.
"""


def _default(parameter: Any) -> str:
    value = parameter.defaultValue()
    if value is None:
        return "not set" if parameter.flags() & parameter.Flag.FlagOptional else "required"
    return ("on" if value else "off") if isinstance(value, bool) else f"`{value}`"


def _row(parameter: Any) -> str:
    advanced = " (advanced)" if parameter.flags() & parameter.Flag.FlagAdvanced else ""
    label = ("Output: " if parameter.isDestination() else "") + parameter.description() + advanced
    meaning = parameter.help()
    if parameter.type() == "enum":
        meaning += (
            " Options: " + "; ".join(f"{n} {option}" for n, option in enumerate(parameter.options())) + "."
        )
    cells = [
        f"`{parameter.name()}`",
        label,
        _default(parameter),
        meaning.replace("|", "\\|").replace("<", "&lt;"),
    ]
    return f"| {' | '.join(cells)} |"


def _table(rows: list[str]) -> str:
    return "\n".join(["| Name | Label | Default | Meaning |", "|---|---|---|---|", *rows])


def anchor(heading: str) -> str:
    """Return what a link to a heading ends in."""
    return re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-"))


@cache
def offered() -> list[Any]:
    """Return the algorithms and the models, as the toolbox lists them."""
    from qgis.core import QgsApplication

    provider: Any = QgsApplication.processingRegistry().providerById("netintensity")
    return sorted(provider.algorithms(), key=lambda each: (each.group().lower(), each.displayName().lower()))


def _paragraphs(algorithm: Any) -> list[str]:
    if hasattr(algorithm, "help_paragraphs"):
        return list(algorithm.help_paragraphs())
    return [" ".join(part.split()) for part in algorithm.helpContent()["ALG_DESC"].split("\n\n")]


def _results(algorithm: Any) -> list[str]:
    outputs = [
        each for each in algorithm.outputDefinitions() if not algorithm.parameterDefinition(each.name())
    ]
    listed = ", ".join(f"`{each.name()}` ({each.description()})" for each in outputs)
    return [f"Results for models: {listed}."] if listed else []


def algorithm_page(algorithm: Any) -> str:
    """Return a page on one algorithm, with all its parameters."""
    rows = [_row(parameter) for parameter in algorithm.parameterDefinitions()]
    usage = f"In scripts its id is `{algorithm.id()}`, and an option is given by its number."
    parts = [f"# {algorithm.displayName()}", *_paragraphs(algorithm), "## Parameters", _table(rows), usage]
    return "\n\n".join([*parts, *_results(algorithm)])


def reference() -> str:
    """Return the page."""
    algorithms = offered()
    rows = [{p.name(): _row(p) for p in algorithm.parameterDefinitions()} for algorithm in algorithms]
    every = [row for each in rows for row in each.values()]
    shared = {
        name: row for each in rows for name, row in each.items() if every.count(row) > 5 and name != "OUTPUT"
    }

    index = [f"| [`{a.name()}`](#{a.name()}) | {a.displayName()} | {a.group()} |" for a in algorithms]
    parts = [_HEAD.rstrip(), "\n".join(["| Id | In the toolbox | Group |", "|---|---|---|", *index])]
    parts += ["## Shared parameters", _table(list(shared.values()))]
    for algorithm, own in zip(algorithms, rows):
        parts += [
            f"## {algorithm.name()}",
            f"**{algorithm.displayName()}.** " + "\n\n".join(_paragraphs(algorithm)),
        ]
        parts.append(_table([row for name, row in own.items() if shared.get(name) != row]))
        common = [f"`{name}`" for name, row in own.items() if shared.get(name) == row]
        parts += [f"[Shared parameters](#shared-parameters): {', '.join(common)}."] if common else []
        parts += _results(algorithm)
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    start_qgis()
    PAGE.write_text(reference(), encoding="utf-8")
