"""One run of an algorithm: its settings, log, progress, results and report."""

from __future__ import annotations

import html
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any, Callable, NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeatureSink,
    QgsFields,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
)

from ...core.errors import Cancelled, InputError
from ...core.progress import Progress
from ..host.destinations import Destination, Destinations, rename_pending_layers
from ..host.expressions import Condition
from ..host.sinks import open_sink
from ..host.sources import RasterSource, VectorSource
from ..host.threads import Relay
from ..styles import Style
from ..styles.description import Description
from ..styles.fields import FieldLook
from . import provenance
from .account import Account, Rows
from .settings import given_value, plain_value
from .wording import with_labels


class PackedTable(NamedTuple):
    """One of the tables of an algorithm whose ``OUTPUT`` is a whole GeoPackage."""

    table: str
    label: str
    is_loaded: bool = True
    """Whether it is added to the project after the run."""


class Job(Account):
    """What Processing hands to an algorithm, behind short and typed methods.

    It is made in the main thread, and takes all that the run needs from the layers and the project there.
    """

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> None:
        super().__init__()
        self.algorithm = algorithm
        self.context = context
        """For the outputs alone."""
        self.feedback = feedback
        self.relay = Relay()
        self._tables: dict[str, PackedTable] = getattr(algorithm, "TABLES", {})
        self.transform_context = QgsCoordinateTransformContext(context.transformContext())
        self._model = str(context.expressionContext().variable("model_name") or "")
        self.results: dict[str, Any] = {}
        self.styles: dict[str, Style] = {}
        """The style for each output parameter, to deliver once the run is over."""
        self.decimals: dict[str, dict[str, int | None]] = {}
        """The own fields of each output that was written, with their decimals."""
        self.aliases: dict[str, str] = {}
        """What the attribute table calls each field, by "field" or "OUTPUT.field"."""
        self.units: dict[str, str] = {}
        """What fills the blanks in aliases."""
        self.qualifier = ""
        """A word or two for the names of the layers, such as the bandwidth."""
        self.wanted_fields: dict[str, list[str]] = {}
        """The fields to read of each input layer."""
        self._values: dict[str, Any] = {}
        self._outputs = Destinations()
        for definition in algorithm.parameterDefinitions():
            self._take(definition, parameters)
        inputs = [(each.name, each.address) for each in self.inputs()]
        self._outputs.check(inputs)

    def _take(self, definition: Any, parameters: dict[str, Any]) -> None:
        name = definition.name()
        kind = definition.type()
        context = self.context
        value = given_value(definition, parameters, context)
        if value is None:
            return
        if definition.isDestination():
            if kind != "sink":
                value = self.algorithm.parameterAsFileOutput(parameters, name, context)
            if name == "OUTPUT" and self._tables:
                self._outputs.add_package(
                    name, value, {key: each.table for key, each in self._tables.items()}
                )
            else:
                self._outputs.add(name, value, context, layer=kind == "sink")
        elif kind in ("source", "vector"):
            self._values[name] = VectorSource(name, value, context)
        elif kind in ("raster", "multilayer"):
            layers = value if isinstance(value, list) else [value]
            is_raster = kind == "raster" or definition.layerType() == QgsProcessing.SourceType.TypeRaster
            self._values[name] = [
                (RasterSource if is_raster else VectorSource)(name, each, context) for each in layers
            ]
        elif kind == "expression":
            self._values[name] = Condition(name, str(value), context)
        else:
            self._values[name] = plain_value(self.algorithm, definition, value, context)

    def inputs(self) -> list[VectorSource | RasterSource]:
        """Return every input layer."""
        values = (
            each
            for value in self._values.values()
            for each in (value if isinstance(value, list) else [value])
        )
        return [each for each in values if isinstance(each, (VectorSource, RasterSource))]

    def is_set(self, name: str) -> bool:
        """Tell whether the algorithm has this parameter, and it has a value or a default."""
        return name in self._values or name in self._outputs

    def assume(self, name: str, value: Any) -> None:
        """Go on as if the user had given a setting this value. The command that repeats the run has it too."""
        self._values[name] = value

    def value(self, name: str) -> Any:
        """Return a setting of any kind, such as a date, or None if it is left empty."""
        return self._values.get(name)

    def number(self, name: str) -> float | None:
        """Return a number, or None if it is left empty."""
        return self.real(name) if self.is_set(name) else None

    def real(self, name: str) -> float:
        """Return a number that has a default."""
        return float(self._values.get(name, 0))

    def integer(self, name: str) -> int:
        """Return a whole number that has a default."""
        return int(self._values.get(name, 0))

    def choice(self, name: str) -> int:
        """Return the number of the option chosen."""
        return (self.choices(name) or [0])[0]

    def choices(self, name: str) -> list[int]:
        """Return the numbers of the options chosen."""
        return list(self._values.get(name, []))

    def flag(self, name: str) -> bool:
        """Return whether the algorithm has this box, and it is ticked."""
        return bool(self._values.get(name))

    def text(self, name: str) -> str:
        """Return a text, such as a field's name."""
        value = self._values.get(name, "")
        return ";".join(value) if isinstance(value, list) else str(value)

    def texts(self, name: str) -> list[str]:
        """Return several texts, such as the names of fields."""
        return list(self._values.get(name, []))

    def source(self, name: str) -> VectorSource:
        """Return an input layer, with its selection and filter applied."""
        if name not in self._values:
            raise InputError("No layer was given. Choose one.", setting=name)
        return self._values[name]

    def rasters(self, name: str) -> list[RasterSource]:
        """Return the rasters of a parameter that takes one or several."""
        return list(self._values.get(name, []))

    def fields_of(self, source: str) -> list[str]:
        """Return the fields of an input that the other parameters name."""
        definitions: list[Any] = self.algorithm.parameterDefinitions()
        named = [each for each in definitions if each.type() in ("field", "expression")]
        fields: list[str] = []
        for name in (each.name() for each in named if each.parentLayerParameterName() == source):
            value = self.value(name)
            if not isinstance(value, Condition):
                fields += [*self.texts(name), self.text(name)]
            else:
                fields += self.source(source).fields.names() if value.needs_all_fields else value.fields
        return [field for field in fields if field]

    def fields_to_read(self, source: str) -> list[str]:
        """Return the fields of an input that the run needs."""
        return self.wanted_fields.get(source, self.fields_of(source))

    def output(self, name: str) -> Destination:
        """Return where an output goes."""
        return self._outputs[name]

    def label(self, name: str) -> str:
        """Return what the dialog calls an output."""
        if name in self._tables:
            return self._tables[name].label
        return self.algorithm.parameterDefinition(name).description()

    def sink(
        self, name: str, fields: QgsFields, wkb_type: Any, crs: QgsCoordinateReferenceSystem
    ) -> QgsFeatureSink:
        """Open an output layer, aside. Call this through `relay`."""
        return open_sink(self.algorithm, self._outputs[name], self.context, fields, wkb_type, crs)

    def commit(self) -> None:
        """Put every output that was written in its place."""
        placed = self._outputs.commit()
        self.results.update(placed)
        for name, result in placed.items():
            output = self._outputs[name]
            rename_pending_layers(self.context, {str(output.written): result})
            output.written = None
        project = self.context.project()
        for name, table in self._tables.items():
            if name in placed and table.is_loaded and project is not None:
                details = QgsProcessingContext.LayerDetails(table.label, project, name)
                details.forceName = True
                self.context.addLayerToLoadOnCompletion(placed[name], details)

    def discard(self) -> None:
        """Remove whatever has not been put in place."""
        unplaced = [each.written for each in self._outputs.values() if each.written is not None]
        rename_pending_layers(self.context, dict.fromkeys(unplaced))
        self._outputs.discard()

    def stage(self, text: str, start: float, end: float) -> Progress:
        """Announce a stage, and return the callback that moves the bar from ``start`` to ``end`` percent."""

        def progress(fraction: float) -> None:
            if self.feedback.isCanceled():
                raise Cancelled
            percent = float(start + (end - start) * fraction)
            if abs(percent - self.feedback.progress()) >= 0.1 or fraction in (0, 1):
                self.relay.call(lambda: self.feedback.setProgress(percent))

        progress(0.0)
        self.relay.call(lambda: self.feedback.setProgressText(self.worded(text)))
        return progress

    def worded(self, text: str) -> str:
        return with_labels(text, self.algorithm)

    def log(self, text: str, *, warning: bool = False) -> None:
        text = self.worded(text)
        self.relay.call(lambda: (self.feedback.pushWarning if warning else self.feedback.pushInfo)(text))

    def descriptions(self, title: Callable[[str], str]) -> dict[str, Description]:
        """Describe each layer that was written. ``title`` names an output."""
        settings, origin, command = self._provenance
        abstract = self.worded(self.abstract(settings, origin, command))
        return {
            output: Description(
                title(output),
                self.label(output),
                self._outputs[output].given_name,
                {name: FieldLook(self._alias(output, name), digits) for name, digits in fields.items()},
                abstract,
                origin,
                command,
            )
            for output, fields in self.decimals.items()
        }

    def _alias(self, output: str, field: str) -> str:
        alias = self.aliases.get(f"{output}.{field}", self.aliases.get(field, ""))
        for blank, unit in self.units.items():
            alias = alias.replace(f"{{{blank}}}", unit)
        return alias

    @cached_property
    def _provenance(self) -> tuple[Rows, str, str]:
        algorithm = self.algorithm
        now = datetime.now().astimezone()
        step = f", as a step of the model “{self._model}”" if self._model else ""
        version = provenance.plugin_version()
        outputs = [each.parameter for each in self._outputs.parameters() if each.parameter != "REPORT"]
        return (
            provenance.settings(algorithm, self._values),
            f"Made by “{algorithm.displayName()}” of Network Intensity {version} on {now:%Y-%m-%d %H:%M}{step}.",
            provenance.command(algorithm, self._values, outputs),
        )

    def write_report(self, title: str) -> None:
        """End the log with the findings, and write ``REPORT`` aside if it is wanted."""
        if self.findings:
            self.log(" ".join(self.findings))
        if not self.is_set("REPORT"):
            return
        page = self.page(title, *self._provenance)
        output = self._outputs["REPORT"]
        output.written = output.aside()
        try:
            Path(str(output.written)).write_text(
                with_labels(page.html(), self.algorithm, html.escape), encoding="utf-8"
            )
        except OSError as error:
            raise output.refusal(error.strerror, "Choose another file.") from error
