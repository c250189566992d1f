"""How badly people were hurt: five classes, read from agencies' letters, words and codes, and their weights."""

from .classes import DEFAULT_WEIGHTS, UNKNOWN, Severity, read_weights
from .reading import Severities, looks_like_codes, names_classes, read_severity

__all__ = [
    "DEFAULT_WEIGHTS",
    "UNKNOWN",
    "Severities",
    "Severity",
    "looks_like_codes",
    "names_classes",
    "read_severity",
    "read_weights",
]
