"""The intensity of events over that of a baseline: ratio = λ_events / (λ_baseline × duration).

1. Test whether the ratio varies at all (`variation`).
2. Estimate both intensities, with splines or the heat kernel.
3. Divide them, except where the baseline is too sparse to give a stable ratio.
"""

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

SPARSE_SHARE = 0.1
"""By default the ratio is withheld where the baseline is sparsest, on lines that hold about this share of it."""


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
    """The events' intensity, which `ratios` and `ratio_at` divide by the baseline's.

    Attributes
    ----------
    overall : float
        The events per baseline point and unit of time on the whole network.
    p_value : float
        The p-value of the permutation test that the ratio is the same everywhere.
    numerator, denominator : Estimate
        The intensities of the events and of the baseline.
    min_baseline : float
        The ratio is NaN where the baseline has fewer points than this per unit of length.
    notes : tuple of Note
        Remarks and warnings about both fits.
    """

    network: Network
    method: RatioMethod
    numerator: Estimate
    denominator: Estimate
    min_baseline: float
    duration: float
    overall: float
    contrast: Contrast
    variation: Variation
    notes: tuple[Note, ...] = ()

    def __repr__(self) -> str:
        return f"RatioEstimate({self.numerator!r} over {self.denominator!r})"

    @property
    def p_value(self) -> float:
        """The p-value of the permutation test that the ratio is the same everywhere."""
        return self.variation.p_value

    @property
    def resolution(self) -> float | None:
        """The resolution of the events' intensity."""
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
        zero_count_limit = self._divided(numerator.zero_count_limit(lixels), baseline)
        return Ratios(
            baseline, ratio, band._replace(upper=np.where(ratio == 0, zero_count_limit, band.upper))
        )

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
            # A spot's variance is at least its squared residual, so that one event alone is never significant.
            residuals = self.contrast
            smoother = cast(KernelEstimate, self.numerator).smoother
            noise = residuals.spots.weighted(np.sqrt(np.maximum(residuals.variance, residuals.excess**2)))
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
    """Estimate the events per baseline point and unit of time, such as night crashes per crash.

    Both intensities are estimated, and one is divided by the other. A permutation test tells whether the ratio
    varies along the network at all.

    Parameters
    ----------
    events, baseline : Events
        The numerator and the denominator, snapped to the same network.
    min_baseline : float, optional
        The ratio is NaN where the baseline has fewer points than this per unit of length. The default leaves out
        the sparsest tenth of the baseline, and is at most half its mean intensity.
    duration : float
        How long the events were observed, in the unit of time that the ratio should have.
    method : RatioMethod or int
        A spline for the ratio itself, heat kernels with one bandwidth, or two separate splines.
    knot_spacing, smoothing : float, optional
        For splines, as in `penalized_spline`.
    bandwidth : float, optional
        For the heat kernel, as in `heat_kernel`.
    baseline_kind : BaselineKind or int
        Whether the baseline includes the events (1), is other events (2) or is fixed amounts (3). This sets the
        null model of the test. By default (0) it is inferred from the data.
    seed : int
        Fixes the permutations and the folds.
    progress : callable, optional
        Called with the share of the work that is done.

    Returns
    -------
    RatioEstimate
        ``ratios(lixels)`` gives the ratio on each lixel, with 95% limits for splines.

    Raises
    ------
    InputError
        If the baseline is empty or on another network, or a setting is invalid.

    References
    ----------
    Schneble and Kauermann (2020), Intensity estimation on geometric networks with penalized splines, §5.2.

    Examples
    --------
    All the night crashes lie on the first half of a street:

    >>> from netintensity import core
    >>> network = core.build_network([[(0, 0), (100, 0)]])
    >>> crashes = core.snap_events(network, [(x, 0) for x in range(100)])
    >>> at_night = core.snap_events(network, [(x, 0) for x in range(0, 50, 2)])
    >>> estimate = core.intensity_ratio(at_night, crashes, method=core.RatioMethod.HEAT_KERNEL, bandwidth=5)
    >>> float(estimate.overall), estimate.p_value < 0.05
    (0.25, True)
    >>> estimate.ratios(core.lixelize(network, 50)).ratio.round(1).tolist()
    [0.5, 0.0]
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

    residuals = contrast(events, baseline, baseline_kind, timed=duration != 1)
    variation = examine_variation(residuals, seed, portion(progress, 0, 0.2))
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
            # A baseline of other events is random too, and adds its variance to that of the ratio.
            noise = residuals.variance.sum() / (events.weight @ events.weight)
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
        residuals,
        variation,
        notes,
    )


def _default_minimum(baseline: Estimate, progress: Progress) -> float:
    """Return a round intensity under which `SPARSE_SHARE` of the baseline lies, but at most half the mean."""
    lixels = lixelize(baseline.network, default_lixel_length(baseline.network, baseline.resolution))
    expected = baseline.integrate(lixels, progress)
    order = np.argsort(expected / lixels.length)
    last = order[np.searchsorted(np.cumsum(expected[order]), SPARSE_SHARE * expected.sum())]
    least = min(expected[last] / lixels.length[last], expected.sum() / baseline.network.length / 2)
    return float(f"{least:.2g}")
