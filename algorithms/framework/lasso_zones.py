"""What the two fused lasso algorithms share: parameters, the fields of a zone, and the report."""

from __future__ import annotations

import math
import re
from typing import Any, NamedTuple

import numpy as np

from ...core.estimators.fused.model import COVARIATE_SHRINKAGE, DEFAULT_SHRINKAGE, Fit
from ...core.estimators.fused.path import Path
from ...core.estimators.fused.solver import TOLERANCE
from ...core.notes import counted, figure
from ...core.numerics.arrays import Array, sum_by
from ..layers.site import Unit
from ..layers.writing import free_name
from ..reports.plots import Series, line_plot
from . import parameters
from .job import Job
from .parameters import Parameter

FUSION_RESULTS = {"SMOOTHING_USED": "Smoothing used", "ZONE_COUNT": "Number of zones"}

_LISTED_ZONES = 15


def model_parameters() -> list[Parameter]:
    """Return ``SMOOTHING``, ``LIKELIHOOD`` and ``SHRINKAGE``."""
    return [
        parameters.number(
            "SMOOTHING",
            "Smoothing",
            "How many events above or below its surroundings a zone needs for each border that it has (λ). "
            "Larger gives fewer zones; 1 to 20 is usual. With weights it is in their unit. If not set, it is "
            "selected by BIC.",
        ),
        parameters.choice(
            "LIKELIHOOD",
            "Likelihood",
            "Poisson keeps the number of events and suits most data. Logistic compares the events with evenly "
            "spread dummy points: the busiest places have less say, and the total is not kept exactly.",
            ["Poisson", "Logistic"],
        ),
        parameters.number(
            "SHRINKAGE",
            "Shrinkage between zones",
            "Smoothing also pulls neighbouring zones towards each other. Once the zones are found, their levels "
            "are fitted again with this share of it. 1 is the plain fused lasso; near 0 each zone gets its own "
            f"observed rate. If not set: {DEFAULT_SHRINKAGE:g}, or {COVARIATE_SHRINKAGE:g} with covariates.",
            most=1,
            advanced=True,
        ),
    ]


def zones_parameter(size: str, kind: Any) -> Parameter:
    """Return ``ZONES``, whose features have this measure of ``size``."""
    tooltip = f"One feature for each zone, with its {size}, events, intensity and coefficients."
    return parameters.sink("ZONES", "Zones", tooltip, kind, optional=True)


def model_arguments(job: Job) -> dict[str, Any]:
    """Return those parameters as arguments for the core."""
    return {
        "smoothing": job.number("SMOOTHING"),
        "likelihood": job.choice("LIKELIHOOD"),
        "shrinkage": job.number("SHRINKAGE"),
    }


class Zones(NamedTuple):
    """The fields of each zone, in the order of ``cluster``."""

    totals: dict[str, Array]
    coefficients: dict[str, Array]

    @property
    def columns(self) -> dict[str, Array]:
        """All the fields."""
        return {**self.totals, **self.coefficients}

    def of(self, zone: Array) -> dict[str, Array]:
        """Return ``cluster`` and the coefficients for features in these zones."""
        return {"cluster": zone + 1, **{name: values[zone] for name, values in self.coefficients.items()}}


def describe_zones(job: Job, fit: Fit, measure: str, size: Array, count: Array, unit: Unit) -> Zones:
    """Sum the pieces into zones, and log and report the fit. ``measure`` is "length" or "area"."""
    known = sum_by(fit.zone, size * ~np.isnan(fit.intensity))
    known[known == 0] = np.nan
    expected = np.where(known > 0, sum_by(fit.zone, size * np.nan_to_num(fit.intensity)), np.nan)
    totals = {
        "cluster": np.arange(1, fit.zone_count + 1),
        measure: sum_by(fit.zone, size),
        "count": sum_by(fit.zone, count),
        "expected": expected,
        "intensity": expected / known * unit.length,
    }
    coefficients = {"intercept": fit.coefficients[:, 0] + math.log(unit.length)}
    for term, values in zip(fit.terms, fit.coefficients.T[1:]):
        stem = re.sub(r"[^a-z0-9]+", "_", (term.level or term.covariate).lower()).strip("_") or "term"
        coefficients[free_name(f"b_{stem}"[:10], set(coefficients))] = values
    zones = Zones(totals, coefficients)

    job.results.update(SMOOTHING_USED=fit.smoothing, ZONE_COUNT=fit.zone_count)
    job.fact("Smoothing", figure(fit.smoothing) + ("" if fit.path is None else ", selected by BIC"))
    empty = int((fit.cluster[:, 0] < 0).sum())
    apart = f", and {counted(empty, 'separate piece')} with no event" if empty else ""
    job.fact("Zones", f"{fit.zone_count - empty:,}{apart}")
    job.fact("Optimality", f"residual {fit.residual:.1g}, where up to {TOLERANCE:g} counts as solved")
    meanings = _meanings(job, fit, unit)
    for name, meaning in list(zip(coefficients, meanings))[1:]:
        job.fact(f"Field “{name}”", meaning)
    if fit.path is not None and len(fit.path.smoothing) > 1:
        _report_path(job, fit.path, fit.smoothing)
    _report_tables(job, fit, zones, meanings, unit)
    return zones


def _meanings(job: Job, fit: Fit, unit: Unit) -> list[str]:
    exposed = " and unit of exposure" if job.is_set("EXPOSURE") else ""
    at_zero = ", with every covariate at 0 or its reference" if fit.terms else ""
    return [
        f"log of the events per {unit.name}{exposed}{at_zero}",
        *(
            f"change in log intensity per unit of “{term.covariate}”"
            if term.level is None
            else f"change in log intensity where “{term.covariate}” is “{term.level}”, not “{term.reference}”"
            for term in fit.terms
        ),
    ]


def _report_path(job: Job, path: Path, chosen: float) -> None:
    def plot(values: Array, label: str, *, log: bool) -> str:
        curve = Series(path.smoothing, values, points=True)
        return line_plot(
            [curve],
            x_label="Smoothing (λ)",
            y_label=label,
            log_x=True,
            log_y=log,
            marks=[(chosen, "selected")],
        )

    job.report.heading("Selection of the smoothing")
    job.report.figure(
        plot(path.bic, "BIC, relative to no borders", log=False),
        "Lower is better. Where the bottom is flat, any smoothing on it is as good.",
    )
    job.report.figure(
        plot(path.clusters, "Clusters", log=True),
        "The number of connected parts with one value, summed over the coefficients.",
    )


def _report_tables(job: Job, fit: Fit, zones: Zones, meanings: list[str], unit: Unit) -> None:
    job.report.heading("Coefficients")
    job.report.table(
        ["Field", "Meaning", "Clusters", "Least", "Greatest"],
        (
            [name, meaning, len(np.unique(cluster[cluster >= 0])), np.nanmin(values), np.nanmax(values)]
            for (name, values), meaning, cluster in zip(zones.coefficients.items(), meanings, fit.cluster.T)
        ),
    )
    if fit.terms:
        job.report.paragraph(
            "The intercept's clusters are those at average covariates. Its field is for covariates of 0, and so "
            "also changes wherever an effect does."
        )
    job.report.heading("Zones")
    which = "The zones" if fit.zone_count <= _LISTED_ZONES else f"The first {_LISTED_ZONES} zones"
    job.report.paragraph(f"{which}, from the highest intensity down. Intensity is in events per {unit.name}.")
    job.report.table(list(zones.columns), zip(*(values[:_LISTED_ZONES] for values in zones.columns.values())))
