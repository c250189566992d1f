"""Properties that every estimator has. ``estimator(events, scale)`` multiplies its distances by ``scale``."""

import numpy as np
import pytest

from netintensity.core import Cancelled, Locations, build_network, lixelize, snap_events
from support.networks import AWKWARD, places, random_events, random_locations, restored


def _sample(count=60):
    """Return event coordinates, some on junctions, ends and the same spot, and their weights."""
    points = np.vstack([random_events(AWKWARD, count).points, [(100, 0), (100, 0), (130, 120), (400, 0)]])
    return points, np.random.default_rng(1).integers(1, 4, len(points)).astype(float)


def _values(estimator, lines, points, weights, scale=1.0):
    network = build_network([np.array(line) * scale for line in lines])
    estimate = estimator(snap_events(network, points * scale, weights=weights), scale)
    original = build_network(AWKWARD)
    probes = original.coordinates(random_locations(original, 200, seed=5))
    return estimate.at(places(network, probes * scale)) * scale


def check_mass(estimator, tolerance=1e-6):
    points, weights = _sample()
    events = snap_events(build_network(AWKWARD), points, weights=weights)
    estimate = estimator(events, 1.0)
    for length in (3, 1000):
        expected = estimate.integrate(lixelize(events.network, length))
        assert (expected >= 0).all()
        assert expected.sum() == pytest.approx(weights.sum(), rel=tolerance)


def check_integrals_match_values(estimator, tolerance=1e-4):
    points, weights = _sample()
    events = snap_events(build_network(AWKWARD), points, weights=weights)
    estimate, lixels = estimator(events, 1.0), lixelize(events.network, 40)
    offsets = lixels.start[:, None] + lixels.length[:, None] * (np.arange(2000) + 0.5) / 2000
    values = estimate.at(Locations(np.repeat(lixels.edge, 2000), offsets.ravel()))
    summed = values.reshape(offsets.shape).mean(axis=1) * lixels.length
    np.testing.assert_allclose(estimate.integrate(lixels), summed, atol=tolerance * summed.max())


def check_units(estimator, tolerance=1e-6):
    metres = _values(estimator, AWKWARD, *_sample())
    kilometres = _values(estimator, AWKWARD, *_sample(), scale=1e-3)
    np.testing.assert_allclose(kilometres, metres, atol=tolerance * metres.max())


def check_feature_order(estimator, tolerance=1e-6):
    points, weights = _sample()
    order = np.random.default_rng(2).permutation(len(points))
    plain = _values(estimator, AWKWARD, points, weights)
    other = _values(estimator, restored(AWKWARD), points[order], weights[order])
    np.testing.assert_allclose(other, plain, atol=tolerance * plain.max())


def check_cancel(run):
    """``run(progress)`` reports fractions that never fall, and stops when the callback raises."""
    seen = []
    run(seen.append)
    assert len(seen) > 2
    assert seen[0] >= 0
    assert seen[-1] <= 1 + 1e-9
    assert (np.diff(seen) >= -1e-9).all()

    def cancel(fraction):
        if fraction > 0:
            raise Cancelled

    with pytest.raises(Cancelled):
        run(cancel)
