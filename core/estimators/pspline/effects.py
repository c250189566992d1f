"""The effects of covariates, as rate ratios exp(β) with Wald intervals exp(β ± 1.96 se)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...covariates.design_matrix import Design, Term
from ...estimate import Z95
from ...notes import Note
from ...numerics.arrays import Array, round_down
from .bins import Bins
from .model import Fit


class Tally(NamedTuple):
    """What was observed in one category, on the part of the network that was fitted."""

    length: float
    events: float
    """Their weight."""
    exposed: float
    """The length times the exposure, or just the length without one."""

    @property
    def rate(self) -> float:
        """The raw rate: events per unit of length and of exposure."""
        return self.events / self.exposed


class RateRatio(NamedTuple):
    """The effect of one unit of a covariate, or of a category against its reference, all else being equal."""

    term: Term
    coefficient: float
    """The logarithm of the rate ratio."""
    se: float
    """The standard error of ``coefficient``, allowing for overdispersion."""
    overdispersion: float = 1.0
    """The variance of ``coefficient``, as a multiple of its variance under the Poisson model."""
    tally: Tally | None = None
    reference_tally: Tally | None = None
    """The tallies of the category and of its reference are None for a numeric covariate."""

    @property
    def estimable(self) -> bool:
        """False if the category or its reference has no events. Only the prior then keeps the coefficient finite."""
        return all(tally is None or tally.events > 0 for tally in (self.tally, self.reference_tally))

    @property
    def step(self) -> float:
        """A round increase that is typical of the data, up to one standard deviation. 1 for a category."""
        return round_down(self.term.scale) if self.term.level is None else 1.0

    @property
    def p_value(self) -> float:
        """The p-value of the two-sided Wald test that the rate ratio is 1."""
        return math.erfc(abs(self.coefficient) / self.se / math.sqrt(2))

    def interval(self, increase: float = 1.0) -> tuple[float, float, float]:
        """Return the rate ratio for this increase, and its lower and upper 95% limits."""
        with np.errstate(over="ignore"):
            ratio, lower, upper = np.exp(increase * (self.coefficient + self.se * np.array([0, -Z95, Z95])))
        return float(ratio), float(lower), float(upper)


def rate_ratios(bins: Bins, fit: Fit, variances: Array) -> tuple[RateRatio, ...]:
    """Put the coefficients of standardised terms, with these ``variances``, back in the covariates' units."""
    result = []
    for term, coefficient, variance, poisson in zip(
        bins.design.terms, fit.coefficients[len(fit.absorbed) :], variances, np.abs(np.diag(fit.covariance))
    ):
        tallies = category_tallies(
            bins.design, term, bins.values, bins.cells.length * bins.used, bins.counts, bins.exposure
        )
        error = math.sqrt(variance) / term.scale
        result.append(
            RateRatio(term, float(coefficient / term.scale), error, float(variance / poisson), *tallies)
        )
    return tuple(result)


def category_tallies(
    design: Design, term: Term, values: Sequence[Array], length: Array, counts: Array, exposure: Array
) -> list[Tally]:
    """Return the tallies of a term's category and of its reference, or none for a numeric covariate.

    ``values`` are each covariate's on some cells, whose ``length`` is 0 if they were not fitted.
    """
    codes = design.codes[term.source]
    masks = [(length > 0) & (values[term.source] == code) for code in (term.code, codes[0])] if codes else []
    return [
        Tally(float(length[mask].sum()), float(counts[mask].sum()), float(length[mask] @ exposure[mask]))
        for mask in masks
    ]


def empty_categories(bins: Bins) -> list[Note]:
    """Warn of categories without events, whose rate the data only bound from above."""
    terms = bins.design.terms
    inside = bins.design.matrix[bins.counts > 0] > 0
    empty = []
    for source in sorted({term.source for term in terms if term.level is not None}):
        own = [number for number, term in enumerate(terms) if term.source == source]
        empty += [(terms[n].covariate, terms[n].level) for n in own if not inside[:, n].any()]
        if inside[:, own].any(axis=1).all():
            empty.append((terms[own[0]].covariate, terms[own[0]].reference))
    return [
        Note(
            f"There is no event where “{name}” is “{level}”, so no rate ratio that involves this category can be "
            "estimated. Merge it with another.",
            warning=True,
        )
        for name, level in empty
    ]
