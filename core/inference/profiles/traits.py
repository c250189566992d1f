"""Traits: what is known of each event, as a few named values."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from ...errors import LimitError
from ...notes import figure
from ...numerics.arrays import Array, Frozen, distinct, expand, starts_of

MAX_VALUES = 500
"""A trait with more values than this is refused."""
_MOST_CODES = 60
"""With more distinct numbers than this, they are amounts and not codes."""
_MOST_FRACTIONS = 12
"""The same, if any number has a fraction."""
_QUARTILES = (0.25, 0.5, 0.75)
_BLANKS = {"", "null", "(null)", "n/a", "#n/a", "nan"}


@dataclass(frozen=True, eq=False)
class Trait(Frozen):
    """Pairs of an event and a value that it has. An event can have several values, or none if they are unknown."""

    labels: tuple[str, ...]
    event: Array
    value: Array
    """Indexes `labels`."""

    @classmethod
    def coded(cls, labels: Sequence[str], codes: Array) -> Trait:
        """Make a trait from the index of each event's label, which is negative where it is unknown."""
        known = np.flatnonzero(codes >= 0)
        return cls(tuple(labels), known, codes[known])

    @classmethod
    def of(cls, values: Iterable[Any], name: str = "The field") -> Trait:
        """Make a trait from one text or number for each event.

        Texts that differ only in case and spaces are one value. Amounts are cut at their quartiles.
        """
        values = values.tolist() if isinstance(values, np.ndarray) else list(values)
        counts = Counter(
            {value: count for value, count in Counter(values).items() if _key(value) not in _BLANKS}
        )
        if _are_amounts(counts):
            return _by_quartile(
                np.array([value if value in counts else np.nan for value in values], dtype=float)
            )
        spelling: dict[str, Any] = {}
        for value, _ in counts.most_common():
            spelling.setdefault(_key(value), value)
        if len(spelling) > MAX_VALUES:
            raise LimitError(
                f"{name} has {len(spelling):,} different values, and the limit is {MAX_VALUES}. Choose a field of a "
                "few kinds, such as the type of crash.",
                setting="profile_fields",
            )
        keys = sorted(
            spelling, key=lambda key: (float(key) if isinstance(spelling[key], Real) else np.inf, key)
        )
        position = {key: index for index, key in enumerate(keys)}
        code = {value: position[_key(value)] for value in counts}
        codes = np.array([code.get(value, -1) for value in values], dtype=np.int64)
        return cls.coded([_text(spelling[key]) for key in keys], codes)

    def gathered(self, of_row: Array, of_event: Array) -> Trait:
        """Turn a trait of rows into one of events, each with all the values of its incident's rows.

        ``of_row`` and ``of_event`` give the incident of each row and of each event. A row may have none, as -1.
        """
        incident = of_row[self.event]
        pairs = distinct(incident, self.value)[0]
        pairs = pairs[incident[pairs] >= 0]
        sizes = np.bincount(incident[pairs], minlength=of_event.max(initial=0) + 1)
        event, rank = expand(sizes[of_event])
        return Trait(self.labels, event, self.value[pairs[starts_of(sizes)[of_event[event]] + rank]])


def _text(value: Any) -> str:
    if value is None:
        return ""
    return f"{value:.15g}" if isinstance(value, float) else " ".join(str(value).split())


def _key(value: Any) -> str:
    return _text(float(value) if isinstance(value, bool) else value).casefold()


def _are_amounts(counts: Counter[Any]) -> bool:
    if not all(isinstance(value, Real) for value in counts):
        return False
    has_fractions = any(value % 1 for value in counts)
    return len(counts) > (_MOST_FRACTIONS if has_fractions else _MOST_CODES)


def _by_quartile(amounts: Array) -> Trait:
    known = np.isfinite(amounts)
    ordered = np.sort(amounts[known])
    cuts = np.unique(ordered[(np.array(_QUARTILES) * len(ordered)).astype(np.int64)])
    band = np.searchsorted(cuts, amounts)
    bands, codes = np.unique(band[known], return_inverse=True)
    labels = []
    for each in bands:
        inside = amounts[known & (band == each)]
        ends = dict.fromkeys([figure(inside.min()), figure(inside.max())])
        labels.append(" to ".join(ends))
    return Trait(tuple(labels), np.flatnonzero(known), codes)
