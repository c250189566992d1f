"""The simulated truth of Yin and Sang, on the unit square."""

from __future__ import annotations

from typing import Callable

import numpy as np

PIXELS = 256
RANGE = 0.3


def coefficients(points: np.ndarray) -> np.ndarray:
    """Return β₀, β₁ and β₂ in rows: −1, except +1 in the central box, at the bottom and on the left."""
    x, y = points.T
    return np.where([np.maximum(abs(x - 0.5), abs(y - 0.5)) < 0.15, y < 0.35, x < 0.35], 1.0, -1.0)


def gaussian_field(rng: np.random.Generator, pixels: int = PIXELS) -> Callable[[np.ndarray], np.ndarray]:
    """Draw a raster with unit variance and correlation exp(−d / `RANGE`), by circulant embedding."""
    lag = np.abs(np.fft.fftfreq(4 * pixels, 1 / 4))
    spectrum = np.fft.rfft2(np.exp(-np.hypot(lag[:, None], lag) / RANGE)).real
    noise = np.fft.rfft2(rng.standard_normal((len(lag), len(lag))))
    raster = np.fft.irfft2(np.sqrt(np.maximum(spectrum, 0)) * noise)[:pixels, :pixels].copy()
    return lambda points: raster[tuple(np.clip((points.T * pixels).astype(int), 0, pixels - 1))]


def rand_index(one: np.ndarray, other: np.ndarray) -> float:
    """Return the share of pairs that two labellings agree to put together or apart."""

    def together(*labels: np.ndarray) -> int:
        sizes = np.unique(np.column_stack(labels), axis=0, return_counts=True)[1]
        return int(sizes @ (sizes - 1))

    return 1 - (together(one) + together(other) - 2 * together(one, other)) / (len(one) * (len(one) - 1))


def mean_and_error(values: np.ndarray) -> str:
    """Return the mean over the draws, with its Monte Carlo error."""
    return f"{np.mean(values):.3f} ± {np.std(values, ddof=1) / len(values) ** 0.5:.3f}"
