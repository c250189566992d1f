"""Polynomials whose coefficients are plain numbers, evaluated on arrays."""

from __future__ import annotations

from collections.abc import Sequence
from math import comb
from typing import Any

import numpy as np

from ...numerics.arrays import Array

Polynomial = Sequence[float]
"""Coefficients, constant first."""


def antiderivative(polynomial: Polynomial) -> Polynomial:
    """Return the integral from 0."""
    return [0.0, *(coefficient / power for power, coefficient in enumerate(polynomial, 1))]


def horner(polynomial: Polynomial, z: Array | float) -> Any:
    """Evaluate by Horner's rule, skipping zero terms. A constant stays a number."""
    result: Any = polynomial[-1]
    for done, coefficient in enumerate(polynomial[-2::-1]):
        if done:
            result *= z
        else:
            result = result * z
        if coefficient:
            result += coefficient
    return result


def derivative(polynomial: Polynomial, order: int, direction: int) -> Polynomial:
    """Return the coefficient of t^order in P(z + direction t), as a polynomial in z."""
    return [
        direction**order * comb(power, order) * polynomial[power] for power in range(order, len(polynomial))
    ]


def taylor(polynomial: Polynomial, z: Array, direction: int) -> list[Array]:
    """Return the coefficients of P(z + direction t) as a polynomial in t."""
    terms = [horner(derivative(polynomial, order, direction), z) for order in range(len(polynomial) - 1)]
    return [*terms, np.full(len(z), direction ** len(terms) * polynomial[-1])]
