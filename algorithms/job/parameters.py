"""Builders of parameters, each with its tooltip, and the parameters that algorithms share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
)

from ..host.versions import OPTIONAL, mark_advanced

Parameter = QgsProcessingParameterDefinition

POINTS = QgsProcessing.SourceType.TypeVectorPoint
LINES = QgsProcessing.SourceType.TypeVectorLine
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon
ANY_GEOMETRY = QgsProcessing.SourceType.TypeVectorAnyGeometry
TABLE = QgsProcessing.SourceType.TypeVector

IN_METRES = "In metres on the ground whatever the CRS, or in layer units if there is no CRS."

_AUTOMATIC = "automatic if not set"


def is_automatic(parameter: Parameter) -> bool:
    """Tell whether a parameter's value is chosen from the data if it is left empty."""
    return _AUTOMATIC in parameter.description()


def described(parameter: Parameter, tooltip: str, *, advanced: bool = False) -> Parameter:
    """Give a parameter its tooltip, and its place under "Advanced" if it belongs there."""
    parameter.setHelp(tooltip)
    return mark_advanced(parameter) if advanced else parameter


def added(parameter: Parameter) -> Parameter:
    """Mark a choice or a number that a released algorithm has gained. QGIS refuses a saved model that lacks it."""
    parameter.setFlags(parameter.flags() | OPTIONAL)
    return parameter


def source(
    name: str, label: str, tooltip: str, kind: Any, *, optional: bool = False, advanced: bool = False
) -> Parameter:
    """Return an input layer."""
    parameter = QgsProcessingParameterFeatureSource(name, label, [kind], optional=optional)
    return described(parameter, tooltip, advanced=advanced)


def sink(
    name: str, label: str, tooltip: str, kind: Any, *, optional: bool = False, wanted: bool = True
) -> Parameter:
    """Return an output layer. The dialog skips an optional one that is not ``wanted``."""
    parameter = QgsProcessingParameterFeatureSink(
        name, label, kind, optional=optional, createByDefault=wanted
    )
    return described(parameter, tooltip)


def field(
    name: str, label: str, tooltip: str, parent: str, *, multiple: bool = False, advanced: bool = False
) -> Parameter:
    """Return an optional field of the layer ``parent``, of any type since numbers often come as text."""
    parameter = QgsProcessingParameterField(
        name, label, parentLayerParameterName=parent, allowMultiple=multiple, optional=True
    )
    return described(parameter, tooltip, advanced=advanced)


def number(
    name: str,
    label: str,
    tooltip: str,
    default: float | None = None,
    *,
    least: float = 0,
    most: float | None = None,
    whole: bool = False,
    advanced: bool = False,
    automatic: bool = False,
) -> Parameter:
    """Return a number. Without a default it may be left empty; an ``automatic`` one is then chosen from the data."""
    if automatic:
        label = f"{label[:-1]}; {_AUTOMATIC})" if label.endswith(")") else f"{label} ({_AUTOMATIC})"
    kind = QgsProcessingParameterNumber.Type.Integer if whole else QgsProcessingParameterNumber.Type.Double
    parameter = QgsProcessingParameterNumber(
        name, label, kind, default, optional=default is None, minValue=least
    )
    if most is not None:
        parameter.setMaximum(most)
    return described(parameter, tooltip, advanced=advanced)


def distance(
    name: str,
    label: str,
    tooltip: str,
    default: float | None = None,
    *,
    advanced: bool = False,
    automatic: bool = False,
) -> Parameter:
    """Return a distance. QGIS's own distance parameter would follow the layer's unit, even degrees."""
    tooltip = f"{tooltip} {IN_METRES}"
    return number(name, f"{label} (metres)", tooltip, default, advanced=advanced, automatic=automatic)


def choice(
    name: str, label: str, tooltip: str, options: Sequence[str], default: int = 0, *, advanced: bool = False
) -> Parameter:
    """Return a choice among options. Saved models hold the option's number, so never reorder them."""
    parameter = QgsProcessingParameterEnum(name, label, list(options), defaultValue=default)
    return described(parameter, tooltip, advanced=advanced)


def flag(name: str, label: str, tooltip: str, *, default: bool = False, advanced: bool = False) -> Parameter:
    """Return a tick box."""
    return described(
        QgsProcessingParameterBoolean(name, label, default, optional=True), tooltip, advanced=advanced
    )


def lines() -> Parameter:
    """Return ``LINES``."""
    return source(
        "LINES", "Lines", "The network: roads, rivers, rails or any other lines, in any CRS.", LINES
    )


def events(*, optional: bool = False) -> Parameter:
    """Return ``EVENTS``."""
    tooltip = (
        "The points to study, such as crashes or crimes. They may be in another CRS than the other layer."
    )
    return source("EVENTS", "Events", tooltip, POINTS, optional=optional)


def weight() -> Parameter:
    """Return ``WEIGHT``."""
    tooltip = (
        "A field that says how much each event counts, such as the number of victims. Numbers stored as text are "
        "read too. Events with an empty weight are left out, with a warning. If not set, every event counts 1."
    )
    return field("WEIGHT", "Weight field", tooltip, "EVENTS")


def record_options() -> list[Parameter]:
    """Return the advanced settings of every algorithm that draws conclusions from events on lines."""
    return [*row_options(), *snap_options()]


def row_options() -> list[Parameter]:
    """Return ``INCIDENT``, ``COUNT_INCIDENTS`` and ``WEIGHT_IS_COUNT``, which say what a row of the events is."""
    return [
        field(
            "INCIDENT",
            "Incident field",
            "For records with a row for each person or vehicle: a case number, or failing that a date. Rows with "
            "the same place and the same value become one event, and their weights are added.",
            "EVENTS",
            advanced=True,
        ),
        flag(
            "COUNT_INCIDENTS",
            "Count each incident once",
            "With an incident field: a crash with four casualties counts 1, and not 4. It has the severity of its "
            "worst row, and with a weight field the greatest weight of its rows.",
            advanced=True,
        ),
        flag(
            "WEIGHT_IS_COUNT",
            "The weight counts separate events",
            "For records with one row for each place and the number of events there. Otherwise a weight is the size "
            "of one event, such as its victims, and is weaker evidence than that many separate events.",
            advanced=True,
        ),
    ]


def snap_options() -> list[Parameter]:
    """Return ``STREET_FIELD`` and ``PLAIN_SNAP``, which say which line an event goes to."""
    street = (
        "The street or route that each record names. The event goes to a line of that name if one is in reach, even "
        "if another line is nearer, as under a flyover. Capitals, accents and abbreviations do not matter. The "
        "field with the lines' names is found for you."
    )
    plain = (
        "Moves every event in reach to the very nearest place. Otherwise events from beyond the border of the lines "
        "are left out, loose slivers get none, and an event within 10 cm of a junction is put on it."
    )
    return [
        field("STREET_FIELD", "Recorded street field", street, "EVENTS", advanced=True),
        flag("PLAIN_SNAP", "Always snap to the nearest place", plain, advanced=True),
    ]


def years() -> Parameter:
    """Return ``YEARS``."""
    tooltip = (
        "How long the events were recorded for. Intensities and their legend are then per year; counts and expected "
        "events stay those of the whole period."
    )
    return number("YEARS", "Years of records", tooltip)


def keep_fields() -> Parameter:
    """Return ``KEEP_FIELDS``."""
    tooltip = "Copies every attribute of each line, such as its name and class, to its lixels."
    return flag("KEEP_FIELDS", "Keep the fields of the lines", tooltip, advanced=True)


def per_line() -> Parameter:
    """Return ``PER_LINE``."""
    tooltip = (
        "Each input line with its attributes, and its length, observed and expected events, and intensity."
    )
    return sink("PER_LINE", "Totals for each line", tooltip, LINES, optional=True, wanted=False)


def lixel_length(*, advanced: bool = True) -> Parameter:
    """Return ``LIXEL_LENGTH``."""
    tooltip = (
        "The lines are cut into pieces, called lixels, of at most this length. If not set, it is chosen from the "
        "data, and the log gives it."
    )
    return distance("LIXEL_LENGTH", "Lixel length", tooltip, advanced=advanced, automatic=True)


def max_snap(*, advanced: bool = True) -> Parameter:
    """Return ``MAX_SNAP``."""
    tooltip = (
        "Events farther than this from every line are left out, with a warning. If not set: 100 m, or without a "
        "CRS 1% of the diagonal of the lines' extent."
    )
    return distance("MAX_SNAP", "Greatest distance from a line", tooltip, advanced=advanced)


def unit(*, advanced: bool = False) -> Parameter:
    """Return ``UNIT``."""
    tooltip = "The length that intensity is given per. Without a CRS it is always per layer unit."
    return choice("UNIT", "Intensity per", tooltip, ["Kilometre", "Mile", "Metre"], advanced=advanced)


def network_options() -> list[Parameter]:
    """Return the advanced settings of every algorithm that reads ``LINES``."""
    return [
        source(
            "STUDY_AREA",
            "Study area",
            "Polygons around where events were recorded. The lines are cut to them, and events outside are left out.",
            POLYGONS,
            optional=True,
            advanced=True,
        ),
        field(
            "LINE_KEY",
            "Key field of the lines",
            "A field that identifies each line. It is copied to the outputs as “line_key”, for joins: feature ids "
            "can change when a layer is saved or opened again.",
            "LINES",
            advanced=True,
        ),
        choice(
            "NODING",
            "Lines join",
            "Where lines are connected. The default keeps bridges and tunnels apart from what they cross. Choose "
            "every crossing for lines that were drawn across each other without a shared vertex.",
            [
                "At shared vertices, and where an end touches a line",
                "At their ends only",
                "At every crossing",
            ],
            advanced=True,
        ),
        distance(
            "TOLERANCE",
            "Joining tolerance",
            "Line ends this close to each other, or to a line, are joined. If not set: 1 cm, or without a CRS "
            "1e-7 of the diagonal of the lines' extent.",
            advanced=True,
        ),
        flag(
            "USE_Z",
            "Use Z values (3D)",
            "Measure lengths, join lines and snap events in three dimensions. Every layer needs Z values, in the "
            "unit of its CRS, or in metres if that is degrees.",
            advanced=True,
        ),
    ]


def seed(*, advanced: bool = True) -> Parameter:
    """Return ``SEED``."""
    tooltip = "Starts the random numbers. The same seed gives the same result every time."
    return number("SEED", "Random seed", tooltip, 1, whole=True, advanced=advanced)


def dropped() -> Parameter:
    """Return ``DROPPED``."""
    tooltip = (
        "The events that were not used, each with its attributes, the reason and its distance from the lines."
    )
    return sink("DROPPED", "Events left out", tooltip, POINTS, optional=True, wanted=False)


def report() -> Parameter:
    """Return ``REPORT``."""
    parameter = QgsProcessingParameterFileDestination(
        "REPORT", "Report", "HTML files (*.html)", optional=True
    )
    return described(parameter, "One self-contained web page with the settings, diagnostics and plots.")
