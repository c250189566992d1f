"""The errors that the core raises."""

from __future__ import annotations

from .notes import without_marks


class NetIntensityError(Exception):
    """Base of every error raised on purpose."""


class InputError(NetIntensityError, ValueError):
    """Data or a setting cannot be used. The message gives the cause and the remedy.

    ``setting`` is the name of the argument at fault, if there is one. A Processing algorithm uses it
    to point at the parameter of the same name.
    """

    def __init__(self, message: str, *, setting: str | None = None) -> None:
        super().__init__(without_marks(message))
        self.setting = setting


class LimitError(InputError):
    """A setting asks for more than a stated limit. The message gives a value that fits."""


class Cancelled(NetIntensityError):  # noqa: N818 - a request, not a fault
    """Raised by a progress callback to stop the work."""


def require_positive(value: float, setting: str, *, or_zero: bool = False) -> float:
    """Return ``value`` as a float, or raise `InputError` unless it is finite and above zero."""
    number = float(value)
    if not (0 < number < float("inf") or (or_zero and number == 0)):
        least = "zero or more" if or_zero else "above zero"
        name = setting.replace("_", " ")
        raise InputError(f"The {name} must be a finite number {least}, not {number:g}.", setting=setting)
    return number
