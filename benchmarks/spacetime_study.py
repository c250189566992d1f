"""Error of the space-time kernel, and false alarms and power of its trends. Takes about ten minutes.

Name some of ``error``, ``foretelling``, ``alarms``, ``shuffled`` and ``power`` to run only those.
"""

from __future__ import annotations

from unittest import mock

import numpy as np
from forecast import incidents
from harness import datasets, header, row, run_parts

from netintensity import core
from netintensity.core.estimators.scan_windows import Windows, lay_windows
from netintensity.core.inference.trends import search
from netintensity.core.progress import Progress
from netintensity.core.sampletown import sample_town
from netintensity.core.validation.held_out import spots
from support.networks import places
from support.times import bump, drawn, in_2021, joined, moving_hotspot


def timed_events(name: str) -> tuple[core.Events, core.Times]:
    """Return a data set's events with their times. Montreal keeps its repeated rows."""
    events = incidents(name) if name == "porto_alegre" else datasets.events(name)
    field = {"porto_alegre": "time", "montreal": "Date", "montgomery": "hour"}[name]
    return events, core.read_times(datasets.column(name, "events", field)).take(events.source)


def error(patterns: int = 5) -> None:
    """Compare with a heat kernel for each period, and with one map times the periods' true shares."""
    cells = core.lixelize(datasets.network("chicago"), 20)
    header("Events", "Space-time", "Separate maps", "Product")
    for count in (300, 1000, 3000):
        errors = []
        for seed in range(patterns):
            rng = np.random.default_rng(seed)
            events, times, truth = moving_hotspot(cells, (200, 400), (1000, 1100), 100, count, rng)
            period = np.searchsorted(in_2021(np.arange(1, 12) / 12), times)
            fits = (
                core.spacetime(events, times, periods=12).integrate_by_period(cells),
                np.array([core.heat_kernel(events.take(period == p)).integrate(cells) for p in range(12)]),
                np.outer(np.full(12, 1 / 12), core.heat_kernel(events).integrate(cells)),
            )
            errors.append(
                [((fit - truth) ** 2 / cells.length).sum() / (truth**2 / cells.length).sum() for fit in fits]
            )
        row(f"{count:,}", *(f"{error:.2g}" for error in np.mean(errors, axis=0)))


def foretelling() -> None:
    """Fit half of the spots, and score the place and the period of the events at the others."""
    header("Data", "Space-time", "One time bandwidth", "Separate maps", "Product")
    for name, cycle in (("montreal", 0), ("montgomery", 1), ("porto_alegre", 0)):
        events, times = timed_events(name)
        spot = spots(events)
        kept = (np.random.default_rng(0).permutation(spot.max() + 1) % 2 == 0)[spot]
        half, later = events.take(kept), events.take(~kept)
        fit = core.spacetime(half, times.take(kept), cycle=cycle)
        edges, lixels = fit.periods.edges, core.lixelize(events.network, 25)
        period = core.spacetime(
            events, times, cycle=cycle, bandwidth=1, time_bandwidth=1
        ).periods.timeline.locate(edges)
        plain = core.spacetime(half, times.take(kept), cycle=cycle, total_bandwidth=1e9)
        whole = core.heat_kernel(half).integrate(lixels)
        separate = [
            core.heat_kernel(part).integrate(lixels)
            if len(part.merged()[0]) > 2
            else whole * len(part) / len(half)
            for part in (half.take(period[kept] == p) for p in range(len(edges) - 1))
        ]
        maps = (
            fit.integrate_by_period(lixels),
            plain.integrate_by_period(lixels),
            separate,
            np.outer(fit.totals, whole),
        )
        scores = []
        for expected in map(np.array, maps):
            relative = expected / expected.sum() / lixels.length * events.network.length * len(expected)
            scores.append(
                np.log(0.99 * relative[period[~kept], lixels.locate(later.locations)] + 0.01).mean()
            )
        row(f"{name}, {len(edges) - 1} periods", *(f"{score:.3f}" for score in scores))


def alarms(patterns: int = 400) -> None:
    """Count the patterns with anything marked, when every place follows one trend."""
    town = sample_town()
    crashes = core.snap_events(core.build_network(town.streets), town.events)
    montreal, dates = timed_events("montreal")
    incident = np.unique(np.c_[montreal.points, dates.start], axis=0, return_inverse=True)[1].ravel()
    cases = {
        "Sample town, rising fourfold": (crashes, np.arange(600), None),
        "The same, weighted by severity and split at 1 April": (
            crashes.weighted(1.0 * town.severity),
            np.arange(600),
            "2021-04-01",
        ),
        "Montreal's places with its repeated rows": (montreal, incident, None),
    }
    header("One trend for all", "With anything marked")
    for title, (events, rows, split) in cases.items():
        lixels, marked = core.lixelize(events.network, 500), 0
        for seed in range(patterns):
            fractions = (np.sqrt(1 + 15 * np.random.default_rng(seed).random(len(events))) - 1) / 3
            times = in_2021(fractions[rows]).astype("datetime64[D]")
            marked += (
                len(
                    core.find_trends(
                        events, times, split=split, lixels=lixels, simulations=99, seed=patterns + seed
                    )
                )
                > 0
            )
        row(title, f"{marked / patterns:.1%} of {patterns}")


def shuffled(patterns: int = 300) -> None:
    """The same for Porto Alegre's real places and real dates, dealt out anew."""
    events, times = timed_events("porto_alegre")
    lixels, marked = core.lixelize(events.network, 500), 0
    laid: dict[bytes, Windows] = {}

    def remembered(incidents: core.Events, progress: Progress) -> Windows:
        """Windows depend on the places alone, and take most of the time."""
        key = incidents.locations.keys.tobytes() + incidents.weight.tobytes()
        if key not in laid:
            laid[key] = lay_windows(incidents, progress)
        return laid[key]

    with mock.patch.object(search, "lay_windows", remembered):
        for seed in range(patterns):
            dealt = times.take(np.random.default_rng(seed).permutation(len(times)))
            marked += (
                len(core.find_trends(events, dealt, lixels=lixels, simulations=99, seed=patterns + seed)) > 0
            )
    header("Real dates shuffled", "With anything marked")
    row("Porto Alegre", f"{marked / patterns:.1%} of {patterns}")


def power(patterns: int = 10) -> None:
    """Plant a hotspot in the last third of Porto Alegre's year, at a random place with the real events around it."""
    events, times = timed_events("porto_alegre")
    cells = core.lixelize(events.network, 25)
    header("Events planted", "Marked rising", "Median length (m)")
    for extra in (10, 20, 40):
        lengths = []
        for seed in range(patterns):
            rng = np.random.default_rng(seed)
            centre = drawn(cells, cells.length, 1, rng).points[0]
            both = joined(events, drawn(cells, bump(cells, centre, 30), extra, rng))
            late = np.datetime64("2013-09-01T00:00") + rng.integers(122 * 1440, size=extra)
            found = core.find_trends(
                both, np.append(times.start.astype("datetime64[s]"), late), lixels=cells, simulations=99
            )
            stretch = found.stretch[cells.locate(places(events.network, [centre]))[0]]
            if stretch >= 0 and found.trend[stretch] == 1:
                lengths.append(found.length[stretch])
        row(extra, f"{len(lengths)} of {patterns}", f"{np.median(lengths):.0f}" if lengths else "")


if __name__ == "__main__":
    run_parts(error, foretelling, alarms, shuffled, power)
