"""What the two fused lasso algorithms share: parameters, the fields of a zone, and the report."""

from __future__ import annotations

import math
import re
from typing import Any, NamedTuple

import numpy as np

from ...core.area.graphs import DEFAULT_NEIGHBOURS, MAX_NEIGHBOURS
from ...core.estimators.fused.model import Fit
from ...core.estimators.fused.path import Path
from ...core.estimators.fused.solver import TOLERANCE
from ...core.notes import counted, figure
from ...core.numerics.arrays import Array, sum_by
from ...core.numerics.class_breaks import format_number
from ..inputs.domain import Unit
from ..job import parameters
from ..job.job import Job
from ..job.parameters import Parameter
from ..outputs.attributes import free_name
from ..reports.plots import Series, line_plot

FUSION_RESULTS = {
    "SMOOTHING_USED": "Smoothing used",
    "SHRINKAGE_USED": "Shrinkage used",
    "ZONE_COUNT": "Number of zones",
}
"""The numeric outputs of both algorithms, with their labels."""

FUSION_FIELDS = {"cluster": "Zone (1 is the most intense)", "intercept": "Intercept of the log intensity"}
"""The fields that both algorithms add, with their aliases."""


_LISTED_ZONES = 15
"""The report's table lists at most this many zones."""

_FIELD_NAME_LENGTH = 10
"""The longest field name that a shapefile keeps."""


def model_parameters() -> list[Parameter]:
    """Return ``SMOOTHING``, ``SELECTOR``, ``LIKELIHOOD``, ``ADAPTIVE``, ``UNCENTRED`` and ``SHRINKAGE``."""
    return [
        parameters.number(
            "SMOOTHING",
            "Smoothing",
            "The cost of each border of a zone, in events (λ). Larger gives fewer zones; 1 to 20 is usual. With "
            "weights it is in their unit. If not set, it is selected from the data.",
            automatic=True,
        ),
        parameters.added(
            parameters.choice(
                "SELECTOR",
                "If no smoothing is set, select it by",
                "Cross-validation takes the smoothing that best predicts events left out. BIC asks more evidence of "
                "each border, so it gives fewer zones, and it is quicker.",
                ["Cross-validation", "BIC"],
                advanced=True,
            )
        ),
        parameters.choice(
            "LIKELIHOOD",
            "Likelihood",
            "Poisson keeps the number of events and suits most data. Logistic compares the events with evenly "
            "spread dummy points: the busiest places have less say, and the total is not kept exactly.",
            ["Poisson", "Logistic"],
            advanced=True,
        ),
        parameters.flag(
            "ADAPTIVE",
            "Adaptive lasso",
            "Solves a second time, with less penalty across the large jumps that the first solution found. Borders "
            "are sharper and there are fewer small steps beside them. It takes about twice as long.",
            advanced=True,
        ),
        parameters.flag(
            "UNCENTRED",
            "Measure covariates from 0, not from their averages",
            "Zones of the intercept are then zones of equal intensity where every covariate is 0, as in the published "
            "method. Tick it only if 0 is a natural middle value of each covariate, as for a score or an anomaly.",
            advanced=True,
        ),
        parameters.number(
            "SHRINKAGE",
            "Shrinkage between zones",
            "Smoothing also pulls neighbouring zones towards each other. Once the zones are found, their levels "
            "are fitted again with this share of it. 1 is the plain fused lasso; near 0 each zone gets its own "
            "observed rate. If not set, it suits the other settings, and the log gives it.",
            most=1,
            advanced=True,
        ),
    ]


def neighbours_parameter() -> Parameter:
    """Return ``NEIGHBOURS``."""
    return parameters.number(
        "NEIGHBOURS",
        "Number of nearest neighbours",
        "For a graph of nearest neighbours: how many each cell is linked to.",
        DEFAULT_NEIGHBOURS,
        least=1,
        most=MAX_NEIGHBOURS,
        whole=True,
        advanced=True,
    )


def zones_parameter(size: str, kind: Any) -> Parameter:
    """Return ``ZONES``, whose features have this measure of ``size``."""
    tooltip = f"One feature for each zone, with its {size}, events, intensity and coefficients."
    return parameters.sink("ZONES", "Zones", tooltip, kind, optional=True)


def model_arguments(job: Job) -> dict[str, Any]:
    """Return the values of the shared parameters, as arguments for the core."""
    return {
        "smoothing": job.number("SMOOTHING"),
        "likelihood": job.choice("LIKELIHOOD"),
        "shrinkage": job.number("SHRINKAGE"),
        "selector": job.choice("SELECTOR"),
        "adaptive": job.flag("ADAPTIVE"),
        "centred": not job.flag("UNCENTRED"),
        "seed": job.integer("SEED"),
        "graph": job.choice("GRAPH"),
        "neighbours": job.integer("NEIGHBOURS"),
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
        coefficients[free_name(f"b_{stem}"[:_FIELD_NAME_LENGTH], set(coefficients))] = values
    zones = Zones(totals, coefficients)

    job.results.update(SMOOTHING_USED=fit.smoothing, SHRINKAGE_USED=fit.shrinkage, ZONE_COUNT=fit.zone_count)
    origin = (
        "" if fit.path is None else f", selected by {'BIC' if fit.path.score is None else 'cross-validation'}"
    )
    job.fact("Smoothing", figure(fit.smoothing) + origin)
    job.fact("Shrinkage between zones", f"{fit.shrinkage:g}")
    empty = int((fit.cluster[:, 0] < 0).sum())
    apart = f", and {counted(empty, 'separate piece')} with no event" if empty else ""
    job.fact("Zones", f"{fit.zone_count - empty:,}{apart}")
    job.detail("Optimality", f"residual {fit.residual:.1g}, where up to {TOLERANCE:g} counts as solved")
    meanings = _meanings(job, fit, unit)
    for name, meaning in list(zip(coefficients, meanings))[1:]:
        job.fact(f"Field “{name}”", meaning)
        job.aliases[name] = meaning[0].upper() + meaning[1:]
    _state_findings(job, fit, zones, measure, unit)
    if fit.path is not None and len(fit.path.smoothing) > 1:
        _report_path(job, fit.path, fit.smoothing)
    _report_tables(job, fit, zones, meanings, unit)
    return zones


def _state_findings(job: Job, fit: Fit, zones: Zones, measure: str, unit: Unit) -> None:
    totals = zones.totals
    fitted = fit.cluster[fit.cluster[:, 0] >= 0]
    if len(fitted) == 1:
        job.finding("The events make a single zone: no border stands out at this smoothing.")
    else:
        size, count = (totals[name][0] / totals[name].sum() for name in (measure, "count"))
        job.finding(
            f"There are {len(fitted):,} zones, of which the most intense has {format_number(100 * count, 2)}% of the "
            f"events on {format_number(100 * size, 2)}% of the {measure}, at "
            f"{format_number(totals['intensity'][0], 3)} per {unit.name}."
        )
    if fit.terms:
        varies = [term.covariate for term, own in zip(fit.terms, fitted.T[1:]) if own.min() < own.max()]
        names = " and of ".join(f"“{name}”" for name in dict.fromkeys(varies))
        job.finding(
            f"The effect of {names} changes from zone to zone."
            if varies
            else "Each effect is the same everywhere."
        )


def _meanings(job: Job, fit: Fit, unit: Unit) -> list[str]:
    """Describe each coefficient in words, the intercept first."""
    exposed = " and unit of exposure" if job.is_set("EXPOSURE") else ""
    exposed += " to its fitted power" if exposed and job.flag("FIT_EXPOSURE") else ""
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

    if path.score is None:
        scores = path.bic
        label = "BIC, relative to no borders"
        best = "Lower is better. Where the bottom"
    else:
        scores = path.score
        label = "Held-out score, relative to no borders"
        best = "Higher is better. Where the top"
    job.details.heading("Selection of the smoothing")
    job.details.figure(plot(scores, label, log=False), f"{best} is flat, any smoothing on it is as good.")
    if path.score is not None and chosen not in path.smoothing:
        job.details.paragraph(
            "With covariates, less smoothing than the best is used: that serves quiet places better."
        )
    job.details.figure(
        plot(path.clusters, "Zones", log=True),
        "The number of zones. With covariates, each coefficient's own zones are counted, and added up.",
    )


def _report_tables(job: Job, fit: Fit, zones: Zones, meanings: list[str], unit: Unit) -> None:
    job.report.heading("Coefficients")
    job.report.table(
        ["Field", "Meaning", "Separate values", "Least", "Greatest"],
        (
            [name, meaning, len(np.unique(cluster[cluster >= 0])), np.nanmin(values), np.nanmax(values)]
            for (name, values), meaning, cluster in zip(zones.coefficients.items(), meanings, fit.cluster.T)
        ),
    )
    if fit.terms and not job.flag("UNCENTRED"):
        job.report.paragraph(
            "The intercept's separate values are those at average covariates. Its field is for covariates of 0, and so "
            "also changes wherever an effect does."
        )
    job.report.heading("Zones")
    which = "The zones" if fit.zone_count <= _LISTED_ZONES else f"The first {_LISTED_ZONES} zones"
    job.report.paragraph(f"{which}, from the highest intensity down. Intensity is in events per {unit.name}.")
    titles = ["zone" if name == "cluster" else name for name in zones.columns]
    job.report.table(titles, zip(*(values[:_LISTED_ZONES] for values in zones.columns.values())))
