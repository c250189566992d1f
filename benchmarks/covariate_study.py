"""The covariate kernel against spatstat, and the simulation of Borrajo and others (2021), section 6."""

from __future__ import annotations

import numpy as np
from harness import header, row, run_parts, run_spatstat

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
    gaps, peaks = [], []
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
            gaps.append(datasets.relative_gap(ours, theirs))
            peaks.append(np.abs(ours - theirs).max() / theirs.max())
    header("Total gap", "Greatest gap ÷ peak")
    row(f"{min(gaps):.2%} to {max(gaps):.2%}", f"{max(peaks):.2%}")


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


def simulation(scale: float = 150) -> None:
    """Print each selector's mean integrated relative squared error on Montreal, with the paper's field."""
    network = datasets.network("montreal")
    step = network.length / 5000
    cells = lixelize(network, step)
    values = random_field(network, scale).at(cells.middles)
    covariate = Covariate("field", lambda locations, _: values[cells.locate(locations)])
    # The paper's errors are integrals over 1,267 km.
    lengths = cells.length / network.length * 1267
    header("Events", *(selector.label for selector in CovariateSelector))
    for mean in (100, 300, 700, 1000):
        truth = np.exp(3 + values)
        truth *= mean / (truth @ cells.length)
        errors = []
        for repeat in range(REPEATS):
            events = simulate_events(cells, truth, seed=1000 * mean + repeat)
            estimate = covariate_kernel(events, covariate, sample_length=step)
            curves = [Curve(estimate.curve.sample, bandwidth) for bandwidth in estimate.choices.values()]
            fitted = np.array([curve.read(curve.intensity, values) for curve in curves])
            errors.append((fitted / truth - 1) ** 2 @ lengths)
        row(f"{mean:,}", *(f"{error:.1f}" for error in np.mean(errors, axis=0)))


def rough_field() -> None:
    """Print the same for a field with a tenth of the paper's correlation range."""
    simulation(scale=15)


if __name__ == "__main__":
    run_parts(against_spatstat, simulation, rough_field)
