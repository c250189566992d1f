"""Getting a style onto an algorithm's output, however the algorithm was started."""

from __future__ import annotations

from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsProcessingUtils, QgsVectorLayer

from ..host.addresses import address_of_destination, address_of_layer
from ..host.destinations import rename_pending_layers
from ..host.sources import find_layer
from ..host.threads import in_main_thread
from ..host.versions import QgsProcessingException
from .description import Description
from .storage import holds_styles, store_metadata, store_style
from .symbols import Style


def deliver(
    destination: str,
    style: Style | None,
    context: QgsProcessingContext,
    feedback: QgsProcessingFeedback | None,
    description: Description | None = None,
) -> None:
    """Style and describe the layer that a sink wrote, and store both with its file or table.

    Call this from ``postProcessAlgorithm`` with the sink's destination id, once the sink is destroyed. Layer
    post-processors are no substitute: models and ``runAndLoadResults`` skip them.
    """
    _reload_replaced(destination, context)
    layer = find_layer(destination, context, QgsProcessingUtils.LayerHint.Vector)
    if not isinstance(layer, QgsVectorLayer):
        return
    if description is not None:
        description.apply(layer)
        description.rename(layer, destination, context)
        _warn(feedback, "metadata", layer, store_metadata(layer))
    # A plain table keeps its aliases in a database, but is not worth a .qml file of its own.
    if layer.isSpatial() or (description is not None and holds_styles(layer)):
        apply_style(layer, style if layer.isSpatial() else None, feedback)
    if layer.providerType() != "memory" and not context.willLoadLayerOnCompletion(destination):
        # Left in a context that a script uses again, it would hold the file open and outlive its data.
        context.temporaryLayerStore().takeMapLayer(layer)
    elif layer.providerType() != "ogr":
        # Processing would not know this layer by its destination, and would load another without a style.
        rename_pending_layers(context, {destination: layer.id()})


def apply_style(
    layer: QgsVectorLayer, style: Style | None, feedback: QgsProcessingFeedback | None, *, store: bool = True
) -> None:
    """Style a layer. A failure is only a warning, since the data are complete."""
    try:
        if style is not None:
            style(layer)
    except QgsProcessingException as error:
        problem = str(error)
    else:
        layer.triggerRepaint()
        layer.emitStyleChanged()
        problem = store_style(layer) if store else ""
    _warn(feedback, "style", layer, problem)


def _warn(feedback: QgsProcessingFeedback | None, what: str, layer: QgsVectorLayer, problem: str) -> None:
    if problem and feedback is not None:
        feedback.pushWarning(f"The {what} of {address_of_layer(layer).label} could not be saved: {problem}")


def _reload_replaced(destination: str, context: QgsProcessingContext) -> None:
    """Make open layers let go of data that were replaced. QGIS would go on reading the old."""
    written = address_of_destination(destination)
    store = context.temporaryLayerStore()
    for layer in store.mapLayers().values():
        if written.replaces(address_of_layer(layer)):
            store.takeMapLayer(layer)
    project = context.project()
    if project is None or not in_main_thread():
        return
    for layer in project.mapLayers().values():
        if layer.providerType() == "ogr" and written.replaces(address_of_layer(layer)):
            layer.reload()
            layer.updateFields()
