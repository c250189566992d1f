"""Tables 1 and 2 of Yin and Sang: each graph on a square, with two covariates. Takes about two minutes.

Give other numbers of events as arguments. The paper shows its planar pattern only as a picture, so this uses
the one of its Chicago study. Every graph gets the same draws, a cell for each event, and the
smoothing that suits it best in other draws.
"""

from __future__ import annotations

import sys

import numpy as np
from fused_truth import PIXELS, coefficients, gaussian_field, mean_and_error, rand_index
from harness import header, row

from netintensity.core.area.graphs import GraphKind
from netintensity.core.area.outline import build_area, place_events
from netintensity.core.estimators.fused import Surface, fused_lasso_area

DRAWS, PILOTS = 30, 3
GRAPHS = {
    "Spanning tree": {"graph": GraphKind.SPANNING_TREE},
    "3 nearest": {"graph": GraphKind.NEAREST, "neighbours": 3},
    "4 nearest": {"graph": GraphKind.NEAREST, "neighbours": 4},
    "5 nearest": {"graph": GraphKind.NEAREST, "neighbours": 5},
    "Radius": {"graph": GraphKind.RADIUS},
    "Delaunay": {"graph": GraphKind.DELAUNAY},
}
TYPICAL = dict(zip(GRAPHS, (0.25, 0.09, 0.06, 0.05, 0.025, 0.035)))
"""The middle of the smoothings tried, over the root of the events. Sparser graphs need more."""
SQUARE = build_area([[(0, 0), (1, 0), (1, 1), (0, 1)]])
CENTRES = (np.indices((PIXELS, PIXELS)).reshape(2, -1).T + 0.5) / PIXELS


def scores(size: int, seed: int, name: str, smoothing: float) -> list[float]:
    """Return the MISE of the coefficients, and the Rand index of β₀, β₁ and β₂, for one draw."""
    rng = np.random.default_rng([size, seed])
    fields, truth = [gaussian_field(rng) for _ in range(2)], coefficients(CENTRES)
    mean = np.exp(truth[0] + truth[1] * fields[0](CENTRES) + truth[2] * fields[1](CENTRES))
    scale = size / mean.mean()
    points = np.repeat(CENTRES, rng.poisson(scale * mean / len(mean)), axis=0)
    points += rng.uniform(-0.5, 0.5, points.shape) / PIXELS
    covariates = [Surface(f"z{k}", lambda at, _, field=field: field(at)) for k, field in enumerate(fields, 1)]
    settings = {"smoothing": smoothing, "centred": False, "cell_size": size**-0.5, **GRAPHS[name]}
    estimate = fused_lasso_area(place_events(SQUARE, points), covariates=covariates, **settings)
    zone, truth = estimate.zone_at(CENTRES[::7]), truth[:, ::7]
    errors = estimate.fit.coefficients[zone] - [np.log(scale), 0, 0] - truth.T
    return [float(np.mean(errors**2)), *map(rand_index, truth, estimate.fit.cluster[zone].T)]


def best_smoothing(size: int, name: str) -> float:
    """Return the smoothing with the least error in some other draws."""
    candidates = TYPICAL[name] * size**0.5 * 1.5 ** np.arange(-1.5, 2)
    errors = [sum(scores(size, 1000 + seed, name, each)[0] for seed in range(PILOTS)) for each in candidates]
    return float(candidates[np.argmin(errors)])


def main() -> None:
    """Print for each size the mean error, its excess over the best graph's in the same draws, and the Rand indexes."""
    for size in [int(size) for size in sys.argv[1:]] or [800]:
        chosen = {name: best_smoothing(size, name) for name in GRAPHS}
        found = np.array(
            [[scores(size, seed, name, chosen[name]) for seed in range(DRAWS)] for name in GRAPHS]
        )
        best = found[found[..., 0].mean(axis=1).argmin(), :, 0]
        header(f"{size:,} events", "λ", "MISE", "Above the best", "Rand β₀, β₁, β₂")
        for name, own in zip(GRAPHS, found):
            rand = ", ".join(f"{index:.2f}" for index in own[:, 1:].mean(axis=0))
            row(name, chosen[name], mean_and_error(own[:, 0]), mean_and_error(own[:, 0] - best), rand)


if __name__ == "__main__":
    main()
