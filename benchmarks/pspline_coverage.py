"""How often the splines' 95% intervals hold the truth, and the error of ratios. Takes about three minutes."""

from __future__ import annotations

import numpy as np
from harness import header, row, run_parts

from netintensity.core import Covariate, Events, build_network, lixelize, simulate_events, snap_events
from netintensity.core.estimate import Z95
from netintensity.core.estimators.pspline import penalized_spline
from netintensity.core.estimators.ratio.estimator import RatioMethod, intensity_ratio
from netintensity.core.sampletown import sample_town

TOWN = sample_town()
NETWORK = build_network(TOWN.streets)
EFFECTS = {"class: main": 0.7, "width": -0.15, "canopy": 0.4}


def coverage(count: int, draws: int) -> None:
    """Simulate a category, a number per line and a surface, beside an exposure and a trend."""
    kinds = ["main" if kind in ("ring road", "arterial", "collector") else "side" for kind in TOWN.road_class]
    covariates = [
        Covariate.of_lines(NETWORK, "class", kinds),
        Covariate.of_lines(NETWORK, "width", np.random.default_rng(0).uniform(5, 12, len(kinds))),
        Covariate.of_coordinates(NETWORK, "canopy", lambda p: np.sin(p[:, 0] / 60) * np.cos(p[:, 1] / 45)),
    ]
    exposure, fine = Covariate.of_lines(NETWORK, "exposure", np.sqrt(TOWN.traffic)), lixelize(NETWORK, 2)
    side, width, canopy = (covariate.at(fine.middles) for covariate in covariates)
    x, y = NETWORK.coordinates(fine.middles).T
    effects = np.array(list(EFFECTS.values()))
    truth = exposure.at(fine.middles) * np.exp(
        effects @ [1 - side, width, canopy] + np.sin(x / 400) * np.cos(y / 500)
    )
    truth *= count / (truth @ fine.length)
    lixels = lixelize(NETWORK, 50)
    lixel, part, length = lixels.overlaps(fine)
    mean = np.bincount(lixel, truth[part] * length) / lixels.length

    found, held = [], []
    for seed in range(draws):
        fit = penalized_spline(
            simulate_events(fine, truth, seed=seed), covariates=covariates, exposure=exposure
        )
        by_name = {
            effect.term.name: (effect.coefficient, effect.se / effect.overdispersion**0.5)
            for effect in fit.rate_ratios
        }
        found.append([by_name[name] for name in EFFECTS])
        band = fit.band(lixels)
        held.append(((band.lower < mean) & (mean < band.upper)).mean())
    cells = (
        f"{values.mean():.3f}; {np.mean(np.abs(values - true) < Z95 * errors):.1%}"
        for true, (values, errors) in zip(effects, np.transpose(found, (1, 2, 0)))
    )
    row(f"{count:,}", *cells, f"{np.mean(held):.1%}")


def intervals() -> None:
    """Print each effect's mean estimate and coverage with Poisson errors, and the coverage of the lixels."""
    header("Events", "Category (0.7)", "Number per line (-0.15)", "Surface (0.4)", "Lixels")
    for count in (600, 5000):
        coverage(count, 400)


def night_and_all(count: int, seed: int) -> tuple[Events, Events]:
    """Return the sample town's night crashes, and all of them."""
    town = sample_town(events=count, seed=seed)
    crashes = snap_events(NETWORK, town.events)
    return crashes.take(((town.hour >= 21) | (town.hour < 5))[crashes.source]), crashes


def ratios(draws: int = 20) -> None:
    """Score each method against the share of night crashes among a million, weighted by the crashes."""
    lixels = lixelize(NETWORK, 50)
    night, crashes = map(lixels.count, night_and_all(1_000_000, 0))
    truth, samples = night / np.maximum(crashes, 1), [night_and_all(600, seed + 1) for seed in range(draws)]
    header("Method", "Root mean squared error", "Highest ratio")
    for method in RatioMethod:
        errors, highest = [], []
        for sample in samples:
            ratio = intensity_ratio(*sample, method=method).ratios(lixels).ratio
            shown = np.isfinite(ratio)
            errors.append(np.average((ratio - truth)[shown] ** 2, weights=crashes[shown]))
            highest.append(np.nanmax(ratio))
        row(method.name.lower().replace("_", " "), np.sqrt(np.mean(errors)), max(highest))


if __name__ == "__main__":
    run_parts(intervals, ratios)
