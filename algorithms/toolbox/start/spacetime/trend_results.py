"""The output ``TRENDS``: its layer, its finding and its part of the report."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsVectorLayer

from .....core.estimators.scan_windows import SITE_RADIUS
from .....core.inference.sites.names import Namer
from .....core.inference.trends import Trends
from .....core.network.strokes import find_strokes
from .....core.notes import counted
from .....core.numerics.arrays import Array, indexes
from .....core.progress import Progress
from .....core.times import Times
from .....core.times.recorded import moment_text
from .....core.times.steps import DAY, Step
from ....families.places import positions
from ....inputs.domain import Domain
from ....inputs.street_names import load_names, or_numbered, place_columns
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
    "TRENDS.name": "Name of the stretch",
}

_WAYS = {1: ("Rising", Stroke(VERMILION, 1.3)), -1: ("Falling", Stroke(BLUE, 1.3))}
_HALO = 4.0
_LISTED = 30
_QUOTED = 3
"""A sentence names at most this many places."""


def present_trends(job: Job, domain: Domain, times: Times, found: Trends, progress: Progress) -> None:
    """Write ``TRENDS``, set its results, and say what it shows."""
    job.tell(found.notes)
    rising, falling = (int((found.trend == way).sum()) for way in _WAYS)
    job.results.update(RISING_COUNT=rising, FALLING_COUNT=falling, VARIATION_USED=found.variation)
    is_midnight = times.grain.seconds < DAY and not found.turn % DAY
    turn = moment_text(found.turn, Step("day")) if is_midnight else times.text(found.turn)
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
    if found.variation:
        job.fact(
            "Variation",
            f"trends allow for sites that go up and down by about {found.variation:.0%} from year to year",
        )
    names = _names(job, domain, found, progress)
    job.finding(_finding(rising, falling, f" since {turn}" if job.is_set("SPLIT") else ""))
    if len(found):
        job.finding(
            f"The clearest change is “{names[0]}”, with {found.before[0]:,.6g} events before {turn} and "
            f"{found.after[0]:,.6g} from then on."
        )
    _point_out_coordinates(job, domain, found, names)

    columns = {
        "trend": found.by_lixel(found.trend, 0),
        "change": found.by_lixel(found.change, np.nan),
        "p_value": found.lixel_p_value,
        "stretch": found.stretch + 1,
        "before": found.by_lixel(found.before, np.nan),
        "after": found.by_lixel(found.after, np.nan),
        "name": np.append(names, "")[found.stretch],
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
        _report(job, domain, found, names, turn)


def _names(job: Job, domain: Domain, found: Trends, progress: Progress) -> Array:
    """Name each stretch after its streets, or else by its number."""
    names = load_names(job, domain) if len(found) else None
    if names is not None:
        namer = Namer(domain.network, names, find_strokes(domain.network))
        reach = float(max(min(found.radii[-1], SITE_RADIUS), found.lixels.length[found.peak].max() / 2))
        names = namer.stretches(found.lixels, found.peak, found.length, reach, lambda _: progress(0))
    return or_numbered(names, "stretch", indexes(len(found)) + 1)


def _point_out_coordinates(job: Job, domain: Domain, found: Trends, names: Array) -> None:
    """Say where the way in which records were located may have changed."""
    if len(found.moved_addresses):
        busiest = found.moved_addresses[:_QUOTED]
        old, new = (next(iter(_positions(job, domain, busiest[:, end]).values())) for end in (0, 1))
        moves = "; ".join(f"from ({one}) to ({other})" for one, other in zip(old, new))
        job.fact(
            "Moved coordinates", moves + ("; and others" if len(found.moved_addresses) > _QUOTED else "")
        )
    doubtful = names[found.on_one_coordinate].tolist()
    if doubtful:
        others = f"; and {len(doubtful) - _QUOTED:,} more" if len(doubtful) > _QUOTED else ""
        job.caution(
            f"The change comes from a single coordinate that appears or vanishes: "
            f"{'; '.join(doubtful[:_QUOTED])}{others}. That may be a geocoder's doing, so check the records there."
        )


def _positions(job: Job, domain: Domain, points: Array) -> dict[str, Array]:
    return positions(domain, **place_columns(job, domain, points))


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


def _report(job: Job, domain: Domain, found: Trends, names: Array, turn: str) -> None:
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
    listed = slice(_LISTED)
    columns = {
        "Stretch": list(range(1, len(peaks) + 1)),
        "Name": names[listed].tolist(),
        "Trend": [_WAYS[way][0] for way in found.trend[listed].tolist()],
        f"Length ({domain.distance_unit})": [float(f"{length:.3g}") for length in found.length[listed]],
        f"Before {turn}": found.before[listed].tolist(),
        "From then on": found.after[listed].tolist(),
        "Change (%)": [round(change) for change in found.change[listed].tolist()],
        "p-value": found.p_value[listed].tolist(),
        **_positions(job, domain, centres),
    }
    job.report.table(list(columns), zip(*columns.values()))
    job.report.paragraph(
        "The change compares the later events with what the earlier ones foretell, had the stretch gone the way of "
        "the unmarked lines. These stretches were picked for their change, so it is likely to be overstated. A place "
        "that was picked for treatment after a bad year tends to improve by itself, so a fall there does not prove "
        "that the treatment worked."
    )
