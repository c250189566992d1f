"""How often the test of `ratio` rejects splits of real events that have nothing to do with place, and its power.

Name the data sets to run. Each takes up to four minutes.
"""

from __future__ import annotations

import sys

import numpy as np
from forecast import incidents
from harness import datasets, header, row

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
    ways = {"Random rows": (lambda: rng.random(len(events)) < SHARE, SPLITS[name])}
    if name in DATES:
        dates = [text[:10] for text in datasets.column(name, "events", DATES[name])]
        date = np.unique(dates, return_inverse=True)[1][events.source]
        ways["Random dates"] = (lambda: (rng.random(date.max() + 1) < SHARE)[date], SPLITS[name])
    ways["1.5 times in the east"] = (lambda: rng.random(len(events)) < np.where(east, 0.3, 0.2), 20)
    for way, (split, count) in ways.items():
        rejected, agree = [], []
        for seed in range(count):
            chosen = split()
            against_all = p_value(events.take(chosen), events, seed)
            rejected.append(against_all <= 0.05)
            if seed < 10:
                agree.append(p_value(events.take(chosen), events.take(~chosen), seed) == against_all)
        row(name, way, count, f"{np.mean(rejected):.1%}", f"{sum(agree)} of {len(agree)}")


if __name__ == "__main__":
    # Fewer shuffles than the algorithm takes leave the test exact, and make this five times as quick.
    ratio_variation._MOST_SHUFFLES = 199
    header("Events", "Split", "Splits", "Rejected at 5%", "The same p-value against the rest")
    for data in sys.argv[1:] or SPLITS:
        study(data)
