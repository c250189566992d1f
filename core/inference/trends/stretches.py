"""From significant windows to stretches of lixels, and how much each has changed."""

from __future__ import annotations

import numpy as np

from ...estimators.scan_windows import Windows
from ...network.lixels import Lixels
from ...numerics.arrays import Array, indexes, least_in_groups, linked
from ...progress import Progress
from ..hotspots.statistic import lixel_links


def join_windows(
    windows: Windows, found: Array, sign: Array, lixels: Lixels, event_lixel: Array, progress: Progress
) -> tuple[Array, Array]:
    """Join windows that touch and share a direction. Return each lixel's stretch, and each stretch's first window."""
    none = len(found)
    owner = np.full(len(lixels), none)
    for position, lixel in windows.lixels_of(found, lixels, progress):
        np.minimum.at(owner, lixel, position)
    # A lixel longer than the window can hold its events and not have its middle in it.
    members = windows.members[found].tocoo()
    pool_owner = np.full(len(windows.sites), none)
    np.minimum.at(pool_owner, members.col, members.row)
    np.minimum.at(owner, event_lixel, pool_owner[windows.site])

    one, other, _ = lixel_links(lixels)
    at_node = other >= len(lixels)
    side = np.append(sign, 0)[owner]
    # Each node has one copy for rising and one for falling, so it joins only lixels of the same direction.
    beyond = np.where(
        at_node, none + 2 * (other - len(lixels)) + (side[one] > 0), owner[np.where(at_node, 0, other)]
    )
    joined = (side[one] != 0) & (at_node | (side[one] == side[np.where(at_node, 0, other)]))
    group = linked(none + 2 * lixels.network.node_count, owner[one[joined]], beyond[joined])[:none]
    shown = np.unique(owner[owner < none])
    first = np.sort(shown[least_in_groups(group[shown], shown)])
    number = np.full(int(group.max(initial=0)) + 1, -1)
    number[group[first]] = indexes(len(first))
    return np.append(number[group], -1)[owner], first


def percent_change(before: Array, after: Array, mean_weight: float) -> Array:
    """Compare each stretch's after-to-before ratio with that of the unmarked lines, which come first.

    Each stretch gets one extra event of ``mean_weight``, so that no change is infinite. That event is divided
    between before and after as on the unmarked lines.
    """
    after_share = (after[0] + mean_weight / 2) / (before[0] + after[0] + mean_weight)
    odds = (after[1:] + mean_weight * after_share) / (before[1:] + mean_weight * (1 - after_share))
    return 100 * (odds * (1 - after_share) / after_share - 1)
