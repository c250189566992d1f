"""How well the map of a group of events, which borrows from all of them, foretells the group's other events.

Usage: groups.py [albany] [splits]. Both take about four minutes.
"""

from __future__ import annotations

import sys

import agencies
import numpy as np
from forecast import REACH, STUDIES, halves, incidents, judge
from harness import header, row

from netintensity import core
from netintensity.core.numerics.arrays import sum_by

SPLITS = range(1, 6)
TOP_SHARE = 0.05
"""Albany is judged on this share of its length."""
PUBLISHED = "sspf_2019_2023"

GROUPS = {
    "houston": {"fatal or serious": "sev", "pedestrians": "ped", "cyclists": "bike"},
    "porto_alegre": {"with injuries": "injured", "fatal": "killed"},
}


def splits() -> None:
    """Print the scores of the group alone, of all events, and of the group that borrows."""
    header(
        "Data", "Group (events)", "Alone", "All events", "Borrowing", "Lead over the better ± standard error"
    )
    for name, groups in GROUPS.items():
        study = STUDIES[name]
        lixels = core.lixelize(incidents(name).network, study.lixel_length)
        marked = {title: agencies.field(name, column).astype(float) > 0 for title, column in groups.items()}
        scores: dict[str, list[list[float]]] = {title: [] for title in groups}
        for split in SPLITS:
            fitted, later = halves(name, split)
            of_all = core.multiscale(fitted)
            for title, is_member in marked.items():
                own = is_member[fitted.source]
                fits = core.multiscale(fitted.take(own)), of_all, core.multiscale(fitted.weighted(1.0 * own))
                judged = later.take(is_member[later.source])
                scores[title].append([judge(lixels, fit.integrate(lixels), judged, 1)[0] for fit in fits])
        for title, results in scores.items():
            table = np.array(results)
            means = table.mean(axis=0)
            lead = table[:, 2] - table[:, np.argmax(means[:2])]
            size = np.count_nonzero(marked[title][incidents(name).source])
            error = lead.std(ddof=1) / len(lead) ** 0.5
            row(
                study.title,
                f"{title} ({size:,})",
                *(f"{m:.2f}" for m in means),
                f"{lead.mean():+.3f} ± {error:.3f}",
            )


def albany() -> None:
    """Print the share of the crashes of 2014–18 on the top pieces of each method, all of which saw 2019–23."""
    header(
        "Crashes (number judged)", "Reach", "Its window", "Its model", "Counts", "Ours, group alone", "Ours"
    )
    for reach in (REACH, 2 * REACH):
        _albany(reach)


def _albany(reach: float) -> None:
    events = agencies.events("albany", reach)
    is_seen = agencies.years("albany")[events.source] >= 2019
    pieces = core.build_network(agencies.lines("albany", PUBLISHED), noding=core.Noding.ENDS, tolerance=0)
    count = len(agencies.field("albany", "fid", PUBLISHED))
    stretches = core.lixelize(pieces, pieces.length)
    length = sum_by(stretches.line, stretches.length, count)

    def on_pieces(points: np.ndarray, amounts: np.ndarray) -> np.ndarray:
        snapped = core.snap_events(pieces, points, max_distance=reach)
        return sum_by(pieces.line_at(snapped.locations), amounts[snapped.source], count)

    def published(*columns: str) -> np.ndarray:
        return sum(np.nan_to_num(agencies.field("albany", each, PUBLISHED).astype(float)) for each in columns)

    fine = core.lixelize(events.network, 5)
    middles = events.network.coordinates(fine.middles)
    mode = agencies.field("albany", "mode")[events.source]
    is_severe = np.isin(agencies.field("albany", "severity")[events.source], ["K", "A"])
    windows = {each: published(f"{each}_crash_score") for each in ("ped", "bike", "mv")}
    groups = {
        "Fatal or serious": (is_severe, sum(windows.values()), published("model_ka")),
        "Pedestrians": (mode == "ped", windows["ped"], published("model_ped")),
        "Cyclists": (mode == "bike", windows["bike"], published("model_bike")),
    }
    seen = events.take(is_seen)
    for title, (is_member, window, model) in groups.items():
        own = is_member[is_seen]
        later = on_pieces(events.points, 1.0 * (is_member & ~is_seen))
        fits = [
            core.multiscale(each, junction_radius=25) for each in (seen.take(own), seen.weighted(1.0 * own))
        ]
        totals = [
            model,
            on_pieces(seen.points, 1.0 * own),
            *(on_pieces(middles, f.integrate(fine)) for f in fits),
        ]
        densities = [window, *(total / np.maximum(length, 1e-9) for total in totals)]
        row(
            f"{title} ({later.sum():.0f})",
            f"{reach} m",
            *(f"{_capture(each, length, later):.0%}" for each in densities),
        )


def _capture(density: np.ndarray, length: np.ndarray, later: np.ndarray) -> float:
    """Return the share of ``later`` on the densest pieces. Those that tie for the last places share them."""
    level = np.unique(-density, return_inverse=True)[1]
    along, within = (np.append(0, np.cumsum(sum_by(level, each))) for each in (length, later))
    return float(np.interp(TOP_SHARE * length.sum(), along, within) / later.sum())


if __name__ == "__main__":
    for part in (albany, splits):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
