"""The plane, in metres on the ground, in which the core works."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Callable

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransformContext, QgsUnitTypes

from ...core.errors import InputError
from ...core.network.noding import with_touches
from ...core.network.polylines import Polylines, diagonal
from ...core.notes import Note
from ...core.numerics.arrays import Array, norms
from ...core.numerics.stereographic import Stereographic
from ...core.progress import Progress, portion, silent
from ..host.transform import (
    DEGREES,
    MEAN_RADIUS,
    fixed_system,
    geocentric,
    is_defined,
    to_degrees,
    transform_points,
)

_TRUE_TO_SCALE = 0.005
"""Up to this scale error a projection is a good local one, and its lengths are taken as they are."""

_TRUE_TO_SHAPE = 0.03
"""Up to this scale error a projection serves for joining and snapping, with lengths from the ellipsoid."""

_STATE_SIZE = 800_000.0
"""Across more metres than this no local projection is true either, and reprojecting would only bend long lines."""


@dataclass(frozen=True, eq=False)
class Ground:
    """How the coordinates of the main layer, in ``crs``, relate to the plane."""

    crs: QgsCoordinateReferenceSystem
    """Invalid if the layers have none. The plane is then the layer's own coordinates."""
    plane: Stereographic | None
    """None if ``crs`` itself serves. It is no CRS of QGIS's, since those cannot be made during a run."""
    context: QgsCoordinateTransformContext
    metres: float = 1.0
    """The length of a unit of ``crs``, if that serves as the plane."""
    z_metres: float = 1.0
    true_to_scale: bool = True
    stretch: tuple[float, float] | None = None
    """If there is a ``plane`` and the layer is in one piece: the metres in a unit of x and of y."""
    past_180: bool = False
    """Whether the layer's longitudes run on beyond 180."""
    notes: tuple[Note, ...] = ()

    @property
    def has_crs(self) -> bool:
        """Whether distances are metres."""
        return self.crs.isValid()

    def to_plane(
        self, points: Array, crs: QgsCoordinateReferenceSystem | None = None, progress: Progress = silent
    ) -> Array:
        """Return points of the main layer, or of one in ``crs``, in the plane. NaN marks impossible ones."""
        own = self._or_main(crs)
        scale = np.array([self.metres, self.metres, _unit_metres(own) if self.has_crs else 1])
        # By way of the main layer's CRS, so that the project's datum transformation between the two applies.
        result = transform_points(points, own, self.crs, self.context, portion(progress, 0, 0.5))
        if self.plane is not None:
            degrees = to_degrees(result, self.crs, self.context, portion(progress, 0.5, 1))
            result[:, :2] = self.plane.forward(degrees)
        return result * scale[: points.shape[1]]

    def from_plane(
        self, points: Array, crs: QgsCoordinateReferenceSystem | None = None, progress: Progress = silent
    ) -> Array:
        """Return points of the plane in the main layer's CRS, or in ``crs``."""
        scale = np.array([self.metres, self.metres, self.z_metres])[: points.shape[1]]
        result = points / scale
        if self.plane is not None:
            result[:, :2] = self.plane.inverse(result)
            result = transform_points(
                result, fixed_system(DEGREES), self.crs, self.context, portion(progress, 0, 0.5)
            )
        result = transform_points(
            result, self.crs, self._or_main(crs), self.context, portion(progress, 0.5, 1)
        )
        if self.past_180 and crs is None:
            result[:, 0] %= 360
        return result

    def degrees(self, points: Array) -> Array:
        """Return the longitude and latitude of points of the plane. The layer must have a CRS."""
        if self.plane is not None:
            return self.plane.inverse(points)
        return to_degrees(points / self.metres, self.crs, self.context)

    def _or_main(self, crs: QgsCoordinateReferenceSystem | None) -> QgsCoordinateReferenceSystem:
        return crs if crs is not None and self.has_crs and is_defined(crs) else self.crs

    def lines_from_plane(self, lines: Polylines) -> Polylines:
        """Return lines in the main layer's CRS, none of them torn apart at the antimeridian."""
        points = self.from_plane(lines.points)
        if self.has_crs and self.crs.isGeographic():
            first = lines.starts[:-1]
            inside = self.from_plane((lines.points[first] + lines.points[first + 1]) / 2)[
                lines.part_of_point, 0
            ]
            points[:, 0] += 360 * np.round((inside - points[:, 0]) / 360)
        return lines.with_points(points)

    def pin_touches(
        self, lines: Polylines, tolerance: float, progress: Progress = silent
    ) -> tuple[Polylines, int]:
        """Keep ends that touch a line in the layer's own CRS on that line in the plane. Also count them."""
        if self.stretch is None:
            return lines, 0
        scale = np.array([*self.stretch, self.z_metres])[: lines.points.shape[1]]
        pinned, count = with_touches(lines.with_points(lines.points * scale), min(tolerance, 0.01), progress)
        return (pinned.with_points(pinned.points / scale), count) if count else (lines, 0)

    def measure(self, tails: Array, heads: Array) -> Array:
        """Return the length on the ground of straight segments in the plane."""
        if self.true_to_scale:
            return norms(heads - tails)
        one, other = (geocentric(self.degrees(points)) for points in (tails, heads))
        arc = 2 * MEAN_RADIUS * np.arcsin(np.minimum(norms(other - one) / (2 * MEAN_RADIUS), 1))
        flat = np.where(arc > 0, arc, norms((heads - tails)[:, :2]))
        return np.hypot(flat, norms((heads - tails)[:, 2:]))


def choose_ground(
    points: Array,
    crs: QgsCoordinateReferenceSystem,
    context: QgsCoordinateTransformContext,
    *,
    name: str,
    setting: str,
) -> Ground:
    """Choose the plane for the layer ``name``, which has these points."""
    if not is_defined(crs):
        note = Note(f"{name} has no CRS, so distances and intensities are in the layer's own units.")
        return Ground(QgsCoordinateReferenceSystem(), None, context, notes=(note,))
    sample = _sample(points)
    unit = _unit_metres(crs)
    own = Ground(crs, None, context, unit, unit)
    in_degrees = partial(to_degrees, crs=crs, context=context)
    places = geocentric(in_degrees(sample))
    if not np.isfinite(places).all():
        if crs.isGeographic():
            raise InputError(
                f"{name} is declared to be in degrees ({crs_name(crs)}), but its coordinates, {extent_text(points)}, "
                "are not longitudes and latitudes on Earth. Set the layer's true CRS, or swap X and Y.",
                setting=setting,
            )
        text = f"{name} lies outside the range of its CRS, {crs_name(crs)}, so its units are taken at face value."
        return replace(own, notes=(Note(text, warning=True),))

    error, stretch = _scale_error(sample, in_degrees, unit, 1e-5 if crs.isGeographic() else 1 / unit)
    torn = np.linalg.norm(np.ptp(sample, axis=0) * stretch) > 3 * diagonal(places)
    if not (crs.isGeographic() or torn) and error <= _TRUE_TO_SHAPE:
        if error <= _TRUE_TO_SCALE:
            return own
        if diagonal(places) > _STATE_SIZE:
            text = f"{crs_name(crs)} is up to {error:.1%} out of scale here; lengths are measured on the ellipsoid."
            return replace(own, true_to_scale=False, notes=(Note(text),))

    x, y, z = (places.min(axis=0) + places.max(axis=0)) / 2
    longitude, latitude = np.degrees([np.arctan2(y, x), np.arctan2(z, 0.9933 * np.hypot(x, y))])
    plane = Stereographic(round(longitude, 3), round(latitude, 3))
    notes = [Note(f"{name} is in {crs_name(crs)}; distances are measured in metres on the ground.")]
    error = _scale_error(plane.forward(in_degrees(sample)), plane.inverse, 1.0, 1.0)[0]
    if not error <= _TRUE_TO_SHAPE:
        text = (
            f"The layer spans so much of the Earth that straight-line distances, as in snapping, are up to {error:.0%} "
            "too long at its rim. Lengths along the lines are right. Run it region by region to avoid this."
        )
        notes.append(Note(text, warning=True))
    past_180 = crs.isGeographic() and bool(sample[:, 0].max() > 180 and sample[:, 0].min() >= 0)
    along = None if torn else (float(stretch[0]), float(stretch[1]))
    return Ground(crs, plane, context, 1.0, unit, False, along, past_180, tuple(notes))


def crs_name(crs: QgsCoordinateReferenceSystem) -> str:
    """Name a CRS in a message."""
    return (crs.authid() or crs.description() or "a custom CRS") if is_defined(crs) else "no CRS"


def extent_text(points: Array) -> str:
    """Describe the extent of points in a message."""
    finite = points[np.isfinite(points[:, :2]).all(axis=1)]
    if not len(finite):
        return "no valid coordinates"
    low = finite.min(axis=0)
    high = finite.max(axis=0)
    return f"x {low[0]:.8g} to {high[0]:.8g}, y {low[1]:.8g} to {high[1]:.8g}"


def _unit_metres(crs: QgsCoordinateReferenceSystem) -> float:
    """Return the length of a projected CRS's unit. Z is taken to be in it, or in metres beside degrees."""
    if crs.isGeographic():
        return 1.0
    return QgsUnitTypes.fromUnitToUnitFactor(crs.mapUnits(), QgsUnitTypes.DistanceUnit.DistanceMeters)


def _sample(points: Array) -> Array:
    """Return the outermost points in sixteen directions, and the median: the same in any feature order."""
    flat = points[np.isfinite(points[:, :2]).all(axis=1), :2]
    if not len(flat):
        return np.zeros((1, 2))
    angles = (np.arange(16) + 0.1) * np.pi / 8
    rim = [flat[np.argmax(flat[:, 0] * np.cos(angle) + flat[:, 1] * np.sin(angle))] for angle in angles]
    return np.array([*rim, flat[np.argmin(norms(flat - np.median(flat, axis=0)))]])


def _scale_error(
    sample: Array, in_degrees: Callable[[Array], Array], unit: float, short: float
) -> tuple[float, Array]:
    """Return the greatest relative error of a ``short`` distance, and the usual metres in a unit of x and y."""
    step = short * np.where(sample > 0, -1, 1)
    here = geocentric(in_degrees(sample))
    slopes = np.stack(
        [
            (geocentric(in_degrees(sample + step * axis)) - here) / (step @ axis)[:, None]
            for axis in np.eye(2)
        ],
        axis=1,
    )
    if not np.isfinite(slopes).all():
        return np.inf, np.full(2, unit)
    scales = np.maximum(np.linalg.svd(slopes, compute_uv=False), 1e-300)
    return float(np.abs(unit / scales - 1).max()), np.median(norms(slopes), axis=0)
