"""How well the first 100 sites of half the events foretell the other half.

Usage: ranked_sites.py [SPLITS [DATA SET ...]]. The default of 5 splits takes about three minutes.
"""

from __future__ import annotations

import sys

import numpy as np
from forecast import STUDIES, halves
from harness import header, row
from scipy import optimize, special, stats

from netintensity.core import Events, find_corridors, rank_sites
from netintensity.core.estimate import Z95
from netintensity.core.inference.sites import Ranking, Sites
from netintensity.core.network.strokes import find_strokes
from netintensity.core.numerics.arrays import sum_by

TOP = 100


def safety_manual(sites: Sites, count: np.ndarray) -> np.ndarray:
    """Return the Highway Safety Manual's empirical Bayes estimate, w μ + (1 − w) count with w = 1 / (1 + k μ).

    Junctions and sections each get a negative binomial regression for μ and k. These data have no traffic counts,
    so the length of the longest street through a site stands in for them, beside its length and its arms.
    """
    pieces, strokes = sites.pieces, find_strokes(sites.pieces.network)
    street = np.zeros(len(sites))
    np.maximum.at(street, sites.of_piece, strokes.edge_count[strokes.of_edge[pieces.edge]])
    arms = np.bincount(sites.of_piece)
    terms = np.column_stack([np.ones(len(sites)), np.log(sites.length / 100), np.log(street), arms > 3])
    estimate = np.zeros(len(sites))
    for kind in (sites.is_junction, ~sites.is_junction):
        mean, dispersion = negative_binomial(terms[kind], count[kind])
        weight = 1 / (1 + dispersion * mean)
        estimate[kind] = weight * mean + (1 - weight) * count[kind]
    return estimate


def negative_binomial(terms: np.ndarray, count: np.ndarray) -> tuple[np.ndarray, float]:
    """Return the means and the overdispersion k of the likeliest log-linear fit with variance μ + k μ²."""
    seen = count[count > 0]

    def cost(values: np.ndarray) -> tuple[float, np.ndarray]:
        shape, linear = np.exp(values[-1]), terms @ values[:-1]
        mean = np.exp(linear)
        spread = np.log1p(mean / shape)
        likelihood = (special.gammaln(seen + shape) - special.gammaln(shape)).sum()
        likelihood += count @ (linear - values[-1]) - (count + shape) @ spread
        surplus = (count - mean) / (shape + mean)
        by_shape = (special.digamma(seen + shape) - special.digamma(shape)).sum() - (spread + surplus).sum()
        return -likelihood / count.sum(), -shape * np.append(terms.T @ surplus, by_shape) / count.sum()

    start = np.append(np.log(count.mean()), np.zeros(terms.shape[1]))
    best = optimize.minimize(cost, start, jac=True, method="L-BFGS-B", bounds=[(-20, 10)] * len(start)).x
    return np.exp(terms @ best[:-1]), float(np.exp(-best[-1]))


def of_top(value: np.ndarray, *amounts: np.ndarray) -> list[float]:
    """Sum amounts over the sites with the highest values. Sites that tie for the last places share them."""
    last = np.sort(value)[-TOP]
    share = (value > last) + (value == last) * (TOP - (value > last).sum()) / (value == last).sum()
    return [float(share @ amount) for amount in amounts]


def coverage(ranking: Ranking, later: np.ndarray, scale: float) -> float:
    """Return how many of the first sites' later counts lie in the central 95% that the limits and chance allow."""
    top, normal = ranking.top(TOP), stats.norm.ppf((np.arange(200) + 0.5) / 200)[:, None]
    low, high = np.log(ranking.lower[top]), np.log(ranking.upper[top])
    means = np.exp((low + high) / 2 + normal * (high - low) / (2 * Z95)) / scale
    below, upto = (stats.poisson.cdf(later[top] - step, means).mean(axis=0) for step in (1, 0))
    return float(
        np.mean((np.clip(upto, 0.025, 0.975) - np.clip(below, 0.025, 0.975)) / (upto - below + 1e-12))
    )


def judged(first: Events, second: Events) -> list[float]:
    """Return what three lists expect and what then happens; the limits' coverage; and the corridors' shares."""
    ranking = rank_sites(first, junction_radius=25, section_length=200)
    sites, scale = ranking.sites, first.total / second.total
    later = sum_by(sites.of_piece, sites.pieces.count(second))
    lists = (ranking.expected, safety_manual(sites, ranking.count), ranking.count)
    corridors = find_corridors(ranking, 0.5)
    return [
        *(total for value in lists for total in of_top(value, value, later * scale)),
        coverage(ranking, later, scale),
        corridors.length_share,
        corridors.count(second).sum() / second.total,
    ]


def main() -> None:
    """Print the table."""
    splits = int(sys.argv[1]) if len(sys.argv) > 1 else 5
    header(
        "Data",
        "`ranksites`: expected; then",
        "Safety Manual: expected; then",
        "By count: seen; then",
        "Expected ÷ then (range)",
        "Then ÷ by count (range)",
        "Within limits",
        "Corridors for 50%: length; then",
    )
    for name in sys.argv[2:] or ("porto_alegre", "montgomery", "western_australia", "montreal"):
        results = np.array([judged(*halves(name, split)) for split in range(splits)])
        mean = results.mean(axis=0)
        ratios = [
            f"{mean[a] / mean[b]:.2f} ({min(each):.2f}–{max(each):.2f})"
            for a, b in ((0, 1), (1, 5))
            for each in [results[:, a] / results[:, b]]
        ]
        pairs = [f"{mean[column]:,.0f}; {mean[column + 1]:,.0f}" for column in (0, 2, 4)]
        row(STUDIES[name].title, *pairs, *ratios, f"{mean[6]:.0%}", f"{mean[7]:.1%}; {mean[8]:.0%}")


if __name__ == "__main__":
    main()
