"""Well-known binary, the quickest way for coordinates in and out of QGIS."""

from __future__ import annotations

import struct

import numpy as np
from qgis.core import QgsGeometry

from ...core.network.polylines import Polylines
from ...core.numerics.arrays import Array, expand, starts_of

POINT = 1
LINE = 2
POLYGON = 3
_COLLECTION = 7
_NO_M_VALUE = -1e38
"""A shapefile marks a missing M value by a number below this."""
_UINT = struct.Struct("=I").unpack_from


def _describe(code: int) -> tuple[int, int, bool]:
    """Return a type code's plain type, how many numbers make a point, and whether the third is Z."""
    flavour, plain = divmod(code & 0xFFFFFFF, 1000)
    has_z = flavour in (1, 3) or bool(code & 0x80000000)
    return plain, 2 + has_z + (flavour >= 2), has_z


_TYPES = {
    code: _describe(code)
    for plain in range(POINT, _COLLECTION + 1)
    for code in (plain, plain + 1000, plain + 2000, plain + 3000, plain | 0x80000000)
}


class Collector:
    """Gathers the points, lines or polygon rings of geometries. Curves are cut into straight segments."""

    def __init__(self, kind: int) -> None:
        self.kind = kind
        self._data = bytearray()
        self._parts: list[int] = []
        """Four numbers for each part: its row, its points, the numbers in a point, and whether it has Z."""

    def add(self, geometry: QgsGeometry, row: int) -> None:
        """Take the parts of the wanted kind from the geometry of feature number ``row``."""
        blob = geometry.asWkb().data()
        if not blob:
            return
        code = _UINT(blob, 1)[0]
        if code == self.kind != POLYGON:
            body = blob[5 if code == POINT else 9 :]
            if body:
                self._data += body
                self._parts += (row, len(body) // 16, 2, False)
            return
        if code not in _TYPES or _TYPES[code][0] == _COLLECTION:
            blob = QgsGeometry(geometry.constGet().segmentize()).asWkb().data()
        self._read(blob, 0, row)

    def _read(self, blob: bytes, at: int, row: int) -> int:
        """Read the geometry that starts ``at`` this byte, and return where it ends."""
        plain, width, has_z = _TYPES.get(_UINT(blob, at + 1)[0], (0, 0, False))
        if not plain:
            return len(blob)
        at += 5
        repeats = 1
        if plain >= POLYGON:
            repeats = _UINT(blob, at)[0]
            at = at + 4
        for _ in range(repeats):
            if plain > POLYGON:
                at = self._read(blob, at, row)
                continue
            size, at = (1, at) if plain == POINT else (_UINT(blob, at)[0], at + 4)
            end = at + 8 * width * size
            if plain == self.kind and size:
                self._data += blob[at:end]
                self._parts += (row, size, width, has_z)
            at = end
        return at

    def parts(self) -> Polylines:
        """Return x, y and z of everything gathered; z is NaN where there is none."""
        row, size, width, has_z = np.array(self._parts, dtype=np.int64).reshape(-1, 4).T
        part, rank = expand(size)
        at = starts_of(size * width)[part] + rank * width[part]
        numbers = np.append(np.frombuffer(self._data, dtype=float), np.nan)
        points = np.column_stack([numbers[at], numbers[at + 1], numbers[np.where(has_z[part], at + 2, -1)]])
        return Polylines(points, starts_of(size), row)

    def m_values(self) -> Array | None:
        """Return the M value of each point of `parts`, with NaN where there is none. None if no part has any."""
        _, size, width, has_z = np.array(self._parts, dtype=np.int64).reshape(-1, 4).T
        has_m = width > 2 + has_z
        if not has_m.any():
            return None
        last_number = np.frombuffer(self._data, dtype=float)[np.cumsum(np.repeat(width, size)) - 1]
        return np.where(np.repeat(has_m, size) & (last_number > _NO_M_VALUE), last_number, np.nan)


def from_wkb(blob: bytes) -> QgsGeometry:
    """Return the geometry in well-known binary."""
    geometry = QgsGeometry()
    geometry.fromWkb(blob)
    return geometry


def _header(plain: int, dimensions: int, count: int) -> bytes:
    return struct.pack("<BII", 1, plain + 1000 * (dimensions - 2), count)


def one_line(points: Array) -> QgsGeometry:
    """Return a line through 2D points."""
    return from_wkb(_header(LINE, 2, len(points)) + points.astype("<f8").tobytes())


def line_points(line: QgsGeometry) -> Array:
    """Return the points of a line made by `one_line`."""
    return np.frombuffer(line.asWkb().data(), dtype=float, offset=9).reshape(-1, 2)


def line_geometries(lines: Polylines) -> list[QgsGeometry]:
    """Return a geometry for each polyline."""
    return [from_wkb(blob) for blob in line_blobs(lines)]


def line_blobs(lines: Polylines) -> list[bytes]:
    """Return the well-known binary of each polyline."""
    dimensions = lines.points.shape[1]
    headers = np.zeros(len(lines), dtype=[("order", "u1"), ("type", "<u4"), ("size", "<u4")])
    headers["order"] = 1
    headers["type"] = LINE + 1000 * (dimensions - 2)
    headers["size"] = np.diff(lines.starts)
    heads = headers.tobytes()
    body = lines.points.astype("<f8").tobytes()
    bounds = (lines.starts * 8 * dimensions).tolist()
    return [
        heads[at : at + 9] + body[low:high]
        for at, low, high in zip(range(0, len(heads), 9), bounds, bounds[1:])
    ]


def point_geometries(points: Array) -> list[QgsGeometry]:
    """Return a geometry for each point, and a null one where a coordinate is not finite."""
    return [from_wkb(blob) if blob else QgsGeometry() for blob in point_blobs(points)]


def point_blobs(points: Array) -> list[bytes]:
    """Return the well-known binary of each point, or nothing where a coordinate is not finite."""
    header = _header(POINT, points.shape[1], 0)[:5]
    finite = np.isfinite(points).all(axis=1).tolist()
    body = points.astype("<f8").tobytes()
    size = 8 * points.shape[1]
    return [header + body[at : at + size] if ok else b"" for at, ok in zip(range(0, len(body), size), finite)]
