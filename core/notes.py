"""What the core has to tell the user besides its results."""

from __future__ import annotations

from typing import NamedTuple


class Note(NamedTuple):
    """One sentence or two for the log and the report."""

    text: str
    warning: bool = False


class Detail(Note):
    """A note on how the solver fared, which a report folds away."""


def counted(number: int, noun: str, plural: str | None = None) -> str:
    """Return "1 event" or "1,200 events"."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def figure(value: float) -> str:
    """Return a measurement to about four digits, with no exponent in the everyday range."""
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e15 else f"{value:.4g}"
