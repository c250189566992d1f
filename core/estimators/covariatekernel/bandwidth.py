"""The four ways to choose a bandwidth along the covariate's axis: Borrajo and others (2021), section 5.

Silverman's rule is 0.9 s n^(-1/5), for n events whose values have the robust standard deviation s. The rule
of thumb and the bootstrap minimise the asymptotic error, which gives

    h⁵ = A(n) / (2√π (1 - exp(-n))² ∫ (ρ″ g* / m)²),

where m is the events' total and A is `mean_inverse_count`. The rule of thumb takes ρ″ from a normal density,
and the bootstrap from a pilot estimate. The non-model-based selector solves Σ w / ρ̂ = the network's length.
"""

from __future__ import annotations

import math
from enum import IntEnum

import numpy as np
from scipy import special

from ...numerics.arrays import Array
from ...progress import Progress, portion, silent, steps
from .smoothing import MAX_BANDWIDTHS, Curve, Sample

_SILVERMAN_FACTOR = 0.9
"""The factor in Silverman's rule."""

_NORMAL_IQR = 1.34
"""The interquartile range of a normal distribution, in standard deviations."""

_MAX_SPREAD_RATIO = 20
"""The quartiles are ignored if the standard deviation is this many times the spread that they give."""

_PILOT_EXPONENT = 2 / 35
"""The pilot bandwidth is the rule of thumb times n to this power, which turns n^(-1/5) into n^(-1/7)."""

_SEARCH_BELOW_SILVERMAN = 32
"""The non-model-based search starts this many times below Silverman's rule."""

_BISECTIONS = 7
"""The number of bisections that end that search."""

_SERIES_FROM = 500
"""Above this mean, `mean_inverse_count` uses an asymptotic series, to avoid overflow."""

_ATOM_SHARE = 0.01
"""An atom is a value that more than this share of the network's length has."""

_ATOM_RATIO = 50
"""An atom must also have this many times the length of the median value."""

_MIN_OTHER_VALUES = 10
"""Atoms are left out only if at least this many values at events remain."""


class CovariateSelector(IntEnum):
    """How the bandwidth is chosen: Borrajo and others, section 5."""

    SILVERMAN = 0
    RULE_OF_THUMB = 1
    BOOTSTRAP = 2
    NON_MODEL_BASED = 3

    @property
    def label(self) -> str:
        """Its name for users."""
        return ("Silverman's rule", "Rule of thumb", "Bootstrap", "Non-model-based")[self]


def bandwidth_range(sample: Sample) -> tuple[float, float]:
    """Return the narrowest and the widest bandwidth that may be selected.

    A kernel narrower than half the median gap between the covariate's values would not smooth across them.
    """
    return max(sample.span / MAX_BANDWIDTHS, float(np.median(np.diff(sample.levels))) / 2), sample.span


def select_bandwidths(sample: Sample, progress: Progress = silent) -> dict[CovariateSelector, float]:
    """Return the choice of every selector."""
    least, most = bandwidth_range(sample)
    sample = _without_atoms(sample)

    def bounded(bandwidth: float) -> float:
        return min(max(bandwidth, least), most)

    mean, deviation, spread = _moments(sample)
    silverman = bounded(_SILVERMAN_FACTOR * spread * sample.size**-0.2)
    thumb = bounded(_rule_of_thumb(Curve(sample, silverman), mean, deviation))
    progress(0.1)
    pilot = Curve(sample, bounded(thumb * sample.size**_PILOT_EXPONENT))
    bootstrap = _optimal(pilot, pilot.intensity_derivative(2) * pilot.reference / sample.weights.sum())
    balanced = _non_model_based(
        sample, bounded(silverman / _SEARCH_BELOW_SILVERMAN), most, portion(progress, 0.2, 1)
    )
    return dict(zip(CovariateSelector, (silverman, thumb, bounded(bootstrap), balanced)))


def mean_inverse_count(mean: float) -> float:
    """Return the expectation of 1/N for a Poisson count N, with 0 for N = 0: the paper's A(m)."""
    if mean > _SERIES_FROM:
        return (1 + (1 + (2 + 6 / mean) / mean) / mean) / mean
    return math.exp(-mean) * (float(special.expi(mean)) - np.euler_gamma - math.log(mean))


def _without_atoms(sample: Sample) -> Sample:
    """Leave out values that much of the network shares exactly, such as 0% forest, if enough events remain.

    The selectors assume that the covariate has a density. They would take an atom for fine detail.
    """
    atom = sample.lengths > max(
        _ATOM_SHARE * sample.lengths.sum(), _ATOM_RATIO * float(np.median(sample.lengths))
    )
    keep = ~np.isin(sample.values, sample.levels[atom])
    if not atom.any() or keep.sum() < _MIN_OTHER_VALUES:
        return sample
    kept = (
        array[keep]
        for array in (sample.values, sample.weights, sample.variances, sample.least_lengths, sample.spot)
    )
    return Sample(sample.levels[~atom], sample.lengths[~atom], *kept)


def _moments(sample: Sample) -> tuple[float, float, float]:
    """Return the events' mean, their standard deviation, and the robust one of Silverman's rule."""
    values = sample.values
    weights = sample.weights
    if values.min() == values.max():
        values = sample.levels
        weights = sample.lengths
    mean = float(np.average(values, weights=weights))
    correction = sample.size / max(sample.size - 1, 1)
    deviation = math.sqrt(correction * np.average((values - mean) ** 2, weights=weights))
    order = np.lexsort((weights, values))
    rank = np.cumsum(weights[order]) - weights[order] / 2
    first, third = np.interp([0.25, 0.75], (rank - rank[0]) / (rank[-1] - rank[0]), values[order])
    # Where half the events share a value, or nearly, the quartiles say nothing about the rest.
    robust = float(third - first) / _NORMAL_IQR
    return mean, deviation, min(deviation, robust) if robust > deviation / _MAX_SPREAD_RATIO else deviation


def _rule_of_thumb(pilot: Curve, mean: float, deviation: float) -> float:
    """Return the optimal bandwidth if the events' values had a normal density f, so that ρ = m f / g*."""
    score = (pilot.nodes - mean) / deviation
    density = np.exp(-(score**2) / 2) / (deviation * math.sqrt(2 * math.pi))
    reference = np.where(pilot.reference > 0, pilot.reference, np.inf)
    slope, bend = (pilot.reference_derivative(order) / reference for order in (1, 2))
    relative = (score**2 - 1) / deviation**2 + 2 * score / deviation * slope - bend + 2 * slope**2
    return _optimal(pilot, density * relative)


def _optimal(pilot: Curve, curvature: Array) -> float:
    """Return the bandwidth of least asymptotic error, given ρ″g*/m: the paper's (8)."""
    # In a gap between the network's values there is nothing to estimate, and 1/g* has no bound.
    present = pilot.sample.distance_to_level(pilot.nodes) <= pilot.bandwidth
    roughness = float((curvature[present] ** 2).sum()) * pilot.step
    size = pilot.sample.size
    if not roughness > 0:
        return math.inf
    return (mean_inverse_count(size) / (2 * math.sqrt(math.pi) * math.expm1(-size) ** 2 * roughness)) ** 0.2


def _non_model_based(sample: Sample, least: float, most: float, progress: Progress) -> float:
    """Return the least bandwidth at which Σ w/ρ̂ over the events is the network's length, or else the nearest."""

    def excess(bandwidth: float) -> float:
        curve = Curve(sample, bandwidth)
        covered = (sample.weights / curve.read(curve.intensity, sample.values)).sum()
        return float(covered / sample.lengths.sum()) - 1

    candidates = np.geomspace(least, most, 2 + int(2 * math.log2(most / least))).tolist()
    found: list[float] = []
    for bandwidth, _ in steps(candidates, portion(progress, 0, 0.7)):
        found.append(excess(bandwidth))
        if found[0] * found[-1] < 0:
            break
    else:
        return candidates[int(np.argmin(np.abs(found)))]
    below, above = candidates[len(found) - 2 : len(found)]
    for _ in steps(range(_BISECTIONS), portion(progress, 0.7, 1)):
        middle = math.sqrt(below * above)
        if excess(middle) * found[0] > 0:
            below = middle
        else:
            above = middle
    return math.sqrt(below * above)
