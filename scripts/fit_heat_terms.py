"""Print the terms in core/estimators/heat/contour.py, and how near their sums are to the normal density φ.

Σ Re(weight exp(-kx) / 2k) is fitted to φ(x), and its Fourier transform Σ Re(weight / (k² + ω²)) to exp(-ω²/2), by
least squares, with the total held at 1. The search starts from the poles of the best rational approximation of the
exponential: Trefethen, Weideman and Schmelzer (2006), section 4.
"""

from __future__ import annotations

import numpy as np
from scipy.linalg import hankel
from scipy.optimize import least_squares

X, OMEGA = np.linspace(0, 16, 3000), np.linspace(0, 12, 600)
NORMAL = np.exp(-(X**2) / 2) / np.sqrt(2 * np.pi)


def rational_roots(count: int) -> np.ndarray:
    """Return k for the poles above the real axis, by the Carathéodory-Fejér method."""
    t = np.cos(2 * np.pi * np.arange(1024) / 1024)
    chebyshev = np.fft.fft(np.exp(9 * (t - 1) / (t + 1 + 1e-16))).real / 1024
    roots = np.roots(np.linalg.svd(hankel(chebyshev[1:76]))[2][2 * count])
    poles = 9 * ((roots - 1) / (roots + 1))[np.abs(roots) > 1] ** 2
    return np.sqrt(2 * poles[poles.imag > 0])


def fit(count: int, emphasis: np.ndarray) -> None:
    """Print ``count`` terms, fitted with this weight on the error at each x."""

    def solve(parts: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        k = parts[:count] + 1j * parts[count:]
        in_space = np.exp(-np.outer(X, k)) / (2 * k) * emphasis[:, None]
        terms = np.vstack([in_space, 0.5 / (k**2 + OMEGA[:, None] ** 2), 1e4 / k**2])
        wanted = np.concatenate([NORMAL * emphasis, 0.5 * np.exp(-(OMEGA**2) / 2), [1e4]])
        design = np.hstack([terms.real, -terms.imag])
        weight = np.linalg.lstsq(design, wanted, rcond=None)[0]
        return design @ weight - wanted, k, weight[:count] + 1j * weight[count:]

    start = rational_roots(count)
    best = least_squares(
        lambda parts: 1e9 * solve(parts)[0],
        np.r_[start.real, start.imag],
        jac="3-point",
        diff_step=1e-4,
        ftol=1e-14,
    )
    error, k, weight = solve(best.x.round(6))
    for row in np.argsort(k.imag):
        print(f"    ({k[row]:.6f}, {weight[row]:.13f}),")
    error = np.abs(error[: len(X)]) / emphasis / NORMAL[0]
    print(
        f"Within {error.max():.1e} of the peak, and beyond four standard deviations {error[X > 4].max():.1e}."
    )


if __name__ == "__main__":
    fit(5, np.ones(len(X)))
    # A likelihood needs small values to be right too.
    fit(3, (NORMAL + 1e-3) ** -0.5)
