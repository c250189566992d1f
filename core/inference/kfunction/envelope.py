"""A global envelope: one test for a whole curve, and a band that it leaves if and only if the test rejects.

It is the studentised maximum deviation of Myllymäki and others (2017), on the square root, which evens out the skew
of counts. The centre and the scale treat all curves alike, so the p-value is exact.

The statistic of a curve K is the maximum over r of |√K(r) − centre(r)| / scale(r).
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Array

ALPHA = 0.05
"""The significance level of the envelope."""
FEWEST_SIMULATIONS = 19
"""With fewer, no p-value is as small as `ALPHA`."""
_EMPTY_SCALE = 0.5
"""Where most curves are 0, the scale is at least about this share of the square root of one pair's part in K."""


class Envelope(NamedTuple):
    """The mean and the limits under the null model at each distance, and the p-value of the observed curve."""

    mean: Array
    lower: Array
    upper: Array
    p_value: float

    def over(self, divisor: Array) -> Envelope:
        """Return the envelope of the curves divided by this one. It is NaN where that is 0."""
        divisor = np.where(divisor > 0, divisor, np.nan)
        return Envelope(self.mean / divisor, self.lower / divisor, self.upper / divisor, self.p_value)


def global_envelope(curves: Array, one_pair: float) -> Envelope:
    """Test the first of some curves, which are not negative, against the others.

    ``one_pair`` is about what a pair of points adds to a curve. It sets the scale where most have none.
    """
    roots = np.sqrt(curves)
    # Winsorizing keeps an outlying curve from widening the band that it is tested against.
    ordered = np.sort(roots, axis=0)
    winsorized = np.clip(roots, ordered[1], ordered[-2])
    centre = winsorized.mean(axis=0)
    least_scale = _EMPTY_SCALE * math.sqrt(one_pair) * (curves == 0).mean(axis=0) + 1e-6 * centre
    scale = np.maximum(winsorized.std(axis=0), least_scale)
    deviation = (np.abs(roots - centre) / scale).max(axis=1)

    # A tie counts against the observed curve, also where rounding would break it.
    simulated = np.sort(deviation[1:]) + 1e-6
    p_value = (1 + int((simulated >= deviation[0]).sum())) / len(curves)
    half_width = scale * simulated[-math.floor(ALPHA * len(curves) + 1e-9)]
    return Envelope(
        curves[1:].mean(axis=0), np.maximum(centre - half_width, 0) ** 2, (centre + half_width) ** 2, p_value
    )
