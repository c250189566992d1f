"""Making layers, running algorithms and reading what they wrote, in real QGIS."""

import shutil

import numpy as np
import processing
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeature,
    QgsGeometry,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorLayer,
)

from netintensity.algorithms.host.versions import is_null, make_field
from support.shared import shared_path

UTM = "EPSG:32633"
ORIGIN = np.array([500_000.0, 5_000_000.0])
"""Where drawn coordinates are put in `UTM`."""


def layer(kind, wkts, crs=UTM, name="layer", **fields):
    """Return a memory layer. A WKT of None is a feature without geometry."""
    result = QgsVectorLayer(kind, name, "memory")
    result.setCrs(QgsCoordinateReferenceSystem(crs or ""))
    fields = {key: np.asarray(values, dtype=object).tolist() for key, values in fields.items()}
    kinds = [type(next((v for v in values if v is not None), 0.0)) for values in fields.values()]
    result.dataProvider().addAttributes([make_field(key, type_) for key, type_ in zip(fields, kinds)])
    result.updateFields()
    features = []
    for row, wkt in enumerate(wkts):
        features.append(QgsFeature(result.fields()))
        features[-1].setAttributes([values[row] for values in fields.values()])
        if wkt is not None:
            features[-1].setGeometry(QgsGeometry.fromWkt(wkt))
    assert result.dataProvider().addFeatures(features)[0]
    return result


def coordinates(points, origin=ORIGIN):
    """Write drawn points as the inside of a WKT."""
    moved = np.array(points, dtype=float)
    moved[:, :2] += origin
    return ", ".join(" ".join(map(repr, point)) for point in moved.tolist())


def line_layer(lines, crs=UTM, name="streets", origin=ORIGIN, **fields):
    kind = "LineStringZ" if len(lines[0][0]) == 3 else "LineString"
    return layer(kind, [f"{kind} ({coordinates(line, origin)})" for line in lines], crs, name, **fields)


def point_layer(points, crs=UTM, name="crashes", origin=ORIGIN, **fields):
    kind = "PointZ" if len(points[0]) == 3 else "Point"
    return layer(kind, [f"{kind} ({coordinates([point], origin)})" for point in points], crs, name, **fields)


def reprojected(source, crs):
    """Return a copy with every vertex in another CRS."""
    target = crs if isinstance(crs, QgsCoordinateReferenceSystem) else QgsCoordinateReferenceSystem(crs)
    transform, wkts = QgsCoordinateTransform(source.crs(), target, QgsProject.instance()), []
    for feature in source.getFeatures():
        geometry = feature.geometry()
        geometry.transform(transform)
        wkts.append(geometry.asWkt(17))
    return layer(wkts[0].split()[0], wkts, target, source.name())


def shared_inputs(name, folder):
    """Return LINES and EVENTS of a real data set, copied because QGIS writes to what it opens."""
    path = shutil.copyfile(shared_path(f"data/{name}.gpkg"), folder / f"{name}.gpkg")
    return {"LINES": f"{path}|layername=lines", "EVENTS": f"{path}|layername=events"}


def opened(output):
    return output if isinstance(output, QgsVectorLayer) else QgsVectorLayer(str(output), "output")


def column(output, field):
    """Return a field as an array, with NaN for NULL."""
    return np.array([np.nan if is_null(f[field]) else f[field] for f in opened(output).getFeatures()])


class Log(QgsProcessingFeedback):
    """Keeps the log, and can cancel once the bar passes a percentage."""

    def __init__(self, cancel_at=None):
        super().__init__()
        self.lines, self.warnings, self.percents = [], [], []
        self.progressChanged.connect(self.percents.append)
        if cancel_at is not None:
            self.progressChanged.connect(lambda percent: percent > cancel_at and self.cancel())

    def pushInfo(self, text):
        self.lines.append(text)

    def pushWarning(self, text):
        self.lines.append(text)
        self.warnings.append(text)


class Run(dict):
    """The results of an algorithm, with ``log``, ``warnings`` and the fields of ``OUTPUT``."""

    def __init__(self, results, feedback):
        super().__init__(results)
        self.log, self.warnings = "\n".join(feedback.lines), "\n".join(feedback.warnings)

    def column(self, field, output="OUTPUT"):
        return column(self[output], field)


def run(algorithm, feedback=None, **parameters):
    """Run one of the plugin's algorithms, by default into a memory layer."""
    feedback = feedback or Log()
    results = processing.run(
        f"netintensity:{algorithm}", {"OUTPUT": "memory:", **parameters}, feedback=feedback
    )
    return Run(results, feedback)
