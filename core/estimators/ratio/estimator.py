"""The intensity of events over that of a baseline."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple, cast

import numpy as np

from ...errors import InputError, require_positive
from ...estimate import Z95, Band, Estimate
from ...network.events import Events, require_events
from ...network.lixels import Lixels, default_lixel_length, lixelize
from ...network.network import Locations, Network
from ...notes import Note
from ...numerics.arrays import Array
from ...progress import Progress, portion, silent
from ..heat import heat_kernel
from ..kernel_estimate import KernelEstimate
from ..pspline import SplineEstimate, penalized_spline
from ..pspline.basis import default_knot_spacing
from ..pspline.estimator import log_normal_band
from .variation import BaselineKind, Contrast, Variation, contrast, examine_variation

ALPHA = 0.05
"""The level at which the ratio is said to vary, which is that of the 95% limits."""

THIN_SHARE = 0.1
"""By default the ratio is withheld from the thinnest places that hold about this share of the baseline."""


class RatioMethod(IntEnum):
    """How the two intensities are estimated."""

    SPLINES = 0
    """The baseline by splines, and the events as the baseline times a smooth ratio."""
    HEAT_KERNEL = 1
    """Both with one bandwidth."""
    SEPARATE_SPLINES = 2
    """Each with its own smoothing, as in the paper."""


class Ratios(NamedTuple):
    """On each lixel, the baseline's intensity, and the ratio, which is NaN where that is too low."""

    baseline: Array
    ratio: Array
    band: Band | None
    """Of the ratio, where the method has one."""


@dataclass(frozen=True, eq=False)
class RatioEstimate(Estimate):
    """The events' intensity, which `ratios` and `ratio_at` divide by the baseline's."""

    network: Network
    method: RatioMethod
    numerator: Estimate
    denominator: Estimate
    min_baseline: float
    """In baseline points per unit of length."""
    duration: float
    overall: float
    """The events per baseline point and unit of time on the whole network."""
    contrast: Contrast
    variation: Variation
    notes: tuple[Note, ...] = ()

    def __repr__(self) -> str:
        return f"RatioEstimate({self.numerator!r} over {self.denominator!r})"

    @property
    def p_value(self) -> float:
        """Of the permutation test that the ratio is the same everywhere."""
        return self.variation.p_value

    @property
    def resolution(self) -> float | None:
        """That of the events' intensity."""
        return self.numerator.resolution

    def at(self, locations: Locations, progress: Progress = silent) -> Array:
        """Return the events' intensity at places."""
        return self.numerator.at(locations, progress)

    def integrate(self, lixels: Lixels, progress: Progress = silent) -> Array:
        """Return the expected number of events on each lixel."""
        return self.numerator.integrate(lixels, progress)

    def ratio_at(self, locations: Locations, progress: Progress = silent) -> Array:
        """Return the events per baseline point and unit of time at places."""
        baseline = self.denominator.at(locations, portion(progress, 0, 0.5))
        return self._divided(self.at(locations, portion(progress, 0.5, 1)), baseline)

    def ratios(self, lixels: Lixels, progress: Progress = silent) -> Ratios:
        """Return the events per baseline point and unit of time on each lixel."""
        numerator = self.numerator
        denominator = self.denominator
        baseline = denominator.intensity(lixels, portion(progress, 0, 0.2))
        ratio = self._divided(self.intensity(lixels, portion(progress, 0.2, 0.4)), baseline)
        if not (isinstance(numerator, SplineEstimate) and isinstance(denominator, SplineEstimate)):
            return Ratios(baseline, ratio, None)
        variance = numerator.log_variance(lixels, portion(progress, 0.4, 0.7))
        if self.method == RatioMethod.SEPARATE_SPLINES:
            variance += denominator.log_variance(lixels, portion(progress, 0.7, 1))
        band = log_normal_band(ratio, variance)
        unseen = self._divided(numerator.unseen(lixels), baseline)
        return Ratios(baseline, ratio, band._replace(upper=np.where(ratio == 0, unseen, band.upper)))

    def differs(self, lixels: Lixels, ratios: Ratios, progress: Progress = silent) -> Array:
        """Return 1 where these `ratios` are clearly above the overall one, -1 where clearly below, and else 0.

        Nothing is clear unless the test finds that the ratio varies at all. It is NaN where the ratio is.
        """
        side = np.sign(ratios.ratio - self.overall)
        if self.p_value > ALPHA:
            return np.abs(side) * 0
        if ratios.band is not None:
            clear = (ratios.band.lower > self.overall) | (ratios.band.upper < self.overall)
        else:
            # A spot that is far from its expectation counts for itself, so one event alone proves nothing.
            found = self.contrast
            smoother = cast(KernelEstimate, self.numerator).smoother
            noise = found.spots.weighted(np.sqrt(np.maximum(found.variance, found.excess**2)))
            excess = (ratios.ratio - self.overall) * self.duration * ratios.baseline * lixels.length
            clear = excess**2 > Z95**2 * smoother.variance(noise, lixels, progress)
        return side * clear + 0.0

    def _divided(self, intensity: Array, baseline: Array) -> Array:
        enough = (baseline >= self.min_baseline) & (baseline > 0)
        return np.divide(
            intensity / self.duration, baseline, out=np.full(len(baseline), np.nan), where=enough
        )


def intensity_ratio(
    events: Events,
    baseline: Events,
    *,
    min_baseline: float | None = None,
    duration: float = 1.0,
    method: RatioMethod | int = RatioMethod.SPLINES,
    knot_spacing: float | None = None,
    smoothing: float | None = None,
    bandwidth: float | None = None,
    baseline_kind: BaselineKind | int = BaselineKind.AUTOMATIC,
    seed: int = 1,
    progress: Progress = silent,
) -> RatioEstimate:
    """Estimate the events per ``baseline`` point, and per unit of the ``duration`` of observation.

    The ratio is withheld where the baseline has under ``min_baseline`` points per unit of length.
    ``knot_spacing`` and ``smoothing`` apply to splines, and ``bandwidth`` to the heat kernel. A permutation test,
    which ``seed`` fixes, tells whether the ratio varies at all. What it shuffles depends on the ``baseline_kind``:
    whether the baseline includes the events, is other events, or is fixed amounts.

    Schneble and Kauermann (2020), Intensity estimation on geometric networks with penalized splines, §5.2.
    """
    require_events(events)
    if baseline.network is not events.network or not baseline.total > 0:
        raise InputError(
            "The baseline needs points with some weight, on the same network as the events.",
            setting="baseline",
        )
    if method not in list(RatioMethod):
        raise InputError(f"The method must be 0, 1 or 2, not {method}.", setting="method")
    method = RatioMethod(method)
    duration = require_positive(duration, "duration")
    if min_baseline is not None:
        require_positive(min_baseline, "min_baseline", or_zero=True)

    found = contrast(events, baseline, baseline_kind, timed=duration != 1)
    variation = examine_variation(found, seed, portion(progress, 0, 0.2))
    progress = portion(progress, 0.2, 1)

    numerator: Estimate
    denominator: Estimate
    if method == RatioMethod.HEAT_KERNEL:
        numerator = kernel = heat_kernel(
            events, bandwidth=bandwidth, seed=seed, progress=portion(progress, 0, 0.8)
        )
        denominator = heat_kernel(baseline, bandwidth=kernel.bandwidth, progress=portion(progress, 0.8, 0.9))
    else:
        if knot_spacing is None:
            knot_spacing = min(map(default_knot_spacing, (events, baseline)))
        shared: dict[str, Any] = {"knot_spacing": knot_spacing, "smoothing": smoothing}
        denominator = spline = penalized_spline(baseline, **shared, progress=portion(progress, 0, 0.45))
        if method == RatioMethod.SPLINES:
            # Chance in a baseline of other events shows in the ratio just as chance in the events does.
            noise = found.variance.sum() / (events.weight @ events.weight)
            shared.update(baseline=spline, variance_factor=max(float(noise), 1.0))
        numerator = penalized_spline(events, **shared, progress=portion(progress, 0.45, 0.9))
    if min_baseline is None:
        min_baseline = _default_minimum(denominator, portion(progress, 0.9, 1))
    notes = (*numerator.notes, *(note._replace(text=f"Baseline: {note.text}") for note in denominator.notes))
    overall = events.total / baseline.total / duration
    return RatioEstimate(
        events.network,
        method,
        numerator,
        denominator,
        min_baseline,
        duration,
        overall,
        found,
        variation,
        notes,
    )


def _default_minimum(baseline: Estimate, progress: Progress) -> float:
    """Return a round intensity under which `THIN_SHARE` of the baseline lies, but at most half the mean."""
    lixels = lixelize(baseline.network, default_lixel_length(baseline.network, baseline.resolution))
    expected = baseline.integrate(lixels, progress)
    order = np.argsort(expected / lixels.length)
    last = order[np.searchsorted(np.cumsum(expected[order]), THIN_SHARE * expected.sum())]
    least = min(expected[last] / lixels.length[last], expected.sum() / baseline.network.length / 2)
    return float(f"{least:.2g}")
