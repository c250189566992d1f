"""The algorithm ``compare``."""

from __future__ import annotations

from functools import partial
from typing import ClassVar

import numpy as np
from qgis.core import QgsProcessingOutputString, QgsProcessingParameterEnum

from ...core import Estimate, Events, InputError
from ...core.inference.comparison import BASELINE, ESTIMATORS, MAX_FOLDS, Score, compare_estimators, constant
from ...core.numerics.class_breaks import class_breaks
from ...core.progress import Progress, portion, steps
from ..framework import parameters
from ..framework.estimator_algorithm import ESTIMATE_RESULTS, EstimatorAlgorithm, Result, lixel_map
from ..framework.job import Job
from ..framework.parameters import Parameter
from ..layers.site import Site
from ..layers.writing import write_features
from ..reports.plots import interval_plot

METHODS = {
    "Heat kernel": "heatkernel",
    "Shortest-path kernel": "pathkernel",
    "Equal-split kernel": "equalsplit",
    "Planar kernel": "planarkernel",
    "Voronoi": "voronoi",
    "Penalized splines": "pspline",
    "Local linear": "locallinear",
    "Fused lasso": "fusedlasso",
}
"""The options of ``METHODS``, with their algorithms. Saved models hold their numbers: add new ones last."""

_DEFAULT_METHODS = [0, 4, 5, 7]


class Compare(EstimatorAlgorithm):
    """The estimator that predicts best."""

    ID = "compare"
    TITLE = "Compare estimators"
    GROUP = "decide"
    TAGS = "compare, cross-validation, choose, best, score, model selection, validate, benchmark"
    HELP = """
        Finds out which estimator to trust on your data, and maps the winner.

        The events are dealt into folds. Each fold in turn is hidden, every estimator is fitted to the rest,
        choosing its own smoothing, and is scored on how well it predicts where the hidden events are. A constant
        intensity takes part as the baseline: if it wins, the events show no pattern that these methods can find.

        The “score” is the gain over that constant in log likelihood per event: 0.7 means that hidden events were
        typically twice as likely. Estimators whose “gap” to the best is under about twice its “gap_se” are as
        good as each other, so choose among those by what you need. The report shows the maps side by side, on
        one scale.

        Every estimator runs once for each fold and once more, so a large network takes several minutes.
    """
    RESULTS: ClassVar[dict[str, str]] = {**ESTIMATE_RESULTS, "BEST_SCORE": "Score of the best estimator"}

    def own_parameters(self) -> list[Parameter]:
        methods = QgsProcessingParameterEnum(
            "METHODS", "Estimators", list(METHODS), allowMultiple=True, defaultValue=_DEFAULT_METHODS
        )
        return [
            parameters.described(
                methods,
                "The estimators to score, each with its default settings. The default is one of each family.",
            ),
            parameters.number(
                "FOLDS",
                "Folds",
                "How many groups the events are dealt into.",
                5,
                least=2,
                most=MAX_FOLDS,
                whole=True,
            ),
            parameters.seed(),
            parameters.sink(
                "SCORES",
                "Scores",
                "A table of each estimator's score, standard error and time.",
                parameters.TABLE,
                optional=True,
            ),
        ]

    def initAlgorithm(self, configuration: object = None) -> None:
        super().initAlgorithm(configuration)
        self.addOutput(QgsProcessingOutputString("BEST_METHOD", "Id of the best estimator, or “constant”"))

    def fit(self, job: Job, site: Site, events: Events, progress: Progress) -> Estimate:
        names = [list(METHODS)[index] for index in sorted(set(job.choices("METHODS")))]
        if not names:
            raise InputError("Choose at least one estimator.", setting="METHODS")
        self._estimators = {name: ESTIMATORS[name] for name in names}
        self._scores = compare_estimators(
            events,
            self._estimators,
            folds=job.integer("FOLDS"),
            seed=job.integer("SEED"),
            progress=portion(progress, 0, 0.95),
        )
        best = self._scores[0]
        _tell(job, self._scores)
        job.results.update(BEST_METHOD=METHODS.get(best.name, "constant"), BEST_SCORE=best.score)
        return self._estimators.get(best.name, constant)(events, progress=portion(progress, 0.95, 1))

    def complete(self, job: Job, result: Result, progress: Progress) -> None:
        # A model must get the same fields whichever estimator wins.
        result.columns = {name: result.columns[name] for name in ("count", "expected", "intensity")}
        name, score, se, gap_se, seconds, problem = (np.array(column) for column in zip(*self._scores))
        columns = {
            "rank": np.arange(1, len(name) + 1),
            "method": name,
            "score": score,
            "se": se,
            "gap": score[0] - score,
            "gap_se": gap_se,
            "seconds": seconds,
        }
        write_features(job, "SCORES", {**columns, "problem": problem})
        if not job.is_set("REPORT"):
            return
        scored = ~np.isnan(score)
        job.report.heading("Scores")
        header = [
            "Rank",
            "Estimator",
            "Score",
            "Standard error",
            "Gap to the best",
            "Its standard error",
            "Seconds a fit",
        ]
        job.report.table(header, zip(*(values[scored] for values in columns.values())))
        value, margin = score[scored], 2 * gap_se[scored]
        job.report.figure(
            interval_plot(
                name[scored].tolist(),
                value,
                value - margin,
                value + margin,
                x_label="Score",
                reference=score[0],
            ),
            "The gain over a constant, in log likelihood per held-out event. An estimator whose bar reaches the "
            "line is not clearly worse than the best.",
        )
        self._draw_maps(job, result, [each for each in name[scored].tolist() if each != BASELINE], progress)

    def _draw_maps(self, job: Job, result: Result, names: list[str], progress: Progress) -> None:
        maps, lixels = {}, result.lixels
        for name, part in steps(names, progress):
            if name == self._scores[0].name:
                maps[name] = result.columns["intensity"]
            else:
                estimate = self._estimators[name](result.events, progress=portion(part, 0, 0.8))
                maps[name] = estimate.intensity(lixels, portion(part, 0.8, 1)) * result.site.unit.length
        if maps:
            breaks = class_breaks(np.concatenate(list(maps.values())), np.tile(lixels.length, len(maps)))
            check = portion(progress, 1, 1)
            draw = partial(lixel_map, lixels, unit=result.legend_unit, progress=check, breaks=breaks)
            job.report.heading("The maps on one scale")
            job.report.figures((draw(values), name) for name, values in maps.items())


def _tell(job: Job, scores: list[Score]) -> None:
    best = scores[0]
    for each in scores:
        if each.problem:
            job.warn(f"{each.name} could not be scored. {each.problem}")
        else:
            job.log(f"{each.name}: score {each.score:.3f}, standard error {each.se:.3f}.")
    close = [each.name for each in scores[1:] if best.score - each.score <= 2 * each.se_of_gap]
    job.fact(
        "Best estimator", best.name + (f"; not clearly better than: {', '.join(close)}" if close else "")
    )
    if BASELINE in (best.name, *close):
        job.warn(
            "No estimator predicts clearly better than a constant, so any pattern in the map may be chance."
        )
