"""Tables 1 and 2 of Yin and Sang: each graph on a square, with two covariates. Takes about four minutes.

Give other numbers of events as arguments. The paper shows its planar pattern only as a picture, so this uses
the one of its Chicago study.
"""

from __future__ import annotations

import sys

import numpy as np
from fused_truth import PIXELS, coefficients, gaussian_field, rand_index
from harness import header, row

from netintensity.core.area.graphs import GraphKind
from netintensity.core.area.outline import build_area, place_events
from netintensity.core.estimators.fused import Likelihood, Surface, fused_lasso_area

DRAWS = 4
GRAPHS = {
    "Spanning tree": {"graph": GraphKind.SPANNING_TREE},
    "3 nearest": {"graph": GraphKind.NEAREST, "neighbours": 3},
    "4 nearest": {"graph": GraphKind.NEAREST, "neighbours": 4},
    "5 nearest": {"graph": GraphKind.NEAREST, "neighbours": 5},
    "Radius": {"graph": GraphKind.RADIUS},
    "Delaunay": {"graph": GraphKind.DELAUNAY},
}
SQUARE = build_area([[(0, 0), (1, 0), (1, 1), (0, 1)]])
CENTRES = (np.indices((PIXELS, PIXELS)).reshape(2, -1).T + 0.5) / PIXELS


def scores(size: int, seed: int, **settings: int) -> list[float]:
    """Return the MISE of the coefficients, and the Rand index of β₀, β₁ and β₂, for one draw."""
    rng = np.random.default_rng([size, seed])
    fields, truth = [gaussian_field(rng) for _ in range(2)], coefficients(CENTRES)
    mean = np.exp(truth[0] + truth[1] * fields[0](CENTRES) + truth[2] * fields[1](CENTRES))
    scale = size / mean.mean()
    points = np.repeat(CENTRES, rng.poisson(scale * mean / len(mean)), axis=0)
    points += rng.uniform(-0.5, 0.5, points.shape) / PIXELS
    covariates = [Surface(f"z{k}", lambda at, _, field=field: field(at)) for k, field in enumerate(fields, 1)]
    estimate = fused_lasso_area(place_events(SQUARE, points), covariates=covariates, **settings)
    zone, truth = estimate.zone_at(CENTRES[::7]), truth[:, ::7]
    errors = estimate.fit.coefficients[zone] - [np.log(scale), 0, 0] - truth.T
    return [float(np.mean(errors**2)), *map(rand_index, truth, estimate.fit.cluster[zone].T)]


def main() -> None:
    """Print the table."""
    sizes = [int(size) for size in sys.argv[1:]] or [800, 2400]
    header("Graph", "Likelihood", *(f"{size:,} events: MISE; Rand β₀, β₁, β₂" for size in sizes))
    for name, settings in GRAPHS.items():
        for likelihood in Likelihood:
            means = (
                np.mean(
                    [scores(size, seed, likelihood=likelihood, **settings) for seed in range(DRAWS)], axis=0
                )
                for size in sizes
            )
            row(
                name,
                likelihood.name.capitalize(),
                *("{:.3f}; {:.2f}, {:.2f}, {:.2f}".format(*m) for m in means),
            )


if __name__ == "__main__":
    main()
