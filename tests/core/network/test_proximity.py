import numpy as np

from netintensity.core.network.proximity import NearestSegments, project


def test_clearance_agrees_with_the_distance_to_every_segment():
    random = np.random.default_rng(3)
    tails = random.uniform(0, 1000, (60, 2))
    heads = tails + random.normal(0, 1, (60, 2)) * random.exponential(80, (60, 1))
    points = random.uniform(-200, 1200, (2000, 2))
    distance = project(points[:, None], tails, heads)[1].min(axis=1)
    for clearance in (5, 60, 5000):
        assert (NearestSegments(tails, heads).are_clear(points, clearance) == (distance >= clearance)).all()
