"""Opening the sink of an output, aside."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureSink,
    QgsFields,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsVectorFileWriter,
)

from .destinations import Destination, PackedDestination
from .versions import QgsProcessingException


def open_sink(
    algorithm: QgsProcessingAlgorithm,
    output: Destination,
    context: QgsProcessingContext,
    fields: QgsFields,
    wkb_type: Any,
    crs: QgsCoordinateReferenceSystem,
) -> QgsFeatureSink:
    """Return the sink of an output, and note in it where it is ``written``. Use Processing's thread."""
    if isinstance(output, PackedDestination):
        return _open_packed(output, context, fields, wkb_type, crs)
    given = {output.parameter: output.aside()}
    sink: Any
    sink, output.written = algorithm.parameterAsSink(given, output.parameter, context, fields, wkb_type, crs)
    output.stage.begin(output.address)
    temporary = context.temporaryLayerStore().mapLayer(output.written)
    if temporary is not None and not crs.isValid():
        # It would take EPSG:4326 for no CRS.
        temporary.setCrs(crs)
    return sink


def _open_packed(
    output: PackedDestination,
    context: QgsProcessingContext,
    fields: QgsFields,
    wkb_type: Any,
    crs: QgsCoordinateReferenceSystem,
) -> QgsFeatureSink:
    path = output.package.aside()
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = "GPKG"
    options.fileEncoding = "UTF-8"
    options.layerName = output.address.table
    if Path(path).exists():
        options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
    writer = QgsVectorFileWriter.create(path, fields, wkb_type, crs, context.transformContext(), options)
    if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
        raise QgsProcessingException(writer.errorMessage())
    output.package.written = path
    output.written = f"{path}|layername={output.address.table}"
    return writer
