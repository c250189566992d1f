"""What the estimators with covariates and an exposure share."""

from __future__ import annotations

from typing import ClassVar

from ...core import Covariate, Events
from ...core.progress import Progress, portion
from ..inputs.covariates import load_covariates, load_exposure
from ..inputs.domain import Domain
from ..job.job import Job
from .estimator_algorithm import ESTIMATE_RESULTS, EstimatorAlgorithm
from .events import load_usable_events
from .exposure import EXPOSURE_RESULTS, settle_exposure


class RegressionAlgorithm(EstimatorAlgorithm):
    """An estimator whose `fit` finds its covariates and exposure read, and only events that have them."""

    RESULTS: ClassVar[dict[str, str]] = {**ESTIMATE_RESULTS, **EXPOSURE_RESULTS}

    covariates: list[Covariate]
    exposure: Covariate | None

    def load(self, job: Job, domain: Domain, progress: Progress) -> Events:
        self.covariates = load_covariates(job, domain, portion(progress, 0, 0.2))
        self.exposure = load_exposure(job, domain, portion(progress, 0.2, 0.3))
        events = self.load_events(job, domain, portion(progress, 0.3, 0.9))
        self.exposure = settle_exposure(
            job, events, self.exposure, self.covariates, portion(progress, 0.9, 1)
        )
        return events

    def load_events(self, job: Job, domain: Domain, progress: Progress) -> Events:
        """Read and snap the events that have the covariates and the exposure."""
        return load_usable_events(job, domain, self.covariates, self.exposure, progress)
