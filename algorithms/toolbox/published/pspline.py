"""The algorithm ``pspline``."""

from __future__ import annotations

from typing import ClassVar, cast

from ....core import Estimate, Events
from ....core.estimators.pspline import SplineEstimate, penalized_spline
from ....core.estimators.pspline.penalty import MAX_ORDER
from ....core.progress import Progress
from ...families.estimator_algorithm import Result
from ...families.rates import add_rates, check_multiplier, rate_parameters, record_rate_ratios
from ...families.regression_algorithm import RegressionAlgorithm
from ...families.spline_settings import (
    SPLINE_RESULTS,
    knot_spacing_parameter,
    record_spline,
    smoothing_parameter,
)
from ...inputs.domain import Domain
from ...job import parameters
from ...job.job import Job
from ...job.parameters import Parameter


class PenalizedSpline(RegressionAlgorithm):
    """Intensity as a Poisson regression with a smooth trend."""

    ID = "pspline"
    TITLE = "Penalized spline intensity"
    SHORT = "Penalized splines"
    TAGS = (
        "spline, p-spline, gam, poisson, regression, covariate, exposure, traffic, aadt, rate ratio, risk, "
        "confidence interval, standard error, crash, collision, accident, crime, road, lixel"
    )
    RESULTS: ClassVar[dict[str, str]] = {**RegressionAlgorithm.RESULTS, **SPLINE_RESULTS}
    HELP = """
        Maps where events concentrate along lines, how sure that is, and what explains it: a Poisson regression
        with a smooth trend along the network. The lines and the events are enough; the smoothing is selected
        from the data.

        Every lixel gets “intensity”, its standard error “se”, and the 95% limits “lower” and “upper”. The log
        says whether the fit converged, and gives the effective degrees of freedom: roughly, how many separate
        levels the data support.

        Covariates are fields of the lines, such as road class or speed limit, or rasters. Each gets a rate ratio
        with a 95% interval: 1.5 means 50% more events, all else being equal. A category is compared with the one
        that covers the most length, and its length, events and raw rate stand beside its ratio. The intervals
        allow for repeated records, and for streets that differ more than chance explains. Where a covariate has
        no value, the lines and their events are left out of the fit with a warning, and the estimate is empty.

        With an exposure, such as traffic, the map shows risk: “rate” is the intensity divided by the exposure,
        between “rate_lower” and “rate_upper”. For crashes per million vehicle-kilometres from daily traffic, set
        the exposure multiplier to the days observed divided by a million. Lines whose exposure is zero or missing
        are left out of the fit, with their events and a warning. Their rate is empty, and their intensity is 0 if
        the exposure is zero and empty if it is missing.

        A connected piece of the network without events gets an intensity of 0.

        Method: Schneble and Kauermann (2020), Intensity estimation on geometric networks with penalized splines.
    """

    def own_parameters(self) -> list[Parameter]:
        return [
            *rate_parameters(),
            smoothing_parameter(),
            knot_spacing_parameter(),
            parameters.distance(
                "BIN_WIDTH",
                "Bin width",
                "Events are counted, and covariates read, in bins of about this length, which is at most the knot "
                "spacing. Keep it under a raster's cell size. If not set, it follows the knot spacing.",
                automatic=True,
                advanced=True,
            ),
            parameters.number(
                "PENALTY_ORDER",
                "Penalty order",
                "1 penalizes slopes, and suits most data. 2 penalizes bends: peaks are rounder, but trends run on "
                "into roads without events, and it is slower. 3 and 4 do so still more.",
                1,
                least=1,
                most=MAX_ORDER,
                whole=True,
                advanced=True,
            ),
        ]

    def fit(self, job: Job, domain: Domain, events: Events, progress: Progress) -> Estimate:
        check_multiplier(job)
        return penalized_spline(
            events,
            knot_spacing=job.number("KNOT_SPACING"),
            bin_width=job.number("BIN_WIDTH"),
            penalty_order=job.integer("PENALTY_ORDER"),
            smoothing=job.number("SMOOTHING"),
            covariates=self.covariates,
            exposure=self.exposure,
            progress=progress,
        )

    def complete(self, job: Job, result: Result, progress: Progress) -> None:
        estimate = cast(SplineEstimate, result.estimate)
        record_spline(job, result.domain, estimate)
        add_rates(job, result, self.exposure)
        record_rate_ratios(job, estimate.rate_ratios, result.domain, self.covariates, self.exposure)
