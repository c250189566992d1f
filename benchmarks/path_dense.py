"""The path kernel beside FastNSA, from sparse events to a million. Needs ``pip install fastnsa``.

Both sides get the same network and snapped events. Each runs once to warm up, then they take turns, and each one's
least processor time counts. The peer runs the quicker of its two fast methods. Give --without-state to leave out
Western Australia, which takes it a minute.
"""

from __future__ import annotations

import sys
from functools import partial

import numpy as np
from fastnsa_peer import fastnsa, handed_over
from harness import datasets, header, least_times, row

from netintensity.core import Correction, Events, Locations, lixelize, path_kernel, simulate_events


def compare(title: str, events: Events, radius: float, lixel_length: float, repeats: int) -> None:
    """Print one row."""

    def ours(correction: Correction, standard_errors: bool = False) -> None:
        estimate = path_kernel(
            events, bandwidth=radius, correction=correction, standard_errors=standard_errors
        )
        lixels = lixelize(events.network, lixel_length)
        estimate.integrate(lixels)
        estimate.band(lixels)

    theirs = partial(fastnsa.network_kde, **handed_over(events), bandwidth=radius, lixel_length=lixel_length)
    found = theirs(method="ADA")
    sample = slice(None, None, len(found.density) // 5000 + 1)
    places = Locations(found.edge_ids[sample], found.offsets_n1[sample])
    values = path_kernel(events, bandwidth=radius, correction=Correction.NONE).at(places) * radius / 0.75
    gap = np.abs(values - found.density[sample]).max() / values.max()

    jobs = [partial(theirs, method="ADA"), partial(theirs, method="LION"), partial(ours, Correction.NONE)]
    jobs += [partial(ours, Correction.PER_EVENT), partial(ours, Correction.PER_EVENT, True)]
    for job in jobs:
        job()
    ada, lion, plain, corrected, with_errors = least_times(jobs, repeats)
    peer = min(ada, lion)
    ratios = plain / peer, corrected / plain, with_errors / plain
    row(title, plain, peer, *(f"{ratio:.2f}" for ratio in ratios), f"{gap:.0e}")


def main() -> None:
    """Print the table."""
    header("Events", "Ours (s)", "FastNSA (s)", "Ratio", "Corrected ÷ ours", "With errors ÷ ours", "Gap")
    compare("Montreal, 347", datasets.events("montreal"), 300, 10, 9)
    for count in (10_000, 100_000, 1_000_000):
        events = simulate_events(lixelize(datasets.network("montreal"), 50), count=count, poisson=False)
        compare(f"Montreal, {count:,} even", events, 300, 10, 9 if count == 10_000 else 3)
    compare("Montgomery, 14,571", datasets.events("montgomery"), 300, 10, 25)
    if "--without-state" not in sys.argv:
        compare("Western Australia, 14,562", datasets.events("western_australia"), 1000, 100, 1)


if __name__ == "__main__":
    main()
