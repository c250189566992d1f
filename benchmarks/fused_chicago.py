"""Table 4 of Yin and Sang on Chicago, and uniform events. Takes a few minutes for each part.

Name the parts to run: intercept, covariates, uniform. Add "default" for only the row of the default.
"""

from __future__ import annotations

import sys
from typing import NamedTuple

import numpy as np
from fused_truth import coefficients, gaussian_field
from harness import datasets, header, row

from netintensity.core import (
    Covariate,
    Estimate,
    Events,
    Lixels,
    heat_kernel,
    lixelize,
    simulate_events,
    voronoi,
)
from netintensity.core.estimators.fused import Criterion, Likelihood, fused_lasso
from netintensity.core.estimators.fused.flow import Arcs, route, within_reach
from netintensity.core.estimators.fused.neighbours import lay_cells
from netintensity.core.validation.held_out import log_score

DRAWS = 20
SIZES = (800, 2400, 6000)


class Draw(NamedTuple):
    """A pattern and its truth on 1 ft lixels."""

    events: Events
    covariates: list[Covariate]
    lixels: Lixels
    beta: np.ndarray
    design: np.ndarray
    log_intensity: np.ndarray

    def error(self, estimate: Estimate) -> float:
        """Return the mean squared error of the log intensity, which is bounded below as in cross-validation."""
        total = self.events.total
        logarithm = log_score(estimate.at(self.lixels.middles) / total, self.events.network.length) + np.log(
            total
        )
        return float(np.average((logarithm - self.log_intensity) ** 2, weights=self.lixels.length))

    def exact_error(self, estimate: Estimate) -> float:
        """Return it without that bound."""
        squares = (np.log(estimate.at(self.lixels.middles)) - self.log_intensity) ** 2
        return float(np.average(squares, weights=self.lixels.length))


def draw(size: int, seed: int, *, fields: int) -> Draw:
    """Draw about ``size`` events, and new covariates."""
    network, rng = datasets.network("chicago"), np.random.default_rng([size, seed])
    low, extent = network.shape.points.min(axis=0), np.ptp(network.shape.points, axis=0)
    covariates = [
        Covariate.of_coordinates(network, f"z{k}", lambda points, field=field: field((points - low) / extent))
        for k, field in enumerate([gaussian_field(rng) for _ in range(fields)], 1)
    ]
    lixels = lixelize(network, 1)
    beta = coefficients((network.coordinates(lixels.middles) - low) / extent)[: fields + 1]
    design = np.array([np.ones(len(lixels)), *(covariate.at(lixels.middles) for covariate in covariates)])
    truth = (beta * design).sum(axis=0)
    truth += np.log(size / (np.exp(truth) @ lixels.length))
    return Draw(simulate_events(lixels, np.exp(truth), seed=rng), covariates, lixels, beta, design, truth)


def borders_only(one: Draw, price: float) -> float:
    """Return the error of a method that is told all but where one coefficient is +1, summed over the three.

    It draws the most likely borders, at ``price`` each, by a minimum cut.
    """
    cells = lay_cells(one.events, one.events.network.length / 2000)
    pieces, cell = cells.pieces()
    cell, count = cell[pieces.locate(one.lixels.middles)], one.lixels.count(one.events)
    arcs, mistake = Arcs.of(*cells.neighbours()), np.zeros(len(cell))
    for beta, term in zip(one.beta, one.design):
        low, high = (one.log_intensity + (level - beta) * term for level in (-1, 1))
        gain = np.bincount(cell, count * (high - low) - one.lixels.length * (np.exp(high) - np.exp(low)))
        flow = np.zeros(len(arcs.tail) // 2)
        route(arcs, gain, flow, price, 1e-9)
        mistake += (np.where(within_reach(arcs, gain, flow, price, 1e-9), 1, -1)[cell] - beta) * term
    return float(np.average(mistake**2, weights=one.lixels.length))


def accuracy(fields: int, targets: tuple[float, ...], *, others: bool) -> None:
    """Print the mean error."""
    draws = [[draw(size, seed, fields=fields) for seed in range(DRAWS)] for size in SIZES]

    def show(name: str, errors: list) -> None:
        row(name, *(f"{np.mean(own):.3f}" for own in errors))

    def fused(one: Draw, **settings: float) -> float:
        return one.exact_error(fused_lasso(one.events, covariates=one.covariates, **settings))

    header(f"{fields} covariates", *(f"{size:,} events" for size in SIZES))
    row("The paper's best row", *(f"{target:.3f}" for target in targets))
    variants: dict[str, dict] = {"Cross-validated": {}}
    if others:
        variants["BIC"] = {"selector": Criterion.BIC}
        variants["BIC, logistic"] = {"selector": Criterion.BIC, "likelihood": Likelihood.LOGISTIC}
        variants["BIC, no refit"] = {"selector": Criterion.BIC, "shrinkage": 1}
    for name, settings in variants.items():
        show(name, [[fused(one, **settings) for one in own] for own in draws])
    if not others:
        return
    for name, estimator in (("Heat kernel", heat_kernel), ("Voronoi", voronoi)):
        show(f"{name} (5 draws)", [[one.error(estimator(one.events)) for one in own[:5]] for own in draws])
    if fields:
        tried = ([[borders_only(one, price) for one in own] for price in (2, 3, 4, 6)] for own in draws)
        show("Told the true levels; finds borders only", [min(errors, key=np.mean) for errors in tried])


def uniform() -> None:
    """Print how often uniform events give one zone."""
    sizes = (30, 116, 800, 6000)
    header("One zone in 30 runs", *(f"{size:,} events" for size in sizes))
    for name in ("chicago", "montgomery"):
        lixels = lixelize(datasets.network(name))
        zones = [
            [
                fused_lasso(simulate_events(lixels, count=size, seed=seed)).fit.zone_count
                for seed in range(500, 530)
            ]
            for size in sizes
        ]
        row(name.capitalize(), *(own.count(1) for own in zones))
    lixels, covariates = lixelize(datasets.network("chicago")), draw(800, 0, fields=2).covariates
    patterns = (simulate_events(lixels, count=800, seed=seed) for seed in range(500, 530))
    found = [fused_lasso(events, covariates=covariates).fit.zone_count for events in patterns]
    row("Chicago, two covariates with no effect", "", "", found.count(1), "")


if __name__ == "__main__":
    parts = sys.argv[1:] or ["intercept", "covariates", "uniform"]
    if "intercept" in parts:
        accuracy(0, (0.117, 0.074, 0.030), others="default" not in parts)
    if "covariates" in parts:
        accuracy(2, (0.165, 0.122, 0.072), others="default" not in parts)
    if "uniform" in parts:
        uniform()
