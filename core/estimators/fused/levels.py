"""The best level for each of some given clusters, by Newton steps that fuse clusters when they meet."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...numerics import sparse
from ...numerics.arrays import Array, distinct, least_in_groups, linked, pair_keys, run_heads, sum_by
from ...numerics.factorization import factorize
from ...progress import Progress, silent
from .problem import Problem

_MAX_STEPS = 300
_LONGEST_STEP = 3.0
_MOST_DENSE = 200
_SAME_LEVEL = 1e-9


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
    sinking: Array | None = None,
    progress: Progress = silent,
) -> Clusters:
    """Minimise the objective over the levels, until no derivative exceeds ``tolerance``.

    Neighbours that start level need an order: ``sinking`` marks the unknowns that are to go down.
    """
    zones = _Zones(problem, clusters.label)
    borders = _borders(problem, clusters.label, smoothing, sinking)
    level = clusters.level
    became = np.arange(len(clusters.level))
    log_rate = zones.log_rate(level)
    value = zones.loss(log_rate) + borders.penalty(level)
    (slopes, hessian) = zones.derivatives(log_rate)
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
            step, stiffness = _newton_step(zones.cluster, hessian, gradient, tolerance)
            closing = step[borders.lower] - step[borders.upper]
            fusing &= closing > 0
        if fusing.any():
            merged = linked(count, borders.upper[fusing], borders.lower[fusing])
            level = _pooled(merged, level, np.ones(count))
        elif done:
            break
        else:
            meeting = np.where(closing > 0, gap / np.maximum(closing, 1e-200), np.inf)
            soonest = float(meeting.min(initial=np.inf))
            length = 1.0
            while True:
                merged = _first_meetings(borders, meeting, length, stiffness)
                trial = _pooled(merged, level + length * step, stiffness)
                log_rate = zones.log_rate(trial[merged])
                reached = zones.loss(log_rate) + borders.penalty(trial[merged])
                # Near the minimum the gain is lost in rounding.
                if reached <= value + 1e-13 * (abs(value) + problem.total) or length < 1e-12:
                    break
                length = max(length / 3, soonest) if length > soonest else length / 3
            level = trial
            value = reached
            (slopes, hessian) = zones.derivatives(log_rate)
        if len(level) < count:
            zones.cluster = merged[zones.cluster]
            borders = borders.after(merged)
            became = merged[became]
    return Clusters(became[clusters.label], level)


def _borders(problem: Problem, label: Array, smoothing: float, sinking: Array | None) -> _Borders:
    apart = np.flatnonzero(label[problem.first] != label[problem.second])
    upper = problem.first[apart]
    lower = problem.second[apart]
    if sinking is not None:
        upper, lower = np.where(sinking[upper], lower, upper), np.where(sinking[upper], upper, lower)
    pair, border = np.unique(pair_keys(label[upper], label[lower], problem.size), return_inverse=True)
    return _Borders(
        pair // problem.size, pair % problem.size, smoothing * sum_by(border, problem.shares[apart])
    )


def _newton_step(cluster: Array, hessian: Array, gradient: Array, tolerance: float) -> tuple[Array, Array]:
    """Return the step, and the diagonal of the system that gave it."""
    count = len(gradient)
    diagonal = sum_by(cluster.ravel(), np.einsum("kkz->kz", hessian).ravel(), count)
    # This bounds the step where the likelihood is flat, and vanishes at the minimum.
    damping = (np.abs(gradient) + tolerance) / _LONGEST_STEP + 1e-12 * diagonal
    if len(cluster) == 1:
        return -gradient / (diagonal + damping), diagonal + damping
    rows, columns = (np.broadcast_to(index, hessian.shape).ravel() for index in (cluster[:, None], cluster))
    if count <= _MOST_DENSE:
        matrix = sum_by(pair_keys(rows, columns, count), hessian.ravel(), count**2).reshape(count, count)
        step = np.linalg.solve(matrix + np.diag(damping), -gradient)
    else:
        matrix = sparse.csc((hessian.ravel(), (rows, columns)), shape=(count, count))
        step = factorize(matrix + sparse.diags(damping)).solve(-gradient)
    return step, diagonal + damping


def _first_meetings(borders: _Borders, meeting: Array, length: float, stiffness: Array) -> Array:
    """Number the clusters anew, after each has joined the first stiffer one that it meets within a step.

    Joining all that it passes would let one small cluster fuse two large ones.
    """
    met = np.flatnonzero(meeting <= length)
    if not len(met):
        return np.arange(len(stiffness))
    upper = borders.upper[met]
    lower = borders.lower[met]
    first = least_in_groups(np.where(stiffness[upper] < stiffness[lower], upper, lower), meeting[met])
    return linked(len(stiffness), upper[first], lower[first])


def _pooled(merged: Array, level: Array, weight: Array) -> Array:
    """Average the levels of merged clusters, leaving equal levels exactly as they are."""
    base = np.empty(merged.max() + 1)
    base[merged] = level
    return base + sum_by(merged, weight * (level - base[merged])) / sum_by(merged, weight)
