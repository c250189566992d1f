"""The algorithm ``covariatekernel``."""

from __future__ import annotations

from typing import ClassVar, cast

import numpy as np
from qgis.core import QgsProcessingParameterBand, QgsProcessingParameterRasterLayer

from ....core.covariates.covariate import Covariate
from ....core.errors import InputError
from ....core.estimate import Estimate
from ....core.estimators.covariatekernel import CovariateEstimate, CovariateSelector, covariate_kernel
from ....core.estimators.covariatekernel.estimator import default_sample_length, require_numeric
from ....core.network.events import Events
from ....core.network.lixels import default_lixel_length
from ....core.notes import figure, mention
from ....core.numerics.arrays import Array, sum_by
from ....core.numerics.class_breaks import format_number
from ....core.progress import Progress, portion
from ...families.estimator_algorithm import ESTIMATE_RESULTS, EstimatorAlgorithm, Result
from ...families.events import load_usable_events
from ...families.kernel_algorithm import SMOOTHED_FIELDS
from ...inputs.covariates import field_covariate, radius_parameter, raster_covariate
from ...inputs.domain import Domain
from ...job import parameters
from ...job.job import Job
from ...job.parameters import Parameter
from ...outputs.writing import write_features
from ...reports.plots import Series, line_plot

_LEAST_ROWS = 201
_MOST_ROWS = 2001
_TAIL = 0.05


class CovariateKernel(EstimatorAlgorithm):
    """Intensity as a smooth function of one covariate."""

    ID = "covariatekernel"
    TITLE = "Intensity against a covariate"
    SHORT = "Covariate kernel"
    TAGS = "covariate, raster, curve, rhohat, resource selection, habitat, forest, traffic, roadkill, kernel, explain"
    HELP = """
        Shows how the number of events per kilometre changes with one quantity, such as forest cover or traffic,
        and maps what follows from that. No shape is assumed for the curve.

        Give either a numeric field of the lines or a raster. The raster is read at each place on the network,
        or averaged in a circle around it: a raster with 100 for forest and 0 elsewhere, and a radius of 500 m,
        give the percentage of forest within 500 m.

        The curve allows for how much of the network has each value. The report plots it with a 95% band, and the
        table “Curve” holds the same numbers. The band is for the smoothed curve, and can miss a sharp change. It
        shows an association, which need not be a cause.

        The map gives the same intensity to all places with the same value, wherever they are, and “covariate” is
        that value. Where “count” is far above “expected”, something else is at work. Where the covariate is
        unknown the estimate is empty, and events there are left out, with a warning.

        For categories such as road class, or for several covariates at once, use the penalized spline estimator.

        Method: Borrajo, Comas, Costafreda-Aumedes and Mateu (2021), Stochastic smoothing of point processes for
        wildlife-vehicle collisions on road networks.
    """
    RESULTS: ClassVar[dict[str, str]] = {**ESTIMATE_RESULTS, "BANDWIDTH_USED": "Bandwidth used"}
    FIELDS: ClassVar[dict[str, str]] = {
        **SMOOTHED_FIELDS,
        "covariate": "Value of the covariate",
        "no_effect": "Intensity if the covariate had no effect ({intensity})",
        "adjusted": "Intensity, adjusted for the bends of smoothing ({intensity})",
        "adj_lower": "Lower 95% limit of the adjusted intensity",
        "adj_upper": "Upper 95% limit of the adjusted intensity",
        "density": "Relative density of the events",
        "line_dens": "Relative density of the lines' length",
    }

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
                automatic=True,
            ),
            parameters.choice(
                "SELECTOR",
                "If no bandwidth is set, select it by",
                "The bootstrap adapts to the shape of the curve and suits most data. Silverman's rule looks only at "
                "the spread of the events' values, and the rule of thumb takes them to be bell-shaped. The "
                "non-model-based selector assumes nothing, but varies most. The report shows all four.",
                [selector.label for selector in CovariateSelector],
                int(CovariateSelector.BOOTSTRAP),
                advanced=True,
            ),
            parameters.sink(
                "CURVE",
                "Curve",
                "A table of the intensity, its standard error and its 95% limits at evenly spaced values of the "
                "covariate, with the length and the events nearest to each value. “adjusted” is the curve "
                "without the bends that smoothing alone causes: compare it with “no_effect”. “density” is the "
                "relative density of the events.",
                parameters.TABLE,
                optional=True,
            ),
        ]

    def execute(self, job: Job) -> None:
        if job.is_set("COVARIATE_FIELD") == job.is_set("COVARIATE_RASTER"):
            raise InputError(
                f"Choose one covariate: either a field of the lines ({mention('COVARIATE_FIELD')}) or a raster "
                f"({mention('COVARIATE_RASTER')})."
            )
        super().execute(job)

    def load(self, job: Job, domain: Domain, progress: Progress) -> Events:
        self._covariate = _load_covariate(job, domain, portion(progress, 0, 0.2))
        return load_usable_events(job, domain, [self._covariate], None, portion(progress, 0.2, 1))

    def fit(self, job: Job, domain: Domain, events: Events, progress: Progress) -> Estimate:
        lixel_length = job.number("LIXEL_LENGTH") or default_lixel_length(domain.network)
        return covariate_kernel(
            events,
            self._covariate,
            bandwidth=job.number("BANDWIDTH"),
            selector=job.choice("SELECTOR"),
            sample_length=min(default_sample_length(domain.network), lixel_length),
            progress=progress,
        )

    def complete(self, job: Job, result: Result, progress: Progress) -> None:
        estimate = cast(CovariateEstimate, result.estimate)
        domain = result.domain
        sample = estimate.curve.sample
        name = estimate.covariate.name
        result.columns["covariate"] = estimate.mean_covariate(result.lixels, portion(progress, 0, 0.8))
        radius = job.real("COVARIATE_RADIUS") if job.is_set("COVARIATE_RASTER") else 0
        averaged = f", averaged within {domain.distance(radius)}" if radius else ""
        unknown = (
            f"; unknown on {domain.distance(estimate.unknown_length)}" if estimate.unknown_length else ""
        )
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
        job.qualifier = name
        table = _curve_table(estimate, domain)
        write_features(job, "CURVE", table, progress=portion(progress, 0.8, 1))
        _state_finding(job, estimate, domain, table)
        if job.is_set("REPORT"):
            _report_curve(job, estimate, domain, table)
            _report_selectors(job, estimate, used)


def _load_covariate(job: Job, domain: Domain, progress: Progress) -> Covariate:
    if job.is_set("COVARIATE_FIELD"):
        if job.real("COVARIATE_RADIUS"):
            job.inform("The radius applies to rasters only. The field is read as it is.")
        covariate = field_covariate(domain, job.text("COVARIATE_FIELD"), "COVARIATE_FIELD", progress)
        require_numeric(covariate)
        return covariate
    setting = "COVARIATE_RASTER"
    (layer,) = job.rasters(setting)
    # The dialog gives -1 for a band that is not set.
    return raster_covariate(job, domain, layer, setting, max(job.integer("COVARIATE_BAND"), 1))


def _curve_table(estimate: CovariateEstimate, domain: Domain) -> dict[str, Array]:
    sample = estimate.curve.sample
    rows = int(np.clip(4 * sample.span / estimate.bandwidth, _LEAST_ROWS, _MOST_ROWS))
    values = np.linspace(sample.low, sample.low + sample.span, rows)
    intensity, band = estimate.at_values(values)

    def nearest(places: Array, amounts: Array) -> Array:
        return sum_by(np.rint((places - sample.low) / sample.span * (rows - 1)).astype(int), amounts, rows)

    adjusted, limits = estimate.adjusted_at(values)
    curve = estimate.curve
    unit = domain.unit.length
    rates = {"intensity": intensity, **band._asdict(), "no_effect": np.full(rows, estimate.average)}
    return {
        "covariate": values,
        **{name: rate * unit for name, rate in rates.items()},
        "length": nearest(sample.levels, sample.lengths),
        "count": nearest(sample.values, sample.weights),
        "adjusted": adjusted * unit,
        "adj_lower": limits.lower * unit,
        "adj_upper": limits.upper * unit,
        "density": curve.read(curve.density, values),
        "line_dens": curve.read(curve.reference, values) / sample.lengths.sum(),
    }


def _state_finding(job: Job, estimate: CovariateEstimate, domain: Domain, table: dict[str, Array]) -> None:
    """Compare the ends of the middle of the network's values, where the curve is sure enough to quote."""
    shares = np.cumsum(table["length"]) / table["length"].sum()
    low, high = np.searchsorted(shares, [_TAIL, 1 - _TAIL])
    if low == high:
        low, high = np.flatnonzero(table["length"])[[0, -1]]
    name = estimate.covariate.name
    values = table["covariate"]
    rates = table["adjusted"]
    start, end = (format_number(rates[row], 2) for row in (low, high))
    apart = table["adj_lower"][[low, high]].max() > table["adj_upper"][[low, high]].min()
    job.finding(
        f"As “{name}” rises from {format_number(values[low], 3)} to {format_number(values[high], 3)}, the events per "
        f"{domain.unit.name} go from {start} to {end}{'' if apart else ', which chance could explain'}."
    )
    departs = (table["adj_lower"] > table["no_effect"]) | (table["adj_upper"] < table["no_effect"])
    job.finding(
        f"The 95% band excludes the network's average, {format_number(table['no_effect'][0], 2)}, at values that "
        f"{table['length'][departs].sum() / table['length'].sum():.0%} of the lines have."
    )


def _report_curve(job: Job, estimate: CovariateEstimate, domain: Domain, table: dict[str, Array]) -> None:
    name = estimate.covariate.name
    values = table["covariate"]
    average = float(table["no_effect"][0])
    # Where the network hardly has a value, the band is so wide that it would flatten the rest.
    ceiling = 2 * max(np.nanmax(table["adjusted"]), average)
    cut = " It is cut off at the top of the plot." if np.nanmax(table["adj_upper"]) > ceiling else ""
    rate = f"Events per {domain.unit.name}"
    adjusted = Series(
        values, table["adjusted"], "Estimate", table["adj_lower"], np.minimum(table["adj_upper"], ceiling)
    )
    job.report.heading(f"Intensity against “{name}”")
    job.report.figure(
        line_plot(
            [adjusted],
            x_label=name,
            y_label=rate,
            levels=[(average, "no effect: the network average")],
            rug=estimate.curve.sample.values,
        ),
        "The field “adjusted” of the curve. The ticks below are the events. The 95% band shows how much the curve "
        f"would vary by chance if events occur independently, without the blur of the smoothing.{cut}",
    )
    job.report.figure(
        line_plot(
            [
                Series(values, table["density"], "Events"),
                Series(values, table["line_dens"], "Length of the lines"),
            ],
            x_label=name,
            y_label="Relative density",
            levels=[(0, "")],
        ),
        "How the events, and the lines, are spread over the covariate's values. Each curve encloses an area of 1, "
        "less what the smoothing carries past the ends. The intensity is surest where both are high.",
    )
    job.details.figure(
        line_plot(
            [Series(values, table["intensity"], "As mapped"), Series(values, table["adjusted"], "Adjusted")],
            x_label=name,
            y_label=rate,
        ),
        "The published estimator, which the map shows, bends at the ends of the range and waves between common "
        "values, even for evenly spread events. The adjusted curve has that divided out.",
    )


def _report_selectors(job: Job, estimate: CovariateEstimate, used: CovariateSelector | None) -> None:
    if estimate.choices:
        job.details.heading("Bandwidth selection")
        job.details.table(
            ["Selector", "Bandwidth", "Used"],
            [(selector.label, choice, selector is used) for selector, choice in estimate.choices.items()],
        )
