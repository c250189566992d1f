"""The classes of severity, their weights, and the lists such as "1=fatal, 2=serious" in which users set both."""

from __future__ import annotations

import math
import re
from enum import IntEnum

from ..errors import InputError
from .words import class_named

UNKNOWN = -1
"""Stands for the class of a record whose severity is not known."""


class Severity(IntEnum):
    """How badly the worst hurt person was hurt, worst first. These are the classes K, A, B, C and O of KABCO."""

    FATAL = 0
    SERIOUS = 1
    MINOR = 2
    POSSIBLE = 3
    NO_INJURY = 4

    @property
    def field(self) -> str:
        """The name of the field that counts this class."""
        return self.name.lower()

    @property
    def label(self) -> str:
        """The class in words."""
        return self.field.replace("_", " ")


DEFAULT_WEIGHTS = {
    Severity.FATAL: 883.0,
    Severity.SERIOUS: 94.0,
    Severity.MINOR: 21.0,
    Severity.POSSIBLE: 11.0,
    Severity.NO_INJURY: 1.0,
}
"""The cost of a crash of each class, in crashes without injury.

The costs are those of the US Federal Highway Administration's fact sheet of October 2025, as Safer Streets Priority
Finder quotes them: 15,988,000, 1,705,100, 384,000, 204,600 and 18,100 dollars.
"""

CLASS_NAMES = ", ".join(each.label for each in Severity)
_BY_NAME = {"unknown": UNKNOWN, **{each.label: int(each) for each in Severity}}
_PAIR = re.compile(r"([^=]*)=([^=,;\n]+)(?:[,;\n][,;\s]*|$)")


def class_of(text: str) -> int | None:
    """Return the class that a letter or some words stand for, or `UNKNOWN`. None if they cannot be read."""
    return _BY_NAME.get(class_named(text) or "")


def read_pairs(text: str, example: str, setting: str) -> list[tuple[str, str]]:
    """Split "a=b, c=d" into its pairs. A left side may hold commas, and pairs may also end in ";" or a new line."""
    pairs = []
    rest = text.strip()
    while rest:
        found = _PAIR.match(rest)
        if found is None:
            raise InputError(
                f"“{rest[:60]}” cannot be read. Write a list such as {example}.", setting=setting
            )
        left, right = (part.strip().strip("\"'“”") for part in found.groups())
        pairs.append((left, right))
        rest = rest[found.end() :]
    return pairs


def read_weights(text: str) -> dict[Severity, float]:
    """Read weights such as "fatal=100, serious=30, minor=5". A class may have any name that `read_severity` knows."""
    setting = "severity_weights"
    weights: dict[Severity, float] = {}
    for name, written in read_pairs(
        text, "fatal=100, serious=30, minor=2.5, with no thousands separator", setting
    ):
        # The digits after a comma in "fatal=1,000, serious=30" would end up in the next name.
        number = None if re.search(r"\d", name) else class_of(name)
        if number is None or number == UNKNOWN:
            raise InputError(
                f"“{name}” is no class of severity. The classes are {CLASS_NAMES}. Write numbers with a decimal "
                "point, and no thousands separator.",
                setting=setting,
            )
        try:
            weight = float(written)
        except ValueError:
            weight = math.nan
        if not 0 <= weight < math.inf:
            raise InputError(
                f"The weight of “{name}” must be a number of 0 or more, not “{written}”.", setting=setting
            )
        if weights.setdefault(Severity(number), weight) != weight:
            raise InputError(
                f"The class {Severity(number).label} has two weights. Give it one.", setting=setting
            )
    return weights
