"""What happens at a site, on its page: what stands out, and small tables that compare it with like sites."""

from __future__ import annotations

import numpy as np

from .....core.inference.profiles import Profiles
from .....core.numerics.arrays import Array
from ....families.ranked.amounts import percent
from ....reports.markup import Markup, bar, joined, row, table, tag
from .contents import Contents, capitalized

_FEWEST_SHOWN = 3
"""A value that fewer of a site's events have is not shown, since it would tell of single records."""
_MOST_SENTENCES = 4
_MOST_TABLES = 4
_MOST_VALUES = 5
"""So much of a profile fits the page."""
_SAID_ELSEWHERE = ("severity", "fatal or serious", "weekday", "month")
"""These get no table unless they stand out. Another table tells of them."""
_HEADINGS = {"hour": "Time of day", "weekend": "Part of the week", "weekday": "Day"}


def profile_section(study: Contents, place: int) -> Markup:
    """Return the profile of the site of this rank from 0, or nothing if there was nothing to compare."""
    profiles = study.sites.profiles
    if profiles is None:
        return Markup()
    sentences = profiles.sentences[place]
    more = len(sentences) - _MOST_SENTENCES
    said = sentences[:_MOST_SENTENCES] + ([f"The table “profiles” has {more} more."] if more > 0 else [])

    found = profiles.table
    entries = np.flatnonzero((found.site == study.sites.chosen[place]) & (found.count >= _FEWEST_SHOWN))
    flagged = found.field[entries[found.flagged[entries]]].tolist()
    others = [field for field in found.field[entries].tolist() if field not in _SAID_ELSEWHERE]
    fields = list(dict.fromkeys(flagged + others))[:_MOST_TABLES]
    tables = [
        tag("div", _comparison(found, field, entries[found.field[entries] == field])) for field in fields
    ]
    key = f"The thin bars are like sites. Rows in bold stand out. Counts below {_FEWEST_SHOWN} are left out."
    return tag(
        "div",
        tag("h2", "What happens here"),
        *(tag("p", sentence) for sentence in said),
        *([tag("div", *tables, kind="pair comparisons"), tag("p", key, kind="aside")] if tables else []),
    )


def _comparison(found: Profiles, field: str, entries: Array) -> Markup:
    """Compare the values of one field with like sites: those that stand out, and the commonest."""
    first = np.lexsort((-found.count[entries], ~found.flagged[entries]))[:_MOST_VALUES]
    heading = _HEADINGS.get(field, capitalized(field.replace("_", " ")))
    columns = [(heading, "name"), ("Here", "number"), ("Like sites", "number"), ("", "bar")]
    rows = []
    for entry in np.sort(entries[first]).tolist():
        share = found.share[entry]
        usual = found.usual[entry]
        cells = [
            found.value[entry],
            f"{found.count[entry]:,} ({percent(share)})",
            percent(usual) if np.isfinite(usual) else "",
            joined([bar(share), bar(usual, "usual") if np.isfinite(usual) else ""]),
        ]
        rows.append(row(columns, cells, "flagged" if found.flagged[entry] else ""))
    return table(columns, rows)
