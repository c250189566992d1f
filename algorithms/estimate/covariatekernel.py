"""The algorithm ``covariatekernel``."""

from __future__ import annotations

from typing import ClassVar, cast

import numpy as np
from qgis.core import QgsProcessingParameterBand, QgsProcessingParameterRasterLayer

from ...core.covariates.covariate import Covariate
from ...core.errors import InputError
from ...core.estimate import Estimate
from ...core.estimators.covariatekernel import CovariateEstimate, CovariateSelector, covariate_kernel
from ...core.estimators.covariatekernel.estimator import default_sample_length, require_numeric
from ...core.network.events import Events
from ...core.network.lixels import default_lixel_length
from ...core.notes import figure
from ...core.numerics.arrays import Array, sum_by
from ...core.progress import Progress, portion
from ..framework import parameters
from ..framework.estimator_algorithm import ESTIMATE_RESULTS, EstimatorAlgorithm, Result
from ..framework.job import Job
from ..framework.parameters import Parameter
from ..layers.covariates import field_covariate, load_usable_events, radius_parameter, raster_covariate
from ..layers.site import Site
from ..layers.writing import write_features
from ..reports.plots import Series, line_plot

_LEAST_ROWS, _MOST_ROWS = 201, 2001


class CovariateKernel(EstimatorAlgorithm):
    """Intensity as a smooth function of one covariate."""

    ID = "covariatekernel"
    TITLE = "Intensity against a covariate"
    TAGS = "covariate, raster, curve, rhohat, resource selection, habitat, forest, traffic, roadkill, kernel, explain"
    HELP = """
        Shows how the number of events per kilometre changes with one quantity, such as forest cover or traffic,
        and maps what follows from that. No shape is assumed for the curve.

        Give either a numeric field of the lines or a raster. The raster is read at each place on the network,
        or averaged in a circle around it: a raster with 100 for forest and 0 elsewhere, and a radius of 500 m,
        give the percentage of forest within 500 m.

        The curve allows for how much of the network has each value. The report plots it with a 95% band, and the
        table “Curve” holds the same numbers. It shows an association, which need not be a cause.

        The map gives the same intensity to all places with the same value, wherever they are, and “covariate” is
        that value. Where “count” is far above “expected”, something else is at work. Where the covariate is
        unknown the estimate is empty, and events there are left out, with a warning.

        For categories such as road class, or for several covariates at once, use the penalized spline estimator.

        Method: Borrajo, Comas, Costafreda-Aumedes and Mateu (2021), Stochastic smoothing of point processes for
        wildlife-vehicle collisions on road networks.
    """
    RESULTS: ClassVar[dict[str, str]] = {**ESTIMATE_RESULTS, "BANDWIDTH_USED": "Bandwidth used"}

    def own_parameters(self) -> list[Parameter]:
        return [
            parameters.field(
                "COVARIATE_FIELD",
                "Covariate: a field of the lines",
                "A number on each line, such as traffic or slope. Numbers stored as text are read too. Set this "
                "or the raster.",
                "LINES",
            ),
            parameters.described(
                QgsProcessingParameterRasterLayer("COVARIATE_RASTER", "Covariate: a raster", optional=True),
                "A raster in any CRS, such as forest cover. No-data cells, and places outside it, are unknown. "
                "Set this or the field.",
            ),
            parameters.described(
                QgsProcessingParameterBand("COVARIATE_BAND", "Raster band", 1, "COVARIATE_RASTER", True),
                "The band that holds the covariate. If not set, the first.",
                advanced=True,
            ),
            radius_parameter(),
            parameters.number(
                "BANDWIDTH",
                "Bandwidth (in the covariate's unit)",
                "How much the curve is smoothed: the standard deviation of the kernel, in the unit of the covariate "
                "and not in metres. Larger is smoother. If not set, it is selected from the data.",
            ),
            parameters.choice(
                "SELECTOR",
                "If no bandwidth is set, select it by",
                "The bootstrap adapts to the shape of the curve and suits most data. Silverman's rule looks only at "
                "the spread of the events' values, and the rule of thumb takes them to be bell-shaped. The "
                "non-model-based selector assumes nothing, but varies most. The report shows all four.",
                [selector.label for selector in CovariateSelector],
                int(CovariateSelector.BOOTSTRAP),
            ),
            parameters.sink(
                "CURVE",
                "Curve",
                "A table of the intensity, its standard error and its 95% limits at evenly spaced values of the "
                "covariate, with the length and the events nearest to each value. “no_effect” is the curve that "
                "evenly spread events would give.",
                parameters.TABLE,
                optional=True,
            ),
        ]

    def execute(self, job: Job) -> None:
        if job.is_set("COVARIATE_FIELD") == job.is_set("COVARIATE_RASTER"):
            raise InputError(
                "Choose one covariate: either a field of the lines (COVARIATE_FIELD) or a raster (COVARIATE_RASTER)."
            )
        super().execute(job)

    def load(self, job: Job, site: Site, progress: Progress) -> Events:
        self._covariate = _load_covariate(job, site, portion(progress, 0, 0.2))
        return load_usable_events(job, site, [self._covariate], None, portion(progress, 0.2, 1))

    def fit(self, job: Job, site: Site, events: Events, progress: Progress) -> Estimate:
        lixel_length = job.number("LIXEL_LENGTH") or default_lixel_length(site.network)
        return covariate_kernel(
            events,
            self._covariate,
            bandwidth=job.number("BANDWIDTH"),
            selector=job.choice("SELECTOR"),
            sample_length=min(default_sample_length(site.network), lixel_length),
            progress=progress,
        )

    def complete(self, job: Job, result: Result, progress: Progress) -> None:
        estimate, site = cast(CovariateEstimate, result.estimate), result.site
        sample, name = estimate.curve.sample, estimate.covariate.name
        result.columns["covariate"] = estimate.mean_covariate(result.lixels, portion(progress, 0, 0.8))
        radius = job.real("COVARIATE_RADIUS") if job.is_set("COVARIATE_RASTER") else 0
        averaged = f", averaged within {site.distance(radius)}" if radius else ""
        unknown = f"; unknown on {site.distance(estimate.unknown_length)}" if estimate.unknown_length else ""
        job.fact(
            "Covariate",
            f"“{name}”{averaged}, from {figure(sample.low)} to {figure(sample.low + sample.span)}{unknown}",
        )
        used = None if job.is_set("BANDWIDTH") else CovariateSelector(job.choice("SELECTOR"))
        origin = "" if used is None else f" (selector: {used.label})"
        job.fact(
            "Bandwidth", f"standard deviation {figure(estimate.bandwidth)} in the unit of “{name}”{origin}"
        )
        job.results["BANDWIDTH_USED"] = estimate.bandwidth
        table = _curve_table(estimate, site)
        write_features(job, "CURVE", table, progress=portion(progress, 0.8, 1))
        if job.is_set("REPORT"):
            _report_curve(job, estimate, site, table)
            _report_selectors(job, estimate, used)


def _load_covariate(job: Job, site: Site, progress: Progress) -> Covariate:
    if job.is_set("COVARIATE_FIELD"):
        if job.real("COVARIATE_RADIUS"):
            job.inform("The radius applies to rasters only. The field is read as it is.")
        covariate = field_covariate(site, job.text("COVARIATE_FIELD"), "COVARIATE_FIELD", progress)
        require_numeric(covariate)
        return covariate
    setting = "COVARIATE_RASTER"
    (layer,) = job.rasters(setting)
    # The dialog gives -1 for a band that is not set.
    return raster_covariate(job, site, layer, setting, max(job.integer("COVARIATE_BAND"), 1))


def _curve_table(estimate: CovariateEstimate, site: Site) -> dict[str, Array]:
    sample = estimate.curve.sample
    rows = int(np.clip(4 * sample.span / estimate.bandwidth, _LEAST_ROWS, _MOST_ROWS))
    values = np.linspace(sample.low, sample.low + sample.span, rows)
    intensity, band = estimate.at_values(values)

    def nearest(places: Array, amounts: Array) -> Array:
        return sum_by(np.rint((places - sample.low) / sample.span * (rows - 1)).astype(int), amounts, rows)

    even = np.where(np.isnan(intensity), np.nan, estimate.curve.read(estimate.curve.no_effect, values))
    rates = {"intensity": intensity, **band._asdict(), "no_effect": even}
    return {
        "covariate": values,
        **{name: rate * site.unit.length for name, rate in rates.items()},
        "length": nearest(sample.levels, sample.lengths),
        "count": nearest(sample.values, sample.weights),
    }


def _report_curve(job: Job, estimate: CovariateEstimate, site: Site, table: dict[str, Array]) -> None:
    name, curve, values = estimate.covariate.name, estimate.curve, table["covariate"]
    average = estimate.average * site.unit.length
    # Where the network hardly has a value, the band is so wide that it would flatten the rest.
    ceiling = 2 * max(np.nanmax(table["intensity"]), average)
    cut = " It is cut off at the top of the plot." if np.nanmax(table["upper"]) > ceiling else ""
    job.report.heading(f"Intensity against “{name}”")
    job.report.figure(
        line_plot(
            [
                Series(
                    values,
                    table["intensity"],
                    "Estimate",
                    table["lower"],
                    np.minimum(table["upper"], ceiling),
                ),
                Series(values, table["no_effect"], "If the covariate had no effect"),
            ],
            x_label=name,
            y_label=f"Events per {site.unit.name}",
            levels=[(average, "network average")],
            rug=curve.sample.values,
        ),
        "The ticks below are the events. The 95% band shows how much the curve would vary by chance if events "
        f"occur independently, without the blur of the smoothing.{cut} Smoothing alone bends a curve at its ends "
        "and beside very common values, so judge a dip there against the curve for no effect.",
    )
    job.report.figure(
        line_plot(
            [Series(values, curve.read(curve.reference, values) / site.unit.length)],
            x_label=name,
            y_label=f"Length ({site.unit.name}) per unit of the covariate",
            levels=[(0, "")],
        ),
        "How much of the network has each value. The curve above is surest where this is high.",
    )


def _report_selectors(job: Job, estimate: CovariateEstimate, used: CovariateSelector | None) -> None:
    if estimate.choices:
        job.report.heading("Bandwidth selection")
        job.report.table(
            ["Selector", "Bandwidth", "Used"],
            [(selector.label, choice, selector is used) for selector, choice in estimate.choices.items()],
        )
