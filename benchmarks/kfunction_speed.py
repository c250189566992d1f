"""The K function with 99 simulations and Ang's correction, beside FastNSA's exact uncorrected K and spatstat.

Needs ``pip install fastnsa``. Takes about two minutes; give --without-spatstat to leave R out.
"""

from __future__ import annotations

import sys
from functools import partial

import numpy as np
from fastnsa_peer import fastnsa, handed_over
from harness import datasets, header, least_times, row, spatstat_seconds

from netintensity.core import NullModel, k_function


def main() -> None:
    """Print the tables."""
    header("50 steps", "Ours (s)", "FastNSA (s)", "Ratio", "Gap without correction")
    seconds = {}
    for name, reach in {"chicago": 500, "montreal": 1000, "montgomery": 1000}.items():
        events = datasets.events(name)
        ours = partial(k_function, events, max_distance=reach)
        theirs = partial(
            fastnsa.network_k_function, **handed_over(events), r_values=np.linspace(0, reach, 51), method="NS"
        )
        gap = np.abs(ours(correction=1, simulations=0).k[1:] / theirs().k_obs[1:] - 1).max()
        if ours().sampling_error.any():
            sys.exit(f"{name} was sampled, so the comparison would be unfair.")
        seconds[name], peer = least_times([ours, partial(theirs, simulations=99)], 3)
        row(f"{name}, to {reach}", seconds[name], peer, seconds[name] / peer, f"{gap:.0e}")

    header("Western Australia, to 1 km", "Seconds", "Sampling error at 1 km")
    events = datasets.events("western_australia")
    for model in NullModel:
        found: list = []
        job = partial(k_function, events, max_distance=1000, null_model=model)
        (taken,) = least_times([lambda job=job, found=found: found.append(job())], 1)
        row(model.name.capitalize(), taken, f"{found[0].sampling_error[-1] / found[0].k[-1]:.1%}")

    if "--without-spatstat" not in sys.argv:
        header("Chicago", "Ours (s)", "spatstat (s)", "Times faster")
        peer = spatstat_seconds(
            "chicago", "envelope(X, linearK, r = seq(0, 500, 10), nsim = 99, verbose = FALSE)"
        )
        row("envelope of linearK", seconds["chicago"], peer, round(peer / seconds["chicago"]))


if __name__ == "__main__":
    main()
