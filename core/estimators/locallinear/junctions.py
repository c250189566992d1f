"""The second step: test each junction for a jump, and decide which of its arms to join.

The m arms give independent values b with variances v. If the intensity is continuous at the junction,

    Σ (b - mean)² / v  is χ² with m - 1 degrees of freedom,

where the mean has the weights 1 / v. If the test rejects, the arms are split into groups with similar values.
A "part" is such a group. Numbers of sections and equations are those of Liu and Ruppert (2020).
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ...network.network import Network
from ...numerics.arrays import Array, Frozen, expand, least_in_groups, numbering, run_heads, starts_of, sum_by
from .arms import MIN_EXPECTED, Arms, NearbyEvents
from .clumps import Dispersion, moderated_scatter


class Verdict(IntEnum):
    """What was decided at a junction."""

    JUMP = 0
    """No two of its edges are joined."""
    PARTLY_JOINED = 1
    """There is a jump, but some of its edges are joined."""
    JOINED = 2
    """The test found no jump."""
    UNTESTED = 3
    """There are too few events to test. All its edges are joined."""


@dataclass(frozen=True, eq=False)
class Junctions(Frozen):
    """The tests at the nodes where three or more edges meet. NaN stands for a test that was not made.

    Attributes
    ----------
    node : ndarray
        The node of each junction.
    events : ndarray
        The number of events near the junction, on its own edges.
    statistic, freedom : ndarray
        The χ² statistic for equal values, and its degrees of freedom.
    dispersion : ndarray
        The variance that the test allowed for, divided by that of independent events. It is 1 without clumps.
    p_value : ndarray
        The p-value of the test for equal values.
    adjusted : ndarray
        What was compared with ``alpha``: Holm's adjusted p-value if that was asked for, or else ``p_value``.
    verdict : ndarray
        The `Verdict` at each junction.
    slope_p_value : ndarray
        The p-value for equal slopes, in the junction's largest group of joined edges.
    """

    node: Array
    events: Array
    statistic: Array
    freedom: Array
    dispersion: Array
    p_value: Array
    adjusted: Array
    verdict: Array
    slope_p_value: Array
    group: Array
    """For each edge end, in the shape of ``network.edge_nodes``, a number that joined ends share."""
    smooth: Array
    """For each edge end, whether the slope carries on through it as well as the value."""

    def __len__(self) -> int:
        return len(self.node)

    @property
    def corrected(self) -> Array:
        """The p-values, adjusted by Holm's method for the number of junctions tested."""
        result = self.p_value.copy()
        tested = self.verdict != Verdict.UNTESTED
        result[tested] = holm_adjusted(result[tested])
        return result


def examine_junctions(
    network: Network,
    arms: Arms,
    nearby: NearbyEvents,
    *,
    alpha: float,
    holm: bool,
    equal_slopes: bool,
    clumps: bool,
) -> Junctions:
    """Test for equal values (Theorem 2), split the arms where that fails (§7.4), and test slopes (§5.3)."""
    node = network.edge_nodes.ravel()
    arms = arms.take(np.lexsort((arms.fit[:, 0], node[arms.end])))
    tested, junction = np.unique(node[arms.end], return_inverse=True)
    allowed = moderated_scatter(arms.scatter, junction) if clumps else arms.independent_squares
    arms = arms._replace(residual_squares=allowed)
    statistic, freedom = _equal_values(arms, junction)
    dispersion = Dispersion.of(arms.scatter, junction)
    p_value = dispersion.p_value(statistic, freedom)
    adjusted = holm_adjusted(p_value) if holm else p_value
    rejected = adjusted < alpha

    part = _partition(arms, junction, rejected, alpha)
    group = node.astype(np.int64)
    group[arms.end] = np.where(rejected[junction], network.node_count + part, group[arms.end])
    _attach_untested(group, node, arms.end[rejected[junction]], nearby.level)

    slope_p_value = np.full(len(tested), np.nan)
    smooth = np.zeros(len(node), dtype=bool)
    size = np.bincount(group)[group]
    if equal_slopes and len(tested):
        count = np.bincount(part)[part]
        whole = (count > 1) & (count == size[arms.end])
        slopes = np.where(whole, _equal_slopes(arms, part)[part], np.nan)
        smooth[arms.end[whole]] = slopes[whole] >= alpha
        slope_p_value = slopes[least_in_groups(junction, -size[arms.end])]

    partly = sum_by(node, size > 1)[tested] > 0
    verdict = np.where(rejected, np.where(partly, Verdict.PARTLY_JOINED, Verdict.JUMP), Verdict.JOINED)
    nodes = np.flatnonzero(network.is_junction)
    rows = np.searchsorted(nodes, tested)

    def everywhere(values: Array, otherwise: float) -> Array:
        result = np.full(len(nodes), otherwise)
        result[rows] = values
        return result

    return Junctions(
        node=nodes,
        events=sum_by(node, nearby.events)[nodes].astype(np.int64),
        statistic=everywhere(statistic, np.nan),
        freedom=everywhere(freedom, 0),
        dispersion=everywhere(np.maximum(dispersion.ratio, 1), np.nan),
        p_value=everywhere(p_value, np.nan),
        adjusted=everywhere(adjusted, np.nan),
        verdict=everywhere(verdict, int(Verdict.UNTESTED)),
        slope_p_value=everywhere(slope_p_value, np.nan),
        group=group.reshape(-1, 2),
        smooth=smooth.reshape(-1, 2),
    )


def holm_adjusted(p_value: Array) -> Array:
    """Return the least family-wise level at which Holm's procedure rejects each hypothesis."""
    order = np.argsort(p_value)
    result = np.empty(len(p_value))
    result[order] = np.maximum.accumulate(p_value[order] * np.arange(len(p_value), 0, -1))
    return np.minimum(result, 1)


def _null_variance(arms: Arms, part: Array, column: int) -> Array:
    """Return each arm's variance under the null model, pooled over its part so that empty arms have one."""
    unit = arms.unit_variance[:, column]
    level = sum_by(part, arms.span * arms.variance[:, column] / unit) / sum_by(part, arms.span)
    return np.where(level > 0, level, 1)[part] * unit


def _equal_values(arms: Arms, part: Array) -> tuple[Array, Array]:
    """Return (12) and its degrees of freedom. For independent fits it is a weighted sum of squares."""
    precision = 1 / _null_variance(arms, part, 0)
    value = arms.fit[:, 0]
    mean = sum_by(part, precision * value) / sum_by(part, precision)
    return sum_by(part, precision * (value - mean[part]) ** 2), np.bincount(part) - 1


def _equal_slopes(arms: Arms, part: Array) -> Array:
    """Return the p-value of a slope that is continuous along every route through each part.

    With two arms, one rises as the other falls. With more, that can hold of every pair only if all are level.
    """
    variance = _null_variance(arms, part, 1)
    slope = arms.fit[:, 1]
    pair = np.bincount(part) == 2
    opposed = sum_by(part, slope) ** 2 / sum_by(part, variance)
    level = sum_by(part, slope**2 / variance)
    statistic = np.where(pair, opposed, level)
    freedom = np.where(pair, 1, np.bincount(part))
    return Dispersion.of(arms.scatter, part).p_value(statistic, freedom)


def _partition(arms: Arms, part: Array, rejected: Array, alpha: float) -> Array:
    """Return each arm's part, after splitting the rejected parts until all pass the test.

    Each split is where it explains the largest sum of squares. The arms of a part must be consecutive, and
    sorted by their values.
    """
    precision = 1 / arms.unit_variance[:, 0]
    while rejected.any():
        first = starts_of(np.bincount(part))[part]
        total = sum_by(part, precision)[part]
        residual = precision * (arms.fit[:, 0] - sum_by(part, precision * arms.fit[:, 0])[part] / total)
        below, excess = (_sums_before(values, first) for values in (precision, residual))
        heads = run_heads(part)
        explained = np.where(heads, -1, excess**2 / np.where(heads, 1, below * (total - below)))
        heads[least_in_groups(part, -explained)[rejected]] = True
        was_cut = rejected[part][heads]
        part = numbering(heads)
        statistic, freedom = _equal_values(arms, part)
        enough = (freedom > 0) & (sum_by(part, arms.events) >= MIN_EXPECTED * (freedom + 1))
        rejected = was_cut & enough & (Dispersion.of(arms.scatter, part).p_value(statistic, freedom) < alpha)
    return part


def _sums_before(values: Array, first: Array) -> Array:
    """Return the sum of the values from row ``first`` up to each row, without it."""
    before = np.cumsum(values) - values
    return before - before[first]


def _attach_untested(group: Array, node: Array, split_ends: Array, level: Array) -> None:
    """At a junction with a jump, put each arm that was not tested with the arm nearest to it in level."""
    nodes, first, count = np.unique(node[split_ends], return_index=True, return_counts=True)
    untested = np.flatnonzero(np.isin(group, nodes))
    junction = np.searchsorted(nodes, node[untested])
    row, rank = expand(count[junction])
    other = split_ends[first[junction[row]] + rank]
    group[untested] = group[other[least_in_groups(row, np.abs(level[other] - level[untested[row]]))]]
