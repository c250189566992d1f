"""The K function with 99 simulations and Ang's correction, beside FastNSA's exact uncorrected K and spatstat.

Needs ``pip install fastnsa``. Takes about two minutes; give --without-spatstat to leave R out.
"""

from __future__ import annotations

import sys
from functools import partial

import numpy as np
from fastnsa_peer import fastnsa, handed_over
from harness import datasets, header, least_times, rounded, row, spatstat_seconds, title_of

from netintensity.core import NullModel, k_function

_ENVELOPE = "envelope(X, linearK, r = seq(0, 500, 10), nsim = 99, verbose = FALSE)"


def main() -> None:
    """Print the table."""
    header("Data", "Ours (s)", "FastNSA (s)", "spatstat (s)")
    for name, reach in {"chicago": 500, "montreal": 1000, "montgomery": 1000}.items():
        events = datasets.events(name)
        ours = partial(k_function, events, max_distance=reach)
        theirs = partial(
            fastnsa.network_k_function, **handed_over(events), r_values=np.linspace(0, reach, 51), method="NS"
        )
        gap = np.abs(ours(correction=1, simulations=0).k[1:] / theirs().k_obs[1:] - 1).max()
        print(f"{name}: the uncorrected K differs by {gap:.0e} at most.", file=sys.stderr)
        if ours().sampling_error.any():
            sys.exit(f"{name} was sampled, so the comparison would be unfair.")
        seconds = least_times([ours, partial(theirs, simulations=99)], 3)
        with_r = name == "chicago" and "--without-spatstat" not in sys.argv
        row(
            title_of(name),
            *map(rounded, seconds),
            rounded(spatstat_seconds(name, _ENVELOPE)) if with_r else "",
        )

    events = datasets.events("western_australia")
    for title, model in zip(("Western Australia", "The same, against the fitted intensity"), NullModel):
        (taken,) = least_times([partial(k_function, events, max_distance=1000, null_model=model)], 1)
        row(title, rounded(taken), "", "")


if __name__ == "__main__":
    main()
