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
    QgsProcessingParameterString,
    QgsProcessingParameterVectorLayer,
)
from qgis.PyQt import sip

from ...core.errors import InputError
from ...core.progress import portion
from ..framework import parameters
from ..framework.algorithm import Algorithm
from ..framework.job import Job
from ..framework.parameters import Parameter
from ..layers.reading import read_table
from ..layers.wkb import LINE
from ..styles import apply_style, graduated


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

        The layer itself is styled; no copy is made.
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
                "Text to follow the numbers in the legend, such as “events per km”.",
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

    def fields_to_read(self, job: Job, source: str) -> list[str]:
        return [*super().fields_to_read(job, source), "length"]

    def prepareAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> bool:
        # The layer itself, since one outside the project cannot be found again by its id.
        self._layer = self.parameterAsVectorLayer(parameters, "INPUT", context)
        self._layer_id = "" if self._layer is None else self._layer.id()
        return super().prepareAlgorithm(parameters, context, feedback)

    def execute(self, job: Job) -> None:
        progress = job.stage("Reading the values", 0, 100)
        table, field = read_table(job, "INPUT", LINE, portion(progress, 0, 0.4)), job.text("FIELD")
        values = table.numbers(field, "FIELD", progress=portion(progress, 0.4, 0.7))
        fields, lengths = table.source.fields, None
        if not fields.field(fields.lookupField(field)).isNumeric():
            raise InputError(
                f"Field “{field}” of {table.name} holds text. Convert it with “Refactor fields”.",
                setting="FIELD",
            )
        if "length" in fields.names() and fields.field("length").isNumeric():
            lengths = np.abs(table.numbers("length", "INPUT", progress=portion(progress, 0.7, 1)))
        self._save = job.flag("SAVE")
        self._style = graduated(field, job.text("LEGEND_UNIT"), values, lengths)
        job.results["OUTPUT"] = self._layer_id
        job.fact("Styled", f"“{field}” of {table.name}")

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback | None
    ) -> dict[str, Any]:
        if not sip.isdeleted(self._layer):
            apply_style(self._layer, self._style, feedback, store=self._save)
        return {}
