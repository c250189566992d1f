"""Write docs/library.md from the docstrings of the core's public names. A test fails when the page is out of date."""

from __future__ import annotations

import ast
import inspect
import re
import sys
import textwrap
from collections.abc import Mapping
from enum import Enum
from functools import cached_property, partial
from importlib import import_module
from typing import Any

from checkout import ROOT, load_package
from reference import anchor

PAGE = ROOT / "docs" / "library.md"

_HEAD = """# Library reference

`make docs` writes this page from the docstrings of `netintensity.core`.
[Models and scripts](scripting.md#the-core-without-qgis) shows how the functions work together."""

_CHAPTERS = {"estimators": "Estimating", "inference": "Testing and ranking"}
"""The chapter for the functions of each package of the core. Those of any other package prepare data."""

_ORDER = ("Preparing data", *_CHAPTERS.values(), "Types", "Options", "Errors")
_LISTS = ("Parameters", "Other Parameters", "Returns", "Yields", "Raises", "Attributes")
"""The numpydoc sections that are lists of terms, each with an indented description."""


def public() -> dict[str, Any]:
    """Return everything that the core exports, by the name that a user writes after ``core.``."""
    core = import_module("netintensity.core")
    town = import_module("netintensity.core.sampletown")
    exported = {name: getattr(core, name) for name in core.__all__}
    return exported | {f"sampletown.{name}": getattr(town, name) for name in town.__all__}


def sections(docstring: str | None) -> dict[str, str]:
    """Return the text of each numpydoc section by its title. The opening text has the title ""."""
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(docstring or ""), flags=re.MULTILINE)
    return {title: text.strip("\n") for title, text in zip(["", *parts[1::2]], parts[::2])}


def terms(section: str) -> list[tuple[str, str, str]]:
    """Return the name, the type and the description of each entry of a section such as Parameters."""
    entries = []
    for head, description in re.findall(r"^(\S.*)((?:\n(?: .*)?$)*)", section, flags=re.MULTILINE):
        name, _, kind = head.partition(" : ")
        entries.append((name, kind, description))
    return entries


def _line(text: str) -> str:
    return " ".join(text.replace("``", "`").split())


def _prose(text: str) -> str:
    """Turn reStructuredText into Markdown. An indented equation is a code block in both."""
    text = re.sub(r"^\.\. \[\w+\] ", "- ", text, flags=re.MULTILINE)
    text = re.sub(r" ?\[\w+\]_", "", text)
    return re.sub(r"::$", ":", text.replace("``", "`"), flags=re.MULTILINE)


def _bullets(entries: list[tuple[str, str, str]]) -> str:
    lines = []
    for name, kind, description in entries:
        label = f"- `{name}` ({_line(kind)})" if kind else f"- `{name}`"
        lines.append(f"{label}: {_line(description)}" if description.strip() else label)
    return "\n".join(lines)


def _examples(text: str) -> str:
    """Fence the paragraphs that are code, and leave those that explain it."""
    parts = [f"```pycon\n{part}\n```" if ">>>" in part else _prose(part) for part in text.split("\n\n")]
    return "\n\n".join(parts).replace("```\n\n```pycon\n", "\n")


def _described(docstring: str | None) -> list[str]:
    parts = []
    for title, text in sections(docstring).items():
        if title:
            parts.append(f"**{title}**")
        if title in _LISTS:
            parts.append(_bullets(terms(text)))
        else:
            parts.append(_examples(text) if title == "Examples" else _prose(text))
    return parts


def _default(value: Any) -> str:
    """Write a default value the same way in every version of Python."""
    if isinstance(value, Enum):
        return f"{type(value).__name__}.{value.name}"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key!r}: {_default(item)}" for key, item in value.items()) + "}"
    if isinstance(value, partial):
        return f"partial({_default(value.func)}, ...)"
    return value.__name__ if inspect.isfunction(value) else repr(value)


def _call(name: str, function: Any) -> str:
    """Return a function's signature without its annotations."""
    written: list[str] = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind == parameter.KEYWORD_ONLY and not any(each[0] == "*" for each in written):
            written.append("*")
        if parameter.default is not parameter.empty:
            written.append(f"{parameter.name}={_default(parameter.default)}")
        elif parameter.name != "self":
            written.append(str(parameter.replace(annotation=parameter.empty)))
    return f"{name}({', '.join(written)})"


def _assigned(owner: Any) -> dict[str, str]:
    """Return the names that a class or a module assigns, each with the docstring that follows it, if any."""
    tree: Any = ast.parse(inspect.getsource(owner))
    body = tree.body[0].body if inspect.isclass(owner) else tree.body
    found = {}
    for statement, following in zip(body, [*body[1:], None]):
        if isinstance(statement, (ast.Assign, ast.AnnAssign)):
            target = statement.targets[0] if isinstance(statement, ast.Assign) else statement.target
            is_text = isinstance(following, ast.Expr) and isinstance(following.value, ast.Constant)
            found[ast.unparse(target)] = following.value.value if is_text else ""
    return found


def _members(cls: type) -> list[str]:
    """List a class's methods, and its attributes unless its docstring does."""
    attributes = [(name, "", text) for name, text in _assigned(cls).items() if not name.startswith("_")]
    methods = []
    for name, member in vars(cls).items():
        if name.startswith("_"):
            continue
        if isinstance(member, (property, cached_property)):
            attributes.append((name, "", member.__doc__ or ""))
        elif inspect.isfunction(member) or isinstance(member, classmethod):
            method = getattr(cls, name)
            methods.append((_call(name, method), "", sections(inspect.getdoc(method))[""]))
    parts = []
    if attributes and "Attributes" not in sections(cls.__doc__):
        parts += ["**Attributes**", _bullets(attributes)]
    if methods:
        parts += ["**Methods**", _bullets(methods)]
    return parts


def _alias(name: str) -> str:
    """Return the docstring of a type alias, from the module that defines it."""
    modules = [module for path, module in sys.modules.items() if path.startswith("netintensity.core.")]
    return next(text for module in modules if name in vars(module) and (text := _assigned(module).get(name)))


def _entry(name: str, item: Any, exported: dict[str, Any]) -> list[str]:
    if inspect.isfunction(item):
        call = textwrap.fill(_call(name, item), 100, subsequent_indent="    ", break_long_words=False)
        return [f"```pycon\n{call}\n```", *_described(item.__doc__)]
    if not isinstance(item, type):
        return _described(_alias(name))
    if issubclass(item, Enum):
        texts = _assigned(item)
        options = [(option.name, str(option.value), texts[option.name]) for option in item]
        return [*_described(item.__doc__), _bullets(options)]
    bases = [base.__name__ for base in item.__mro__[1:] if exported.get(base.__name__) is base]
    parent = [f"It has all that [`{base}`](#{anchor(base)}) has." for base in bases[:1]]
    return [*_described(item.__doc__), *parent, *_members(item)]


def _chapter(item: Any) -> str:
    if inspect.isfunction(item):
        return _CHAPTERS.get(item.__module__.split(".")[2], "Preparing data")
    if isinstance(item, type) and issubclass(item, (Enum, Exception)):
        return "Options" if issubclass(item, Enum) else "Errors"
    return "Types"


def library() -> str:
    """Return the page."""
    exported = public()
    index = ["| Chapter | Names |", "|---|---|"]
    body = []
    for chapter in _ORDER:
        names = sorted(name for name, item in exported.items() if _chapter(item) == chapter)
        links = ", ".join(f"[`{name}`](#{anchor(name)})" for name in names)
        index.append(f"| {chapter} | {links} |")
        body.append(f"## {chapter}")
        for name in names:
            body += [f"### {name}", *_entry(name, exported[name], exported)]
    return "\n\n".join([_HEAD, "\n".join(index), *body]) + "\n"


if __name__ == "__main__":
    load_package()
    PAGE.write_text(library(), encoding="utf-8")
