"""Getting a style onto an algorithm's output, however the algorithm was started."""

from __future__ import annotations

from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsProcessingUtils, QgsVectorLayer

from ..framework.threads import in_main_thread
from ..framework.versions import QgsProcessingException
from ..layers.addresses import address_of_destination, address_of_layer
from ..layers.destinations import rename_pending_layers
from ..layers.sources import find_layer
from .storage import store_style
from .symbols import Style


def deliver(
    destination: str, style: Style, context: QgsProcessingContext, feedback: QgsProcessingFeedback | None
) -> None:
    """Style the layer that a sink wrote, and store the style with its file or table.

    Call this from ``postProcessAlgorithm`` with the sink's destination id, once the sink is destroyed. Layer
    post-processors are no substitute: models and ``runAndLoadResults`` skip them.
    """
    _reload_replaced(destination, context)
    layer = find_layer(destination, context, QgsProcessingUtils.LayerHint.Vector)
    if not (isinstance(layer, QgsVectorLayer) and layer.isSpatial()):
        return
    apply_style(layer, style, feedback)
    if layer.providerType() != "ogr":
        # Processing would not know this layer by its destination, and would load another without a style.
        rename_pending_layers(context, {destination: layer.id()})


def apply_style(
    layer: QgsVectorLayer, style: Style, feedback: QgsProcessingFeedback | None, *, store: bool = True
) -> None:
    """Style a layer. A failure is only a warning, since the data are complete."""
    try:
        style(layer)
    except QgsProcessingException as error:
        problem = str(error)
    else:
        layer.triggerRepaint()
        layer.emitStyleChanged()
        problem = store_style(layer) if store else ""
    if problem and feedback is not None:
        feedback.pushWarning(f"The style of {address_of_layer(layer).label} could not be saved: {problem}")


def _reload_replaced(destination: str, context: QgsProcessingContext) -> None:
    """Make the project's layers let go of a file that was replaced. QGIS would go on reading the old one."""
    project, written = context.project(), address_of_destination(destination)
    if project is None or not in_main_thread():
        return
    for layer in project.mapLayers().values():
        if layer.providerType() == "ogr" and written.replaces(address_of_layer(layer)):
            layer.reload()
            layer.updateFields()
