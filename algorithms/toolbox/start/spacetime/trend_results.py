"""The output ``TRENDS``: its layer, its finding and its part of the report."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsVectorLayer

from .....core.inference.trends import Trends
from .....core.notes import counted
from .....core.progress import Progress
from .....core.times import Times
from ....inputs.domain import Domain
from ....job.job import Job
from ....outputs.writing import write_lixels
from ....reports.maps import places_map
from ....styles import Category, categorized
from ....styles.palette import BLUE, RAMP, VERMILION, Stroke

TREND_FIELDS = {
    "trend": "Trend (1 rising, -1 falling, 0 neither)",
    "change": "Change against the rest (%)",
    "p_value": "p-value (for the whole network)",
    "stretch": "Stretch (1 is the clearest, 0 is none)",
}

_WAYS = {1: ("Rising", Stroke(VERMILION, 1.3)), -1: ("Falling", Stroke(BLUE, 1.3))}
_HALO = 4.0
_LISTED = 30


def present_trends(job: Job, domain: Domain, times: Times, found: Trends, progress: Progress) -> None:
    """Write ``TRENDS``, set its results, and say what it shows."""
    job.tell(found.notes)
    rising, falling = (int((found.trend == way).sum()) for way in _WAYS)
    job.results.update(RISING_COUNT=rising, FALLING_COUNT=falling)
    turn = times.text(found.turn)
    job.aliases.update(
        before=f"Events on the stretch before {turn}", after=f"Events on the stretch from {turn}"
    )
    job.fact(
        "Whole network",
        f"{found.overall[0]:,.6g} events before {turn}, and {found.overall[1]:,.6g} from then on",
    )
    if len(found.radii):
        job.detail(
            "Trend windows",
            f"radii from {domain.distance(found.radii[0])} to {domain.distance(found.radii[-1])}",
        )
    job.finding(_finding(rising, falling, f" since {turn}" if job.is_set("SPLIT") else ""))

    columns = {
        "trend": found.by_lixel(found.trend, 0),
        "change": found.by_lixel(found.change, np.nan),
        "p_value": found.lixel_p_value,
        "stretch": found.stretch + 1,
        "before": found.by_lixel(found.before, np.nan),
        "after": found.by_lixel(found.after, np.nan),
    }
    write_lixels(
        job,
        domain,
        found.lixels,
        columns,
        style=_style,
        inherit=job.flag("KEEP_FIELDS"),
        output="TRENDS",
        progress=progress,
    )
    if len(found) and job.is_set("REPORT"):
        _report(job, domain, found, turn)


def _style(layer: QgsVectorLayer) -> None:
    """Draw a halo that the intensity shows through. The other lixels would hide it, so they start unticked."""
    halos = [
        Category(way, f"{name} against the rest", colour, _HALO) for way, (name, (colour, _)) in _WAYS.items()
    ]
    categorized("trend", [*halos, Category(0, "Neither", *RAMP[0])])(layer)
    renderer: Any = layer.renderer()
    renderer.updateCategoryRenderState(len(halos), False)
    layer.setOpacity(0.5)


def _finding(rising: int, falling: int, since: str) -> str:
    if not rising + falling:
        return f"No stretch has risen or fallen against the rest of the network{since} by more than chance explains."
    ways = [(number, way) for number, way in ((rising, "risen"), (falling, "fallen")) if number]
    told = [
        f"{counted(number, 'stretch', 'stretches')} {'has' if number == 1 else 'have'} {way}"
        for number, way in ways
    ]
    return f"Against the rest of the network, {' and '.join(told)}{since}."


def _report(job: Job, domain: Domain, found: Trends, turn: str) -> None:
    lixels = found.lixels
    trend = found.by_lixel(found.trend, 0)
    layers = [
        (lixels.runs(np.where(trend == way, 0, -1)), stroke, name)
        for way, (name, stroke) in _WAYS.items()
        if (trend == way).any()
    ]
    peaks = found.peak[:_LISTED]
    centres = domain.network.coordinates(lixels.middles.take(peaks))
    marks = [(centre, str(number)) for number, centre in enumerate(centres, 1)]
    job.show_map(
        places_map(domain.network, domain.distance_unit, layers=layers, marks=marks),
        "The stretches that change, numbered as in the table.",
    )
    job.report.heading("Where it changes" if len(found) <= _LISTED else f"The {_LISTED} clearest changes")
    header = [
        "Stretch",
        "Trend",
        f"Length ({domain.distance_unit})",
        f"Before {turn}",
        "From then on",
        "Change (%)",
    ]
    job.report.table(
        [*header, "p-value", "Line at the centre"],
        (
            [
                row + 1,
                _WAYS[int(found.trend[row])][0],
                float(f"{found.length[row]:.3g}"),
                *(float(values[row]) for values in (found.before, found.after)),
                round(float(found.change[row])),
                float(found.p_value[row]),
                str(list(domain.references(lixels.line[peaks]).values())[-1][row]),
            ]
            for row in range(len(peaks))
        ),
    )
    job.report.paragraph(
        "The change compares the later events with what the earlier ones foretell, had the stretch gone the way of "
        "the unmarked lines. These stretches were picked for their change, so it is likely to be overstated. A place "
        "that was picked for treatment after a bad year tends to improve by itself, so a fall there does not prove "
        "that the treatment worked."
    )
