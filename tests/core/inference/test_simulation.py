import numpy as np
import pytest
from scipy import stats

from netintensity.core import InputError, LimitError, build_network, lixelize, simulate_events
from support.networks import AWKWARD

LIXELS = lixelize(build_network(AWKWARD), 60)


def test_events_follow_the_intensity_and_avoid_zeros():
    intensity = np.arange(len(LIXELS)) % 3
    events = simulate_events(LIXELS, intensity, count=20_000, poisson=False)
    counts, mass = LIXELS.count(events), intensity * LIXELS.length
    assert counts.sum() == 20_000
    assert counts[mass == 0].sum() == 0
    assert stats.chisquare(counts[mass > 0], mass[mass > 0] / mass.sum() * 20_000).pvalue > 0.001
    lixel = LIXELS.locate(events.locations)
    assert (
        stats.kstest((events.locations.offset - LIXELS.start[lixel]) / LIXELS.length[lixel], "uniform").pvalue
        > 0.001
    )


def test_the_number_is_poisson_with_the_integral_as_its_mean():
    counts = [len(simulate_events(LIXELS, 0.02, seed=seed)) for seed in range(1500)]
    mean = 0.02 * LIXELS.network.length
    assert np.mean(counts) == pytest.approx(mean, rel=0.02)
    assert np.var(counts) == pytest.approx(mean, rel=0.15)


def test_impossible_requests_are_refused():
    for intensity in (0, -1, np.nan):
        with pytest.raises(InputError, match="intensity"):
            simulate_events(LIXELS, intensity)
    with pytest.raises(LimitError, match="10,000,000"):
        simulate_events(LIXELS, 1e9)
