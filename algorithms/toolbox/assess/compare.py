"""The algorithm ``compare``."""

from __future__ import annotations

from functools import partial
from typing import ClassVar

import numpy as np
from qgis.core import QgsProcessingOutputString, QgsProcessingParameterEnum

from ....core import Estimate, Events, InputError
from ....core.estimators.multiscale.repeats import are_many
from ....core.inference.comparison import (
    BASELINE,
    ESTIMATORS,
    MAX_FOLDS,
    METHODS,
    Score,
    compare_estimators,
    constant,
    periods,
)
from ....core.inference.forecasts import are_coded
from ....core.notes import mention
from ....core.numerics.class_breaks import class_breaks
from ....core.progress import Progress, portion, steps
from ....core.times import Cycle, Times
from ....core.validation.held_out import spots
from ...families.estimator_algorithm import ESTIMATE_RESULTS, EstimatorAlgorithm, Result
from ...families.events import load_timed_events
from ...inputs.domain import Domain
from ...inputs.times import time_parameters
from ...job import parameters
from ...job.job import Job
from ...job.parameters import Parameter
from ...outputs.writing import write_features
from ...reports.maps import line_map
from ...reports.plots import interval_plot


class Compare(EstimatorAlgorithm):
    """The estimator that predicts best."""

    ID = "compare"
    TITLE = "Compare estimators"
    SHORT = "Best estimator"
    GROUP = "assess"
    TAGS = "compare, cross-validation, choose, best, score, model selection, validate, benchmark"
    HELP = """
        Finds out which estimator to trust on your data, and maps the winner.

        The events are split into folds, and each fold is hidden in turn. Every estimator is fitted to the other
        events, and scored on how well it predicts the hidden ones. A constant intensity takes part too. If it wins,
        the events show no pattern that these methods can find.

        With a time field the folds are periods, and each is predicted from the earlier ones. That is the fairest
        test of a map that will guide future work. If events are recorded on junctions, an estimator must pick the
        right junctions to score well.

        The “score” is the gain over that constant in log likelihood per event: 0.7 means that hidden events were
        typically twice as likely. If an estimator's “gap” is under about twice its “gap_se”, it may be as good as
        the best. The report shows the maps side by side, on one scale.

        Every estimator runs once for each fold and once more, so a large network takes several minutes.
    """
    RESULTS: ClassVar[dict[str, str]] = {**ESTIMATE_RESULTS, "BEST_SCORE": "Score of the best estimator"}
    FIELDS: ClassVar[dict[str, str]] = {
        "SCORES.method": "Estimator",
        "SCORES.score": "Gain over a constant (log likelihood per event)",
        "SCORES.se": "Standard error of the score",
        "SCORES.gap": "Gap to the best score",
        "SCORES.gap_se": "Standard error of the gap",
        "SCORES.seconds": "Seconds for one fit",
        "SCORES.problem": "Why it could not be scored",
    }

    def own_parameters(self) -> list[Parameter]:
        chosen = [number for number, method in enumerate(METHODS.values()) if method.is_default]
        methods = QgsProcessingParameterEnum(
            "METHODS", "Estimators", list(METHODS), allowMultiple=True, defaultValue=chosen
        )
        return [
            parameters.described(
                methods,
                "The estimators to score, each with its default settings. The default is one of each family.",
            ),
            *time_parameters(
                optional=True,
                purpose="The folds are then periods, and later events are predicted from earlier ones. If not set, the "
                "folds are random.",
            ),
            parameters.number(
                "FOLDS",
                "Folds",
                "How many groups the events are split into. With a time field, these are periods.",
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

    def load(self, job: Job, domain: Domain, progress: Progress) -> Events:
        self._times: Times | None = None
        if not job.is_set("TIME"):
            return super().load(job, domain, progress)
        events, times = load_timed_events(job, domain, progress)
        if times.only is not Cycle.NONE:
            raise InputError(
                f"Field “{job.text('TIME')}” gives only the {times.only.noun}, which does not tell earlier events from "
                "later ones. Choose a field with dates or years, or none.",
                setting="TIME",
            )
        self._times = times
        return events

    def fit(self, job: Job, domain: Domain, events: Events, progress: Progress) -> Estimate:
        names = [list(METHODS)[index] for index in sorted(set(job.choices("METHODS")))]
        if not names:
            raise InputError("Choose at least one estimator.", setting="METHODS")
        self._scores = compare_estimators(
            events,
            {name: ESTIMATORS[name] for name in names},
            folds=job.integer("FOLDS"),
            seed=job.integer("SEED"),
            times=None if self._times is None else self._times.middle,
            progress=portion(progress, 0, 0.95),
        )
        best = self._scores[0]
        counts = events.weight > 0
        _describe_folds(job, events.take(counts), None if self._times is None else self._times.take(counts))
        _tell(job, self._scores)
        job.qualifier = best.name
        algorithm = METHODS[best.name].algorithm if best.name in METHODS else "constant"
        job.results.update(BEST_METHOD=algorithm, BEST_SCORE=best.score)
        return ESTIMATORS.get(best.name, constant)(events, progress=portion(progress, 0.95, 1))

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
        value = score[scored]
        margin = 2 * gap_se[scored]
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
        maps = {}
        lixels = result.lixels
        domain = result.domain
        for name, part in steps(names, progress):
            if name == self._scores[0].name:
                maps[name] = result.columns["intensity"]
            else:
                estimate = ESTIMATORS[name](result.events, progress=portion(part, 0, 0.8))
                maps[name] = estimate.intensity(lixels, portion(part, 0.8, 1)) * domain.unit.length
        if maps:
            breaks = class_breaks(np.concatenate(list(maps.values())), np.tile(lixels.length, len(maps)))
            draw = partial(
                line_map,
                lixels.polylines(),
                unit=result.legend_unit,
                breaks=breaks,
                distance_unit=domain.distance_unit,
            )
            job.report.heading("The maps on one scale")
            job.report.figures(
                (draw(maps[name]), name) for name, _ in steps(list(maps), portion(progress, 1, 1))
            )


def _describe_folds(job: Job, events: Events, times: Times | None) -> None:
    """Say what the scores are a test of."""
    if times is None:
        job.fact("Folds", f"{job.integer('FOLDS')}, dealt at random")
        if are_many(spots(events)):
            job.inform(
                "Many events share a spot. Random folds hide all the events of a spot together, so the scores say how "
                "well new spots are foretold, and not whether events come back to old ones. To test that, set "
                f"{mention('TIME')}."
            )
    else:
        period = periods(times.middle, job.integer("FOLDS"))
        starts = ", ".join(times.text(times.start[period == each].min()) for each in range(period.max() + 1))
        job.fact("Folds", f"periods that start at {starts}; each later one is foretold from those before it")
    if are_coded(events):
        job.inform(
            "Many events are recorded on junctions. The scores therefore say which junctions and which streets an "
            "estimator foretells, and give nothing for being high at every junction."
        )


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
        job.finding("No estimator foretells hidden events clearly better than the same intensity everywhere.")
        job.caution(
            "No estimator predicts clearly better than a constant, so any pattern in the map may be chance."
        )
    else:
        rivals = f"it is not clearly ahead of {', '.join(close)}" if close else "every other is clearly worse"
        job.finding(
            f"The best estimator is “{best.name}”, which made hidden events {np.exp(best.score):.2f} times as likely "
            f"as a constant did; {rivals}."
        )
