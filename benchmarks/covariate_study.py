"""The covariate kernel against spatstat, and the simulation of Borrajo and others (2021), section 6."""

from __future__ import annotations

import numpy as np
from harness import header, row, run_spatstat

from netintensity.core import Network, lixelize
from netintensity.core.covariates.covariate import Covariate
from netintensity.core.estimators.covariatekernel import CovariateSelector, covariate_kernel
from netintensity.core.estimators.covariatekernel.smoothing import Curve
from netintensity.core.inference.simulation import simulate_events
from netintensity.core.numerics.disc_means import Ellipses, means_in
from support import datasets

REPEATS = 500
CELLS = 512
"""The side of the random field's grid. The paper's 50 km square is scaled to the network's extent."""


def against_spatstat() -> None:
    """Print the gap from ``rhohat`` on Chicago."""
    events = datasets.events("chicago")
    header("Covariate", "Bandwidth", "Σ gap / Σ spatstat", "Greatest gap / peak", "Tolerance")
    cases = [
        ("x", lambda p: p[:, 0], (30, 100)),
        ("sqrt((x - 400)^2 + (y - 900)^2)", lambda p: np.hypot(*(p - (400, 900)).T), (20, 60)),
    ]
    for formula, function, bandwidths in cases:
        for bandwidth in bandwidths:
            printed = run_spatstat(
                "chicago",
                f'r <- rhohat(X, function(x, y) {formula}, method = "reweight", bw = {bandwidth}, bwref = {bandwidth},'
                " nd = 50000, random = FALSE, jitter = FALSE, n = 4096); cat(rbind(r[[1]], r$rho))",
            )
            values, theirs = np.array(printed.split(), dtype=float).reshape(-1, 2).T
            covariate = Covariate.of_coordinates(events.network, formula, function)
            ours = covariate_kernel(events, covariate, bandwidth=bandwidth).at_values(values)[0]
            peak = np.abs(ours - theirs).max() / theirs.max()
            row(formula, bandwidth, f"{datasets.relative_gap(ours, theirs):.3%}", f"{peak:.3%}", "1%")


def random_field(network: Network, scale: float) -> Covariate:
    """Draw a field with covariance 0.316² exp(−r / ``scale`` km), and average it within 0.5 km."""
    side, diameter = 4 * CELLS, np.sqrt(2) * CELLS
    lags = np.minimum(np.arange(side), side - np.arange(side))
    distance = np.hypot(lags[:, None], lags)
    # Levelled off beyond the square's diameter, the covariance stays positive definite on a torus.
    beyond = np.clip(distance - diameter, 0, side / 2 - diameter)
    distance = np.minimum(distance, diameter) + beyond - beyond**2 / (side - 2 * diameter)
    spectrum = np.maximum(np.fft.fft2(0.316**2 * np.exp(-distance * 50 / CELLS / scale)).real, 0)
    noise = np.random.default_rng(1).normal(size=(side, side))
    field = np.fft.ifft2(np.sqrt(spectrum) * np.fft.fft2(noise)).real[:CELLS, :CELLS]
    low, extent = network.shape.points.min(axis=0), np.ptp(network.shape.points, axis=0).max()

    def averaged(points: np.ndarray) -> np.ndarray:
        radius = np.full(len(points), CELLS / 100)
        circles = Ellipses(*((points - low) / extent * CELLS).T, radius, radius, 0 * radius)
        return means_in(circles, field, np.ones_like(field))

    return Covariate.of_coordinates(network, "field", averaged)


def simulation(scale: float) -> None:
    """Print e1, e2 and e3 for each selector, and for the bandwidth of least MISE, on Montreal."""
    network = datasets.network("montreal")
    step = network.length / 5000
    cells = lixelize(network, step)
    values = random_field(network, scale).at(cells.middles)
    covariate = Covariate("field", lambda locations, _: values[cells.locate(locations)])
    # The paper's errors are integrals over 1,267 km.
    lengths = cells.length / network.length * 1267
    # The paper's MISE is that of the density ρ g* / m; g* is a histogram here.
    counts, edges = np.histogram(values, 40, weights=cells.length)
    reference = counts[np.digitize(values, edges[1:-1])]
    candidates = values.std() * np.geomspace(0.05, 20, 27)
    print(f"\nScale {scale} km: standard deviation {values.std():.3f} along the network")
    header("m", "Measure", "Least MISE", *(selector.label for selector in CovariateSelector))
    for mean in (100, 300, 700, 1000):
        truth = np.exp(3 + values)
        truth *= mean / (truth @ cells.length)
        chosen, errors, mise = [], [], np.zeros(len(candidates))
        for repeat in range(REPEATS):
            events = simulate_events(cells, truth, seed=1000 * mean + repeat)
            estimate = covariate_kernel(events, covariate, sample_length=step)
            chosen.append(list(estimate.choices.values()))
            curves = [Curve(estimate.curve.sample, bandwidth) for bandwidth in (*candidates, *chosen[-1])]
            fitted = np.array([curve.read(curve.intensity, values) for curve in curves])
            errors.append((fitted / truth - 1) ** 2 @ lengths)
            mise += (fitted[:-4] / len(events) - truth / mean) ** 2 @ (reference * cells.length)
        best = int(mise.argmin())
        shown = np.array(errors)[:, [best, -4, -3, -2, -1]]
        row(mean, "e1", *shown.mean(axis=0))
        row("", "e2", *shown.std(axis=0, ddof=1))
        row("", "e3", f"h = {candidates[best]:.3g}", *(np.mean(chosen, axis=0) / candidates[best] - 1))


if __name__ == "__main__":
    against_spatstat()
    simulation(scale=150)
    simulation(scale=15)
