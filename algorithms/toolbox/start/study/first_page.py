"""The report's first page: the answer, the totals, the trend, the map, and the first sites and corridors."""

from __future__ import annotations

import numpy as np

from .....core.inference.sites import Kind, RankBy
from .....core.notes import counted
from .....core.numerics.arrays import Array, sum_by
from .....core.numerics.class_breaks import class_labels, classify
from .....core.times.years import period_text
from ....families.places import parts_of
from ....families.ranked.amounts import amount, percent
from ....families.ranked.site_list import NOUNS
from ....families.ranked.site_years import level_text
from ....job.job import Job
from ....reports.markup import Markup, joined, tag
from ....reports.overview import WIDE, Look, Place, legend_key, overview_map, sheet_for
from ....styles.palette import BLACK, RAMP, Stroke, class_strokes
from .contents import Contents, capitalized
from .place_tables import (
    corridor_key,
    corridor_label,
    corridor_table,
    long_distance,
    long_unit,
    site_key,
    site_table,
)
from .totals import severity_table, trend_sentence

FIRST_SITES = 10
FIRST_CORRIDORS = 5
"""How many of each the first page lists, and its map labels."""

_SITE_LOOK = Look(BLACK, Stroke("#8a8a8a", 3.0), is_round=True)
_CORRIDOR_LOOK = Look("#00755a", Stroke("#5fd0ac", 3.0), is_round=False)
_UNLISTED_CORRIDOR = Stroke("#9fe3cd", 4.5)
_CLOSEST_VIEW = 40
"""A click on a row shows at least this many junction radii."""
_OUTLYING = 0.005
"""The map opens without this share of the events on each side, so that a few far ones do not shrink it."""
_FEW_AT_A_SITE = 3
"""If half of the first sites have fewer records than this, chance has much to do with which are listed."""
_ORDERS = {
    RankBy.EXPECTED: "where most are expected",
    RankBy.EXCESS: "furthest above like sites",
    RankBy.RATE: "with the highest rates",
    RankBy.COUNT: "where most were recorded",
}


def first_page(job: Job, study: Contents, title: str) -> Markup:
    """Return the page that a reader with two minutes needs."""
    extent = _extent(study)
    sites = min(study.site_count, FIRST_SITES)
    corridors = min(study.corridor_count, FIRST_CORRIDORS)
    noun = NOUNS[Kind(job.choice("KIND"))]
    some = (
        ""
        if corridors == len(study.corridors.found)
        else f": the first {corridors} of {len(study.corridors.found):,}"
    )
    if np.median(study.ranking.sites.count(study.counted)[study.sites.chosen[:sites]]) < _FEW_AT_A_SITE:
        job.caveat(
            f"Most of these {noun}s had very few {study.records.group_noun}, so others nearby may be just as bad."
        )
    places = [
        _map(study, extent),
        tag(
            "div",
            tag("h2", f"The {counted(sites, noun)} {_ORDERS[RankBy(job.choice('RANK_BY'))]}"),
            site_table(study, sites, in_full=False),
            kind="sites",
        ),
        tag(
            "div",
            tag("h2", f"Priority corridors{some}"),
            corridor_table(study, corridors, in_full=False),
            kind="corridors",
        ),
    ]
    return tag(
        "section",
        tag("h1", title),
        tag("p", _scope(study), kind="scope"),
        tag("p", _answer(study, sites, noun), kind="finding"),
        *(tag("p", sentence, kind="caveat") for sentence in job.caveats),
        tag("div", *_severity(study), *_years(study), kind="pair"),
        tag("div", *places, kind="places wide" if sheet_for(extent) == WIDE else "places"),
        kind="sheet first crowded" if job.caveats else "sheet first",
    )


def _scope(study: Contents) -> str:
    dates = study.records.dates
    years = study.domain.years
    period = period_text(dates) if dates is not None else f"{years:g} years of records" if years else ""
    network = f"{long_distance(study.domain, study.domain.network.length)} of network"
    return " · ".join(filter(None, [capitalized(period), network]))


def _answer(study: Contents, sites: int, noun: str) -> Markup:
    """Say how many there were, and how much of that the corridors and the first sites hold."""
    total = study.ranking.events.total
    overall = f"{amount(study.counted.total)} {study.records.group_noun}"
    if study.is_plain_count:
        opening = ["This study covers ", tag("b", overall), ". "]
    elif np.isin(study.records.events.weight / np.maximum(study.counted.weight, 1), (0, 1)).all():
        opening = [
            "This study covers the ",
            tag("b", f"{amount(total)} {study.measure}"),
            f" among {overall}. ",
        ]
    else:
        opening = ["This study covers ", tag("b", overall), f". The figures below are {study.measure}. "]
    found = study.corridors.found
    held_out = study.corridors.held_out
    share = percent(study.corridors.columns["count"].sum() / total)
    ahead = (
        ""
        if held_out is None or percent(held_out) == share
        else f" (expect about {percent(held_out)} in future)"
    )
    at_sites = percent(study.sites.columns["count"][:sites].sum() / total)
    length = f"{percent(found.length_share)} of the network"
    return joined(
        [
            *opening,
            "The priority corridor is " if len(found) == 1 else f"The {len(found):,} priority corridors are ",
            tag("b", f"{length}, and had {share}"),
            f" of them{ahead}. The {counted(sites, noun)} below had {at_sites}.",
        ]
    )


def _severity(study: Contents) -> list[Markup]:
    counts = {each: float(counts.sum()) for each, counts in study.records.by_class.items()}
    if not counts:
        return []
    heading = tag("h2", f"{capitalized(study.records.group_noun)} by severity")
    return [tag("div", heading, severity_table(counts, study.counted.total))]


def _years(study: Contents) -> list[Markup]:
    calendar = study.calendar
    history = study.ranking.history
    if calendar is None or history is None:
        return []
    weights = study.ranking.events.weight
    totals = sum_by(calendar.of_event, weights, len(calendar.labels))
    squares = sum_by(calendar.of_event, weights**2, len(calendar.labels))
    # Months make no trend, since they have their seasons.
    is_whole_year = calendar.is_whole & (calendar.unit == "year")
    trend = tag("p", trend_sentence(history.years, is_whole_year, totals, squares, level_text(history)))
    heading = tag("h2", f"{capitalized(study.measure)} each {calendar.unit}")
    if study.records.by_class:
        return [tag("div", heading, calendar.chart(totals), trend)]
    return [tag("div", heading, calendar.chart(totals)), tag("div", tag("h2", "The trend"), trend)]


def _extent(study: Contents) -> Array:
    """Return points around nearly all the events, and all the places that are shown."""
    middle = np.quantile(study.ranking.events.points[:, :2], [_OUTLYING, 1 - _OUTLYING], axis=0)
    sites = parts_of(study.sites.course, 0, study.site_count)
    return np.vstack([middle, sites.points[:, :2], study.corridors.course.points[:, :2]])


def _map(study: Contents, extent: Array) -> Markup:
    mapped = study.mapped
    levels = classify(mapped.columns[mapped.mapped], study.breaks)
    strokes = class_strokes(study.breaks)
    layers = [(study.domain.network.shape, RAMP[0] if len(strokes) > 1 else strokes[0])]
    for level, stroke in list(enumerate(strokes))[1:]:
        if (levels == level).any():
            layers.append((mapped.lixels.polylines(np.flatnonzero(levels == level)), stroke))

    unlisted = parts_of(study.corridors.course, study.corridor_count, len(study.corridors.found))
    if len(unlisted):
        layers.insert(0, (unlisted, _UNLISTED_CORRIDOR))

    centres = study.ranking.sites.centres[study.sites.chosen]
    sites = [
        Place(
            site_key(n),
            str(n + 1),
            name,
            parts_of(study.sites.course, n, n + 1),
            centres[n],
            n >= FIRST_SITES,
        )
        for n, name in enumerate(study.site_names)
    ]
    middles = study.corridors.found.centres()
    corridors = [
        Place(
            corridor_key(n),
            corridor_label(n),
            name,
            parts_of(study.corridors.course, n, n + 1),
            middles[n],
            n >= FIRST_CORRIDORS,
        )
        for n, name in enumerate(study.corridor_names)
    ]
    keys = [legend_key(label, stroke) for label, stroke in zip(class_labels(study.breaks), strokes)]
    caption = joined(
        [
            f"{capitalized(mapped.legend_unit)}: ",
            Markup(" ".join([*keys, legend_key("Corridor", _CORRIDOR_LOOK.band)])),
            tag(
                "span", " Drag and zoom the map. Click a place or a row to find the other.", kind="on-screen"
            ),
        ]
    )
    return Markup(
        overview_map(
            extent,
            layers,
            [(_SITE_LOOK, sites), (_CORRIDOR_LOOK, corridors)],
            closest=_CLOSEST_VIEW * study.ranking.sites.junction_radius,
            unit=long_unit(study.domain),
            caption=caption,
        )
    )
