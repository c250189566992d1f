"""What every algorithm of the plugin shares."""

from __future__ import annotations

import html
import inspect
import weakref
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
    QgsProcessingParameterDefinition,
)
from qgis.PyQt import sip
from qgis.PyQt.QtGui import QIcon

from ...core.errors import Cancelled, InputError
from ...core.numerics.class_breaks import format_number
from ..host.sources import VectorSource
from ..host.text_copies import plain_copy
from ..host.unloading import remember
from ..host.versions import QgsProcessingException
from ..inputs.line_checks import OSM_FIELDS
from ..inputs.recorded_streets import fields_for_streets
from ..inputs.street_names import name_fields
from ..inputs.wrong_layers import unreadable_file
from ..job.job import Job, PackedTable
from ..job.wording import short_label, with_labels
from ..styles import Style, deliver
from ..styles.description import Description
from ..styles.fields import ALIASES, UNITS
from ..styles.numerals import localised
from .dialogs import preselect_layers, with_first_screen

ICONS = Path(__file__).resolve().parents[2] / "icons"

GROUPS = {
    "start": "1. Start here",
    "assess": "2. Test and compare",
    "published": "3. Published estimators",
    "prepare": "4. Prepare and present",
}
"""The toolbox's groups, by their folders. QGIS sorts groups by name, hence the numbers."""

_PARAMETERS_OF_ARGUMENT = {
    "weights": ["WEIGHT"],
    "max_distance": ["MAX_SNAP"],
    "covariate": ["COVARIATE_FIELD", "COVARIATE_RASTER"],
    "covariates": ["COVARIATE_FIELDS", "COVARIATE_RASTERS"],
}
"""The core's arguments whose parameter is not simply the same name in capitals. The first one set is meant."""


def help_url(name: str) -> str:
    """Return the address of an algorithm's page in the copy of the manual that the plugin ships."""
    return (ICONS.parent / "help" / "algorithms" / f"{name}.html").as_uri()


def _qualifier(job: Job) -> str:
    """Return what sets this run apart in the names of its layers: by default, how much it smoothed."""
    if job.qualifier:
        is_distance = job.qualifier[0].isdigit()
        return localised(job.qualifier) if is_distance else job.qualifier
    if "BANDWIDTH_USED" in job.results:
        return f"{localised(format_number(job.results['BANDWIDTH_USED'], 3))} {job.units['distance']}"
    if "SMOOTHING_USED" in job.results:
        return localised(f"smoothing {job.results['SMOOTHING_USED']:.3g}")
    return ""


class Algorithm(QgsProcessingAlgorithm):
    """A subclass names itself in class attributes, lists its parameters and does its work in `execute`."""

    ID: ClassVar[str]
    TITLE: ClassVar[str]
    SHORT: ClassVar[str] = ""
    """What the main output is named after, if not the title."""
    GROUP: ClassVar[str]
    TAGS: ClassVar[str]
    """Search words, separated by commas."""
    FIRST_SCREEN: ClassVar[tuple[str, ...]] = ()
    """If given: the inputs that are not advanced, in their order."""
    READS_RESULTS: ClassVar[bool] = False
    """Whether its lines are usually a result of another algorithm."""
    HELP: ClassVar[str]
    """Plain text with a blank line between paragraphs. The first paragraph is the summary."""
    RESULTS: ClassVar[dict[str, str]] = {}
    """The numbers that the algorithm gives to models, with their descriptions."""
    FIELDS: ClassVar[dict[str, str]] = {}
    """The aliases of its own fields, by "field" or "OUTPUT.field". `Job.units` fills their blanks."""
    TABLES: ClassVar[dict[str, PackedTable]] = {}
    """If ``OUTPUT`` is a file that holds several tables: those, by the names under which they are written."""

    def __init__(self) -> None:
        super().__init__()
        remember(self)
        self._prepared: Job | str | None = None
        """The job that is about to run, or why it cannot."""
        self._written: list[tuple[str, Style | None, Description]] = []
        self._title = ""
        self._is_in_dialog = False
        self._dialog: weakref.ref[Algorithm] | None = None
        """The dialog's instance, if this is the copy of it that runs."""

    def parameters(self) -> list[QgsProcessingParameterDefinition]:
        """Return the inputs and outputs, in the order of the dialog."""
        raise NotImplementedError

    def execute(self, job: Job) -> None:
        """Do the work, and leave the results in ``job``."""
        raise NotImplementedError

    def fields_to_read(self, job: Job, source: str) -> list[str]:
        """Name the fields of an input that the run needs, since each layer is read only once."""
        copying = {
            "LINES": job.flag("KEEP_FIELDS") or job.is_set("PER_LINE"),
            "EVENTS": job.is_set("DROPPED") or job.is_set("SITE_EVENTS"),
        }
        if copying.get(source):
            return job.source(source).fields.names()
        # A second layer of points, such as a baseline, is merged by the same incidents if it has them.
        shared = [*OSM_FIELDS, *name_fields(job)] if source == "LINES" else job.texts("INCIDENT")
        return [*job.fields_of(source), *shared, *fields_for_streets(job, source)]

    def new_job(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Job:
        """Take the settings and the layers of one run."""
        job = Job(self, parameters, context, feedback)
        job.aliases.update({**ALIASES, **self.FIELDS})
        job.units.update(UNITS)
        for source in job.inputs():
            if isinstance(source, VectorSource):
                job.wanted_fields[source.parameter] = self.fields_to_read(job, source.parameter)
        return job

    def output_title(self, job: Job, output: str = "OUTPUT") -> str:
        """Name an output for its method, its smoothing and its events."""
        method = self.SHORT or self.TITLE.removesuffix(" intensity")
        title = ", ".join(filter(None, [method, _qualifier(job)]))
        if output != "OUTPUT":
            label = short_label(job.label(output))
            # The outputs of a preparation do not depend on any method.
            title = label if self.GROUP == "prepare" else f"{label} ({title})"
        subject = job.value("EVENTS") or job.value("LINES")
        return f"{title} – {subject.name}" if subject else title

    def createInstance(self) -> Algorithm:
        copy = type(self)()
        copy._dialog = weakref.ref(self) if self._is_in_dialog else None
        return copy

    def createCustomParametersWidget(self, parent: Any = None) -> Any:
        # Asked of the very instance that the standard dialog then holds, and of no other.
        self._is_in_dialog = True
        if not self.READS_RESULTS:
            preselect_layers(self)

    def helpUrl(self) -> str:
        return help_url(self.ID)

    def name(self) -> str:
        return self.ID

    def displayName(self) -> str:
        return self.TITLE

    def group(self) -> str:
        return GROUPS[self.GROUP]

    def groupId(self) -> str:
        return self.GROUP

    def tags(self) -> list[str]:
        return [tag.strip() for tag in f"network, {self.TAGS}".split(",")]

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return str(ICONS / f"{self.ID}.svg")

    def help_paragraphs(self) -> list[str]:
        """Return the help as plain paragraphs."""
        return [" ".join(paragraph.split()) for paragraph in inspect.cleandoc(self.HELP).split("\n\n")]

    def shortDescription(self) -> str:
        return self.help_paragraphs()[0]

    def shortHelpString(self) -> str:
        return "\n".join(html.escape(paragraph, quote=False) for paragraph in self.help_paragraphs())

    def initAlgorithm(self, configuration: Any = None) -> None:
        definitions = self.parameters()
        if self.FIRST_SCREEN:
            definitions = with_first_screen(definitions, self.FIRST_SCREEN)
        for parameter in definitions:
            self.addParameter(parameter)
        self._name_report(self.TITLE)
        for name, description in self.RESULTS.items():
            self.addOutput(QgsProcessingOutputNumber(name, description))

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        sources = {each.name() for each in self.parameterDefinitions() if each.type() in ("source", "vector")}
        copies = {name: plain_copy(value) or value for name, value in parameters.items() if name in sources}
        accepted, message = super().checkParameterValues({**parameters, **copies}, context)
        for name, value in parameters.items():
            # QGIS says "not found" of a file that is there, but that it cannot read.
            remedy = "" if accepted or f" {name}: " not in str(message) else unreadable_file(value)
            if remedy:
                return False, self._explain(InputError(remedy, setting=name))
        return bool(accepted), str(message)

    def _name_report(self, title: str) -> None:
        """Set what the Results Viewer calls the report."""
        report = self.outputDefinition("REPORT")
        if report is not None:
            report.setDescription(f"Report: {title}")

    def prepareAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> bool:
        # An error raised here would reach a script only as "There were errors", so it waits for the run.
        try:
            self._prepared = self.new_job(parameters, context, feedback or QgsProcessingFeedback())
        except InputError as error:
            self._prepared = self._explain(error)
        return True

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> dict[str, Any]:
        if self._prepared is None:
            self.prepareAlgorithm(parameters, context, feedback)
        job = self._prepared
        self._prepared = None
        if not isinstance(job, Job):
            raise QgsProcessingException(job)
        # A worker is handed a context of its own.
        job.context = context
        job.feedback = feedback or job.feedback
        try:
            job.relay.run(lambda: self.execute(job))
            job.write_report(self.output_title(job))
            job.stage("Done", 100, 100)
            job.commit()
        except Cancelled:
            problem = "Cancelled. No output was saved."
        except InputError as error:
            problem = self._explain(error, job)
        except MemoryError:
            problem = "The computer ran out of memory. Use longer lixels or a smaller part of the network."
        else:
            self._title = self.output_title(job)
            self._written = [
                (job.results[name], job.styles.get(name), description)
                for name, description in job.descriptions(partial(self.output_title, job)).items()
            ]
            # A numpy scalar would reach a model as an empty string.
            return {
                name: value.item() if isinstance(value, np.generic) else value
                for name, value in job.results.items()
            }
        finally:
            job.discard()
        # Raised out here, QGIS shows the message alone and not a chain of tracebacks.
        raise QgsProcessingException(problem)

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback | None
    ) -> dict[str, Any]:
        written = self._written
        self._written = []
        for destination, style, description in written:
            deliver(destination, style, context, feedback, description)
        shown = self._dialog() if self._dialog else None
        if shown is not None and not sip.isdeleted(shown):
            shown._name_report(self._title)
        # Anything but an empty map would replace the results.
        return {}

    def _explain(self, error: InputError, job: Job | None = None) -> str:
        """Put the parameter at fault, by its label and its name, before the message."""
        setting = error.setting or ""
        candidates = _PARAMETERS_OF_ARGUMENT.get(setting, [])
        name = next((each for each in candidates if job and job.is_set(each)), setting.upper())
        parameter = self.parameterDefinition(name)
        message = with_labels(error.args[0], self)
        return (
            f"{short_label(parameter.description())} [{parameter.name()}]: {message}"
            if parameter
            else message
        )
