"""One run of an algorithm: its settings, log, progress, results and report."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureSink,
    QgsFields,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
    QgsProperty,
)

from ...core.errors import Cancelled, InputError
from ...core.notes import Note
from ...core.progress import Progress
from ..reports.page import Report
from ..styles import Style
from .versions import is_null


class Job:
    """What Processing hands to ``processAlgorithm``, behind short and typed methods."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> None:
        self.algorithm = algorithm
        self.parameters = parameters
        self.context = context
        self.feedback = feedback
        self.results: dict[str, Any] = {}
        self.styles: dict[str, Style] = {}
        """The style for each destination, to deliver once the run is over."""
        self.report = Report(algorithm.displayName())
        """The algorithm's own part of ``REPORT``, which follows the facts and notes."""
        self._facts: list[tuple[str, str]] = []
        self._notes: list[Note] = []

    def is_set(self, name: str) -> bool:
        """Tell whether the algorithm has this parameter, and it has a value or a default."""
        definition = self.algorithm.parameterDefinition(name)
        if definition is None:
            return False
        value = self.parameters.get(name)
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext(), None)[0]
        if is_null(value):
            value = definition.defaultValue()
        return not (is_null(value) or (isinstance(value, (str, list)) and not value))

    def number(self, name: str) -> float | None:
        """Return a number, or None if it is left empty."""
        return self.real(name) if self.is_set(name) else None

    def real(self, name: str) -> float:
        """Return a number that has a default."""
        return self.algorithm.parameterAsDouble(self.parameters, name, self.context)

    def integer(self, name: str) -> int:
        """Return a whole number that has a default."""
        return self.algorithm.parameterAsInt(self.parameters, name, self.context)

    def choice(self, name: str) -> int:
        """Return the number of the option chosen."""
        return self.algorithm.parameterAsEnum(self.parameters, name, self.context)

    def flag(self, name: str) -> bool:
        """Return whether a box is ticked."""
        return self.algorithm.parameterAsBoolean(self.parameters, name, self.context)

    def text(self, name: str) -> str:
        """Return a text, such as a field's name."""
        return self.algorithm.parameterAsString(self.parameters, name, self.context)

    def texts(self, name: str) -> list[str]:
        """Return several texts, such as the names of fields."""
        # QGIS 3.32 renamed this method.
        read = getattr(self.algorithm, "parameterAsStrings", None) or self.algorithm.parameterAsFields
        return list(read(self.parameters, name, self.context)) if self.is_set(name) else []

    def source(self, name: str) -> QgsProcessingFeatureSource:
        """Return an input layer, with its selection and filter applied."""
        source = self.algorithm.parameterAsSource(self.parameters, name, self.context)
        if source is None:
            raise InputError(self.algorithm.invalidSourceError(self.parameters, name), setting=name)
        return source

    def sink(
        self, name: str, fields: QgsFields, wkb_type: Any, crs: QgsCoordinateReferenceSystem
    ) -> tuple[QgsFeatureSink | None, str]:
        """Open an output layer. Return it and its destination, or None if it is skipped."""
        return self.algorithm.parameterAsSink(self.parameters, name, self.context, fields, wkb_type, crs)

    def stage(self, text: str, start: float, end: float) -> Progress:
        """Announce a stage, and return the callback that moves the bar from ``start`` to ``end`` percent."""

        def progress(fraction: float) -> None:
            if self.feedback.isCanceled():
                raise Cancelled
            self.feedback.setProgress(float(start + (end - start) * fraction))

        progress(0.0)
        self.feedback.setProgressText(text)
        return progress

    def fact(self, label: str, value: str) -> None:
        """Log something that was found or chosen, and list it in the report."""
        self._facts.append((label, value))
        self.feedback.pushInfo(f"{label}: {value}.")

    def tell(self, notes: Iterable[Note]) -> None:
        """Put notes in the log and the report."""
        for note in notes:
            self._notes.append(note)
            (self.feedback.pushWarning if note.warning else self.feedback.pushInfo)(note.text)

    def inform(self, text: str) -> None:
        """Put a remark in the log and the report."""
        self.tell([Note(text)])

    def warn(self, text: str) -> None:
        """Put a warning in the log and the report."""
        self.tell([Note(text, warning=True)])

    def write_report(self) -> None:
        """Write ``REPORT``, if it is wanted."""
        if not self.is_set("REPORT"):
            return
        path = Path(self.algorithm.parameterAsFileOutput(self.parameters, "REPORT", self.context))
        page = Report(self.algorithm.displayName())
        page.facts(self._facts)
        page.notes(sorted(self._notes, key=lambda note: not note.warning))
        page.extend(self.report)
        page.heading("Settings")
        page.facts(self._settings())
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(page.html(), encoding="utf-8")
        except OSError as error:
            raise InputError(
                f"{path} cannot be written: {error.strerror}. Choose another file.", setting="REPORT"
            ) from error
        self.results["REPORT"] = str(path)

    def _settings(self) -> Iterable[tuple[str, str]]:
        """List the inputs by their labels. Layers go by name: a source can hold a password."""
        for definition in self.algorithm.parameterDefinitions():
            if not definition.isDestination():
                name = definition.name()
                yield definition.description(), self._shown(definition) if self.is_set(name) else "not set"

    def _shown(self, definition: Any) -> str:
        algorithm, given = self.algorithm, (self.parameters, definition.name(), self.context)
        kind = definition.type()
        if kind == "source":
            return self.source(definition.name()).sourceName()
        if kind == "raster":
            return algorithm.parameterAsRasterLayer(*given).name()
        if kind == "multilayer":
            return ", ".join(layer.name() for layer in algorithm.parameterAsLayerList(*given))
        if kind == "enum":
            return ", ".join(definition.options()[index] for index in algorithm.parameterAsEnums(*given))
        if kind == "field":
            return ", ".join(self.texts(definition.name()))
        if kind == "boolean":
            return "yes" if algorithm.parameterAsBoolean(*given) else "no"
        return algorithm.parameterAsString(*given)
