"""An exposure: a quantity, such as traffic, that the number of events grows with."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..errors import InputError
from ..network.network import Locations
from ..numerics.arrays import Array
from ..progress import Progress
from .covariate import Covariate
from .design_matrix import Variable


@dataclass(frozen=True, eq=False)
class _Adjusted(Covariate):
    """An exposure as the estimators see it, which remembers what it was made from."""

    forms: tuple[Covariate, ...] = field(default=(), repr=False)
    """The exposure as it was measured, and with its gaps filled."""
    power: float | None = None


def adjusted(
    exposure: Covariate, *, filled: Covariate | None = None, power: float | None = None
) -> Covariate:
    """Return an exposure with its gaps ``filled``, or raised to a ``power``. What is not given stays as it was."""
    filled = filled or unpowered(exposure)
    power = power_of(exposure) if power is None else power

    def sample(locations: Locations, progress: Progress) -> Array:
        values = filled.at(locations, progress)
        return values if power is None else raised(values, power)

    return _Adjusted(
        exposure.name, sample, exposure.levels, filled.breaks, (measured(exposure), filled), power
    )


def measured(exposure: Covariate) -> Covariate:
    """Return an exposure as it was measured, before any adjustment."""
    return exposure.forms[0] if isinstance(exposure, _Adjusted) else exposure


def unpowered(exposure: Covariate) -> Covariate:
    """Return an exposure in its own unit, which rates are given per."""
    return exposure.forms[1] if isinstance(exposure, _Adjusted) else exposure


def power_of(exposure: Covariate) -> float | None:
    """Return the power that was chosen for an exposure, or None if proportion is only assumed."""
    return exposure.power if isinstance(exposure, _Adjusted) else None


def raised(values: Array, power: float) -> Array:
    """Raise the values above zero to a power. Zero stays zero, and unknown stays unknown."""
    return np.power(values, power, out=np.array(values, dtype=float), where=values > 0)


def check_exposure(exposure: Variable, values: Array) -> Array:
    """Return the sampled ``values`` of an exposure unchanged. NaN means unknown, and is allowed.

    Raise `InputError` if the exposure is categorical, anywhere infinite or negative, or nowhere above zero.
    """
    is_invalid = np.isinf(values) | (values < 0)
    if exposure.levels is not None or is_invalid.any():
        raise InputError(
            f"The exposure “{exposure.name}” must hold finite numbers that are not negative. Correct or empty "
            "the others.",
            setting="exposure",
        )
    if not (values > 0).any():
        raise InputError(
            f"The exposure “{exposure.name}” is zero or missing everywhere, but must be somewhere above zero. "
            "Fill it in, or leave it out.",
            setting="exposure",
        )
    return values
