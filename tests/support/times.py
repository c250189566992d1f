"""Events with times, drawn from intensities that are known."""

import numpy as np

from netintensity.core import Events, Locations, simulate_events

YEAR = np.datetime64("2021-01-01T00:00:00")


def in_2021(fractions):
    """Return the moments that lie so far through the year."""
    return YEAR + (np.asarray(fractions) * 365 * 86_400).astype("timedelta64[s]")


def joined(*groups):
    edge, offset = (
        np.concatenate([getattr(g.locations, name) for g in groups]) for name in ("edge", "offset")
    )
    return Events.at(groups[0].network, Locations(edge, offset))


def bump(cells, centre, spread):
    """Return each cell's share of a Gaussian in the plane."""
    gap = np.hypot(*(cells.network.coordinates(cells.middles) - centre).T)
    mass = np.exp(-0.5 * (gap / spread) ** 2) * cells.length
    return mass / mass.sum()


def drawn(cells, shares, count, rng):
    return simulate_events(cells, shares / cells.length, count=count, poisson=False, seed=rng)


def moving_hotspot(cells, start, end, spread, count, rng, periods=12):
    """Half the events are uniform, and half follow a hotspot from ``start`` to ``end`` in a year.

    Returns the events, their times, and the expected events on each cell in each of some equal periods.
    """
    slices = 10 * periods
    path = np.linspace(start, end, 2 * slices + 1)[1::2]
    truth = np.array([bump(cells, centre, spread) + cells.length / cells.length.sum() for centre in path])
    truth /= truth.sum()
    when, cell = np.divmod(rng.choice(truth.size, count, p=truth.ravel()), len(cells))
    places = Locations(cells.edge[cell], cells.start[cell] + rng.random(count) * cells.length[cell])
    times = in_2021((when + rng.random(count)) / slices)
    return Events.at(cells.network, places), times, count * truth.reshape(periods, 10, -1).sum(axis=1)


def varying_years(site, coefficient, rng, years=6):
    """Give each event a year from 2019, when each site's rate has a gamma factor of its own in each year."""
    shape = 1 / max(coefficient, 1e-6) ** 2
    running = rng.gamma(shape, size=(site.max() + 1, years)).cumsum(axis=1)[site]
    return 2019 + (running < rng.random((len(site), 1)) * running[:, -1:]).sum(axis=1)
