import numpy as np
import pytest

from netintensity.core.bandwidth.kernel_shapes import Kernel


@pytest.mark.parametrize("kernel", Kernel)
def test_distribution_sigma_and_polynomial_follow_from_the_density(kernel):
    bounds = np.linspace(-30, 30, 60_001)
    x = (bounds[1:] + bounds[:-1]) / 2
    mass = kernel.density(x, 4.0) * 1e-3
    np.testing.assert_allclose(np.cumsum(mass), kernel.distribution(bounds[1:], 4.0), atol=1e-7)
    assert mass.sum() == pytest.approx(1)
    assert np.sqrt(mass @ x**2) == pytest.approx(4 * kernel.sigma, rel=1e-4)
    assert x[mass > 0].max() == pytest.approx(4 * kernel.support, abs=1e-3)
    if kernel.polynomial:
        inside = np.linspace(0, 1, 9)
        np.testing.assert_allclose(np.polyval(kernel.polynomial[::-1], inside), kernel.density(inside))
