"""Mixtures of gammas, against numerical integration and simulation."""

import numpy as np
import pytest
from scipy import stats

from netintensity.core.numerics.gamma_mixture import GammaMixture

PRIOR = GammaMixture(np.array([[0.9, 0.1]]), np.array([[20.0, 1.5]]), np.array([[6.0, 15.0]]))


@pytest.mark.parametrize("count", [0, 5, 14, 46])
def test_the_posterior_is_that_of_bayes_rule_on_a_grid(count):
    grid = np.linspace(1e-4, 250, 250_000)
    density = sum(w * stats.gamma.pdf(grid, a, scale=m / a) for w, a, m in zip(*(each[0] for each in PRIOR)))
    density *= stats.poisson.pmf(count, 0.8 * grid)
    density /= density.sum()
    posterior = PRIOR.given(np.array([float(count)]), 0.8)
    assert posterior.mean[0] == pytest.approx(density @ grid, rel=1e-3)
    assert posterior.variance[0] == pytest.approx(density @ grid**2 - (density @ grid) ** 2, rel=1e-3)
    for level in (0.025, 0.975):
        exact = grid[np.searchsorted(np.cumsum(density), level)]
        assert posterior.quantile(level)[0] == pytest.approx(exact, rel=5e-3)


def test_a_product_has_the_moments_and_about_the_limits_of_simulated_products():
    other = GammaMixture(np.array([[0.5, 0.5]]), np.array([[30.0, 8.0]]), np.array([[1.0, 2.0]]))
    rng = np.random.default_rng(0)

    def drawn(mixture):
        shares, shapes, means = (each[0] for each in mixture)
        part = rng.choice(2, 400_000, p=shares)
        return rng.gamma(shapes[part], (means / shapes)[part])

    products, product = drawn(PRIOR) * drawn(other), PRIOR.times(other)
    first, second = (
        np.prod([(m.shares * m.means**k * (1 + (k - 1) / m.shapes)).sum() for m in (PRIOR, other)])
        for k in (1, 2)
    )
    assert (product.mean[0], product.variance[0]) == pytest.approx((first, second - first**2))
    assert product.quantile(0.975)[0] == pytest.approx(np.quantile(products, 0.975), rel=0.05)


def test_rows_that_are_solved_together_keep_their_own_quantiles():
    rng = np.random.default_rng(0)
    shapes, means = rng.uniform(1, 30, (2, 3000, 1))
    found = GammaMixture(np.ones((3000, 1)), shapes, means).quantile(0.975)
    np.testing.assert_allclose(found, stats.gamma.ppf(0.975, shapes, scale=means / shapes)[:, 0], rtol=0.01)
