"""The algorithm ``checknetwork``."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from ....core import Polylines, lixelize
from ....core.network.faults import component_ranks, near_misses
from ....core.notes import counted, mention
from ....core.numerics.arrays import Array, round_down
from ....core.progress import Progress
from ...families.algorithm import Algorithm
from ...inputs.domain import Domain, load_domain
from ...job import parameters
from ...job.job import Job
from ...job.parameters import Parameter
from ...outputs.writing import write_lines, write_points
from ...reports.maps import places_map
from ...styles import Category, categorized, single
from ...styles.palette import BLACK, GREEN, NO_VALUE, ORANGE, PINK, VERMILION, Stroke

_DEFAULT_GAP = 5.0
_LISTED_COMPONENTS = 20


class CheckNetwork(Algorithm):
    """Faults in a line layer."""

    ID = "checknetwork"
    TITLE = "Check a network"
    SHORT = "Connected pieces"
    GROUP = "prepare"
    TAGS = "check, topology, connected, components, islands, dangles, undershoot, gaps, crossings, duplicates, validate"
    HELP = """
        Shows whether the lines form one connected network, and where they probably should join but do not.
        Events spread only along connected lines, so a gap in the data is a wall in the map.

        The lines are joined as for every estimator. You get four layers. “Connected pieces” draws the largest
        piece grey and the others in colour. “Near misses” are dead ends that stop just short of a line, narrowest
        gap first. “Crossings” are places where lines cross without a junction: right at a bridge, a fault
        elsewhere. “Duplicates” are segments stored more than once, which the estimators count once.

        Step through a layer's attribute table to visit each place; “line_id” and “other_id” are feature ids of
        the lines. Either edit the lines, or give the estimators a joining tolerance above the gaps and let lines
        join at every crossing.
    """
    RESULTS: ClassVar[dict[str, str]] = {
        "COMPONENT_COUNT": "Connected pieces",
        "LARGEST_SHARE": "Share of the length in the largest piece",
        "NEAR_MISS_COUNT": "Near misses",
        "CROSSING_COUNT": "Crossings without a junction",
        "DUPLICATE_COUNT": "Duplicate segments",
    }
    FIELDS: ClassVar[dict[str, str]] = {
        "component": "Piece (1 is the longest)",
        "comp_len": "Length of the piece ({distance})",
        "gap": "Gap ({distance})",
        "other_id": "Feature id of the other line",
        "other_key": "Key of the other line",
    }

    def parameters(self) -> list[Parameter]:
        return [
            parameters.lines(),
            parameters.distance(
                "MAX_GAP",
                "Widest near miss",
                "A dead end this close to a line that it does not join is a near miss. If not set: 5 m, or without "
                "a CRS about a twentieth of the usual distance between junctions.",
                advanced=True,
            ),
            *parameters.network_options(),
            parameters.sink(
                "OUTPUT",
                "Connected pieces",
                "The lines, with the number of their piece: 1 is the longest.",
                parameters.LINES,
            ),
            parameters.sink(
                "NEAR_MISSES",
                "Near misses",
                "Dead ends that almost reach a line, with the gap.",
                parameters.POINTS,
                optional=True,
            ),
            parameters.sink(
                "CROSSINGS",
                "Crossings",
                "Places where lines cross without a junction.",
                parameters.POINTS,
                optional=True,
            ),
            parameters.sink(
                "DUPLICATES",
                "Duplicates",
                "Segments that repeat those of another line.",
                parameters.LINES,
                optional=True,
            ),
            parameters.report(),
        ]

    def execute(self, job: Job) -> None:
        domain = load_domain(job, job.stage("Building the network", 0, 40))
        misses = _near_misses(job, domain, job.stage("Looking for near misses", 40, 50))
        _crossings_and_duplicates(job, domain, job.stage("Writing crossings and duplicates", 50, 55))
        _components(job, domain, job.stage("Writing the connected pieces", 55, 100))
        _conclude(job, domain, misses)


def _conclude(job: Job, domain: Domain, misses: Array) -> None:
    network = domain.network
    found = job.results
    job.finding(
        "The lines form one connected network."
        if found["COMPONENT_COUNT"] == 1
        else f"The lines form {found['COMPONENT_COUNT']:,} separate pieces, and the largest has "
        f"{found['LARGEST_SHARE']:.1%} of the length."
    )
    job.finding(
        f"They have {counted(len(misses), 'dead end')} just short of another line, "
        f"{counted(found['CROSSING_COUNT'], 'crossing')} without a junction, and "
        f"{counted(found['DUPLICATE_COUNT'], 'duplicate segment')}."
    )
    if job.is_set("REPORT"):
        loose = network.shape.select(np.flatnonzero(component_ranks(network) > 1))
        layers = [(loose, Stroke(BLACK, 0.7), "Not joined to the largest piece")] if len(loose) else []
        job.show_map(
            places_map(domain.network, domain.distance_unit, layers=layers, points=misses),
            "The lines, with a dot at each near miss.",
        )


def _pair(domain: Domain, line: Array, other: Array) -> dict[str, Array]:
    return {**domain.references(line), **domain.references(other, "other")}


def _near_misses(job: Job, domain: Domain, progress: Progress) -> Array:
    """Write and count the near misses, and return where they are."""
    network = domain.network
    widest = job.number("MAX_GAP")
    if widest is None:
        usual = float(np.median(network.edge_length))
        widest = min(_DEFAULT_GAP, usual) if domain.ground.has_crs else round_down(usual / 15)
    ends, targets, gap = near_misses(network, widest, progress)
    columns = {"gap": gap, **_pair(domain, network.line_at(ends), network.line_at(targets))}
    points = domain.ground.from_plane(network.coordinates(ends))
    write_points(job, "NEAR_MISSES", points, domain.ground.crs, columns, style=single(VERMILION, 3))
    job.results["NEAR_MISS_COUNT"] = len(gap)
    job.fact(
        "Near misses",
        f"{len(gap):,} of {counted(int(network.is_dead_end.sum()), 'dead end')} "
        f"within {domain.distance(widest)} of a line",
    )
    if len(gap):
        job.inform(f"A {mention('TOLERANCE')} above {domain.distance(gap.max())} would join every near miss.")
    return network.coordinates(ends)


def _crossings_and_duplicates(job: Job, domain: Domain, progress: Progress) -> None:
    repairs = domain.network.repairs
    line, other = repairs.crossing_lines.T
    points = domain.ground.from_plane(repairs.crossings)
    write_points(
        job,
        "CROSSINGS",
        points,
        domain.ground.crs,
        _pair(domain, line, other),
        style=single(BLACK, 2.4),
    )
    job.results["CROSSING_COUNT"] = len(line)
    job.fact("Crossings without a junction", f"{len(line):,}")

    line, other = repairs.duplicate_lines.T
    ends = repairs.duplicates.reshape(-1, repairs.duplicates.shape[2])
    segments = Polylines(ends, 2 * np.arange(len(line) + 1), line)
    columns = _pair(domain, line, other)
    write_lines(job, "DUPLICATES", domain, segments, columns, style=single(PINK, 1.2), progress=progress)
    job.results["DUPLICATE_COUNT"] = len(line)
    job.fact("Duplicate segments", f"{len(line):,}")


def _components(job: Job, domain: Domain, progress: Progress) -> None:
    network = domain.network
    stretches = lixelize(network, network.length)
    component = component_ranks(network)[stretches.edge]
    lengths = np.sort(network.component_length)[::-1]
    categories = [
        *(
            Category(number, f"Piece {number}", colour, 0.9)
            for number, colour in zip(range(2, len(lengths) + 1), (GREEN, BLACK))
        ),
        *([Category(None, "Smaller pieces", ORANGE, 0.9)] if len(lengths) > 3 else []),
        Category(1, "Largest piece", NO_VALUE.colour, 0.25),
    ]
    columns = {
        "component": component,
        "comp_len": lengths[component - 1],
        **domain.references(stretches.line),
        "length": stretches.length,
    }
    style = categorized("component", categories)
    write_lines(job, "OUTPUT", domain, stretches.polylines(), columns, style=style, progress=progress)

    shares = lengths / network.length
    job.results.update(COMPONENT_COUNT=len(lengths), LARGEST_SHARE=shares[0])
    job.fact("Connected pieces", f"{len(lengths):,}; the largest has {shares[0]:.2%} of the length")
    example = domain.lines.ids[stretches.line[np.unique(component, return_index=True)[1]]]
    rows = zip(
        range(1, _LISTED_COMPONENTS + 1), lengths, (f"{share:.2%}" for share in shares), map(str, example)
    )
    job.report.heading("The longest connected pieces")
    job.report.table(
        ["Piece", f"Length ({domain.distance_unit})", "Share", "Feature id of one of its lines"], rows
    )
