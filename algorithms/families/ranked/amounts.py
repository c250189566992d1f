"""Amounts of events, as the lists of sites and corridors give them."""

from __future__ import annotations

import numpy as np

from ....core.numerics.arrays import Array
from ....core.numerics.class_breaks import format_number
from ...inputs.domain import Domain
from ...job.job import Job


def rate_columns(job: Job, domain: Domain, expected: Array, length: Array) -> dict[str, Array]:
    per_year = {} if domain.years is None else {"per_year": expected / domain.years}
    return {"intensity": expected / length * domain.unit.length, **per_year}


def amount(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 10 else format_number(float(value), 2)


def rounded(values: Array, guide: Array) -> Array:
    """Round a column so that a middling value of ``guide`` keeps two digits."""
    sizes = guide[guide > 0]
    return values.round(max(1 - int(np.floor(np.log10(np.median(sizes)))), 0) if len(sizes) else 0) + 0.0


def percent(share: float) -> str:
    return f"{format_number(100 * float(share), 2)}%"
