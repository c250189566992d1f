"""What the core has to tell the user besides its results."""

from __future__ import annotations

from typing import NamedTuple

MARK = "\u2063"
"""Stands on both sides of a setting's id in a message. It is Unicode's invisible separator, so it prints as nothing."""


class Note(NamedTuple):
    """One sentence or two for the log and the report."""

    text: str
    warning: bool = False


class Detail(Note):
    """A note on how the solver fared, which a report folds away."""


def mention(setting: str) -> str:
    """Mark a setting's id for a message, so that a Processing run can add the label that its dialog shows."""
    return f"{MARK}{setting}{MARK}"


def counted(number: int, noun: str, plural: str | None = None) -> str:
    """Return "1 event" or "1,200 events"."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def figure(value: float) -> str:
    """Return a measurement to about four digits, with no exponent in the everyday range."""
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e15 else f"{value:.4g}"
