"""How often the profiles of sites raise a false alarm, and how often they find a real pattern, among real crashes."""

from __future__ import annotations

import agencies
import numpy as np
from harness import header, row

from netintensity.core import Events, Sites, profile_sites, read_times
from netintensity.core.inference.profiles import Trait
from netintensity.core.inference.profiles.time_traits import time_traits
from netintensity.core.inference.sites import cut_sites

RUNS = 200
LISTED = 100
SITE_EVENTS = 40
USUAL_SHARE = 0.2
FIELDS = {
    "albany": ("severity", "mode"),
    "houston": ("sev", "fatal", "ped", "bike", "hour"),
    "porto_alegre": ("injured", "killed"),
}
DATES = {"houston": "date", "porto_alegre": "time"}


def real_traits(name: str, events: Events) -> dict[str, Trait]:
    """Return a data set's own fields, and the traits of its dates."""
    traits = {field: Trait.of(agencies.field(name, field)[events.source]) for field in FIELDS[name]}
    if name in DATES:
        traits.update(time_traits(read_times(agencies.field(name, DATES[name])[events.source])))
    return traits


def shuffled(traits: dict[str, Trait], order: np.ndarray) -> dict[str, Trait]:
    """Deal the records out among the places, so that no site differs but by chance."""
    return {name: Trait(trait.labels, order[trait.event], trait.value) for name, trait in traits.items()}


def is_false_alarm(
    sites: Sites, events: Events, traits: dict[str, Trait], rng: np.random.Generator, *, by_rarest: bool
) -> bool:
    """Shuffle the records, and list the sites with the most events, or the most with the first field's rarest value."""
    dealt = shuffled(traits, rng.permutation(len(events)))
    if by_rarest:
        first = next(iter(dealt.values()))
        weight = np.zeros(len(events))
        weight[first.event[first.value == np.argmin(np.bincount(first.value))]] = 1
        events = events.weighted(weight)
    chosen = np.argsort(-sites.count(events), kind="stable")[:LISTED]
    return bool(profile_sites(sites, events, dealt, chosen=chosen).flagged.any())


def is_found(
    sites: Sites, events: Events, traits: dict[str, Trait], rng: np.random.Generator, *, weighted: bool
) -> bool:
    """Thin a listed site to 40 events, and give them three times the usual chance of a value in a further field."""
    count = sites.count(events)
    chosen = np.argsort(-count, kind="stable")[:LISTED]
    site = rng.choice(chosen[count[chosen] >= SITE_EVENTS])
    is_here = sites.of_piece[sites.pieces.locate(events.locations)] == site
    kept = np.union1d(
        np.flatnonzero(~is_here), rng.choice(np.flatnonzero(is_here), SITE_EVENTS, replace=False)
    )
    has_value = rng.random(len(kept)) < np.where(is_here[kept], 3 * USUAL_SHARE, USUAL_SHARE)
    every = np.arange(len(events))
    dealt = shuffled(traits, rng.permutation(len(events)))
    fields = {name: trait.gathered(every, kept) for name, trait in dealt.items()}
    fields["planted"] = Trait.coded(["no", "yes"], has_value.astype(np.int64))
    thinned = events.take(kept)
    if weighted:
        thinned = thinned.weighted(1.0 + has_value)
    found = profile_sites(sites, thinned, fields, chosen=chosen)
    return bool(
        found.flagged[(found.site == site) & (found.field == "planted") & (found.value == "yes")].any()
    )


def main() -> None:
    """Print the table."""
    header(
        "Crashes",
        "Values compared",
        "False alarms, listed by count",
        "False alarms, listed by a rare severity",
        "Found, listed by count",
        "Found, listed by weight",
    )
    for name in FIELDS:
        events = agencies.events(name, 50)
        sites = cut_sites(events.network, 25, 200)
        traits = real_traits(name, events)
        rng = np.random.default_rng(1)
        alarms = [
            np.mean([is_false_alarm(sites, events, traits, rng, by_rarest=each) for _ in range(RUNS)])
            for each in (False, True)
        ]
        found = [
            np.mean([is_found(sites, events, traits, rng, weighted=each) for _ in range(RUNS)])
            for each in (False, True)
        ]
        row(
            f"{name.replace('_', ' ').title()}, {len(events):,}",
            sum(len(trait.labels) for trait in traits.values()),
            *(f"{share:.1%}" for share in alarms),
            *(f"{share:.0%}" for share in found),
        )


if __name__ == "__main__":
    main()
