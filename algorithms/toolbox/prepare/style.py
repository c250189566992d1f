"""The algorithm ``style``."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import (
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterField,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterString,
    QgsProcessingParameterVectorLayer,
    QgsVectorLayer,
)
from qgis.PyQt import sip

from ....core.errors import InputError
from ....core.numerics.arrays import Array
from ....core.numerics.class_breaks import class_breaks, least_contrast
from ....core.progress import Progress, portion, steps
from ...families.algorithm import Algorithm
from ...host.sources import VectorSource
from ...host.wkb import LINE
from ...inputs.reading import read_source
from ...job import parameters
from ...job.job import Job
from ...job.parameters import Parameter
from ...styles import apply_style, graduated
from ...styles.units import remember_legend, unit_of

_ESTIMATES = ("intensity", "lower", "upper")


class StyleLayer(Algorithm):
    """The plugin's map style for any numeric field."""

    ID = "style"
    TITLE = "Style an intensity layer"
    GROUP = "prepare"
    TAGS = "style, symbology, graduated, colour, color, legend, classes, renderer, map"
    HELP = """
        Gives a layer the plugin's map style: graduated in colour and width, with the highest values on top,
        round class limits that suit very skewed values, and colours that are safe for colour-blind readers.

        The estimators style their results themselves. Use this to map another field, such as “upper” or
        “count”, or to bring the style back after clipping, joining or filtering a result, for example as the
        last step of a model.

        To compare maps, such as those of two years, add the others as “More layers”. All then get one set of
        classes, so that a colour means the same in each.

        The layers themselves are styled; no copy is made.
    """

    def parameters(self) -> list[Parameter]:
        any_geometry = [QgsProcessing.SourceType.TypeVectorAnyGeometry]
        return [
            parameters.described(
                QgsProcessingParameterVectorLayer("INPUT", "Layer", any_geometry), "The layer to style."
            ),
            parameters.described(
                QgsProcessingParameterField(
                    "FIELD",
                    "Field",
                    "intensity",
                    "INPUT",
                    QgsProcessingParameterField.DataType.Numeric,
                    optional=True,
                ),
                "The numbers to map. Features with an empty value are drawn grey.",
            ),
            parameters.described(
                QgsProcessingParameterString("LEGEND_UNIT", "Unit in the legend", optional=True),
                "Text to follow the numbers in the legend, such as “events per km”. If not set, a result of this "
                "plugin keeps its unit.",
                advanced=True,
            ),
            parameters.described(
                QgsProcessingParameterMultipleLayers("OTHERS", "More layers", any_geometry[0], optional=True),
                "Layers with the same field, to be drawn in the same classes.",
            ),
            parameters.flag(
                "SAVE",
                "Save as the file's default style",
                "Store the style in the layer's GeoPackage, or as a .qml file beside other formats, where it "
                "replaces any .qml file of that name.",
                default=True,
            ),
        ]

    def initAlgorithm(self, configuration: Any = None) -> None:
        super().initAlgorithm(configuration)
        self.addOutput(QgsProcessingOutputVectorLayer("OUTPUT", "Styled layer"))

    def prepareAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> bool:
        # The layers themselves, since one outside the project cannot be found again by its id.
        first = self.parameterAsVectorLayer(parameters, "INPUT", context)
        self._layers = [first, *self.parameterAsLayerList(parameters, "OTHERS", context)]
        self._layer_id = "" if first is None else first.id()
        return super().prepareAlgorithm(parameters, context, feedback)

    def execute(self, job: Job) -> None:
        sources = [job.source("INPUT"), *(job.value("OTHERS") or [])]
        field = job.text("FIELD")
        read = [
            _read(job, each, field, part)
            for each, part in steps(sources, job.stage("Reading the values", 0, 100))
        ]
        values, lengths, events = zip(*read)
        # Only an estimate is known to be no more exact than its events allow.
        contrast = least_contrast(max(events) if field in _ESTIMATES and all(events) else None)
        self._breaks = class_breaks(np.concatenate(values), np.concatenate(lengths), contrast)
        self._field = field
        self._values = values
        self._unit = job.text("LEGEND_UNIT")
        self._save = job.flag("SAVE")
        job.results["OUTPUT"] = self._layer_id
        job.fact("Styled", f"“{field}” of {', '.join(f'“{each.name}”' for each in sources)}")
        if len(self._breaks) == 2:
            job.inform("The values hardly vary, so they are drawn in one class.")

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback | None
    ) -> dict[str, Any]:
        units = set()
        for layer, values in zip(self._layers, self._values):
            if isinstance(layer, QgsVectorLayer) and not sip.isdeleted(layer):
                remember_legend(layer)
                unit = self._unit or unit_of(layer, self._field)
                units.add(unit)
                apply_style(
                    layer,
                    graduated(self._field, unit, values, breaks=self._breaks),
                    feedback,
                    store=self._save,
                )
        if len(units - {""}) > 1 and feedback is not None:
            listed = " and ".join(sorted(units - {""}))
            feedback.pushWarning(
                f"The layers are in different units, {listed}, so their colours cannot be compared."
            )
        return {}


def _read(job: Job, source: VectorSource, field: str, progress: Progress) -> tuple[Array, Array, float]:
    """Return a layer's values, its features' lengths, and the number of events that it counts, or 0."""
    table = read_source(job, source, LINE, [field, "length", "count"], portion(progress, 0, 0.4))
    values = table.numbers(field, "FIELD", progress=portion(progress, 0.4, 0.7))
    numeric = [each.name() for each in source.fields.toList() if each.isNumeric()]
    if not source.fields.field(source.fields.lookupField(field)).isNumeric():
        raise InputError(
            f"Field “{field}” of {table.name} holds text. Convert it with “Refactor fields”.", setting="FIELD"
        )
    lengths = (
        np.abs(table.numbers("length", source.parameter)) if "length" in numeric else np.ones(len(values))
    )
    is_ours = {"lixel_id", "count"} <= set(numeric)
    return values, lengths, float(np.nansum(table.numbers("count", source.parameter))) if is_ours else 0.0
