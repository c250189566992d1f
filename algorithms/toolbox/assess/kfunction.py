"""The algorithm ``kfunction``."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from ....core import InputError
from ....core.inference.kfunction import KCorrection, KFunction, k_function
from ....core.inference.kfunction.analysis import MAX_SIMULATIONS, MAX_STEPS
from ....core.inference.kfunction.envelope import Envelope
from ....core.inference.kfunction.verdict import is_still_growing, verdict
from ....core.notes import mention
from ....core.numerics.arrays import Array
from ...families.algorithm import Algorithm
from ...families.estimator_algorithm import EVENT_RESULTS
from ...families.events import load_events, load_usable_events
from ...families.exposure import EXPOSURE_RESULTS, in_proportion, settle_exposure
from ...inputs.covariates import exposure_parameter, fit_exposure_parameter, load_exposure
from ...inputs.domain import Domain, load_domain
from ...job import parameters
from ...job.job import Job
from ...job.parameters import Parameter
from ...outputs.writing import write_features
from ...reports.maps import places_map
from ...reports.plots import Series, line_plot


class ClusteringByDistance(Algorithm):
    """The K function and its test."""

    ID = "kfunction"
    TITLE = "Test for clustering (K function)"
    SHORT = "K function"
    GROUP = "assess"
    TAGS = (
        "k function, ripley, cross k, pair correlation, cluster, significance, envelope, monte carlo, near repeat, "
        "bus stop, crash, collision, crime"
    )
    HELP = """
        Tells whether events cluster along the lines, and at what distances: among themselves, or round other points
        such as bus stops. It does not say where; “Find significant hotspots” does.

        It counts each event's neighbours within every distance along the network, and does the same for random
        patterns. One p-value covers all the distances. The log and the report open with the verdict.

        Events nearly always cluster more than an even scatter does, because some districts are busier than others.
        To test for more clustering than that, compare with the fitted intensity, or give an exposure field such as
        traffic. If the records move events to junctions, the random events are moved in the same way.

        The result is a table. “k” is the K function, which for an even scatter is about the “distance”. It is above
        “upper” or below “lower” at some distance only if the p-value is 0.05 or less. “g” is the pair correlation:
        how many times more pairs are about that far apart than among independent events.

        Method: Ang, Baddeley and Nair (2012), Geometrically corrected second order analysis of events on a linear
        network.
    """
    RESULTS: ClassVar[dict[str, str]] = {
        **EVENT_RESULTS,
        **EXPOSURE_RESULTS,
        "P_VALUE": "P-value of the test over all distances",
        "MAX_DISTANCE_USED": "Longest distance used",
    }
    FIELDS: ClassVar[dict[str, str]] = {
        "OUTPUT.distance": "Distance ({distance})",
        "OUTPUT.k": "K function ({distance})",
        "OUTPUT.lower": "Lower end of the 95% global envelope",
        "OUTPUT.upper": "Upper end of the 95% global envelope",
        "OUTPUT.g": "Pair correlation",
        "OUTPUT.k_chance": "Mean K function by chance ({distance})",
    }

    def parameters(self) -> list[Parameter]:
        return [
            parameters.lines(),
            parameters.events(),
            parameters.weight(),
            parameters.distance(
                "MAX_DISTANCE",
                "Longest distance",
                "Clustering is looked for at distances along the lines up to this. If not set, it is several blocks.",
                automatic=True,
            ),
            parameters.source(
                "OTHER",
                "Other points",
                "Such as bus stops or bars. The test is then whether events lie near these, and not near each other.",
                parameters.POINTS,
                optional=True,
            ),
            parameters.choice(
                "NULL_MODEL",
                "Chance places events",
                "With the fitted intensity, random events follow the broad trend of the real ones. Only clusters "
                "much smaller than half the longest distance then count.",
                ["Evenly, or by the exposure", "By the fitted intensity"],
            ),
            exposure_parameter(
                "A field of the lines, such as traffic. Random events are placed in proportion to it. Events where "
                "it is zero or empty are left out with a warning."
            ),
            fit_exposure_parameter(),
            parameters.number(
                "STEPS",
                "Steps",
                "The number of equal steps from 0 to the longest distance. The table has one more row.",
                50,
                least=1,
                most=MAX_STEPS,
                whole=True,
                advanced=True,
            ),
            parameters.choice(
                "CORRECTION",
                "Correction",
                "Ang's correction allows for the shape of the network, so that K can be compared between networks. "
                "Without it K is the mean number of neighbours over the intensity. The test is valid with either.",
                ["Ang's", "None (Okabe and Yamada)"],
                advanced=True,
            ),
            parameters.number(
                "SIMULATIONS",
                "Simulations",
                "How many random patterns to compare with: at least 19, or 0 for no test. The smallest p-value "
                "possible is 1 / (simulations + 1).",
                99,
                most=MAX_SIMULATIONS,
                whole=True,
                advanced=True,
            ),
            parameters.flag(
                "IGNORE_CODING",
                "Ignore the coding of events to junctions",
                "Chance then puts no events on junctions, even where the records put many there. Such records will "
                "seem clustered for that reason alone.",
                advanced=True,
            ),
            *parameters.record_options(),
            parameters.max_snap(),
            parameters.seed(),
            *parameters.network_options(),
            parameters.sink(
                "OUTPUT", "K function", "A table with one row for each distance.", parameters.TABLE
            ),
            parameters.dropped(),
            parameters.report(),
        ]

    def execute(self, job: Job) -> None:
        domain = load_domain(job, job.stage("Building the network", 0, 10))
        exposure = load_exposure(job, domain)
        other = None
        events = load_usable_events(job, domain, (), exposure, job.stage("Snapping the events", 10, 14))
        exposure = settle_exposure(job, events, exposure)
        if job.is_set("OTHER"):
            progress = job.stage("Snapping the other points", 14, 16)
            other = load_events(job, domain, progress, parameter="OTHER", weight=None)[0]
        try:
            found = k_function(
                events,
                max_distance=job.number("MAX_DISTANCE"),
                steps=job.integer("STEPS"),
                correction=job.choice("CORRECTION"),
                other=other,
                null_model=job.choice("NULL_MODEL"),
                exposure=exposure,
                coded=False if job.flag("IGNORE_CODING") else None,
                simulations=job.integer("SIMULATIONS"),
                seed=job.integer("SEED"),
                progress=job.stage("Counting neighbours", 16, 98),
            )
        except InputError as error:
            # Everywhere else the core's max_distance is the snapping distance.
            error.setting = "MAX_DISTANCE" if error.setting == "max_distance" else error.setting
            raise
        _record(job, domain, found)
        _write(job, found)
        if job.is_set("REPORT"):
            _report(job, domain, found)


def _record(job: Job, domain: Domain, found: KFunction) -> None:
    """Log the verdict, and what it was reached against."""
    longest = float(found.distance[-1])
    job.results.update(P_VALUE=found.p_value if found.simulations else None, MAX_DISTANCE_USED=longest)
    job.qualifier = domain.distance(longest)
    for sentence in verdict(found, domain.distance):
        job.finding(sentence)
    job.fact(
        "Distances", f"up to {domain.distance(longest)}, in steps of {domain.distance(found.distance[1])}"
    )
    if found.simulations:
        job.finding(_chance(job, domain, found))
    job.tell(found.notes)
    if is_still_growing(found) and found.district is None:
        job.inform(
            "An excess that keeps growing with distance is what busy and quiet districts give. To test for "
            f"clustering beyond that, set {mention('NULL_MODEL')} to the fitted intensity."
        )


def _chance(job: Job, domain: Domain, found: KFunction) -> str:
    """Say how the random patterns were made."""
    ways = [in_proportion(job)] if job.is_set("EXPOSURE") else []
    if found.district is not None:
        ways.append(
            f"along the fitted trend, keeping their number in each square of {domain.distance(found.district)}, so "
            "clusters wider than that are not tested"
        )
    coding = f"; like the records, it puts {found.coded_share:.0%} of them on junctions" * bool(
        found.coded_share
    )
    return f"Chance here places the events {' and '.join(ways) or 'evenly along the lines'}{coding}."


def _write(job: Job, found: KFunction) -> None:
    unknown = np.full(len(found.k), np.nan)
    envelope = found.envelope or Envelope(unknown, unknown, unknown, np.nan)
    columns = {
        "distance": found.distance,
        "k": found.k,
        "lower": envelope.lower,
        "upper": envelope.upper,
        "g": found.g,
        "k_chance": envelope.mean,
    }
    write_features(job, "OUTPUT", columns, progress=job.stage("Writing the table", 98, 100))


def _report(job: Job, domain: Domain, found: KFunction) -> None:
    unit = domain.distance_unit

    def plot(values: Array, envelope: Envelope | None, label: str, less: Array | float = 0.0) -> str:
        series = [Series(found.distance, values - less, "The events")]
        if envelope is not None:
            mean, lower, upper = (curve - less for curve in envelope[:3])
            series.append(Series(found.distance, mean, "Chance, with its 95% global envelope", lower, upper))
        return line_plot(series, x_label=f"Distance along the lines ({unit})", y_label=label)

    job.show_map(
        places_map(domain.network, domain.distance_unit, points=found.events.points),
        "The events that were tested.",
    )
    job.report.heading("Neighbours within each distance")
    if found.envelope is not None:
        job.report.figure(
            plot(found.k, found.envelope, f"K less its mean by chance ({unit})", found.envelope.mean),
            "Above the band, events have more neighbours within that distance than chance gives; below it, fewer. "
            "Only one random pattern in twenty leaves the band anywhere. An excess at short distances stays in the "
            "curve at longer ones: where the curve levels off, the clustering ends.",
        )
    is_corrected = job.choice("CORRECTION") == KCorrection.ANG
    job.report.figure(
        plot(found.k, found.envelope, f"K ({unit})"),
        "The K function, with Ang's correction." if is_corrected else "The K function, without a correction.",
    )
    job.report.heading("Pairs at each distance")
    job.report.figure(
        plot(found.g, found.g_envelope, "Pair correlation"),
        "How many times more pairs are about this far apart than among independent events. Pairs at the very same "
        "place are not in it.",
    )
