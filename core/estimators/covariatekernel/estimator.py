"""The covariate kernel estimator of Borrajo and others (2021): λ(u) = ρ(Z(u)), for a covariate Z.

1. Cut the network into short cells, and read Z in the middle of each and at the events.
2. Select a bandwidth on the covariate's axis (`bandwidth`).
3. Estimate the curve ρ (`smoothing`).
4. Average ρ(Z) over the cells of each lixel.
"""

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
"""By default the covariate is read this many times for each edge, on average."""

_MIN_SAMPLES = 100_000
"""The smallest default number of readings on the whole network."""

_MAX_SAMPLES = 1_000_000
"""The largest default number of readings on the whole network."""

_USE_CATEGORIES = "the penalized spline estimator (pspline), whose categorical terms give each its own rate"
"""The remedy that messages give for a covariate with categories."""

_MAX_GAP = 2
"""The curve is unknown at values more than this many bandwidths from any that the network has."""

_MIN_KNOWN_SHARE = 0.499999
"""A lixel has a value if the covariate is known on this share of it: a half, less rounding."""

_ROUGH_SPAN = 500
"""A warning is given if the covariate's range is more than this many selected bandwidths."""


@dataclass(frozen=True, eq=False)
class CovariateEstimate(Frozen, Estimate):
    """An intensity that is a function of one covariate. It is NaN where the covariate is unknown.

    Evaluate it on the network with ``intensity(lixels)``, ``integrate(lixels)``, ``at(locations)`` and
    ``band(lixels)``, and at values of the covariate with ``at_values(values)``.

    Attributes
    ----------
    bandwidth : float
        The kernel's standard deviation, in the covariate's unit.
    choices : dict of CovariateSelector to float
        The bandwidth that each selector chooses. Empty if the events are all at one spot.
    average : float
        The events per unit of length, where the covariate is known.
    unknown_length : float
        The length on which the covariate is unknown.
    cells : Lixels
        The short pieces in whose middles the covariate was read.
    cell_values : ndarray
        The covariate on each cell.
    notes : tuple of Note
        Any warnings.
    """

    network: Network
    covariate: Covariate
    curve: Curve
    cells: Lixels
    cell_values: Array
    choices: dict[CovariateSelector, float]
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
        far = curve.sample.distance_to_level(values) > _MAX_GAP * self.bandwidth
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
        """Average functions of the covariate over each lixel. None stands for the covariate itself.

        The result is NaN on a lixel where the covariate is unknown on more than half of the length.
        """
        lixel, cell, length = lixels.overlaps(self.cells)
        known = ~np.isnan(self.cell_values[cell])
        lixel = lixel[known]
        values = self.cell_values[cell[known]]
        length = length[known]
        known_length = sum_by(lixel, length, len(lixels))
        known_length[known_length < _MIN_KNOWN_SHARE * lixels.length] = np.nan
        means = []
        for function, _ in steps(functions, progress):
            heights = values if function is None else self.curve.read(function, values)
            # Average the differences from one of the lixel's own values, so that a constant stays exact.
            base = np.zeros(len(lixels))
            base[lixel] = heights
            means.append(base + sum_by(lixel, (heights - base[lixel]) * length, len(lixels)) / known_length)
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

    The estimate is λ(u) = ρ(Z(u)), with ρ(z) = Σ w K(z - Zᵢ) / g(Zᵢ). The sum is over events of weight w
    whose covariate is Zᵢ. K is a Gaussian kernel, and g is the network's length per unit of the covariate.

    Parameters
    ----------
    events : Events
        The events, from `snap_events`.
    covariate : Covariate
        A numeric covariate. Events where it is unknown are left out, with a warning in the notes.
    bandwidth : float, optional
        The kernel's standard deviation, in the covariate's unit. By default `selector` chooses it.
    selector : CovariateSelector
        How the bandwidth is chosen if none is given.
    sample_length : float, optional
        The greatest distance between readings of the covariate along the network. The default gives between
        100,000 and a million readings.
    progress : callable, optional
        Is called with the fraction done. It may raise `Cancelled` to stop the work.

    Returns
    -------
    CovariateEstimate
        The intensity, on the network and as a curve of the covariate.

    Raises
    ------
    InputError
        If there are no events, if the covariate is categorical, constant or unknown at every event, or if the
        bandwidth must be selected from events that are all at one spot.
    LimitError
        If the covariate's range is more than 20,000 bandwidths.

    References
    ----------
    Borrajo, Comas, Costafreda-Aumedes and Mateu (2021), Stochastic smoothing of point processes for
    wildlife-vehicle collisions on road networks.

    Examples
    --------
    The first half of a line has five times as many events as the second.

    >>> from netintensity import core
    >>> network = core.build_network([[(0, 0), (100, 0)]])
    >>> points = [(x + 0.5, 0) for x in range(50)] + [(x + 2.5, 0) for x in range(50, 100, 5)]
    >>> events = core.snap_events(network, points)
    >>> easting = core.Covariate.of_coordinates(network, "easting", lambda xy: xy[:, 0])
    >>> estimate = core.covariate_kernel(events, easting, bandwidth=5, sample_length=0.5)
    >>> intensity, band = estimate.at_values([25, 75])
    >>> intensity.round(1).tolist()
    [1.0, 0.2]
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
    return network.length / min(max(_SAMPLES_PER_EDGE * network.edge_count, _MIN_SAMPLES), _MAX_SAMPLES)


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
    elif sample.span > _ROUGH_SPAN * bandwidth:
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
