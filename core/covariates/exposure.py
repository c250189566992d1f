"""The check of an exposure: a quantity, such as traffic, to which the number of events is proportional."""

from __future__ import annotations

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from .design_matrix import Variable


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
