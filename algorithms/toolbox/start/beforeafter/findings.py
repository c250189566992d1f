"""The verdict, in plain words."""

from __future__ import annotations

import numpy as np

from .....core.inference.projects import Effect
from .....core.notes import counted, mention
from ....families.ranked.amounts import amount
from ....inputs.domain import Domain
from ....job.job import Job
from .projects import Projects

_TIMES_FROM = 3.0
"""From this effect on, it is written as a multiple."""
_FEW_COMPARED = 100
"""With fewer events than this at the comparison sites, the general trend is poorly known."""


def change(effect: float) -> str:
    """Write an effect as "30% fewer", "12% more" or "3.5 times as many"."""
    if effect >= _TIMES_FROM:
        return f"{amount(effect)} times as many"
    return f"{abs(effect - 1):.0%} {'fewer' if effect < 1 else 'more'}"


def against_expected(effect: Effect, noun: str) -> str:
    """Write one effect as "30% fewer crashes than expected"."""
    ratio = float(effect.effect)
    return f"{change(ratio)} {noun} {'as' if ratio >= _TIMES_FROM else 'than'} expected"


def limits(effect: Effect) -> str:
    """Write the limits of one effect."""
    return f"95% limits: {change(float(effect.lower))} to {change(float(effect.upper))}"


def state_findings(job: Job, domain: Domain, projects: Projects) -> None:
    """Give the results for models, the facts of the study, and the sentences that the report opens with."""
    found = projects.found
    overall = found.overall
    count = len(projects.evaluated)
    naive = np.nansum(found.naive)
    job.results.update(
        EFFECT=float(overall.effect),
        EFFECT_LOWER=float(overall.lower),
        EFFECT_UPPER=float(overall.upper),
        NAIVE_EFFECT=float(overall.after / naive) if naive else None,
        EVENTS_AVOIDED=float(overall.avoided),
        AROUND_EFFECT=float(found.around.effect) if np.isfinite(found.around.expected) else None,
        PROJECTS_EVALUATED=count,
    )
    _state_facts(job, domain, projects)
    noun = projects.records.noun + (" by weight" if job.is_set("WEIGHT") else "")
    subject = "the project" if count == 1 else f"the {count:,} projects"
    job.finding(_verdict(overall, subject, noun))
    job.finding(around_sentence(projects))


def around_sentence(projects: Projects) -> str:
    """Say whether events seem to have moved to the streets around."""
    around = projects.found.around
    name = projects.records.name
    if not np.isfinite(around.expected):
        return f"No other street is near, so it is not known whether {name} moved."
    size = against_expected(around, projects.records.noun)
    if around.verdict < 0:
        return f"The streets around had {size}, so they do not seem to have moved there."
    if around.verdict == 0:
        return f"There is no clear sign that {name} moved to the streets around ({limits(around)})."
    extra = f"The streets around had {size}, which is about {amount(float(-around.avoided))}"
    if projects.found.overall.avoided > 0:
        return f"{extra}: they may have moved there."
    return f"{extra}, but the cause may be wider, since the projects had no fall."


def _verdict(overall: Effect, subject: str, noun: str) -> str:
    after = amount(float(overall.after))
    expected = amount(float(overall.expected))
    if overall.verdict == 0:
        detectable = float(overall.detectable)
        power = (
            f"These records could have shown a fall of about {1 - detectable:.0%} or more."
            if np.isfinite(detectable)
            else "These records are too few to show even a very large fall."
        )
        return (
            f"The data cannot tell whether {subject} made a difference: there were {after} {noun} after the works, "
            f"where {expected} were to be expected anyway ({limits(overall)}). {power}"
        )
    word, outcome = ("Better", "avoided") if overall.verdict < 0 else ("Worse", "extra")
    return (
        f"{word}: {subject} had {against_expected(overall, noun)} ({limits(overall)}). There were {after} after the "
        f"works, against {expected} without them, so about {amount(abs(float(overall.avoided)))} were {outcome}."
    )


def one_by_one(verdict: np.ndarray) -> str:
    """Say how many projects are clearly better or worse."""
    better, unclear, worse = np.bincount(verdict + 1, minlength=3).tolist()
    if not better and not worse:
        return "No single project shows a clear change."
    clear = [
        f"{count:,} {'is' if count == 1 else 'are'} clearly {word}"
        for count, word in ((better, "better"), (worse, "worse"))
        if count
    ]
    rest = f", and for {unclear:,} the data cannot tell" if unclear else ""
    return f"Taken one by one, {' and '.join(clear)}{rest}."


def _state_facts(job: Job, domain: Domain, projects: Projects) -> None:
    found = projects.found
    record = found.record
    sites = found.sites
    length = sites.length[sites.of_shape[projects.evaluated]].sum()
    job.fact(
        "Projects",
        f"{len(projects.evaluated):,} evaluated of {len(found.before):,} in {projects.own.places.table.name}, with "
        f"{domain.distance(length)} of line",
    )
    job.fact("Reach of a point or a line", domain.distance(found.radius))
    is_around = found.surrounds >= 0
    job.fact(
        "Surroundings",
        f"{domain.distance(sites.length[is_around].sum())} of line, within {domain.distance(found.reach)} of a project",
    )
    compared = int(np.count_nonzero(record.is_comparison[record.site] & (record.weight > 0)))
    job.fact(
        "Comparison",
        f"{counted(int(record.is_comparison.sum()), 'site')} without a project, with {counted(compared, 'event')}",
    )
    drift = np.nanmedian(found.at_projects.forecast.drift / found.each.expected)
    job.detail("Drift of a site's true mean between the periods", f"{drift:.0%}")
    if (record.is_comparison & is_around).any():
        job.caution(
            "Most other events are near the projects, so the streets around also serve to measure the general trend. "
            f"That hides events that moved there. Give a wider area, or lower {mention('AROUND')}."
        )
    if compared < _FEW_COMPARED:
        job.warn(
            f"Only {compared} of the {projects.records.noun} show the general trend, which widens the limits. Give the "
            "lines and the events of a wider area, if you have them."
        )
