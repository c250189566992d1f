"""How often the test of `ratio` rejects splits of real events that have nothing to do with place, and its power.

Name the data sets to run. Each takes up to four minutes.
"""

from __future__ import annotations

import sys
from typing import Callable

import numpy as np
from forecast import incidents
from harness import datasets, header, row, title_of

from netintensity.core import Events
from netintensity.core.estimators.ratio import variation as ratio_variation
from netintensity.core.progress import silent

SPLITS = {"montreal": 600, "montgomery": 300, "porto_alegre": 150}
DATES = {"montreal": "Date", "porto_alegre": "time"}
SHARE = 0.25


def p_value(group: Events, baseline: Events, seed: int) -> float:
    """Test the group against the baseline, as `intensity_ratio` does."""
    found = ratio_variation.contrast(group, baseline, 0, timed=False)
    return ratio_variation.examine_variation(found, seed, silent).p_value


def study(name: str) -> None:
    """Split by row, by whole dates, and with a group that is 1.5 times as likely in the eastern half."""
    events = incidents(name) if name == "porto_alegre" else datasets.events(name)
    rng, east = np.random.default_rng(1), events.points[:, 0] > np.median(events.points[:, 0])

    def rejected(split: Callable[[], np.ndarray], count: int) -> float:
        return float(np.mean([p_value(events.take(split()), events, seed) <= 0.05 for seed in range(count)]))

    by_row = f"{rejected(lambda: rng.random(len(events)) < SHARE, SPLITS[name]):.1%}"
    by_date = "no dates"
    if name in DATES:
        dates = [text[:10] for text in datasets.column(name, "events", DATES[name])]
        date = np.unique(dates, return_inverse=True)[1][events.source]
        by_date = f"{rejected(lambda: (rng.random(date.max() + 1) < SHARE)[date], SPLITS[name]):.1%}"
    power = rejected(lambda: rng.random(len(events)) < np.where(east, 0.3, 0.2), 20)
    row(title_of(name), SPLITS[name], by_row, by_date, f"{power:.0%}")


if __name__ == "__main__":
    # Fewer shuffles than the algorithm takes leave the test exact, and make this five times as quick.
    ratio_variation._MOST_SHUFFLES = 199
    header("Events", "Splits", "Random rows", "Random dates", "Power")
    for data in sys.argv[1:] or SPLITS:
        study(data)
