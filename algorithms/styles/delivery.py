"""Getting a style onto an algorithm's output, however the algorithm was started."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsProviderRegistry,
    QgsVectorLayer,
)

from ..framework.versions import QgsProcessingException, save_default_style_to_database
from .symbols import Style

_STYLE_NAME = "Network Intensity"
_DATABASE_FORMATS = ("GPKG", "SQLite")


def deliver(
    destination: str,
    style: Style,
    context: QgsProcessingContext,
    feedback: QgsProcessingFeedback | None,
    *,
    store: bool = True,
) -> None:
    """Style the layer that a sink wrote, and store the style with its file.

    Call this from ``postProcessAlgorithm`` with the sink's destination id, once the sink is
    destroyed. Layer post-processors are no substitute: models and ``runAndLoadResults`` skip
    them. A style that cannot be made or stored is a warning, since the data are complete.
    """
    layer = QgsProcessingUtils.mapLayerFromString(destination, context) if destination else None
    if not isinstance(layer, QgsVectorLayer) or not layer.isSpatial():
        return
    try:
        style(layer)
    except QgsProcessingException as error:
        problem = str(error)
    else:
        layer.triggerRepaint()
        layer.emitStyleChanged()
        problem = _store(layer) if store else ""
    if problem and feedback is not None:
        feedback.pushWarning(f"The style of {destination} could not be saved: {problem}")


def _store(layer: QgsVectorLayer) -> str:
    """Make the layer's style the default of its file; return what went wrong, if anything."""
    if layer.providerType() != "ogr":
        return ""
    if layer.storageType() in _DATABASE_FORMATS:
        return _store_in_database(layer)
    path = Path(QgsProviderRegistry.instance().decodeUri("ogr", layer.source())["path"])
    if not path.is_file():
        return ""
    message, saved = layer.saveNamedStyle(str(path.with_suffix(".qml")))
    return "" if saved else message


def _store_in_database(layer: QgsVectorLayer) -> str:
    # Saving over an existing name waits for an answer to a dialog, which may be invisible.
    own_count, ids, names, _, _ = layer.listStylesInDatabase()
    for style_id, name in zip(ids[: max(own_count, 0)], names):
        if name == _STYLE_NAME:
            deleted, message = layer.deleteStyleFromDatabase(style_id)
            if not deleted:
                return message or "the previous style could not be replaced"
    problem = save_default_style_to_database(layer, _STYLE_NAME)
    # Saving reopens the file for writing; reloading flushes it and lets go.
    layer.reload()
    return problem
