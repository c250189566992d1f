"""The rates of ranked sites per exposure."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ....core.covariates.covariate import Covariate
from ....core.inference.sites import Ranking
from ....core.inference.sites.traffic import SiteExposure, fill_covariate, fill_junctions, site_exposure
from ....core.notes import counted
from ....core.numerics.arrays import Array
from ...inputs.covariates import load_covariates, load_exposure
from ...inputs.domain import Domain
from ...job.job import Job
from ..exposure import DAYS_A_YEAR, if_daily, travel_unit
from .own_places import ordinary_sites

_ENTERING = 1e6
"""Agencies quote a junction's events per this many entering vehicles."""
_AGENCY_FIELDS = ("rate_mev", "rate_100m")


def load_site_exposure(job: Job, domain: Domain) -> Covariate | None:
    """Read ``EXPOSURE``, filled in on junctions' uncounted approaches so that their events are not left out."""
    exposure = load_exposure(job, domain)
    if exposure is None:
        return None
    return fill_junctions(ordinary_sites(job, domain), exposure)


def load_site_covariates(job: Job, domain: Domain) -> list[Covariate]:
    """Read the covariates, filled in on the approaches of junctions so that their events are not left out."""
    given = load_covariates(job, domain)
    if not given:
        return []
    sites = ordinary_sites(job, domain)
    filled = [fill_covariate(sites, each) for each in given]
    for before, after in zip(given, filled):
        if after is not before:
            job.inform(
                f"Some junctions have “{before.name}” on only some arms. They keep all their events, and their other "
                "arms take the commonest value at that junction."
            )
    return filled


def site_rates(job: Job, domain: Domain, ranking: Ranking, chosen: Array, noun: str) -> dict[str, Array]:
    """Return the fields that an exposure adds to the ``chosen`` sites, and say which have no rate."""
    if ranking.exposure is None:
        return {}
    name = ranking.exposure.name
    found = site_exposure(ranking.sites, ranking.exposure)
    expected = ranking.expected[chosen]
    rate = ranking.rate[chosen]
    columns = {"rate": rate * domain.unit.length, "entering": found.entering[chosen]}
    job.aliases.update(
        rate=f"Rate ({noun} per {domain.unit.name} per {name})",
        entering=f"Entering the junction ({name})",
        rate_note="Why there is no rate",
    )
    years = domain.years
    unit = travel_unit(domain)
    if years is not None and unit is not None:
        columns["rate_mev"] = expected / (columns["entering"] * DAYS_A_YEAR * years) * _ENTERING
        columns["rate_100m"] = np.where(ranking.sites.is_junction[chosen], np.nan, rate * unit.factor)
        job.aliases.update(rate_mev="Per million entering vehicles", rate_100m=unit.name.capitalize())
        job.inform(
            f"“rate_mev” is a junction's expected {noun} per million entering vehicles, and “rate_100m” a section's "
            f"{unit.name}. Both hold only {if_daily(job)}, in both directions of a two-way line."
        )
    columns["rate_note"] = _reasons(found, chosen, rate, name)
    partial = int(((found.uncounted > 0) & (found.uncounted < found.arms)).sum())
    if partial:
        job.warn(
            f"There is no rate for {counted(partial, 'junction')} with “{name}” on only some arms. Such a junction "
            "keeps all its events, and its other arms are taken to be as busy as the counted ones. “Add traffic to "
            "lines” can fill the gaps."
        )
    return columns


def rate_table(job: Job, columns: Mapping[str, Array]) -> dict[str, Array]:
    """Return the report's columns of rates: in the agencies' units if those are known."""
    shown = [name for name in _AGENCY_FIELDS if name in columns and np.isfinite(columns[name]).any()]
    return {job.aliases[name]: columns[name] for name in shown or ["rate"]}


def _reasons(found: SiteExposure, chosen: Array, rate: Array, name: str) -> Array:
    reasons = np.full(len(chosen), None, dtype=object)
    for row in np.flatnonzero(np.isnan(rate)).tolist():
        arms = found.arms[chosen[row]]
        uncounted = found.uncounted[chosen[row]]
        if uncounted:
            reasons[row] = f"no {name} on {uncounted} of {arms} arms"
        elif np.isnan(found.amount[chosen[row]]):
            reasons[row] = f"no {name} on part of it"
        else:
            reasons[row] = "a covariate is unknown" if found.amount[chosen[row]] > 0 else f"no {name}"
    return reasons
