"""What happens at each listed site: in words, as the table ``PROFILES``, and in the report."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ....core.inference.profiles import FALSE_ALARM_RATE, Profiles, profile_sites
from ....core.inference.profiles.time_traits import PARTS_OF_DAY
from ....core.inference.sites import Sites
from ....core.notes import counted, mention
from ....core.numerics.arrays import Array, indexes
from ....core.progress import Progress, portion
from ...job import parameters
from ...job.job import Job
from ...job.parameters import Parameter
from ...outputs.writing import write_features
from ..places import LISTED
from ..records import Records
from .amounts import percent
from .topics import Topic, read_topics, without_repeats

_ALIASES = {
    "profile": "What stands out",
    "PROFILES.field": "What is compared",
    "PROFILES.value": "Value",
    "PROFILES.count": "Events with this value",
    "PROFILES.share": "Share of the site's events",
    "PROFILES.usual": "Share at like sites",
    "PROFILES.p_value": "p-value of this one test",
    "PROFILES.flagged": "Over-represented (1 is yes)",
}
_LONGEST_TEXT = 254
"""A shapefile holds this many bytes in a field."""
_FEW_EVENTS = 10
"""With fewer events, only an extreme pattern can be found, and the sentence says so."""
_ALWAYS_LISTED = 10
"""The report gives this many of the first sites even if nothing stands out there."""


@dataclass(frozen=True, eq=False)
class SiteProfiles:
    """The profiles of the listed sites. Each list has one entry for each site, in the order of their ranks."""

    table: Profiles
    sentences: list[list[str]]
    """What stands out, the surest first. If nothing does, one sentence says so."""
    stands_out: Array
    subjects: list[str]
    """What was compared."""

    def texts(self) -> Array:
        """Return the field ``profile``: as many whole sentences for each site as fit a shapefile."""
        return np.array([_fitting(sentences) for sentences in self.sentences], dtype=object)


def profile_parameter() -> Parameter:
    """Return ``PROFILE_FIELDS``."""
    tooltip = (
        "Fields such as the type of crash, the light or the road user. The result says what is commoner at each "
        "listed site than at like sites. Severity, hour, weekday and month are compared too, where they are known."
    )
    return parameters.field(
        "PROFILE_FIELDS", "Fields to describe the sites by", tooltip, "EVENTS", multiple=True
    )


def profiles_output() -> Parameter:
    """Return ``PROFILES``."""
    tooltip = "A table of each value at each listed site, with its share there and at like sites, and a flag."
    return parameters.sink(
        "PROFILES", "Site profiles", tooltip, parameters.TABLE, optional=True, wanted=False
    )


def find_profiles(
    job: Job, records: Records, sites: Sites, chosen: Array, progress: Progress
) -> SiteProfiles | None:
    """Compare the ``chosen`` sites with like sites. None if nothing is known of the events but their places."""
    records = without_repeats(job, records)
    topics = read_topics(job, records)
    if not topics:
        return None
    events = records.events.take(records.in_focus)
    traits = {name: topic.trait for name, topic in topics.items()}
    table = profile_sites(sites, events, traits, chosen=chosen, progress=portion(progress, 0.2, 1))
    sizes = sites.count(events.weighted(np.ones(len(events)))).round().astype(np.int64)
    noun = records.group_noun

    said: dict[int, dict[str, str]] = {}
    flagged = np.flatnonzero(table.flagged)
    for entry in flagged[np.argsort(table.p_value[flagged], kind="stable")].tolist():
        site = int(table.site[entry])
        topic = topics[table.field[entry]]
        like = "at like junctions" if sites.is_junction[site] else "on like sections"
        sentence = _sentence(table, entry, topic, noun, int(sizes[site]), like)
        subject = topic.subject + (table.value[entry] if _is_only_trait(topic, topics) else "")
        said.setdefault(site, {}).setdefault(subject, sentence)
    sentences = [
        list(said[site].values()) if site in said else [_nothing(int(sizes[site]), noun)]
        for site in chosen.tolist()
    ]
    subjects = list(dict.fromkeys(topic.subject for topic in topics.values()))
    found = SiteProfiles(table, sentences, np.isin(chosen, list(said)), subjects)
    job.aliases.update(_ALIASES)
    job.fact(
        "Profiles",
        f"compared by {_and(subjects)}; something stands out at {len(said):,} of {counted(len(chosen), 'site')}",
    )
    return found


def _is_only_trait(topic: Topic, topics: Mapping[str, Topic]) -> bool:
    """Tell whether every flagged value of a topic is worth saying. "In July" would repeat "from June to August"."""
    return sum(other.subject == topic.subject for other in topics.values()) == 1


def _sentence(table: Profiles, entry: int, topic: Topic, noun: str, size: int, like: str) -> str:
    count = int(table.count[entry])
    total = int(table.total[entry])
    known = f" of known {topic.subject}" if total < size else ""
    subject = f"All {total:,} of its" if count == total else f"{count:,} of its {total:,}"
    usual = percent(table.usual[entry]) if table.usual[entry] > 0 else "none"
    where = "elsewhere" if table.against_all[entry] else like
    return f"{subject} {noun}{known} {topic.phrase(table.value[entry])}, against {usual} {where}."


def _nothing(size: int, noun: str) -> str:
    if size < _FEW_EVENTS:
        return f"Nothing stands out, but it has {'few' if size else 'no'} {noun} to judge by."
    return f"Nothing stands out among its {size:,} {noun}."


def _fitting(sentences: list[str]) -> str:
    for kept in range(len(sentences), 0, -1):
        more = [f"And {len(sentences) - kept} more."] if kept < len(sentences) else []
        text = " ".join(sentences[:kept] + more)
        if len(text.encode()) <= _LONGEST_TEXT:
            break
    return text


def _and(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def write_profiles(
    job: Job, found: SiteProfiles | None, chosen: Array, site_ids: Array, progress: Progress
) -> None:
    """Write ``PROFILES``, given the ``site_id`` of each chosen site."""
    if not job.is_set("PROFILES"):
        return
    job.aliases.update(_ALIASES)
    if found is None:
        # A table that comes with the others was not asked for.
        is_asked_for = job.algorithm.parameterDefinition("PROFILES") is not None
        say = job.warn if is_asked_for else job.inform
        say(
            f"{mention('PROFILES') if is_asked_for else 'The table of profiles'} is empty, since there is nothing to "
            f"compare. Set {mention('PROFILE_FIELDS')}, {mention('SEVERITY')} or {mention('TIME')}."
        )
    table = Profiles.empty() if found is None else found.table
    order = np.argsort(chosen)
    position = order[np.searchsorted(chosen, table.site, sorter=order)]
    columns = {
        "site_id": site_ids[position],
        "rank": position + 1,
        "field": table.field,
        "value": table.value,
        "count": table.count,
        "share": table.share,
        "usual": table.usual,
        "p_value": table.p_value,
        "flagged": table.flagged,
    }
    write_features(job, "PROFILES", columns, progress=progress)


def report_profiles(job: Job, found: SiteProfiles, names: Array) -> None:
    """Add a section that says what stands out at the sites of these names."""
    count = min(len(names), LISTED)
    shown = np.flatnonzero(found.stands_out[:count] | (indexes(count) < _ALWAYS_LISTED))
    job.report.heading("What happens at these sites")
    job.report.table(
        ["Rank", "Site", "What stands out"],
        [(place + 1, names[place], " ".join(found.sentences[place])) for place in shown.tolist()],
    )
    if len(shown) < count:
        job.report.paragraph(
            f"Nothing stands out at the other {count - len(shown):,} of the first {count:,}."
        )
    begins = [f"{part} at {hour:02}:00" for part, hour in PARTS_OF_DAY.items()]
    hours = f" The parts of the day begin: {_and(begins)}." if "hour" in found.subjects else ""
    job.report.paragraph(
        f"Each site is compared by {_and(found.subjects)} with like sites: those of its kind and, if they have enough "
        "events, on its sort of road. If no site differed, chance alone would flag anything at all in at most one "
        f"report in {1 / FALSE_ALARM_RATE:.0f}. A pattern is a question for a site visit, and not a cause.{hours}"
    )
