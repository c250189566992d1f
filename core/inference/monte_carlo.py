"""What tests by simulation share."""

from __future__ import annotations

import math

from ..errors import InputError, LimitError
from ..notes import counted

MAX_SIMULATIONS = 99_999


def allowed_exceedances(simulations: int, alpha: float) -> int:
    """Return one more than the number of simulations that may match a significant peak."""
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
