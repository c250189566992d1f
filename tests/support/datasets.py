"""The real data sets, read without QGIS."""

import csv
import sqlite3
import struct
from contextlib import closing
from functools import cache

import numpy as np

from netintensity.core import build_network, nearest_locations, snap_events
from support.shared import shared_path

WITH_EVENTS = ["chicago", "dendrite", "montreal", "montgomery", "western_australia"]


def column(name, table, field):
    """Return one column of a data set's table, in feature order."""
    uri = shared_path(f"data/{name}.gpkg").resolve().as_uri() + "?immutable=1"
    with closing(sqlite3.connect(uri, uri=True)) as database:
        return [row[0] for row in database.execute(f'SELECT "{field}" FROM {table} ORDER BY fid')]


def _coordinates(blob):
    wkb = 8 + (0, 32, 48, 48, 64)[(blob[3] >> 1) & 7]
    is_line = struct.unpack_from("<I", blob, wkb + 1)[0] == 2
    return np.frombuffer(blob, "<f8", offset=wkb + (9 if is_line else 5)).reshape(-1, 2)


@cache
def lines(name):
    return [_coordinates(blob) for blob in column(name, "lines", "geom")]


@cache
def points(name):
    return np.concatenate([_coordinates(blob) for blob in column(name, "events", "geom")])


@cache
def network(name):
    return build_network(lines(name), tolerance=0.01 if name in ("montreal", "western_australia") else None)


@cache
def events(name):
    return snap_events(network(name), points(name))


def reference(name):
    """Return the places and the values of one of spatstat's results for Chicago."""
    with shared_path(f"reference/{name}.csv").open() as file:
        rows = np.array([[row["x"], row["y"], row["intensity"]] for row in csv.DictReader(file)], dtype=float)
    return nearest_locations(network("chicago"), rows[:, :2])[0], rows[:, 2]


def relative_gap(ours, theirs):
    return np.abs(ours - theirs).sum() / np.sum(theirs)
