"""What every algorithm with an exposure shares: its fitted power, and rates in the units that agencies quote."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.covariates.covariate import Covariate
from ...core.covariates.exposure import adjusted
from ...core.covariates.power import disproportion, fit_exposure, uniform_cells
from ...core.covariates.power_regression import Power
from ...core.estimators.pspline.effects import RateRatio, Tally
from ...core.network.events import Events
from ...core.notes import mention
from ...core.progress import Progress, silent
from ..inputs.domain import UNITS, Domain
from ..job.job import Job

EXPOSURE_RESULTS = {"EXPOSURE_POWER": "Power of the exposure used"}

DAYS_A_YEAR = 365.25
_TRAVEL = 1e8
"""Agencies quote events per this many vehicle-kilometres or vehicle-miles."""


class TravelUnit(NamedTuple):
    """The unit of a rate per distance travelled."""

    name: str
    factor: float
    """Turns events per metre and per daily vehicle, over the whole period, into this unit."""


def settle_exposure(
    job: Job,
    events: Events,
    exposure: Covariate | None,
    covariates: Sequence[Covariate] = (),
    progress: Progress = silent,
) -> Covariate | None:
    """Return the exposure for the estimators: to its fitted power if ``FIT_EXPOSURE`` says so."""
    if exposure is None:
        without_exposure(job)
        return None
    fit = fit_exposure(events, exposure, covariates=covariates, progress=progress)
    return adjusted(exposure, power=choose_power(job, Power(fit.power, fit.lower, fit.upper)))


def without_exposure(job: Job) -> None:
    """Record that there is no exposure to fit."""
    job.results["EXPOSURE_POWER"] = None
    if job.flag("FIT_EXPOSURE"):
        job.warn(f"{mention('FIT_EXPOSURE')} has no effect without {mention('EXPOSURE')}.")


def choose_power(job: Job, fitted: Power) -> float:
    """Return and record the power to use. If that is 1 by assumption, warn when the events reject it."""
    name = job.text("EXPOSURE")
    job.results["EXPOSURE_POWER"] = power = fitted.value if job.flag("FIT_EXPOSURE") else 1.0
    if not job.flag("FIT_EXPOSURE"):
        if problem := disproportion(name, fitted):
            job.warn(f"{problem} To allow for that, tick {mention('FIT_EXPOSURE')}.")
    elif np.isnan(fitted.lower):
        job.warn(
            f"The events do not tell which power of “{name}” they follow, so they are taken to be proportional to "
            "it. They are too few, or it varies too little, or a covariate already stands for it."
        )
    else:
        job.fact(
            "Power of the exposure",
            f"{power:.2f} (95% limits {fitted.lower:.2f} to {fitted.upper:.2f}), so twice the “{name}” goes with "
            f"{2**power:.2f} times the events",
        )
    return power


def in_proportion(job: Job) -> str:
    """Say how chance follows the exposure, once its power is chosen."""
    power = job.results["EXPOSURE_POWER"]
    return f"in proportion to “{job.text('EXPOSURE')}”" + ("" if power == 1 else f" to the power {power:.2f}")


def with_plain_tallies(
    effects: Sequence[RateRatio], domain: Domain, covariates: Sequence[Covariate], exposure: Covariate
) -> list[RateRatio]:
    """Tally the categories by the exposure itself, where the fit tallied a power of it."""
    cells = uniform_cells(domain.network, [*covariates, exposure])
    values = {each.name: each.at(cells.middles) for each in covariates}
    levels = {each.name: each.levels or () for each in covariates}
    exposed = cells.length * np.nan_to_num(exposure.at(cells.middles))
    exposed *= ~np.isnan(list(values.values())).any(axis=0)

    def plain(tally: Tally | None, name: str, level: str | None) -> Tally | None:
        if tally is None or level is None:
            return None
        return tally._replace(exposed=float(exposed[values[name] == levels[name].index(level)].sum()))

    return [
        each._replace(
            tally=plain(each.tally, each.term.covariate, each.term.level),
            reference_tally=plain(each.reference_tally, each.term.covariate, each.term.reference),
        )
        for each in effects
    ]


def travel_unit(domain: Domain) -> TravelUnit | None:
    """Return the unit that agencies quote, if the years and the unit of length are known."""
    if domain.years is None or not domain.ground.has_crs:
        return None
    kilometre, mile = UNITS[:2]
    is_miles = domain.length_unit == mile
    length = mile.length if is_miles else kilometre.length
    name = f"per 100 million vehicle-{'miles' if is_miles else 'km'}"
    return TravelUnit(name, length * _TRAVEL / (DAYS_A_YEAR * domain.years))


def if_daily(job: Job) -> str:
    """Return the assumption behind a rate in the units that agencies quote."""
    return f"if “{job.text('EXPOSURE')}” is vehicles a day"
