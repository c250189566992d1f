"""The optimal level of each of some given clusters.

While neighbouring clusters keep their order, the penalty is linear in the levels and the objective is smooth.

1. Take a damped Newton step in the levels.
2. Merge the clusters whose levels meet during the step.
3. Shorten the step until the objective does not rise, and repeat.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...numerics import sparse
from ...numerics.arrays import Array, distinct, least_in_groups, linked, pair_keys, run_heads, sum_by
from ...numerics.factorization import factorize
from ...progress import Progress, silent
from .problem import Problem

_MAX_STEPS = 300
"""The most Newton steps."""

_MAX_STEP_LENGTH = 3.0
"""The damping limits the change of a level in one step to about this."""

_MAX_DENSE_CLUSTERS = 200
"""Up to this many clusters, the Newton system is solved as a dense matrix."""

_SAME_LEVEL = 1e-9
"""Levels closer than this count as equal."""

_BACKTRACK = 3
"""The line search divides a rejected step by this."""

_MIN_STEP_SHARE = 1e-12
"""The line search ends at this share of the Newton step."""

_ROUNDING = 1e-13
"""The relative rounding error of the objective."""

_RIDGE = 1e-12
"""This share of the Hessian's diagonal is added to it, so that it is never singular."""

_TINY = 1e-200
"""Stands in for a divisor of zero."""


class Clusters(NamedTuple):
    """Unknown ``i`` has the value ``level[label[i]]``."""

    label: Array
    level: Array

    @property
    def unknowns(self) -> Array:
        """The value of every unknown."""
        return self.level[self.label]


class _Borders(NamedTuple):
    """Pairs of adjacent clusters, and the penalty per unit of their difference."""

    upper: Array
    lower: Array
    weight: Array

    def after(self, merged: Array) -> _Borders:
        keep = merged[self.upper] != merged[self.lower]
        return _Borders(merged[self.upper[keep]], merged[self.lower[keep]], self.weight[keep])

    def penalty(self, level: Array) -> float:
        return float(self.weight @ np.abs(level[self.upper] - level[self.lower]))

    def oriented(self, level: Array) -> _Borders:
        flip = level[self.upper] < level[self.lower]
        upper = np.where(flip, self.lower, self.upper)
        lower = np.where(flip, self.upper, self.lower)
        return _Borders(upper, lower, self.weight)


class _Zones:
    """The pieces grouped into zones, in each of which every term has one cluster."""

    def __init__(self, problem: Problem, label: Array) -> None:
        self.likelihood = problem.likelihood
        labels = label.reshape(len(problem.design), -1)
        if len(labels) == 1:
            self.cluster = np.arange(label.max() + 1)[None]
            self.count, self.mass = (
                sum_by(label[problem.cell], values, self.cluster.size)
                for values in (problem.count, problem.mass)
            )
            self.design = np.ones(self.cluster.shape)
            self.starts = self.cluster[0]
        else:
            zone = distinct(*labels)[1][problem.cell]
            order = np.argsort(zone, kind="stable")
            self.count = problem.count[order]
            self.mass = problem.mass[order]
            self.design = problem.design.take(order, 1)
            self.starts = np.flatnonzero(run_heads(zone[order]))
            self.cluster = labels[:, problem.cell[order[self.starts]]]
        self.sizes = np.diff(self.starts, append=len(self.count))

    def log_rate(self, level: Array) -> Array:
        return np.einsum("kp,kp->p", np.repeat(level[self.cluster], self.sizes, axis=1), self.design)

    def loss(self, log_rate: Array) -> float:
        return self.likelihood.loss(log_rate, self.count, self.mass)

    def derivatives(self, log_rate: Array) -> tuple[Array, Array]:
        """Return each zone's gradient, shape (terms, zones), and Hessian, shape (terms, terms, zones)."""
        slope, curvature = self.likelihood.derivatives(log_rate, self.count, self.mass)
        hessian = np.empty((len(self.design), *self.cluster.shape))
        for k, term in enumerate(self.design):
            sums = np.add.reduceat(self.design[k:] * (term * curvature), self.starts, axis=1)
            hessian[k, k:] = hessian[k:, k] = sums
        return np.add.reduceat(self.design * slope, self.starts, axis=1), hessian


def fit_levels(
    problem: Problem,
    clusters: Clusters,
    smoothing: float,
    tolerance: float,
    *,
    descending: Array | None = None,
    progress: Progress = silent,
) -> Clusters:
    """Minimise the objective over the levels, until no derivative exceeds ``tolerance``.

    Neighbours that start at equal levels need an order: ``descending`` marks the unknowns that should fall.
    """
    zones = _Zones(problem, clusters.label)
    borders = _borders(problem, clusters.label, smoothing, descending)
    level = clusters.level
    final_cluster = np.arange(len(clusters.level))
    log_rate = zones.log_rate(level)
    value = zones.loss(log_rate) + borders.penalty(level)
    slopes, hessian = zones.derivatives(log_rate)
    for _ in range(_MAX_STEPS):
        progress(0.0)
        borders = borders.oriented(level)
        count = len(level)
        gradient = sum_by(zones.cluster.ravel(), slopes.ravel(), count)
        gradient += sum_by(borders.upper, borders.weight, count) - sum_by(
            borders.lower, borders.weight, count
        )
        gap = level[borders.upper] - level[borders.lower]
        fusing = gap <= _SAME_LEVEL
        done = np.abs(gradient).max() <= tolerance
        if not done:
            step, curvatures = _newton_step(zones.cluster, hessian, gradient, tolerance)
            closing = step[borders.lower] - step[borders.upper]
            fusing &= closing > 0
        if fusing.any():
            merged = linked(count, borders.upper[fusing], borders.lower[fusing])
            level = _pooled(merged, level, np.ones(count))
        elif done:
            break
        else:
            meets_at = np.where(closing > 0, gap / np.maximum(closing, _TINY), np.inf)
            soonest = float(meets_at.min(initial=np.inf))
            length = 1.0
            while True:
                merged = _first_meetings(borders, meets_at, length, curvatures)
                trial = _pooled(merged, level + length * step, curvatures)
                log_rate = zones.log_rate(trial[merged])
                trial_value = zones.loss(log_rate) + borders.penalty(trial[merged])
                # Near the minimum the gain is lost in rounding.
                if (
                    trial_value <= value + _ROUNDING * (abs(value) + problem.total)
                    or length < _MIN_STEP_SHARE
                ):
                    break
                shorter = length / _BACKTRACK
                length = max(shorter, soonest) if length > soonest else shorter
            level = trial
            value = trial_value
            slopes, hessian = zones.derivatives(log_rate)
        if len(level) < count:
            zones.cluster = merged[zones.cluster]
            borders = borders.after(merged)
            final_cluster = merged[final_cluster]
    return Clusters(final_cluster[clusters.label], level)


def _borders(problem: Problem, label: Array, smoothing: float, descending: Array | None) -> _Borders:
    """Sum the penalised pairs between each two clusters into one border."""
    apart = np.flatnonzero(label[problem.first] != label[problem.second])
    upper = problem.first[apart]
    lower = problem.second[apart]
    if descending is not None:
        upper, lower = np.where(descending[upper], lower, upper), np.where(descending[upper], upper, lower)
    pair, border = np.unique(pair_keys(label[upper], label[lower], problem.size), return_inverse=True)
    return _Borders(
        pair // problem.size, pair % problem.size, smoothing * sum_by(border, problem.shares[apart])
    )


def _newton_step(cluster: Array, hessian: Array, gradient: Array, tolerance: float) -> tuple[Array, Array]:
    """Return the step, and the diagonal of the system that gave it."""
    count = len(gradient)
    diagonal = sum_by(cluster.ravel(), np.einsum("kkz->kz", hessian).ravel(), count)
    # This bounds the step where the likelihood is flat, and vanishes at the minimum.
    damping = (np.abs(gradient) + tolerance) / _MAX_STEP_LENGTH + _RIDGE * diagonal
    if len(cluster) == 1:
        return -gradient / (diagonal + damping), diagonal + damping
    rows, columns = (np.broadcast_to(index, hessian.shape).ravel() for index in (cluster[:, None], cluster))
    if count <= _MAX_DENSE_CLUSTERS:
        matrix = sum_by(pair_keys(rows, columns, count), hessian.ravel(), count**2).reshape(count, count)
        step = np.linalg.solve(matrix + np.diag(damping), -gradient)
    else:
        matrix = sparse.csc((hessian.ravel(), (rows, columns)), shape=(count, count))
        step = factorize(matrix + sparse.diags(damping)).solve(-gradient)
    return step, diagonal + damping


def _first_meetings(borders: _Borders, meets_at: Array, length: float, curvatures: Array) -> Array:
    """Return new cluster numbers after a step of this ``length``.

    Each cluster merges with the first neighbour of greater curvature that its level meets. If it merged with
    every neighbour that it passes, one small cluster could fuse two large ones.
    """
    met = np.flatnonzero(meets_at <= length)
    if not len(met):
        return np.arange(len(curvatures))
    upper = borders.upper[met]
    lower = borders.lower[met]
    first = least_in_groups(np.where(curvatures[upper] < curvatures[lower], upper, lower), meets_at[met])
    return linked(len(curvatures), upper[first], lower[first])


def _pooled(merged: Array, level: Array, weight: Array) -> Array:
    """Average the levels of merged clusters, leaving equal levels exactly as they are."""
    base = np.empty(merged.max() + 1)
    base[merged] = level
    return base + sum_by(merged, weight * (level - base[merged])) / sum_by(merged, weight)
