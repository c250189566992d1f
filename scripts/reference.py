"""Write docs/reference.md from the algorithms themselves. A test fails when the page is out of date."""

from __future__ import annotations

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


def reference() -> str:
    """Return the page."""
    from netintensity.algorithms.framework.algorithm import GROUPS
    from netintensity.algorithms.provider import ALGORITHMS

    algorithms = [
        kind().create() for kind in sorted(ALGORITHMS, key=lambda kind: list(GROUPS).index(kind.GROUP))
    ]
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
            f"**{algorithm.displayName()}.** " + "\n\n".join(algorithm.help_paragraphs()),
        ]
        parts.append(_table([row for name, row in own.items() if shared.get(name) != row]))
        common = [f"`{name}`" for name, row in own.items() if shared.get(name) == row]
        results = [
            f"`{o.name()}` ({o.description()})" for o in algorithm.outputDefinitions() if o.name() not in own
        ]
        parts += [f"[Shared parameters](#shared-parameters): {', '.join(common)}."] if common else []
        parts += [f"Results for models: {', '.join(results)}."] if results else []
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    start_qgis()
    PAGE.write_text(reference(), encoding="utf-8")
