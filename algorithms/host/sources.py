"""Inputs, taken from their layers in the main thread. Nothing here points into a layer or the project.

The user may remove a layer, or close the project, while a run goes on.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
    QgsRasterLayer,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
)
from qgis.PyQt import sip

from ...core.errors import InputError
from ...core.progress import Progress
from .addresses import Address, address_of_layer
from .disclosure import recordable_name
from .properties import evaluated
from .text_copies import plain_copy
from .text_files import ADVICE, is_text_file, unfiltered_count
from .threads import rehearse_in_main_thread
from .transform import keep_alive

_WHOLE_NUMBERS = ("int", "serial", "bigint", "bigserial", "smallint", "long")


class VectorSource:
    """The features that a parameter stands for, with any selection, filter and limit."""

    def __init__(self, parameter: str, value: Any, context: QgsProcessingContext) -> None:
        layer, self.address, name = _readable_layer(parameter, value, context)
        self.parameter = parameter
        self.read_from = address_of_layer(layer)
        """The same as ``address``, unless a plain copy of a text file is read in its place."""
        # A layer that is opened by its path is named after the file, whichever table it is.
        by_path = self.address.path is not None and name == self.address.path.stem
        self.name: str = recordable_name((by_path and self.address.table) or name, self.address)
        self.crs = _working_crs(layer)
        self.fields = QgsFields(layer.fields())
        self.wkb_type = layer.wkbType()
        self.text_rows = unfiltered_count(layer) if is_text_file(self.address) else None
        """How many rows QGIS has read, if this is a text file."""
        self.key = _whole_number_key(layer)
        """The field that is the table's primary key, if that is one whole number."""
        self._features = QgsVectorLayerFeatureSource(layer)
        self._request = QgsFeatureRequest()
        self._selection: set[int] | None = None
        self._limit = -1
        self._count = layer.featureCount()
        self.options: dict[str, Any] = {}
        """The arguments of ``QgsProcessingFeatureSourceDefinition`` that narrow the layer down."""
        self._subset: str = layer.subsetString()
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            self._narrow(value, layer, context)
        keep_alive(self.crs)

    def _narrow(self, definition: Any, layer: QgsVectorLayer, context: QgsProcessingContext) -> None:
        self._limit = definition.featureLimit
        if self._limit >= 0:
            self.options["featureLimit"] = self._limit
        if definition.selectedFeaturesOnly:
            self.options["selectedFeaturesOnly"] = True
            self._selection = set(layer.selectedFeatureIds())
            self._count = len(self._selection)
            self._request.setFilterFids(layer.selectedFeatureIds())
        # QGIS 3.32 added this filter.
        expression = getattr(definition, "filterExpression", "")
        if expression:
            self.options["filterExpression"] = expression
            scopes = QgsExpressionContext(context.expressionContext())
            scopes.appendScope(QgsExpressionContextUtils.layerScope(layer))
            self._request.setFilterExpression(expression).setExpressionContext(scopes)

    @property
    def narrowing(self) -> str:
        """Which of the layer's features these are, in words. Empty if they are all of them."""
        filters = (self._subset, self.options.get("filterExpression"))
        parts = [f"where {each}" for each in filters if each]
        parts += [] if self._selection is None else [f"{len(self._selection):,} selected"]
        return "; ".join(parts + ([] if self._limit < 0 else [f"the first {self._limit:,}"]))

    def features(self, fields: Sequence[int], progress: Progress) -> Iterator[QgsFeature]:
        """Yield one reused feature, with its geometry, valid or not, and these attributes."""
        request = QgsFeatureRequest(self._request).setSubsetOfAttributes(list(fields))
        features = self._features.getFeatures(request)
        feature = QgsFeature()
        done = 0
        try:
            while done != self._limit and features.nextFeature(feature):
                if done % 5000 == 0:
                    progress(min(done / max(self._count, 1), 1))
                if self._selection is None or feature.id() in self._selection:
                    done += 1
                    yield feature
        finally:
            features.close()


class RasterSource:
    """A raster, with a provider of its own: the layer's may be drawing."""

    def __init__(self, parameter: str, value: Any, context: QgsProcessingContext) -> None:
        layer = _layer(value, context, QgsProcessingUtils.LayerHint.Raster)
        if not isinstance(layer, QgsRasterLayer):
            raise InputError(
                "One of the layers cannot be opened as a raster. Check its file.", setting=parameter
            )
        self.address = address_of_layer(layer)
        self.name: str = recordable_name(layer.name(), self.address)
        if not (layer.isValid() and layer.width() > 0 and layer.height() > 0):
            raise InputError(
                f"“{self.name}” has no grid of values to read. Choose a raster file, not a web map.",
                setting=parameter,
            )
        self.crs = _working_crs(layer)
        self.provider = layer.dataProvider().clone()
        # Nothing else would ever delete the copy, which holds the file open and its blocks in memory.
        sip.transferback(self.provider)


def _readable_layer(
    parameter: str, value: Any, context: QgsProcessingContext
) -> tuple[QgsVectorLayer, Address, str]:
    """Return the layer to read, which may be a plain copy of a text file, and the input's own address and name."""
    copy = plain_copy(value)
    if copy is not None:
        layer = vector_layer(parameter, copy, context)
        return layer, Address("ogr", value, Path(value)), Path(value).stem
    layer = vector_layer(parameter, value, context)
    address = address_of_layer(layer)
    # A file that was dragged into the project. Its encoding is the user's choice, and a selection must be kept.
    if address.provider == "ogr" and not isinstance(value, QgsProcessingFeatureSourceDefinition):
        copy = plain_copy(layer.source(), for_encoding=False)
    return layer if copy is None else vector_layer(parameter, copy, context), address, layer.name()


def vector_layer(parameter: str, value: Any, context: QgsProcessingContext) -> QgsVectorLayer:
    """Return the layer that a parameter's value names. Use it only in the thread that called this."""
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        value = evaluated(value.source, context)
    layer = _layer(value, context, QgsProcessingUtils.LayerHint.Vector)
    if not (isinstance(layer, QgsVectorLayer) and layer.isValid()):
        is_text = layer is not None and layer.providerType() == "delimitedtext"
        remedy = (
            ADVICE if is_text else "Check that it is a vector layer, and that its file or database is there."
        )
        raise InputError(f"The layer cannot be opened. {remedy}", setting=parameter)
    return layer


def _layer(value: Any, context: QgsProcessingContext, hint: Any) -> QgsMapLayer | None:
    if isinstance(value, QgsMapLayer):
        return value
    # A step of a model can be handed the definition of an earlier step's output.
    return find_layer(str(evaluated(getattr(value, "sink", value), context)), context, hint)


def find_layer(text: str, context: QgsProcessingContext, hint: Any) -> QgsMapLayer | None:
    """Return the layer with this id, name or source, which is opened if it has to be."""
    known = QgsProcessingUtils.mapLayerFromString(text, context, False, hint)
    if known is not None:
        return known
    crs = rehearse_in_main_thread(partial(_crs_of, text, hint))
    layer = QgsProcessingUtils.mapLayerFromString(text, context, True, hint)
    if layer is not None and crs is not None:
        layer.setCrs(crs)
    return layer


def _crs_of(text: str, hint: Any) -> QgsCoordinateReferenceSystem | None:
    context = QgsProcessingContext()
    layer = QgsProcessingUtils.mapLayerFromString(text, context, True, hint)
    return None if layer is None else layer.crs()


def _working_crs(layer: QgsMapLayer) -> QgsCoordinateReferenceSystem:
    """Return a layer's CRS, made anew if it died with a worker. Newer versions open a model's files in one."""
    crs = layer.crs()
    if crs.isValid() and crs.authid() and not crs.toWkt():
        QgsCoordinateReferenceSystem.invalidateCache()
        return QgsCoordinateReferenceSystem(crs.authid())
    return crs


def _whole_number_key(layer: QgsVectorLayer) -> int | None:
    """Databases number features as they are fetched unless the key is a small whole number. Files do not."""
    keys = layer.primaryKeyAttributes()
    if layer.providerType() == "ogr" or len(keys) != 1:
        return None
    return keys[0] if layer.fields().field(keys[0]).typeName().lower().startswith(_WHOLE_NUMBERS) else None
