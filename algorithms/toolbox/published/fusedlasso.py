"""The algorithm ``fusedlasso``."""

from __future__ import annotations

from typing import ClassVar, cast

import numpy as np

from ....core import Estimate, Events
from ....core.estimators.fused import FusedEstimate, fused_lasso
from ....core.notes import counted
from ....core.progress import Progress, portion, steps
from ...families.estimator_algorithm import Result
from ...families.lasso_zones import (
    FUSION_FIELDS,
    FUSION_RESULTS,
    describe_zones,
    model_arguments,
    model_parameters,
    neighbours_parameter,
    zones_parameter,
)
from ...families.regression_algorithm import RegressionAlgorithm
from ...inputs.covariates import covariate_parameters, exposure_parameter, fit_exposure_parameter
from ...inputs.domain import Domain
from ...job import parameters
from ...job.job import Job
from ...job.parameters import Parameter
from ...outputs.writing import write_groups
from ...reports.maps import line_map
from ...styles import graduated

_MAPPED_EFFECTS = 4


class FusedLasso(RegressionAlgorithm):
    """Zones of constant intensity, or of constant covariate effects."""

    ID = "fusedlasso"
    TITLE = "Fused lasso zones"
    SHORT = "Fused lasso"
    TAGS = "fused lasso, svci, zones, clusters, segmentation, piecewise constant, varying coefficients, covariates"
    HELP = """
        Divides the lines into connected zones, each with one intensity. Use it where you expect sharp changes,
        such as at the edge of a town centre, or need stretches with clear ends rather than a smooth map.

        The number of zones comes from the data: borders are kept as far as they help to predict events that
        were left out. Events with no clear pattern give a single zone. For more or fewer zones, take the smoothing
        from the log and lower or raise it.

        With covariates, each one's effect can also change from zone to zone, so you can see where speed or
        lighting matters and where it does not. That takes many events: thousands, for two covariates. With an
        exposure such as traffic, the zones are those of equal risk per unit of it.

        The lixels have “intensity”, “expected” and “count”, and the zone at their middle as “cluster”, where 1
        is the most intense. “intercept” and the fields that start with “b_” are the zone's coefficients on the
        log scale, per unit of each covariate. The layer of zones has their exact borders.

        Method: Yin and Sang, Fused spatial point process intensity estimation with varying coefficients on
        complex constrained domains.
    """
    RESULTS: ClassVar[dict[str, str]] = {**RegressionAlgorithm.RESULTS, **FUSION_RESULTS}
    FIELDS: ClassVar[dict[str, str]] = FUSION_FIELDS

    def own_parameters(self) -> list[Parameter]:
        return [
            *model_parameters(),
            *covariate_parameters(),
            exposure_parameter(
                "A field of the lines that events are proportional to, such as traffic volume. Zones then have "
                "one rate per unit of it. Lines where it is 0 get intensity 0, and where it is empty no value."
            ),
            fit_exposure_parameter(),
            parameters.distance(
                "SPACING",
                "Spacing of dummy points",
                "The model has a point on every junction, and others at most this far apart. Borders fall halfway "
                "between them. If not set, it is chosen from the length of the lines and the number of events.",
                advanced=True,
                automatic=True,
            ),
            parameters.added(
                parameters.choice(
                    "GRAPH",
                    "Neighbours",
                    "Which cells can be fused directly. Nearest neighbours along the lines give much the same map as "
                    "cells that touch. In a straight line, a zone can also jump between streets that run close "
                    "together.",
                    ["Cells that touch", "Nearest along the lines", "Nearest in a straight line"],
                    advanced=True,
                )
            ),
            parameters.added(neighbours_parameter()),
            parameters.added(parameters.seed()),
            zones_parameter("length", parameters.LINES),
        ]

    def fit(self, job: Job, domain: Domain, events: Events, progress: Progress) -> Estimate:
        return fused_lasso(
            events,
            **model_arguments(job),
            covariates=self.covariates,
            exposure=self.exposure,
            spacing=job.number("SPACING"),
            progress=progress,
        )

    def complete(self, job: Job, result: Result, progress: Progress) -> None:
        estimate = cast(FusedEstimate, result.estimate)
        domain = result.domain
        longest = float((domain.network.edge_length / estimate.cells.steps).max())
        job.detail(
            "Graph",
            f"{counted(len(estimate.cells), 'dummy point')}, at most {domain.distance(longest)} apart",
        )
        zones = describe_zones(
            job, estimate.fit, "length", estimate.pieces.length, estimate.count, domain.unit
        )
        result.columns.update(zones.of(estimate.zone_at(result.lixels.middles)))
        if job.is_set("ZONES"):
            style = graduated(
                "intensity", result.legend_unit, zones.totals["intensity"], zones.totals["length"]
            )
            course = estimate.pieces.runs(estimate.fit.zone)
            write_groups(
                job, "ZONES", domain, course, zones.columns, style=style, progress=portion(progress, 0, 0.7)
            )
        varying = [
            name for name, values in zones.coefficients.items() if np.nanmin(values) < np.nanmax(values)
        ]
        effects = [name for name in varying if name != "intercept"][:_MAPPED_EFFECTS]
        if effects and job.is_set("REPORT"):
            job.report.heading("Effects that vary")
            course = result.lixels.polylines()
            for name, _ in steps(effects, portion(progress, 0.7, 1)):
                picture = line_map(
                    course,
                    result.columns[name],
                    unit=name,
                    weights=result.lixels.length,
                    distance_unit=domain.distance_unit,
                )
                job.report.figure(picture, f"The field “{name}”.")
