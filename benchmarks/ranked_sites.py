"""How well the first sites of half the events foretell the other half.

Usage: ranked_sites.py [SPLITS [DATA SET ...]]. The default of 5 random splits takes about four minutes.
"""

from __future__ import annotations

import sys

import agencies
import numpy as np
from forecast import SPLIT_AT, STUDIES, halves
from harness import header, row
from scipy import optimize, special, stats

from netintensity.core import Events, rank_sites, read_times
from netintensity.core.inference.sites import Ranking, Sites
from netintensity.core.network.strokes import find_strokes

TOPS = (10, 20, 100)
DATA = ("montana", "houston", "albany", "porto_alegre", "montgomery", "helsinki", "western_australia")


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


def of_top(value: np.ndarray, number: int, amount: np.ndarray) -> float:
    """Sum an amount over the sites with the highest values. Sites that tie for the last places share them."""
    last = np.sort(value)[-number]
    share = (value > last) + (value == last) * (number - (value > last).sum()) / (value == last).sum()
    return float(share @ amount)


def coverage(ranking: Ranking, later: np.ndarray, scale: float) -> float:
    """Return how many of the first 100 sites' later counts lie in the central 95% of what the posterior foretells."""
    top = ranking.top(100)
    shares, shapes, means = ranking.posterior.take(top)
    below, upto = (
        (shares * stats.nbinom.cdf(later[top, None] - step, shapes, shapes / (shapes + means / scale))).sum(
            axis=1
        )
        for step in (1, 0)
    )
    return float(
        np.mean((np.clip(upto, 0.025, 0.975) - np.clip(below, 0.025, 0.975)) / (upto - below + 1e-12))
    )


def judged(first: Events, second: Events, years: np.ndarray | None = None) -> list[tuple[float, float]]:
    """Return the top and the bottom of each ratio in the table."""
    times = None if years is None else read_times(years[first.source].astype(int).tolist())
    ranking = rank_sites(first, junction_radius=25, section_length=200, times=times)
    count = ranking.count
    scale = ranking.expected.sum() / second.total
    later = ranking.sites.count(second)
    manual = safety_manual(ranking.sites, count)
    return [
        *((of_top(ranking.expected, top, later), of_top(count, top, later)) for top in TOPS),
        (of_top(manual, 100, later), of_top(count, 100, later)),
        (of_top(count, 20, ranking.expected), of_top(count, 20, later) * scale),
        (of_top(count, 20, count) / first.total, of_top(count, 20, later) / second.total),
        (coverage(ranking, later, scale), 1),
    ]


def main() -> None:
    """Print the table."""
    splits = int(sys.argv[1]) if len(sys.argv) > 1 else 5
    header(
        "Data",
        "Halves",
        "Our top 10; 20; 100",
        "Safety Manual's top 100",
        "Top 20 by count: `expected`; `count`",
        "Within limits",
    )
    for name in sys.argv[2:] or DATA:
        trials = {f"{splits} random": [judged(*halves(name, 1 + split)) for split in range(splits)]}
        if name in SPLIT_AT:
            trials["by time"] = [judged(*halves(name, 0))]
        if name in SPLIT_AT and SPLIT_AT[name] % 1 == 0:
            trials["by time, with `TIME`"] = [judged(*halves(name, 0), agencies.years(name))]
        for number, (title, results) in enumerate(trials.items()):
            tops, bottoms = np.mean(results, axis=0).T
            ratios = [f"{ratio:.2f}" for ratio in tops / bottoms]
            cells = "; ".join(ratios[:3]), ratios[3], "; ".join(ratios[4:6]), f"{tops[6]:.0%}"
            row("" if number else STUDIES[name].title, title, *cells)


if __name__ == "__main__":
    main()
