"""The error of `add_traffic` on Houston and Cambridge, with whole streets' counts left out. Takes a minute.

The check is made from outside: streets go by their names, and their counts are never given to the function.
"""

from __future__ import annotations

import agencies
import numpy as np
from harness import header, row

from netintensity import core
from netintensity.core.network.carriageways import WIDEST_MEDIAN
from netintensity.core.network.street_snapping import onto_streets

FOLDS = 10
REACH = 30.0
CAMBRIDGE_YEARS = range(2000, 2018)


def houston() -> dict:
    """Return the merged lines, whose own field holds the counts. Figures that were not measured are left out."""
    table = "lines_merged"
    is_measured = agencies.field("houston", "adt_source", table) == "measured"
    counts = np.where(is_measured, agencies.field("houston", "adt", table).astype(float), np.nan)
    return {
        "network": agencies.network("houston", table),
        "counts": counts,
        "places": None,
        "line": np.arange(len(counts)),
        "classes": agencies.field("houston", "highway", table),
        "names": [name or "" for name in agencies.field("houston", "name", table)],
    }


def cambridge() -> dict:
    """Return the centre lines, and the mean of each count point's years. A zero is no count."""
    network = agencies.network("cambridge")
    by_year = np.array(
        [agencies.field("cambridge", str(year), "counts").astype(float) for year in CAMBRIDGE_YEARS]
    )
    places = agencies.points("cambridge", "counts")
    names = [name or "" for name in agencies.field("cambridge", "Street", "lines")]
    recorded = [name or "" for name in agencies.field("cambridge", "PrimaryStreet", "counts")]
    counted = onto_streets(
        core.snap_events(network, places, max_distance=np.inf), places, recorded, [names], REACH
    ).events
    return {
        "network": network,
        "counts": np.where(
            counted.distance <= REACH,
            np.ma.masked_where(~(by_year > 0), by_year).mean(axis=0).filled(np.nan),
            np.nan,
        ),
        "places": places,
        "line": network.line_at(counted.locations),
        "classes": agencies.field("cambridge", "MajorRoad", "lines"),
        "names": names,
        "count_names": recorded,
    }


def measure(title: str, line: np.ndarray, counts: np.ndarray, **city: object) -> None:
    """Print a city's row. Every street has the same weight."""
    settings = {**city, "widest_median": WIDEST_MEDIAN, "per_carriageway": True}
    counted = np.flatnonzero(counts > 0)
    street = np.unique(np.array(city["names"])[line[counted]], return_inverse=True)[1]
    fold = np.random.default_rng(1).permutation(street.max() + 1)[street] % FOLDS
    own_class = np.array(city["classes"], dtype=str)[line[counted]]
    ours = np.empty(len(counted))
    median = np.empty(len(counted))
    for number in range(FOLDS):
        is_held = fold == number
        given = counts.copy()
        given[counted[is_held]] = np.nan
        ours[is_held] = core.add_traffic(counts=given, **settings).traffic[line[counted[is_held]]]
        for kind in np.unique(own_class[is_held]):
            alike = ~is_held & (own_class == kind)
            median[is_held & (own_class == kind)] = np.median(
                counts[counted[alike if alike.any() else ~is_held]]
            )

    def factor(predicted: np.ndarray) -> str:
        errors = np.abs(np.log(predicted / counts[counted]))
        return f"{np.exp(np.average(errors, weights=1 / np.bincount(street)[street])):.2f}"

    whole = core.add_traffic(counts=counts, **settings)
    own = [f"{error:.2f}" for error in whole.errors]
    row(title, len(counted), street.max() + 1, factor(ours), factor(median), own[1], own[0])


def main() -> None:
    """Print the table."""
    header("Data", "Counts", "Streets", "Estimate", "Median of the class", "Its own check", "Along a street")
    measure("Houston", **houston())
    measure("Cambridge", **cambridge())


if __name__ == "__main__":
    main()
