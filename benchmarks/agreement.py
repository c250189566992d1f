"""The kernels against spatstat's values on Chicago, and the bandwidths selected on real data. Takes seconds."""

from __future__ import annotations

from functools import partial

from harness import datasets, header, row

from netintensity.core import Correction, Rule, equal_split, heat_kernel, planar_kernel

CASES = {
    "heat_100": (partial(heat_kernel, bandwidth=100), "2%"),
    "continuous_150": (partial(equal_split, bandwidth=150, rule=Rule.CONTINUOUS), "0.3%"),
    "discontinuous_150": (partial(equal_split, bandwidth=150, rule=Rule.DISCONTINUOUS), "0.3%"),
    "planar_diggle_100": (partial(planar_kernel, bandwidth=100, correction=Correction.PER_EVENT), "1%"),
    "planar_uniform_100": (partial(planar_kernel, bandwidth=100, correction=Correction.PER_LOCATION), "1%"),
}


def main() -> None:
    """Print the tables."""
    header("Reference", "Σ gap / Σ spatstat", "Allowed")
    for name, (estimator, allowed) in CASES.items():
        places, theirs = datasets.reference(f"chicago_{name}")
        gap = datasets.relative_gap(estimator(datasets.events("chicago")).at(places), theirs)
        row(name, f"{100 * gap:.2g}%", allowed)
    header("Data", "The heat kernel's selected σ")
    for name in datasets.WITH_EVENTS:
        row(name, heat_kernel(datasets.events(name)).bandwidth)


if __name__ == "__main__":
    main()
