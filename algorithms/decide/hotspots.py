"""The algorithm ``hotspots``."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from ...core import find_hotspots
from ...core.inference.hotspots import Hotspots
from ...core.inference.monte_carlo import MAX_SIMULATIONS
from ...core.notes import counted
from ..framework import parameters
from ..framework.algorithm import Algorithm
from ..framework.estimator_algorithm import EVENT_RESULTS, LIXEL_RESULTS
from ..framework.job import Job
from ..framework.parameters import Parameter
from ..layers.covariates import exposure_parameter, load_exposure, load_usable_events
from ..layers.site import Site, load_site
from ..layers.writing import write_groups
from ..reports.plots import Series, line_plot
from ..styles import labelled, single
from ..styles.palette import HIGHLIGHT

_LISTED = 50


class FindHotspots(Algorithm):
    """Significant stretches."""

    ID = "hotspots"
    TITLE = "Find significant hotspots"
    GROUP = "decide"
    TAGS = "hotspot, black spot, cluster, significance, monte carlo, rank, priority, screening, crash, crime"
    HELP = """
        Finds and ranks the stretches that have more events than chance would put there: the places to look at
        first.

        Every intensity map has peaks, even of purely random events. So the same number of events is scattered at
        random many times, and a stretch is reported only if it beats the strongest peak anywhere on the network
        in nearly all of those runs. With the default false-alarm rate of 0.05, random events give any hotspot at
        all only one time in twenty.

        With an exposure field, such as traffic volume, chance puts events in proportion to it. Hotspots are then
        the stretches that are dangerous for their traffic, and not merely the busy ones.

        Each stretch is one feature, labelled with its “rank”. “count” is its events, “expected” what chance would
        give, “excess” the difference and “ratio” their quotient. Stretches with the same “p_value” are ranked by
        how unlikely their count is. Because a stretch was picked for its high count, expect somewhat fewer events
        there next year even if nothing is done.
    """
    RESULTS: ClassVar[dict[str, str]] = {
        **EVENT_RESULTS,
        **LIXEL_RESULTS,
        "BANDWIDTH_USED": "Bandwidth used",
        "HOTSPOT_COUNT": "Hotspots found",
    }

    def parameters(self) -> list[Parameter]:
        return [
            parameters.lines(),
            parameters.events(),
            parameters.weight(),
            exposure_parameter(
                "A field of the lines, such as traffic volume, in proportion to which chance places events. Lines "
                "where it is zero or empty are not tested, and their events are left out with a warning."
            ),
            parameters.distance(
                "BANDWIDTH",
                "Bandwidth",
                "The size of hotspot to look for: the standard deviation of the kernel. If not set, it follows from "
                "the size of the blocks and the number of events. Trying several raises the false-alarm rate.",
            ),
            parameters.number(
                "ALPHA",
                "False-alarm rate",
                "The chance that random events give any hotspot at all, anywhere.",
                0.05,
                most=1,
            ),
            parameters.number(
                "SIMULATIONS",
                "Simulations",
                "How many random patterns to compare with. The smallest p-value possible is 1 / (simulations + 1).",
                999,
                least=1,
                most=MAX_SIMULATIONS,
                whole=True,
            ),
            parameters.lixel_length(),
            parameters.max_snap(),
            parameters.seed(),
            *parameters.record_options(),
            *parameters.network_options(),
            parameters.sink(
                "OUTPUT", "Hotspots", "One ranked feature for each stretch, or none.", parameters.LINES
            ),
            parameters.dropped(),
            parameters.report(),
        ]

    def execute(self, job: Job) -> None:
        site = load_site(job, job.stage("Building the network", 0, 8))
        exposure = load_exposure(job, site)
        events = load_usable_events(job, site, (), exposure, job.stage("Snapping the events", 8, 12))
        found = find_hotspots(
            events,
            bandwidth=job.number("BANDWIDTH"),
            exposure=exposure,
            simulations=job.integer("SIMULATIONS"),
            alpha=job.real("ALPHA"),
            lixel_length=job.number("LIXEL_LENGTH"),
            seed=job.integer("SEED"),
            progress=job.stage("Simulating", 12, 97),
        )
        job.tell(found.notes)
        job.results.update(
            BANDWIDTH_USED=found.bandwidth, LIXEL_LENGTH_USED=found.lixel_length, HOTSPOT_COUNT=len(found)
        )
        job.fact(
            "Bandwidth",
            f"standard deviation {site.distance(found.bandwidth)}, on lixels of {site.distance(found.lixel_length)}",
        )
        if len(found):
            job.fact(
                "Hotspots",
                f"{counted(len(found), 'stretch', 'stretches')}, with {found.count.sum() / events.total:.1%} of the "
                f"events on {found.length.sum() / site.network.length:.1%} of the length",
            )
        else:
            job.fact(
                "Hotspots", "none: no stretch has more events than chance can explain, so the layer is empty"
            )
        if exposure is None and found.length.max(initial=0) > 200 * found.bandwidth:
            job.inform(
                "Some hotspots are whole districts, because the events are far from uniform. To rank places within "
                "one, give an exposure field, or run this on that district's lines alone."
            )
        _write(job, site, found)


def _write(job: Job, site: Site, found: Hotspots) -> None:
    columns = {
        "rank": np.arange(1, len(found) + 1),
        "length": found.length,
        "count": found.count,
        "expected": found.expected,
        "excess": found.count - found.expected,
        "ratio": found.count / found.expected,
        "p_value": found.p_value,
        **site.references(found.lixels.line[found.peak]),
    }
    style, progress = labelled(single(*HIGHLIGHT), '"rank"'), job.stage("Writing the hotspots", 97, 100)
    write_groups(job, "OUTPUT", site, found.polylines(), columns, style=style, progress=progress)

    if len(found):
        job.report.heading("Hotspots" if len(found) <= _LISTED else f"The first {_LISTED} hotspots")
        header = [
            "Rank",
            f"Length ({site.distance_unit})",
            "Count",
            "Expected",
            "Excess",
            "Ratio",
            "p-value",
            "Line at the peak",
        ]
        job.report.table(
            header,
            (
                [*row[:-1], str(row[-1])]
                for row in zip(*(v[:_LISTED] for v in list(columns.values())[: len(header)]))
            ),
        )
    share = np.arange(len(found.maxima), 0, -1) / len(found.maxima)
    job.report.heading("What chance gives")
    job.report.figure(
        line_plot(
            [Series(found.maxima, share)],
            x_label="Strength of a peak (log likelihood ratio)",
            y_label="Share of simulations with one as strong",
            marks=[(found.critical, "needed")],
        ),
        "The strongest peak anywhere on the network, in each random pattern. A hotspot has to beat the dashed line.",
    )
