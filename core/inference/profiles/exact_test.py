"""Fisher's exact test, with one limit on the p-values of many tests.

A site has n of a pool's N events, of which K have some value. If the site is like the others, its own number X with
that value is hypergeometric:

    P(X = x) = C(K, x) C(N − K, n − x) / C(N, n),    p = P(X ≥ x).

The chance that any test has p ≤ t is at most Σ P(pᵢ ≤ t). The limit is the greatest t at which that sum is within
the false alarm rate. This is Bonferroni's correction for discrete tests. A site with three events can never reach a
small p, so it adds nothing to the sum, and takes no power from the busy sites.
"""

from __future__ import annotations

import numpy as np
from scipy.special import gammaln

from ...numerics.arrays import Array

_NEGLIGIBLE = 1e-15
"""Outcomes less likely than this are left out of the sum."""
_ROUNDING = 1e-9
"""Two p-values within this share of each other are the same."""


class ExactTests:
    """Collects the tests of one trait, and then finds their common limit."""

    def __init__(self, most_events: int, false_alarm_rate: float) -> None:
        # A negative number indexes the infinite end of this table, so there are no ways to take too many.
        self._log_factorial = np.append(
            gammaln(np.arange(most_events + 1) + 1.0), np.full(most_events, np.inf)
        )
        self._rate = false_alarm_rate
        self._p_values: list[Array] = [np.zeros(0)]
        self._chances: list[Array] = [np.zeros(0)]

    def add(self, in_pool: int, with_value: Array, at_site: int, sites: int) -> Array:
        """Add a test of each value at some ``sites`` of one size. Return the p-value of each value and count."""
        count = np.arange(min(at_site, int(with_value.max(initial=0))) + 1)
        with_value = with_value[:, None]
        log_ways = self._log_choose(with_value, count) + self._log_choose(
            in_pool - with_value, at_site - count
        )
        chance = np.exp(log_ways - self._log_choose(in_pool, at_site))
        p_value = np.cumsum(chance[:, ::-1], axis=1)[:, ::-1]
        could_pass = (p_value <= self._rate) & (chance > _NEGLIGIBLE)
        self._p_values.append(p_value[could_pass])
        self._chances.append(sites * chance[could_pass])
        return np.minimum(p_value, 1)

    def limit(self) -> float:
        """Return the p-value below which a test is flagged."""
        p_values = np.concatenate(self._p_values)
        order = np.argsort(p_values)
        false_alarms = np.cumsum(np.concatenate(self._chances)[order])
        too_many = p_values[order][false_alarms > self._rate]
        return float(too_many[0] if len(too_many) else self._rate) * (1 - _ROUNDING)

    def _log_choose(self, total: Array | int, taken: Array | int) -> Array:
        return self._log_factorial[total] - self._log_factorial[taken] - self._log_factorial[total - taken]
