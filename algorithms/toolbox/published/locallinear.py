"""The algorithm ``locallinear``."""

from __future__ import annotations

from typing import ClassVar, cast

import numpy as np
from qgis.core import QgsCategorizedSymbolRenderer, QgsVectorLayer

from ....core import Estimate, Events, Locations
from ....core.estimators.locallinear import Junctions, LocalEstimate, Verdict, local_linear
from ....core.estimators.locallinear.estimator import MAX_DEGREE
from ....core.network.ends import edge_ends
from ....core.notes import counted, figure
from ....core.numerics.arrays import Array, expand
from ....core.progress import Progress, blocks, portion
from ...families.estimator_algorithm import ESTIMATE_RESULTS, EstimatorAlgorithm, Result
from ...families.kernel_algorithm import (
    SHAPED_BANDWIDTH,
    SMOOTHED_FIELDS,
    SMOOTHED_LIMITS,
    kernel_parameter,
    record_bandwidth,
)
from ...inputs.domain import Domain
from ...job import parameters
from ...job.job import Job
from ...job.parameters import Parameter
from ...outputs.writing import write_points
from ...reports.plots import histogram
from ...styles import Category, Style, categorized
from ...styles.palette import BLACK, GREEN, NO_VALUE, ORANGE, PINK

_UNCONFIRMED = "unconfirmed"
_LEGEND = [
    Category("jump", "Jump: no streets joined", BLACK, 3.4),
    Category("partly joined", "Jump: some streets joined", PINK, 3.0),
    Category(_UNCONFIRMED, "Kept apart, but may be chance", ORANGE, 1.6),
    Category("joined", "No jump found", GREEN, 1.6),
    Category("too few events", "Too few events to test", NO_VALUE.colour, 0.9),
]
_VERDICTS = np.array([category.value for category in _LEGEND if category.value != _UNCONFIRMED])
"""In the order of `Verdict`."""
_COMPASS = np.array(["E", "NE", "N", "NW", "W", "SW", "S", "SE"])
_LOOK_AHEAD = 0.1
"""The share of a street whose course gives its direction."""
_LISTED_JUMPS = 20
_DRAWN_UNTESTED = 2000
"""More untested junctions than this would hide the map beneath them."""


class LocalLinear(EstimatorAlgorithm):
    """Intensity by local lines, with a test for a jump at every junction."""

    ID = "locallinear"
    TITLE = "Local linear intensity"
    SHORT = "Local linear"
    TAGS = "local linear, polynomial, density, junction, intersection, jump, discontinuity, test, slope, liu, ruppert"
    HELP = """
        Maps where events concentrate along lines, and lets the data decide at each junction whether intensity
        carries on or jumps, so that a busy road does not bleed into its side streets.

        A straight line is fitted to the events round every place. At each junction, a test compares the intensities
        of its streets. Streets that agree are joined and smoothed together; the others are kept apart. The fit
        follows a trend right up to a dead end or a jump, where a kernel would flatten it.

        A test needs several events on each street within one bandwidth of the junction, and dozens to find any
        but the largest jumps. Junctions with too few are joined and marked so. Where events are sparse, the
        map is that of a shortest-path kernel. The bandwidth is the distance at which an event stops counting;
        for the Gaussian kernel it is the standard deviation. Left empty, it is cross-validated.

        The result is the lines cut into short pieces (lixels). “intensity” is the estimate, “se” its standard
        error, and “lower” and “upper” are 95% limits for the smoothed intensity. “Automatic intensity map” has
        limits for the true one. “slope” is how much the intensity rises per kilometre (or the unit chosen) in the
        direction in which the lixel is drawn. Negative fits are set to zero, and the map adds up to the number of
        events only approximately, unless you ask it to keep the total.

        “Junctions” has a point for each junction, with its “degree” (number of streets), the “events” near it,
        the χ² “statistic”, “df”, “p_value” and “result”. Among many tests some fail by chance, so a jump is marked
        only if “p_holm”, the p-value corrected for their number, is under the significance level. A junction that
        fails only its own test is “unconfirmed”. “joined” lists the streets by feature id and compass
        direction: “4 E + 4 W | 9 N” means that line 4 carries on through, and line 9 is kept apart.

        Method: Liu and Ruppert (2020), Density estimation on a network.
    """
    RESULTS: ClassVar[dict[str, str]] = {
        **ESTIMATE_RESULTS,
        "BANDWIDTH_USED": "Bandwidth used",
        "JUNCTIONS_TESTED": "Junctions tested",
        "JUMP_COUNT": "Junctions with a jump, corrected for the number tested",
    }
    FIELDS: ClassVar[dict[str, str]] = {
        **SMOOTHED_FIELDS,
        "slope": "Slope ({intensity}, per {per})",
        "junct_id": "Junction number",
        "degree": "Streets that meet",
        "events": "Events near it",
        "statistic": "χ² statistic",
        "df": "Degrees of freedom",
        "p_value": "p-value of its own test",
        "p_holm": "p-value corrected for the number of tests",
        "dispersion": "Variance over that of independent events",
        "p_slope": "p-value for equal slopes",
        "result": "Outcome",
        "joined": "Streets (+ joined, | kept apart)",
    }

    def own_parameters(self) -> list[Parameter]:
        return [
            parameters.distance(
                "BANDWIDTH",
                "Bandwidth",
                f"How far each fit and each test reaches: {SHAPED_BANDWIDTH}. Larger is smoother, and lets more "
                "junctions be tested. If not set, it is selected by likelihood cross-validation.",
                automatic=True,
            ),
            kernel_parameter(),
            parameters.number(
                "ALPHA",
                "Significance level of the junction tests",
                "The chance of keeping streets apart at a junction that has no jump, and of marking any false jump on "
                "the whole network. Lower joins more streets; 0 joins all.",
                0.05,
                most=1,
                advanced=True,
            ),
            parameters.flag(
                "HOLM",
                "Keep streets apart only at confirmed jumps (Holm)",
                "Joins the streets wherever a jump does not survive Holm's correction for the number of junctions "
                "tested. The map is smoother, but busy roads bleed into more side streets.",
                advanced=True,
            ),
            parameters.flag(
                "KEEP_TOTAL",
                "Keep the total",
                "Scales the map so that each connected piece of the network adds up to its events.",
            ),
            parameters.number(
                "DEGREE",
                "Degree of the local polynomials",
                "0 fits levels, which is steadiest and finds jumps with the fewest events, but mistakes a steep trend "
                "for one. 1 fits straight lines. 2 and 3 follow peaks more closely, and need many more events. If not "
                "set: 1, or 2 with the test for equal slopes.",
                most=MAX_DEGREE,
                whole=True,
                advanced=True,
            ),
            parameters.flag(
                "CLUMPS",
                "Allow for clumps of events in the tests",
                "Real events gather at driveways and at side streets that the lines do not show. If they evidently "
                "do, the tests allow for it. Unticked, events are taken to be independent, as in the published method.",
                default=True,
                advanced=True,
            ),
            parameters.flag(
                "EQUAL_SLOPES",
                "Also test for equal slopes (local quadratics)",
                "Fits curves in place of straight lines, and lets the slope carry on through a junction too where a "
                "second test allows it. Follows peaks more closely, but needs many more events. Adds the field "
                "“p_slope” to the junctions.",
                advanced=True,
            ),
            parameters.number(
                "MIN_EVENTS",
                "Fewest events for a street to have a slope",
                "From junction to junction, a street with fewer events is fitted as level, unless it takes part in "
                "a test. This keeps the map smooth where most streets are short and empty. 0 gives every street a "
                "slope, as the published method does.",
                5,
                whole=True,
                advanced=True,
            ),
            parameters.seed(),
            parameters.sink(
                "JUNCTIONS",
                "Junctions",
                "A point for each junction, with its test and the streets that were joined.",
                parameters.POINTS,
                optional=True,
            ),
        ]

    def fit(self, job: Job, domain: Domain, events: Events, progress: Progress) -> Estimate:
        return local_linear(
            events,
            bandwidth=job.number("BANDWIDTH"),
            kernel=job.choice("KERNEL"),
            alpha=job.real("ALPHA"),
            holm=job.flag("HOLM"),
            equal_slopes=job.flag("EQUAL_SLOPES"),
            min_events=job.integer("MIN_EVENTS"),
            degree=job.integer("DEGREE") if job.is_set("DEGREE") else None,
            clumps=job.flag("CLUMPS"),
            keep_total=job.flag("KEEP_TOTAL"),
            seed=job.integer("SEED"),
            progress=progress,
        )

    def complete(self, job: Job, result: Result, progress: Progress) -> None:
        estimate = cast(LocalEstimate, result.estimate)
        domain = result.domain
        record_bandwidth(job, domain, estimate.smoother, estimate.selection)
        job.inform(SMOOTHED_LIMITS)
        result.columns["slope"] = (
            estimate.slope(result.lixels) * domain.unit.length * domain.length_unit.length
        )
        clipped = estimate.clipped(result.lixels)
        if clipped.any():
            job.detail(
                "Negative fits",
                f"set to zero on {counted(np.count_nonzero(clipped), 'lixel')}, which adds "
                f"{figure(clipped.sum())} to the expected total",
            )
        _summarise(job, domain, estimate.junctions)
        if job.is_set("JUNCTIONS"):
            _write_junctions(job, domain, estimate.junctions, progress)


def _parted(job: Job, junctions: Junctions) -> tuple[Array, Array]:
    """Mark the junctions with a jump that survives the correction, and the others where streets were kept apart."""
    parted = junctions.verdict < Verdict.JOINED
    survives = junctions.corrected < job.real("ALPHA")
    return parted & survives, parted & ~survives


def _summarise(job: Job, domain: Domain, junctions: Junctions) -> None:
    """Count the outcomes for the log, and list the clearest jumps in the report."""
    tested = np.flatnonzero(junctions.verdict != Verdict.UNTESTED)
    jumps, unconfirmed = map(np.flatnonzero, _parted(job, junctions))
    job.results.update(JUNCTIONS_TESTED=len(tested), JUMP_COUNT=len(jumps))
    job.fact("Junctions", f"{len(tested):,} of {len(junctions):,} tested, {len(jumps):,} with a jump")
    if len(tested):
        job.finding(
            f"Intensity jumps at {f'{len(jumps):,}' if len(jumps) else 'none'} of the "
            f"{counted(len(tested), 'junction')} with enough events to test, once the number of tests is allowed for."
        )
    elif len(junctions):
        job.finding("No junction has enough events around it to be tested for a jump.")
    if len(tested) < len(junctions):
        job.inform(
            f"Too few events to test {counted(len(junctions) - len(tested), 'junction')}: their streets were joined."
        )
    if len(unconfirmed):
        job.inform(
            f"Streets were also kept apart at {counted(len(unconfirmed), 'junction')} whose jump is unconfirmed. "
            f"Of {counted(len(tested), 'test')}, chance would fail about {len(tested) * job.real('ALPHA'):.2g}."
        )
    if (junctions.dispersion[tested] > 1).any():
        job.inform(
            "The events come in clumps, so the tests allow for more variance than independent events have: "
            f"{np.median(junctions.dispersion[tested]):.2g} times as much at the median junction."
        )
    if len(tested):
        job.report.heading("Junction tests")
        job.report.figure(
            histogram(junctions.p_value[tested], x_label="p-value", y_label="Junctions"),
            "Without jumps the p-values would be spread evenly. A pile at the left is evidence of real ones.",
        )
    if len(jumps):
        rows = jumps[np.argsort(junctions.p_value[jumps], kind="stable")[:_LISTED_JUMPS]]
        job.report.paragraph(
            "The clearest jumps. Streets are given by feature id and direction; + joins, | parts."
        )
        job.report.table(
            ["Junction", "Events near it", "χ²", "df", "p-value", "Corrected", "Streets"],
            zip(
                map(str, rows + 1),
                junctions.events[rows],
                junctions.statistic[rows],
                junctions.freedom[rows],
                (f"{p:.2g}" for p in junctions.p_value[rows]),
                (f"{p:.2g}" for p in junctions.corrected[rows]),
                _streets(domain, junctions, rows),
            ),
        )


def _write_junctions(job: Job, domain: Domain, junctions: Junctions, progress: Progress) -> None:
    everything = np.arange(len(junctions))
    joined = [
        text
        for block in blocks(len(junctions), 20_000, portion(progress, 0, 0.2))
        for text in _streets(domain, junctions, everything[block])
    ]
    columns = {
        "junct_id": everything + 1,
        "degree": domain.network.degree[junctions.node],
        "events": junctions.events,
        "statistic": junctions.statistic,
        "df": junctions.freedom,
        "p_value": junctions.p_value,
        "p_holm": junctions.corrected,
        "dispersion": junctions.dispersion,
        **({"p_slope": junctions.slope_p_value} if job.flag("EQUAL_SLOPES") else {}),
        "result": np.where(_parted(job, junctions)[1], _UNCONFIRMED, _VERDICTS[junctions.verdict]),
        "joined": np.array(joined, dtype=object),
    }
    points = domain.ground.from_plane(domain.network.node_points[junctions.node])
    style = _junction_style(job, junctions)
    write_points(
        job, "JUNCTIONS", points, domain.ground.crs, columns, style=style, progress=portion(progress, 0.2, 1)
    )


def _junction_style(job: Job, junctions: Junctions) -> Style:
    """Return a symbol for each verdict. That of untested junctions starts unticked if they are many."""
    style = categorized("result", _LEGEND)
    if np.count_nonzero(junctions.verdict == Verdict.UNTESTED) <= _DRAWN_UNTESTED:
        return style
    job.inform("The untested junctions would hide the map. To draw them, tick their entry in the legend.")

    def apply(layer: QgsVectorLayer) -> None:
        style(layer)
        renderer = cast(QgsCategorizedSymbolRenderer, layer.renderer())
        renderer.updateCategoryRenderState(len(_LEGEND) - 1, False)

    return apply


def _streets(domain: Domain, junctions: Junctions, rows: Array) -> list[str]:
    """Write which streets are joined at some junctions, as in "4 E + 4 W | 9 N"."""
    network = domain.network
    ends = edge_ends(domain.network)
    node = junctions.node[rows]
    owner, rank = expand(network.degree[node])
    end = ends.end[ends.first_of_node[node][owner] + rank]
    edge = end >> 1
    length = network.edge_length[end >> 1]
    line = domain.lines.ids[network.line_at(Locations(edge, (end & 1) * length))]
    ahead = Locations(edge, np.where(end & 1, 1 - _LOOK_AHEAD, _LOOK_AHEAD) * length)
    east, north, *height = (network.coordinates(ahead) - network.node_points[node][owner]).T
    direction = _COMPASS[np.round(np.arctan2(north, east) / (np.pi / 4)).astype(int) % 8]
    if height:
        rise = height[0]
        direction = np.where(
            np.abs(rise) > np.hypot(east, north), np.where(rise > 0, "up", "down"), direction
        )

    order = np.lexsort((direction, line, owner))
    groups: list[dict[int, list[str]]] = [{} for _ in rows]
    for row, group, number, towards in zip(
        *(values[order].tolist() for values in (owner, junctions.group.ravel()[end], line, direction))
    ):
        groups[row].setdefault(group, []).append(f"{number} {towards}")
    return [" | ".join(map(" + ".join, sorted(found.values(), key=len, reverse=True))) for found in groups]
