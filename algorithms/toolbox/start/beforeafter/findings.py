"""The verdict, in plain words."""

from __future__ import annotations

import numpy as np

from .....core.inference.projects import Effect, Obstacle
from .....core.notes import counted, mention
from ....families.ranked.amounts import amount
from ....families.ranked.own_places import first_notes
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


def than_expected(ratio: float) -> str:
    """Write an effect as "30% fewer than expected" or "3.5 times as many as expected"."""
    return f"{change(ratio)} {'as' if ratio >= _TIMES_FROM else 'than'} expected"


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
    noun = projects.records.noun_for(float(overall.after)) + (" by weight" if job.is_set("WEIGHT") else "")
    job.finding(_verdict(overall, count, noun))
    job.finding(around_sentence(projects))


def warn_of_notes(job: Job, projects: Projects) -> None:
    """Name the projects that have a note. Only those that were not evaluated change the conclusion."""
    places = projects.own.places
    notes = projects.notes
    left_out = np.flatnonzero(projects.found.obstacle != Obstacle.NONE).tolist()
    if left_out:
        summary = f"{len(left_out):,} of the {len(notes):,} projects could not be evaluated"
        job.warn(
            f"{summary}: {first_notes(places, notes, left_out)}",
            caveat=f"{summary}. The notes below say why.",
        )
    noted = [row for row in projects.evaluated.tolist() if notes[row]]
    if noted:
        job.warn(f"Read {counted(len(noted), 'project')} with care: {first_notes(places, notes, noted)}")


def around_sentence(projects: Projects) -> str:
    """Say whether events seem to have moved to the streets around."""
    around = projects.found.around
    name = projects.records.name
    if not np.isfinite(around.expected):
        return f"No other street is near, so it is not known whether {name} moved."
    if around.verdict == 0:
        return f"There is no clear sign that {name} moved to the streets around."
    size = f"The streets around had {than_expected(float(around.effect))}"
    if around.verdict < 0:
        return f"{size}, so {name} do not seem to have moved there."
    extra = f"{size}, or about {amount(float(-around.avoided))} extra"
    if projects.found.overall.avoided > 0:
        return f"{extra}, so {name} may have moved there."
    return f"{extra}, but that probably has another cause, since the projects had no fall."


def _verdict(overall: Effect, projects: int, noun: str) -> str:
    subject, pronoun = ("the project", "it") if projects == 1 else (f"the {projects:,} projects", "they")
    counts = (
        f"had {amount(float(overall.after))} {noun}, and without the works we would expect "
        f"{amount(float(overall.expected))}"
    )
    if overall.verdict == 0:
        detectable = float(overall.detectable)
        power = (
            f"could have shown a fall of about {1 - detectable:.0%} or more"
            if np.isfinite(detectable)
            else "are too few to show even a very large fall"
        )
        return (
            f"The data cannot tell whether {subject} made a difference: after the works {pronoun} {counts}. The true "
            f"effect could be anything from {change(float(overall.lower))} to {change(float(overall.upper))} (95% "
            f"limits), and these records {power}."
        )
    word, outcome = ("Better", "avoided") if overall.verdict < 0 else ("Worse", "extra")
    return (
        f"{word} than expected: after the works {subject} {counts}. That is {change(float(overall.effect))} "
        f"({limits(overall)}), or about {amount(abs(float(overall.avoided)))} {outcome}."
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
    is_around = found.nearby >= 0
    job.fact(
        "Streets around",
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
