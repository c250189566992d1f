"""What the core has to tell the user besides its results."""

from __future__ import annotations

import os
from typing import NamedTuple

MARK = "".join(chr(0x2061 + byte % 4) for byte in os.urandom(24))
"""Stands on both sides of a setting's id in a message.

Its characters are invisible, and drawn anew in each process, so that no text of a user's can hold it.
"""


class _Unmarked(str):
    """A message without its marks, which remembers them for `with_marks`."""

    marked: str


class _NoteFields(NamedTuple):
    text: str
    warning: bool = False


class Note(_NoteFields):
    """One sentence or two for the log and the report."""

    def __new__(cls, text: str, warning: bool = False) -> Note:
        """Keep the marks of `mention` out of the text."""
        return super().__new__(cls, without_marks(text), warning)


class Detail(Note):
    """A note on how the solver fared, which a report folds away."""


def mention(setting: str) -> str:
    """Mark a setting's id for a message, so that a Processing run can add the label that its dialog shows."""
    return f"{MARK}{setting}{MARK}"


def without_marks(text: str) -> str:
    """Return a message with bare ids, as a user of the library reads it."""
    if MARK not in text:
        return text
    plain = _Unmarked(text.replace(MARK, ""))
    plain.marked = text
    return plain


def with_marks(text: str) -> str:
    """Return a message as it was before `without_marks`."""
    return text.marked if isinstance(text, _Unmarked) else text


def counted(number: int, noun: str, plural: str | None = None) -> str:
    """Return "1 event" or "1,200 events"."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def figure(value: float) -> str:
    """Return a measurement to about four digits, with no exponent in the everyday range."""
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e15 else f"{value:.4g}"
