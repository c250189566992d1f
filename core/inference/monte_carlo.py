"""The significance rule that Monte Carlo tests share.

If k of n simulated statistics are at least as large as the observed one, the p-value is (k + 1) / (n + 1).
"""

from __future__ import annotations

import math

from ..errors import InputError, LimitError
from ..notes import counted

MAX_SIMULATIONS = 99_999
"""A test with more simulations than this is refused."""


def allowed_exceedances(simulations: int, alpha: float) -> int:
    """Return the rank of the critical value among the simulated statistics, counted from the largest.

    An observed statistic is significant if fewer simulations than this reach it.
    """
    if not 1 / (MAX_SIMULATIONS + 1) <= alpha < 1:
        raise InputError(
            f"The false-alarm rate must be from 0.00001 to below 1, not {alpha:g}.", setting="alpha"
        )
    if simulations > MAX_SIMULATIONS:
        raise LimitError(f"Use at most {MAX_SIMULATIONS:,} simulations.", setting="simulations")
    allowed = math.floor(alpha * (simulations + 1) + 1e-9)
    if allowed < 1:
        raise InputError(
            f"With {counted(simulations, 'simulation')} nothing can be significant at {alpha:g}. "
            f"Use at least {math.ceil(1 / alpha - 1 - 1e-9):,}.",
            setting="simulations",
        )
    return min(allowed, simulations)
