"""Reading a feature source into arrays."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsFeatureRequest, QgsProcessingFeatureSource

from ...core.errors import InputError
from ...core.network.polylines import Polylines
from ...core.numerics.arrays import Array
from ...core.progress import Progress, silent
from ..framework.job import Job
from .numbers import to_number, uses_decimal_comma
from .wkb import Collector


@dataclass(frozen=True, eq=False)
class Table:
    """The features of one input. Row ``i`` has the feature id ``ids[i]``; ``parts.line`` holds rows."""

    parameter: str
    source: QgsProcessingFeatureSource
    ids: Array
    parts: Polylines

    @property
    def name(self) -> str:
        """The layer's name in quotes, for messages."""
        return f"“{self.source.sourceName()}”"

    @property
    def crs(self) -> QgsCoordinateReferenceSystem:
        """The layer's CRS, as it is declared."""
        return self.source.sourceCrs()

    @property
    def rows_without_geometry(self) -> Array:
        """The rows that have no part of the kind that was read."""
        return np.flatnonzero(np.bincount(self.parts.line, minlength=len(self.ids)) == 0)

    def attributes(self, indexes: list[int], progress: Progress = silent) -> list[list[Any]]:
        """Return the values of these fields, row by row."""
        request = (
            QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry).setSubsetOfAttributes(indexes)
        )
        found = {
            f.id(): [f[index] for index in indexes] for f in each_feature(self.source, request, progress)
        }
        try:
            return [found[feature_id] for feature_id in self.ids.tolist()]
        except KeyError as error:
            raise InputError(
                f"The features of {self.name} changed while they were read. Export the layer to a file and use that.",
                setting=self.parameter,
            ) from error

    def values(self, field: str, setting: str, progress: Progress = silent) -> list[Any]:
        """Return the value in every row of the field that the parameter ``setting`` names."""
        index = self.source.fields().lookupField(field)
        if index < 0:
            known = ", ".join(self.source.fields().names()) or "none"
            raise InputError(
                f"{self.name} has no field “{field}”. Choose one of its fields: {known}.", setting=setting
            )
        if self.source.fields().field(index).typeName() == "JSON":
            raise InputError(
                f"Field “{field}” of {self.name} mixes numbers and text, or holds lists, and QGIS cannot read that. "
                "Store all its values as numbers, or all as text.",
                setting=setting,
            )
        return [row[0] for row in self.attributes([index], progress)]

    def numbers(
        self, field: str, setting: str, *, negative: bool = True, progress: Progress = silent
    ) -> Array:
        """Return a field as finite numbers, read from text if need be, with NaN where it is empty."""
        values = self.values(field, setting, progress)
        decimal_comma, numbers = uses_decimal_comma(values), np.empty(len(values))

        def fault(row: int, problem: object) -> InputError:
            place = f"Field “{field}” of {self.name} holds “{values[row]}” in feature {self.ids[row]}"
            return InputError(f"{place}, {problem}", setting=setting)

        for row, value in enumerate(values):
            try:
                numbers[row] = to_number(value, decimal_comma=decimal_comma)
            except ValueError as error:
                raise fault(row, error) from error
        bad = np.flatnonzero(np.isinf(numbers) | ((numbers < 0) & (not negative)))
        if len(bad):
            rule = "finite" if negative else "finite and not negative"
            raise fault(
                bad[0], f"but its values must be {rule}. Correct the value, or filter the feature out."
            )
        return numbers

    def coordinates(self, *, use_z: bool) -> Array:
        """Return the points of all the parts, in 2D or 3D."""
        points = self.parts.points
        flat = np.flatnonzero(np.isnan(points[:, 2]) & np.isfinite(points[:, 0]))
        if use_z and len(flat):
            feature = self.ids[self.parts.line[self.parts.part_of_point[flat[0]]]]
            raise InputError(
                f"Feature {feature} of {self.name} has no Z value. Turn this setting off, or add Z values "
                "with “Drape” or “Set Z value”.",
                setting="USE_Z",
            )
        return points if use_z else points[:, :2]


def read_table(job: Job, parameter: str, kind: int, progress: Progress = silent) -> Table:
    """Read the geometries of one kind (see `wkb`) from the feature source ``parameter``."""
    source = job.source(parameter)
    collector, ids = Collector(kind), []
    for row, feature in enumerate(each_feature(source, QgsFeatureRequest().setNoAttributes(), progress)):
        ids.append(feature.id())
        collector.add(feature.geometry(), row)
    return Table(parameter, source, np.array(ids, dtype=np.int64), collector.parts())


def each_feature(
    source: QgsProcessingFeatureSource, request: QgsFeatureRequest, progress: Progress
) -> Iterator[QgsFeature]:
    """Yield one reused feature. Processing's validity check is off: it rejects lines that we repair."""
    total, feature, done = max(source.featureCount(), 1), QgsFeature(), 0
    features = source.getFeatures(request, QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks)
    while features.nextFeature(feature):
        if done % 5000 == 0:
            progress(min(done / total, 1))
        done += 1
        yield feature
