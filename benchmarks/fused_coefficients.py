"""Table 4(b) of Yin and Sang as its authors appear to have computed it. Takes about two minutes.

That is the mean squared error of the three coefficients, at the smoothing that makes it least, with covariates
that are not centred. A coefficient is +1 on the segments with both ends in its region, and the error is taken at
six points on each. Every draw has its own covariates.

The argument "centred" centres them, and "nearest" joins each dummy point to its five nearest along the network.
"""

from __future__ import annotations

import sys
from dataclasses import replace

import numpy as np
from fused_chicago import SIZES
from fused_truth import coefficients, gaussian_field, mean_and_error
from harness import datasets, header, row

from netintensity.core import Covariate, lixelize, nearest_locations, simulate_events
from netintensity.core.estimators.fused import Likelihood, NetworkGraph
from netintensity.core.estimators.fused.estimator import discretise
from netintensity.core.estimators.fused.model import COVARIATE_SHRINKAGE, pose
from netintensity.core.estimators.fused.nearest import neighbour_pairs
from netintensity.core.estimators.fused.neighbours import lay_cells
from netintensity.core.estimators.fused.refinement import Refinement
from netintensity.core.estimators.fused.solver import solve, without_borders
from netintensity.core.progress import silent

DRAWS = 20
REFINEMENTS = {
    "Plain lasso": Refinement(False, 1),
    "Refitted levels": Refinement(False, COVARIATE_SHRINKAGE),
    "Adaptive lasso": Refinement(True, 1),
}


def least_errors(size: int, seed: int, *, centred: bool, nearest: bool) -> np.ndarray:
    """Return each refinement's least error along the path, for one draw."""
    network, rng = datasets.network("chicago"), np.random.default_rng([size, seed])
    low, extent = network.shape.points.min(axis=0), np.ptp(network.shape.points, axis=0)
    tails, heads = np.transpose(datasets.lines("chicago"), (1, 0, 2))
    beta = np.minimum(coefficients((tails - low) / extent), coefficients((heads - low) / extent))
    covariates = [
        Covariate.of_coordinates(network, f"z{k}", lambda points, field=field: field((points - low) / extent))
        for k, field in enumerate([gaussian_field(rng, 50) for _ in range(2)], 1)
    ]
    lixels = lixelize(network, 1)
    design = np.array([np.ones(len(lixels)), *(covariate.at(lixels.middles) for covariate in covariates)])
    shape = np.exp((beta[:, lixels.line] * design).sum(axis=0))
    scale = size / (shape @ lixels.length)
    events = simulate_events(lixels, scale * shape, seed=rng)

    cells = lay_cells(events, None)
    pairs = neighbour_pairs(cells, NetworkGraph.NEAREST_BY_PATH if nearest else NetworkGraph.NATURAL, 5)
    cut, links, pieces = discretise(events, cells, covariates, None, pairs=pairs)
    if not centred:
        pieces = replace(pieces, design=pieces.design.uncentred())
    problem = pose(links, pieces, Likelihood.POISSON)[0]
    probes = np.vstack([tails + (heads - tails) * (k + 0.5) / 6 for k in range(6)])
    cell = pieces.cell[cut.locate(nearest_locations(network, probes)[0])]
    centres, scales = np.array([(0, 1), *((term.centre, term.scale) for term in pieces.design.terms)]).T

    def error(unknowns: np.ndarray) -> float:
        found = unknowns.reshape(3, -1) / scales[:, None]
        found[0] += np.log(problem.total / network.length / scale) - centres @ found
        return float(np.mean((found[:, cell] - np.tile(beta, 6)) ** 2))

    solution, least = without_borders(problem, silent), np.full(len(REFINEMENTS), np.inf)
    for smoothing in size**0.5 / (16 if nearest else 5) * 0.7 ** np.arange(10):
        solution = solve(problem, smoothing, solution)
        errors = [
            error(one.apply(problem, solution, silent).clusters.unknowns) for one in REFINEMENTS.values()
        ]
        if (errors > 1.03 * least).all():
            break
        least = np.minimum(least, errors)
    return least


def main() -> None:
    """Print the mean error and its Monte Carlo error."""
    header("Coefficients", *(f"{size:,} events" for size in SIZES))
    row("The paper's Poisson row", 0.177, 0.135, 0.085)
    options = {name: name in sys.argv for name in ("centred", "nearest")}
    errors = np.array([[least_errors(size, seed, **options) for seed in range(DRAWS)] for size in SIZES])
    for refinement, own in zip(REFINEMENTS, errors.transpose(2, 0, 1)):
        row(refinement, *map(mean_and_error, own))


if __name__ == "__main__":
    main()
