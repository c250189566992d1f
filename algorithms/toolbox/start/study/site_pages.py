"""A page for each site: its figures, a close map, its years and its profile."""

from __future__ import annotations

import math

import numpy as np

from .....core.progress import Progress, steps
from .....core.severity import Severity
from ....families.places import parts_of
from ....families.ranked.amounts import amount
from ....families.ranked.site_rates import rate_table
from ....families.ranked.site_years import change_text
from ....job.job import Job
from ....reports.close_map import CloseMaps, close_caption
from ....reports.markup import Markup, joined, tag, tiles
from .contents import Contents, capitalized
from .place_tables import corridor_label, site_key
from .profile_section import profile_section
from .totals import severity_table

_VIEW_RADII = 8
"""A close map is at least this many junction radii high."""


def site_pages(job: Job, study: Contents, progress: Progress) -> list[Markup]:
    """Return the page of each site that the report shows."""
    pages = _Pages(job, study)
    return [pages.page(place) for place, _ in steps(range(study.site_count), progress)]


class _Pages:
    """Works out once what all the pages need. A ``place`` is a site's rank from 0."""

    def __init__(self, job: Job, study: Contents) -> None:
        self._study = study
        self._columns = study.sites.columns
        self._rates = rate_table(job, self._columns) if "rate" in self._columns else {}
        sites = study.ranking.sites
        self._counted = sites.count(study.counted)
        calendar = study.calendar
        series = [(study.measure, study.ranking.events.weight)]
        if not study.is_plain_count:
            series.append((f"all {study.records.group_noun}", study.counted.weight))
        self._series = [(noun, study.by_period(calendar, weights)) for noun, weights in series if calendar]
        self._maps = CloseMaps(
            sites.pieces.polylines(), _line_names(study), study.counted, study.domain.distance_unit
        )

    def page(self, place: int) -> Markup:
        study = self._study
        name = study.site_names[place]
        course = parts_of(study.sites.course, place, place + 1)
        close = self._maps.draw(course, _VIEW_RADII * study.ranking.sites.junction_radius)
        caption = close_caption(study.records.group_noun)
        return tag(
            "section",
            tag("h2", tag("span", str(place + 1), kind="badge"), " ", name, kind="title"),
            tag("p", self._whereabouts(place), kind="scope"),
            tag("p", study.sites.doubts[place], kind="caveat") if place in study.sites.doubts else "",
            tiles(self._figures(place)),
            tag("figure", Markup(close), tag("figcaption", caption)),
            tag("div", *self._years(place), *self._severity(place), kind="pair"),
            profile_section(study, place),
            kind="sheet site",
            id=site_key(place),
        )

    def _whereabouts(self, place: int) -> Markup:
        study = self._study
        columns = self._columns
        is_junction = columns["kind"][place] == "junction"
        length = study.domain.distance(float(f"{columns['length'][place]:.2g}"))
        parts: list[str] = ["Junction" if is_junction else f"Section of {length}"]
        corridor = int(study.corridors.found.of_site[study.sites.chosen[place]])
        if corridor >= 0:
            parts[0] += f" on corridor {corridor_label(corridor)}"
        last = columns["last_rank"][place] if "last_rank" in columns else None
        if last is not None and not math.isnan(last):
            parts.append(f"Rank {last:.0f} in the earlier list")
        if study.domain.ground.has_crs:
            north = f"{columns['y'][place]:.5f}"
            east = f"{columns['x'][place]:.5f}"
            address = f"https://www.openstreetmap.org/?mlat={north}&mlon={east}#map=18/{north}/{east}"
            link = tag(
                "a", f"{north}, {east} on OpenStreetMap", href=address, target="_blank", rel="noreferrer"
            )
            parts.append(link)
        back = tag("a", "Show on the map", href="#map", data_place=site_key(place))
        separated = [each for part in parts for each in (" · ", part)][1:]
        return joined([*separated, tag("span", " · ", back, kind="on-screen")])

    def _figures(self, place: int) -> list[tuple[str, str]]:
        study = self._study
        expected, lower, upper, typical = (
            amount(study.forecast(self._columns[name][place]))
            for name in ("expected", "lower", "upper", "typical")
        )
        figures = [(amount(self._columns["count"][place]), f"{study.measure} recorded")]
        if np.isfinite(self._columns["expected"][place]):
            figures += [
                (
                    expected,
                    f"expected {study.forecast_period} if nothing is done (likely {lower} to {upper})",
                ),
                (typical, f"{study.forecast_period} at like sites nearby"),
            ]
        rates = [(values[place], words) for words, values in self._rates.items()]
        return figures + [
            (amount(rate), words[0].lower() + words[1:]) for rate, words in rates if np.isfinite(rate)
        ]

    def _years(self, place: int) -> list[Markup]:
        calendar = self._study.calendar
        history = self._study.ranking.history
        if calendar is None or history is None:
            return []
        site = self._study.sites.chosen[place]
        change = change_text(history, site)
        remark = tag("p", f"The number clearly {change}, and the estimate follows that.") if change else ""
        return [
            tag(
                "div",
                tag("h2", f"{capitalized(noun)} each {calendar.unit}"),
                calendar.chart(totals[site]),
                said,
            )
            for (noun, totals), said in zip(self._series, [remark, ""])
        ]

    def _severity(self, place: int) -> list[Markup]:
        counts = {each: self._columns[each.field][place] for each in Severity if each.field in self._columns}
        if not counts:
            return []
        total = self._counted[self._study.sites.chosen[place]]
        heading = tag("h2", f"{capitalized(self._study.records.group_noun)} by severity")
        return [tag("div", heading, severity_table(counts, total))]


def _line_names(study: Contents) -> list[str] | None:
    """Return the street name in each row of the lines, or else its route."""
    routes = study.domain.routes
    if routes is None:
        return study.names
    names = list(study.names or [""] * len(study.domain.lines.ids))
    lines, first = np.unique(routes.line, return_index=True)
    for line, route in zip(lines.tolist(), routes.route[first].tolist()):
        names[line] = names[line] or routes.names[route]
    return names
