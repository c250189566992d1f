"""The covariate kernel estimator of Borrajo and others."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...covariates.covariate import Covariate
from ...errors import InputError, LimitError, require_positive
from ...estimate import Band, Estimate
from ...network.ends import arms
from ...network.events import Events, require_events
from ...network.lixels import Lixels, lixelize
from ...network.network import Locations, Network
from ...notes import Note, counted, figure
from ...numerics.arrays import Array, Frozen, distinct, round_up, sum_by
from ...progress import Progress, portion, silent, steps
from .bandwidth import CovariateSelector, bandwidth_range, select_bandwidths
from .smoothing import MAX_BANDWIDTHS, Curve, Sample

FEW_VALUES = 10
"""A covariate with no more distinct values than this is better taken as categories."""

_SAMPLES_PER_EDGE = 50
_LEAST_SAMPLES = 100_000
_MOST_SAMPLES = 1_000_000

_USE_CATEGORIES = "the penalized spline estimator (pspline), whose categorical terms give each its own rate"


@dataclass(frozen=True, eq=False)
class CovariateEstimate(Frozen, Estimate):
    """An intensity that is a curve of one covariate, and NaN where that is unknown."""

    network: Network
    covariate: Covariate
    curve: Curve
    cells: Lixels
    """The short pieces in whose middles the covariate was sampled."""
    cell_values: Array
    choices: dict[CovariateSelector, float]
    """The bandwidth of each selector. Empty if the events are at one place."""
    notes: tuple[Note, ...] = ()

    @property
    def bandwidth(self) -> float:
        """The kernel's standard deviation, in the covariate's unit."""
        return self.curve.bandwidth

    @property
    def unknown_length(self) -> float:
        """The length on which the covariate is unknown."""
        return float(self.cells.length[np.isnan(self.cell_values)].sum())

    @property
    def average(self) -> float:
        """The events per unit of length, where the covariate is known."""
        return float(self.curve.sample.weights.sum() / self.curve.sample.lengths.sum())

    def at_values(self, values: Array) -> tuple[Array, Band]:
        """Return the curve and its band at values of the covariate. NaN if the network has none like them."""
        curve = self.curve
        far = curve.sample.distance_to_level(values) > 2 * self.bandwidth
        intensity, *band = (
            np.where(far, np.nan, curve.read(part, values)) for part in (curve.intensity, *curve.band)
        )
        return intensity, Band(*band)

    def adjusted_at(self, values: Array) -> tuple[Array, Band]:
        """Return `at_values` without the bends and waves that smoothing gives even to evenly spread events.

        If the covariate has no effect, the mean of this curve is `average` everywhere.
        """
        intensity, band = self.at_values(values)
        even = self.curve.read(self.curve.no_effect, values)
        factor = self.average / np.where(even > 0, even, np.nan)
        return intensity * factor, Band(*(part * factor for part in band))

    def at(self, locations: Locations, progress: Progress = silent) -> Array:
        """Return the intensity at places."""
        return self.curve.read(self.curve.intensity, _finite(self.covariate.at(locations, progress)))

    def integrate(self, lixels: Lixels, progress: Progress = silent) -> Array:
        """Return the expected number of events on each lixel."""
        return self._means(lixels, [self.curve.intensity], progress)[0] * lixels.length

    def band(self, lixels: Lixels, progress: Progress = silent) -> Band:
        """Return the curve's standard error and limits, averaged over each lixel."""
        return Band(*self._means(lixels, list(self.curve.band), progress))

    def mean_covariate(self, lixels: Lixels, progress: Progress = silent) -> Array:
        """Return the covariate's mean on each lixel."""
        return self._means(lixels, [None], progress)[0]

    def _means(self, lixels: Lixels, functions: list[Array | None], progress: Progress) -> list[Array]:
        """Average functions of the covariate, or for None itself, over lixels that are at least half known."""
        lixel, cell, length = lixels.overlaps(self.cells)
        known = ~np.isnan(self.cell_values[cell])
        lixel = lixel[known]
        values = self.cell_values[cell[known]]
        length = length[known]
        cover = sum_by(lixel, length, len(lixels))
        cover[cover < 0.499999 * lixels.length] = np.nan
        means = []
        for function, _ in steps(functions, progress):
            heights = values if function is None else self.curve.read(function, values)
            # Measured from one of its own heights, a lixel of one value gets exactly that.
            base = np.zeros(len(lixels))
            base[lixel] = heights
            means.append(base + sum_by(lixel, (heights - base[lixel]) * length, len(lixels)) / cover)
        return means


def covariate_kernel(
    events: Events,
    covariate: Covariate,
    *,
    bandwidth: float | None = None,
    selector: CovariateSelector | int = CovariateSelector.BOOTSTRAP,
    sample_length: float | None = None,
    progress: Progress = silent,
) -> CovariateEstimate:
    """Estimate the intensity as a smooth function of a numeric covariate.

    ``bandwidth`` is the Gaussian kernel's standard deviation in the covariate's unit, by default chosen by
    ``selector``. The covariate is read along the network at least every ``sample_length``.
    """
    require_events(events)
    selector = CovariateSelector(selector)
    network = events.network
    name = f"“{covariate.name}”"
    if bandwidth is not None:
        bandwidth = require_positive(bandwidth, "bandwidth")
    require_numeric(covariate)
    cells = lixelize(network, default_sample_length(network) if sample_length is None else sample_length)
    cell_values = _finite(covariate.at(cells.middles, portion(progress, 0, 0.75)))
    sample, left_out = _sample(events, covariate, cells, cell_values, portion(progress, 0.75, 0.8))

    notes = []
    unknown = cells.length[np.isnan(cell_values)].sum() / network.length
    if unknown or left_out:
        lost = f", and at {counted(left_out, 'event')}, which are left out" if left_out else ""
        text = f"{name} is unknown on {100 * unknown:.3g}% of the length, where the estimate is empty{lost}."
        notes.append(Note(text, warning=True))
    if len(sample.levels) <= FEW_VALUES:
        text = (
            f"{name} takes only {len(sample.levels)} values, so the curve between them says little. Write them "
            f"as text, such as “class 1”, and use {_USE_CATEGORIES}."
        )
        notes.append(Note(text, warning=True))
    if bandwidth is not None and sample.span > MAX_BANDWIDTHS * bandwidth * (1 + 1e-9):
        raise LimitError(
            f"{name} spans {figure(sample.span / bandwidth)} bandwidths, and the limit is {MAX_BANDWIDTHS:,}. Use "
            f"{figure(round_up(sample.span / MAX_BANDWIDTHS))} or more, or take the covariate's logarithm.",
            setting="bandwidth",
        )
    choices = select_bandwidths(sample, portion(progress, 0.8, 0.98)) if sample.size > 1 else {}
    if bandwidth is None:
        if not choices:
            raise InputError(
                "A bandwidth cannot be selected from a single event, or from events that are all at one spot: "
                "they do not show how the covariate varies among events. Give a bandwidth.",
                setting="bandwidth",
            )
        bandwidth = choices[selector]
        notes += _selection_notes(sample, bandwidth, name)
    curve = Curve(sample, bandwidth)
    progress(1.0)
    return CovariateEstimate(network, covariate, curve, cells, cell_values, choices, tuple(notes))


def default_sample_length(network: Network) -> float:
    """Return how far apart the covariate is read along the network."""
    return network.length / min(max(_SAMPLES_PER_EDGE * network.edge_count, _LEAST_SAMPLES), _MOST_SAMPLES)


def require_numeric(covariate: Covariate) -> None:
    """Raise `InputError` if a covariate is categorical."""
    if covariate.levels is not None:
        examples = ", ".join(f"“{level}”" for level in covariate.levels[-3:])
        raise InputError(
            f"“{covariate.name}” holds categories, such as {examples}, and a curve needs numbers. For categories "
            f"use {_USE_CATEGORIES}.",
            setting="covariate",
        )


def _event_values(
    events: Events, covariate: Covariate, progress: Progress = silent
) -> tuple[Array, Locations, Array]:
    """Return each known reading at an event: the event, the place and the value.

    An event on a junction has a reading on every arm, since a field of the lines can differ among them.
    """
    event, places = arms(events.network, events.locations)
    values = covariate.at(places, progress)
    known = np.isfinite(values)
    return event[known], places.take(known), values[known]


def _sample(
    events: Events, covariate: Covariate, cells: Lixels, cell_values: Array, progress: Progress
) -> tuple[Sample, int]:
    """Gather the known values. Also count the events that have none."""
    name = f"“{covariate.name}”"
    known = ~np.isnan(cell_values)
    levels, level = np.unique(cell_values[known], return_inverse=True)
    if not len(levels):
        raise InputError(
            f"{name} is empty everywhere on the network. Choose another covariate.", setting="covariate"
        )
    if levels[-1] - levels[0] <= 1e-9 * np.abs(levels).max():
        raise InputError(
            f"{name} is constant: it is {figure(levels[0])} wherever it is known on the network, so it cannot "
            "explain where events occur. Choose a covariate that varies.",
            setting="covariate",
        )
    spots, spot = events.merged()
    owner, places, values = _event_values(spots, covariate, progress)
    arms = np.bincount(owner, minlength=len(spots))
    if not spots.weight[arms > 0].sum() > 0:
        raise InputError(
            f"{name} is unknown at every event that counts. Choose a covariate that covers the events.",
            setting="covariate",
        )
    first, rank = distinct(owner, values)
    share = np.bincount(rank) / arms[owner[first]]
    some = spots.weight[owner[first]] > 0
    first = first[some]
    share = share[some]
    sample = Sample(
        levels,
        sum_by(level, cells.length[known]),
        values[first],
        spots.weight[owner[first]] * share,
        sum_by(spot, events.weight**2)[owner[first]] * share,
        cells.length[cells.locate(places.take(first))] / 2,
        owner[first],
    )
    return sample, int((arms[spot] == 0).sum())


def _selection_notes(sample: Sample, bandwidth: float, name: str) -> list[Note]:
    if bandwidth >= bandwidth_range(sample)[1]:
        text = (
            f"The selected bandwidth is the whole range of {name}, so the curve is nearly flat: this selector "
            "finds no relation. To see detail all the same, give a bandwidth or try another selector."
        )
    elif sample.span > 500 * bandwidth:
        text = (
            f"{name} runs from {figure(sample.low)} to {figure(sample.low + sample.span)}, but the events crowd "
            "into a sliver of that, so the curve is rough elsewhere. Check for codes that mean no data, such as "
            "-9999, or take the covariate's logarithm."
        )
    else:
        return []
    return [Note(text, warning=True)]


def _finite(values: Array) -> Array:
    return np.where(np.isfinite(values), values, np.nan)
