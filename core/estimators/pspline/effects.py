"""The effects of covariates, as rate ratios."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...covariates.design_matrix import Term
from ...estimate import Z95
from ...notes import Note
from ...numerics.arrays import round_down
from .bins import Bins
from .model import Fit


class RateRatio(NamedTuple):
    """The effect of one unit of a covariate, or of a category against its reference, all else being equal."""

    term: Term
    coefficient: float
    """The logarithm of the rate ratio."""
    se: float
    """The standard error of ``coefficient``."""

    @property
    def step(self) -> float:
        """A round increase that is typical of the data, up to one standard deviation. 1 for a category."""
        return round_down(self.term.scale) if self.term.level is None else 1.0

    @property
    def p_value(self) -> float:
        """Of the two-sided Wald test that the rate ratio is 1."""
        return math.erfc(abs(self.coefficient) / self.se / math.sqrt(2))

    def interval(self, increase: float = 1.0) -> tuple[float, float, float]:
        """Return the rate ratio for this increase, and its lower and upper 95% limits."""
        with np.errstate(over="ignore"):
            ratio, lower, upper = np.exp(increase * (self.coefficient + self.se * np.array([0, -Z95, Z95])))
        return float(ratio), float(lower), float(upper)


def rate_ratios(terms: tuple[Term, ...], fit: Fit) -> tuple[RateRatio, ...]:
    """Put the coefficients of standardised terms back in the covariates' units."""
    coefficients, errors = fit.coefficients[len(fit.absorbed) :], np.sqrt(np.abs(np.diag(fit.covariance)))
    return tuple(
        RateRatio(term, float(coefficient / term.scale), float(error / term.scale))
        for term, coefficient, error in zip(terms, coefficients, errors)
    )


def empty_categories(bins: Bins) -> list[Note]:
    """Warn of categories without events, whose rate the data only bound from above."""
    terms, inside = bins.design.terms, bins.design.matrix[bins.counts > 0] > 0
    empty = []
    for source in sorted({term.source for term in terms if term.level is not None}):
        own = [number for number, term in enumerate(terms) if term.source == source]
        empty += [(terms[n].covariate, terms[n].level) for n in own if not inside[:, n].any()]
        if inside[:, own].any(axis=1).all():
            empty.append((terms[own[0]].covariate, terms[own[0]].reference))
    return [
        Note(
            f"There is no event where “{name}” is “{level}”, so rate ratios that involve this category cannot be "
            "relied on. Merge it with another.",
            warning=True,
        )
        for name, level in empty
    ]
