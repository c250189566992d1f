"""The algorithm ``hotspots``."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from ....core import find_hotspots
from ....core.inference.hotspots import Against, Hotspots
from ....core.inference.monte_carlo import MAX_SIMULATIONS
from ....core.inference.sites.names import Namer
from ....core.network.events import Events
from ....core.network.records import junction_share
from ....core.network.strokes import find_strokes
from ....core.notes import counted, mention
from ....core.numerics.arrays import Array
from ....core.numerics.class_breaks import format_number
from ...families.algorithm import Algorithm
from ...families.estimator_algorithm import EVENT_RESULTS, LIXEL_RESULTS
from ...families.events import load_usable_events
from ...families.exposure import EXPOSURE_RESULTS, in_proportion, settle_exposure
from ...families.place_names import name_columns
from ...families.places import list_places, positions, show_places
from ...inputs.covariates import exposure_parameter, fit_exposure_parameter, load_exposure
from ...inputs.domain import Domain, load_domain
from ...inputs.routes import route_parameters
from ...inputs.snapping import Snapping
from ...inputs.street_names import (
    PLACE_FIELDS,
    load_names,
    name_parameter,
    place_columns,
)
from ...job import parameters
from ...job.job import Job
from ...job.parameters import Parameter
from ...outputs.writing import write_groups
from ...reports.maps import places_map
from ...reports.plots import Series, line_plot
from ...styles import ranks


class FindHotspots(Algorithm):
    """Significant stretches."""

    ID = "hotspots"
    TITLE = "Find significant hotspots"
    SHORT = "Hotspots"
    GROUP = "assess"
    TAGS = (
        "hotspot, black spot, blackspot, cluster, significance, monte carlo, rank, priority, screening, crash, "
        "collision, crime"
    )
    HELP = """
        Finds the stretches that have more events than chance would put there. For a list of the worst junctions
        and sections, use “Rank junctions and sections”.

        Every intensity map has peaks, even of purely random events. So the events are scattered at random many
        times. A stretch is reported only if it beats the highest random peak nearly every time. With the default
        false-alarm rate of 0.05, random events give any hotspot at all only one time in twenty.

        Against the whole network, a busy town is one large hotspot. Against the surroundings, a hotspot is a place
        that stands out from its own district. With traffic as the exposure field, hotspots are the stretches that
        have many events for their traffic.

        If the records move many events to their nearest junction, the random events are moved in the same way.

        Each stretch is one feature, labelled with its “rank”, with the “name” and the coordinates of its peak.
        “count” is its events, “expected” what chance would give,
        “excess” the difference and “ratio” their quotient. Stretches with the same “p_value” are ranked by
        how unlikely their count is. Because a stretch was picked for its high count, expect somewhat fewer events
        there next year even if nothing is done.
    """
    RESULTS: ClassVar[dict[str, str]] = {
        **EVENT_RESULTS,
        **EXPOSURE_RESULTS,
        **LIXEL_RESULTS,
        "BANDWIDTH_USED": "Bandwidth used",
        "HOTSPOT_COUNT": "Hotspots found",
    }
    FIELDS: ClassVar[dict[str, str]] = {
        **PLACE_FIELDS,
        "expected": "Expected events (by chance)",
        "excess": "Excess over chance (events)",
        "ratio": "Observed over expected",
    }

    def parameters(self) -> list[Parameter]:
        return [
            parameters.lines(),
            parameters.events(),
            parameters.weight(),
            parameters.added(
                parameters.choice(
                    "AGAINST",
                    "Test each place against",
                    "Choose the whole network to find busy districts as well as single places. Choose the "
                    "surroundings to find the places that stand out from their own district.",
                    ["The whole network", "Its surroundings"],
                )
            ),
            exposure_parameter(
                "A field of the lines, such as traffic. Random events are placed in proportion to it. Lines where "
                "it is zero or empty are not tested, and their events are left out with a warning."
            ),
            fit_exposure_parameter(),
            parameters.distance(
                "BANDWIDTH",
                "Bandwidth",
                "The size of hotspot to look for: the standard deviation of the kernel. If not set, it follows from "
                "the size of the blocks and the number of events. Trying several raises the false-alarm rate.",
                automatic=True,
            ),
            parameters.distance(
                "SURROUNDINGS",
                "Width of the surroundings",
                "Against the surroundings: the standard deviation with which the events are smoothed to give the broad "
                "pattern. If not set: ten times the bandwidth, or less on a small network.",
                advanced=True,
                automatic=True,
            ),
            name_parameter(advanced=True),
            *route_parameters(),
            parameters.flag(
                "IGNORE_CODING",
                "Never code random events to junctions",
                "Assumes that events on junctions really happened there. If the records only moved them there, you "
                "get false hotspots.",
                advanced=True,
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
                "How many random patterns to compare with. The smallest p-value possible is 1 / (simulations + 1). "
                "They stop early once no place can be significant.",
                999,
                least=1,
                most=MAX_SIMULATIONS,
                whole=True,
                advanced=True,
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
        domain = load_domain(job, job.stage("Building the network", 0, 8))
        exposure = load_exposure(job, domain)
        against = Against(job.choice("AGAINST"))
        names = load_names(job, domain)
        events = load_usable_events(job, domain, (), exposure, job.stage("Snapping the events", 8, 12))
        exposure = settle_exposure(job, events, exposure)
        if against == Against.NETWORK and job.is_set("SURROUNDINGS"):
            job.warn(
                f"{mention('SURROUNDINGS')} has no effect unless {mention('AGAINST')} is the surroundings."
            )
        is_coded = junction_share(events, Snapping(job, domain).junction_reach(events)).coded
        found = find_hotspots(
            events,
            bandwidth=job.number("BANDWIDTH"),
            exposure=exposure,
            simulations=job.integer("SIMULATIONS"),
            alpha=job.real("ALPHA"),
            lixel_length=job.number("LIXEL_LENGTH"),
            against=against,
            surroundings=job.number("SURROUNDINGS"),
            coded=is_coded and not job.flag("IGNORE_CODING"),
            seed=job.integer("SEED"),
            forewarn=lambda length: _warn_of_districts(job, domain, length),
            progress=job.stage("Simulating", 12, 95),
        )
        job.tell(found.notes)
        job.results.update(
            BANDWIDTH_USED=found.bandwidth, LIXEL_LENGTH_USED=found.lixel_length, HOTSPOT_COUNT=len(found)
        )
        _describe(job, domain, found)
        columns = _write(job, domain, found, names)
        _state(job, domain, events, found, columns)
        if job.is_set("REPORT"):
            _report(job, domain, events, found, columns)


def _warn_of_districts(job: Job, domain: Domain, length: float) -> None:
    remedy = (
        f"set {mention('AGAINST')} to the surroundings"
        if job.choice("AGAINST") == Against.NETWORK
        else f"lower {mention('BANDWIDTH')} or {mention('SURROUNDINGS')}"
    )
    job.caution(
        f"Some hotspots will be whole districts, the largest with about {domain.distance(float(f'{length:.2g}'))} of "
        f"lines, because the events are far from even. For single places, {remedy}, or use “Rank junctions and "
        "sections”."
    )


def _describe(job: Job, domain: Domain, found: Hotspots) -> None:
    job.fact(
        "Bandwidth",
        f"standard deviation {domain.distance(found.bandwidth)}, on lixels of {domain.distance(found.lixel_length)}",
    )
    rules = [in_proportion(job)] if job.is_set("EXPOSURE") else []
    if found.surroundings is not None:
        rules.append(f"as the real ones do when smoothed over {domain.distance(found.surroundings)}")
    coded = ", and are coded to junctions as the records are" if found.coded else ""
    job.fact("Chance", f"random events fall {' and '.join(rules) or 'evenly'}{coded}")
    if len(found.maxima) < job.integer("SIMULATIONS"):
        job.detail("Simulations", f"stopped after {len(found.maxima):,}, when no place could be significant")


def _write(job: Job, domain: Domain, found: Hotspots, names: list[str] | None) -> dict[str, Array]:
    progress = job.stage("Writing the hotspots", 95, 100)
    rank = np.arange(1, len(found) + 1)
    if names is not None:
        namer = Namer(domain.network, names, find_strokes(domain.network))
        reach = max(found.bandwidth / 2, found.lixel_length)
        names = namer.stretches(found.lixels, found.peak, found.length, reach, lambda _: progress(0))
    columns = {
        "rank": rank,
        "length": found.length,
        "count": found.count,
        "expected": found.expected,
        "excess": found.count - found.expected,
        "ratio": found.count / found.expected,
        "p_value": found.p_value,
        **domain.references(found.lixels.line[found.peak]),
        **name_columns(domain, found.polylines(), names, "hotspot", rank),
        **place_columns(job, domain, found.centres()),
    }
    write_groups(job, "OUTPUT", domain, found.polylines(), columns, style=ranks.hotspots, progress=progress)
    return columns


def _state(job: Job, domain: Domain, events: Events, found: Hotspots, columns: dict[str, Array]) -> None:
    basis = "the whole network" if found.surroundings is None else "their surroundings"
    if not len(found):
        job.finding(
            f"With places tested against {basis}, no stretch has more events than chance can explain, so the layer "
            "is empty."
        )
        job.finding(
            "A weaker cluster may still be real: “Rank junctions and sections” lists the likeliest places."
        )
        return
    job.finding(
        f"With places tested against {basis}, chance cannot explain {counted(len(found), 'stretch', 'stretches')}, "
        f"with {found.count.sum() / events.total:.1%} of the events on "
        f"{format_number(100 * found.length.sum() / domain.network.length, 2)}% of the length."
    )
    job.finding(
        f"The first, {columns['name'][0]}, has {format_number(found.count[0])} on {domain.distance(found.length[0])}, "
        f"where chance gives {format_number(found.expected[0], 2)}."
    )


def _report(job: Job, domain: Domain, events: Events, found: Hotspots, columns: dict[str, Array]) -> None:
    if len(found):
        show_places(job, domain, found.polylines(), found.centres(), "hotspots")
        table = {
            "Rank": columns["rank"],
            "Place of the peak" if domain.routes is None else "Place": columns["name"],
            f"Length ({domain.distance_unit})": found.length,
            "Count": found.count,
            "By chance": found.expected,
            "Ratio": columns["ratio"],
            "p-value": found.p_value,
        }
        list_places(job, "Hotspots", {**table, **positions(domain, columns["x"], columns["y"])})
    else:
        job.show_map(
            places_map(domain.network, domain.distance_unit, points=events.points),
            "The events. None of their clusters is significant.",
        )
    share = np.arange(len(found.maxima), 0, -1) / len(found.maxima)
    job.report.heading("What chance gives")
    job.report.figure(
        line_plot(
            [Series(found.maxima, share)],
            x_label="Strength of a peak (log likelihood ratio)",
            y_label="Share of simulations with one as strong",
            marks=[(found.critical, "needed") if len(found) else (found.highest, "strongest real peak")],
        ),
        "The strongest peak anywhere on the network, in each random pattern. A hotspot has to beat nearly all.",
    )
