"""The design matrix of a log-linear model: covariates, sampled on cells, as standardised columns.

A numeric covariate x gives the column (x − mean) / standard deviation, with both weighted by the cells' sizes.
A categorical one gives a standardised indicator for each category except its reference.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from ..errors import InputError, LimitError
from ..numerics.arrays import Array, Frozen

MAX_CATEGORIES = 30
"""The most categories of one covariate."""
MAX_ENTRIES = 150_000_000
"""The most cells times terms."""

_COLLINEAR = 1e-9
"""A term is redundant if the terms before it leave less than this share of its variance."""

_CONSTANT = 1e-12
"""A covariate is constant if its range is at most this share of its greatest absolute value."""

_MIN_SLOPE_SHARE = 1e-4
"""A message about collinear terms names those whose slope exceeds this share of the greatest."""

_TIE_DECIMALS = 9
"""The shares of categories are compared to this many decimals."""


class Variable(Protocol):
    """What a design needs to know of a covariate. A `Covariate` will do, and so will a `Column`."""

    @property
    def name(self) -> str:
        """The name that users know it by."""

    @property
    def levels(self) -> tuple[str, ...] | None:
        """The names of the categories that its values index, or None if it is numeric."""


class Column(NamedTuple):
    """A `Variable` that belongs to no network."""

    name: str
    levels: tuple[str, ...] | None = None


class Term(NamedTuple):
    """One column, (x − centre) / scale. For a category, x is 1 in it and 0 elsewhere.

    A coefficient of the column, divided by ``scale``, is the effect of one unit of the covariate, or of
    being in ``level`` rather than in ``reference``.
    """

    covariate: str
    source: int
    """The covariate's position among those given."""
    centre: float
    scale: float
    level: str | None = None
    reference: str | None = None
    code: int | None = None
    """The value that stands for ``level``."""

    @property
    def name(self) -> str:
        """Such as "speed" or "class: minor"."""
        return self.covariate if self.level is None else f"{self.covariate}: {self.level}"


@dataclass(frozen=True, eq=False)
class Design(Frozen):
    """Terms with a weighted mean of 0 and variance of 1 over the known cells. There is no intercept."""

    terms: tuple[Term, ...]
    matrix: Array
    """A row for each cell and a column for each term. Rows that are not `known` are zero."""
    known: Array
    """Marks the cells where every covariate has a value."""
    codes: tuple[tuple[int, ...] | None, ...]
    """For each categorical covariate, the values that occur, its reference first."""

    def rows(self, values: Sequence[Array], count: int) -> tuple[Array, Array]:
        """Return `matrix` and `known` for ``count`` other places. A category that did not occur is unknown."""
        return _rows(self.terms, self.codes, values, count)

    def uncentred(self) -> Design:
        """Return the same terms, measured from 0 or from the reference category instead of from their means."""
        shift = np.array([term.centre / term.scale for term in self.terms])
        terms = tuple(term._replace(centre=0.0) for term in self.terms)
        return replace(self, terms=terms, matrix=self.matrix + shift * self.known[:, None])


def build_design(covariates: Sequence[Variable], values: Sequence[Array], weights: Array) -> Design:
    """Standardise covariates, given the ``values`` of each on some cells, with NaN where it is unknown.

    ``weights`` are the cells' lengths or areas; a cell of weight zero is ignored. A categorical covariate
    gets a term for each category but its reference, which is the one with the most weight. Covariates that
    are infinite, nowhere known, constant or collinear are named in an `InputError`.
    """
    weights = np.asarray(weights, dtype=float)
    values = [np.asarray(column, dtype=float) for column in values]
    used = _usable(covariates, values, weights)
    share = weights[used] / weights[used].sum()
    terms: list[Term] = []
    codes: list[tuple[int, ...] | None] = []
    for source, (covariate, column) in enumerate(zip(covariates, values)):
        if covariate.levels is None:
            terms.append(_numeric_term(covariate.name, source, column[used], share))
            codes.append(None)
        else:
            own, present = _category_terms(covariate.name, covariate.levels, source, column[used], share)
            terms += own
            codes.append(present)
    if len(terms) * len(weights) > MAX_ENTRIES:
        raise LimitError(
            f"The covariates make {len(terms)} terms, and at most {MAX_ENTRIES // len(weights)} fit with "
            f"{len(weights):,} cells. Use fewer covariates or categories, or larger cells.",
            setting="covariates",
        )
    matrix, known = _rows(terms, codes, values, len(weights))
    _refuse_collinear(terms, matrix, np.where(used, weights, 0) / weights[used].sum())
    return Design(tuple(terms), matrix, known, tuple(codes))


def _covariate_error(message: str) -> InputError:
    return InputError(message, setting="covariates")


def _listed(names: Sequence[str]) -> str:
    quoted = [f"“{name}”" for name in names]
    return " and ".join(filter(None, [", ".join(quoted[:-1]), quoted[-1]]))


def _usable(covariates: Sequence[Variable], values: Sequence[Array], weights: Array) -> Array:
    """Mark the cells that have some weight, and a value of every covariate."""
    used = weights > 0
    for covariate, column in zip(covariates, values):
        if np.isinf(column).any():
            raise _covariate_error(
                f"The covariate “{covariate.name}” has infinite values. Correct or empty them."
            )
        if np.isnan(column[weights > 0]).all():
            raise _covariate_error(f"The covariate “{covariate.name}” has no value anywhere. Leave it out.")
        used &= ~np.isnan(column)
    if covariates and not used.any():
        names = _listed([covariate.name for covariate in covariates])
        raise _covariate_error(f"There is no place where {names} all have a value. Leave one of them out.")
    return used


def _constant(name: str, value: str) -> InputError:
    return _covariate_error(
        f"The covariate “{name}” is constant ({value} wherever the model is fitted), so it has no effect "
        "to estimate. Leave it out."
    )


def _numeric_term(name: str, source: int, column: Array, share: Array) -> Term:
    size = float(np.abs(column).max())
    if column.max() - column.min() <= _CONSTANT * size:
        raise _constant(name, f"{column[0]:g}")
    centre = float(share @ column)
    return Term(name, source, centre, size * float(np.sqrt(share @ ((column - centre) / size) ** 2)))


def _category_terms(
    name: str, levels: tuple[str, ...], source: int, column: Array, share: Array
) -> tuple[list[Term], tuple[int, ...]]:
    shares = np.bincount(column.astype(np.int64), weights=share)
    present = np.flatnonzero(shares).tolist()
    if len(present) == 1:
        raise _constant(name, f"“{levels[present[0]]}”")
    if len(present) > MAX_CATEGORIES:
        raise LimitError(
            f"The covariate “{name}” has {len(present):,} categories, and the limit is {MAX_CATEGORIES}. Group "
            "them into fewer, or leave it out if it is a name or an identifier.",
            setting="covariates",
        )
    # Rounded, so that the order of the cells cannot decide between categories of equal weight.
    reference = int(np.argmax(shares.round(_TIE_DECIMALS)))
    present.remove(reference)
    scales = np.sqrt(shares * (1 - shares)).tolist()
    terms = [
        Term(name, source, float(shares[c]), scales[c], levels[c], levels[reference], c) for c in present
    ]
    return terms, (reference, *present)


def _rows(
    terms: Sequence[Term], codes: Sequence[tuple[int, ...] | None], values: Sequence[Array], count: int
) -> tuple[Array, Array]:
    known = np.ones(count, dtype=bool)
    for column, present in zip(values, codes):
        known &= np.isfinite(column) if present is None else np.isin(column, present)
    matrix = np.zeros((count, len(terms)), order="F")
    for number, term in enumerate(terms):
        column = values[term.source] if term.code is None else values[term.source] == term.code
        matrix[:, number] = np.where(known, (column - term.centre) / term.scale, 0)
    return matrix, known


def _refuse_collinear(terms: Sequence[Term], matrix: Array, share: Array) -> None:
    """Regress each term on those before it, and raise `InputError` if they explain it fully."""
    correlation = np.array([(share * column) @ matrix for column in matrix.T])
    for last in range(1, len(terms)):
        slopes = np.linalg.solve(correlation[:last, :last], correlation[:last, last])
        residual_variance = correlation[last, last] - slopes @ correlation[:last, last]
        if residual_variance < _COLLINEAR:
            involved = [*np.flatnonzero(np.abs(slopes) > _MIN_SLOPE_SHARE * np.abs(slopes).max()), last]
            names = {terms[number].source: terms[number].covariate for number in involved}
            raise _covariate_error(
                f"The covariates {_listed(list(names.values()))} are collinear: “{terms[last].name}” follows "
                "from the rest, so their effects cannot be told apart. Leave one of them out."
            )
