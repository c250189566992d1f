"""Lines cut to polygons, against counting points along them."""

import numpy as np
import pytest

from netintensity.core import Polylines
from netintensity.core.area.cutting import cut_lines, in_polygons


def box(left, bottom, right, top):
    return [(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)]


def polygons(*rings, numbers=None):
    made = Polylines.of(rings)
    return Polylines(made.points, made.starts, made.line if numbers is None else np.array(numbers))


def parts(lines):
    return [lines[index].tolist() for index in range(len(lines))]


def test_a_hole_parts_a_line_and_heights_follow():
    rings = polygons(box(0, 0, 10, 10), box(4, 4, 6, 6), numbers=[0, 0])
    cut = cut_lines(Polylines.of([[(-10, 5, 0), (2, 5, 12), (20, 5, 30)]]), rings, 1e-9)
    assert np.vstack(parts(cut))[:, [0, 2]] == pytest.approx(
        np.array([(0, 10), (2, 12), (4, 14), (6, 16), (10, 20)])
    )
    assert (np.diff(cut.starts).tolist(), cut.line.tolist()) == ([3, 2], [0, 0])


def test_neighbouring_and_overlapping_polygons_leave_a_line_whole():
    rings = polygons(box(0, 0, 5, 5), box(5, 0, 10, 5), box(3, 0, 7, 5))
    assert parts(cut_lines(Polylines.of([[(1, 1), (9, 1)]]), rings, 1e-9)) == [[[1, 1], [9, 1]]]


def test_a_line_along_the_rim_is_kept():
    lines = Polylines.of([[(0, 8), (8, 8)], [(8, -8), (8, 8)], [(9, 0), (9, 8)]])
    assert parts(cut_lines(lines, polygons(box(0, 0, 8, 8)), 1e-9)) == [[[0, 8], [8, 8]], [[8, 0], [8, 8]]]


@pytest.mark.parametrize("seed", range(3))
def test_the_length_kept_is_that_of_the_points_inside(seed):
    rng = np.random.default_rng(seed)
    angle = np.linspace(0, 2 * np.pi, 15)
    star = np.column_stack([np.cos(angle), np.sin(angle)]) * np.resize(rng.uniform(0.3, 1, 14), 15)[:, None]
    star[-1] = star[0]
    lines = rng.uniform(-1, 1, (10, 4, 2))
    cut = cut_lines(Polylines.of(lines), polygons(star), 1e-12)
    tails, course = lines[:, :-1].reshape(-1, 1, 2), np.diff(lines, axis=1).reshape(-1, 1, 2)
    probes = tails + course * np.linspace(0, 1, 2001)[:, None]
    inside = in_polygons(polygons(star), probes.reshape(-1, 2), 0).reshape(len(tails), -1).mean(axis=1)
    kept = sum(np.linalg.norm(np.diff(part, axis=0), axis=1).sum() for part in parts(cut))
    assert kept == pytest.approx(inside @ np.linalg.norm(course[:, 0], axis=1), rel=2e-3)
