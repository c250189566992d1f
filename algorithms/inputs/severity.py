"""``SEVERITY`` and ``MEASURE``: the class of each row, and how much each class counts."""

from __future__ import annotations

from enum import IntEnum

import numpy as np
from qgis.core import QgsProcessingParameterString

from ...core.errors import InputError
from ...core.notes import counted, mention
from ...core.numerics.arrays import Array
from ...core.severity import DEFAULT_WEIGHTS, UNKNOWN, Severity, read_severity, read_weights
from ..host.versions import as_plain
from ..job import parameters
from ..job.job import Job
from ..job.parameters import Parameter
from .reading import Table

NO_SEVERITY = "severity unknown"


class Measure(IntEnum):
    """What is estimated: the options of ``MEASURE``."""

    EVENTS = 0
    FATAL_OR_SERIOUS = 1
    HARM = 2


def severity_parameters() -> list[Parameter]:
    """Return ``SEVERITY``, ``MEASURE``, ``SEVERITY_CODES`` and ``SEVERITY_WEIGHTS``."""
    field = parameters.field(
        "SEVERITY",
        "Severity field",
        "How badly people were hurt: the letters K, A, B, C and O, or words such as Fatal, Serious and Slight, in "
        "seven languages. Numbers need the severity codes. The results get a count for each class.",
        "EVENTS",
    )
    measure = parameters.choice(
        "MEASURE",
        "What to estimate",
        "The last two need a severity field. Fatal and serious events are few, so the other events help to estimate "
        "them, if they have a similar pattern.",
        ["All events", "Fatal or serious events", "Events weighted by severity"],
    )
    codes = _text(
        "SEVERITY_CODES",
        "Severity codes",
        "What the values of the severity field mean, such as 1=fatal, 2=serious, 3=minor. The classes are fatal, "
        "serious, minor, possible, no injury and unknown. Write empty=no injury if that is what an empty value means.",
    )
    weights = _text(
        "SEVERITY_WEIGHTS",
        "Severity weights",
        "How much each class counts when events are weighted by severity, such as fatal=100, serious=30, minor=5. If "
        f"not set: {_listed(DEFAULT_WEIGHTS)}, from the US Federal Highway Administration's crash costs of 2025.",
    )
    return [field, parameters.added(measure), codes, weights]


def _text(name: str, label: str, tooltip: str) -> Parameter:
    return parameters.described(
        QgsProcessingParameterString(name, label, optional=True), tooltip, advanced=True
    )


def _listed(weights: dict[Severity, float]) -> str:
    return ", ".join(f"{each.label}={weight:.10g}" for each, weight in sorted(weights.items()))


def check_severity_settings(job: Job) -> None:
    """Refuse settings that would have no effect."""
    measure = Measure(job.choice("MEASURE"))
    needs_field = measure != Measure.EVENTS or job.is_set("SEVERITY_CODES") or job.is_set("SEVERITY_WEIGHTS")
    if needs_field and not job.is_set("SEVERITY"):
        asking = (
            "MEASURE" if measure else "SEVERITY_CODES" if job.is_set("SEVERITY_CODES") else "SEVERITY_WEIGHTS"
        )
        raise InputError(
            f"{mention(asking)} needs the field that says how badly people were hurt. Choose it.",
            setting="SEVERITY",
        )
    if job.is_set("SEVERITY_WEIGHTS") and measure != Measure.HARM:
        job.warn(
            f"{mention('SEVERITY_WEIGHTS')} is not used. To use it, set {mention('MEASURE')} to “Events weighted by "
            "severity”."
        )


def read_row_severity(job: Job, table: Table) -> Array:
    """Return the class in every row, or `UNKNOWN`, and log what each value was read as."""
    field = job.text("SEVERITY")
    name = f"Field “{field}” of {table.name}"
    values = [as_plain(value) for value in table.values(field, "SEVERITY")]
    found = read_severity(values, codes=job.text("SEVERITY_CODES"), name=name)
    if (found.classes == UNKNOWN).all():
        raise InputError(f"{name} gives no event a known severity. Choose another field.", setting="SEVERITY")
    parts = []
    for number, label in [*((int(each), each.label) for each in Severity), (UNKNOWN, "unknown")]:
        written = [f"“{text}”" for text, meaning in found.meanings.items() if meaning == number]
        if written:
            rows = counted(int((found.classes == number).sum()), "row")
            parts.append(f"{label} is {' or '.join(written)} ({rows})")
    job.fact("Severity", f"in field “{field}”, {'; '.join(parts)}")
    return found.classes


def class_weights(job: Job, classes: Array) -> Array:
    """Return how much each class counts for ``MEASURE``, given the ``classes`` of the rows. `UNKNOWN` comes last."""
    measure = Measure(job.choice("MEASURE"))
    if measure == Measure.EVENTS:
        return np.ones(len(Severity) + 1)
    if measure == Measure.FATAL_OR_SERIOUS:
        return np.array([*(float(each <= Severity.SERIOUS) for each in Severity), 0.0])
    occurring = [each for each in Severity if (classes == each).any()]
    weights = read_weights(job.text("SEVERITY_WEIGHTS")) or DEFAULT_WEIGHTS
    lacking = [each.label for each in occurring if each not in weights]
    if not any(weights.get(each) for each in occurring):
        raise InputError(
            "No event would count. Give a weight above 0 to one of these classes: "
            f"{', '.join(each.label for each in occurring)}.",
            setting="SEVERITY_WEIGHTS",
        )
    if lacking:
        job.warn(
            f"{mention('SEVERITY_WEIGHTS')} has no weight for these classes, so their events count 0: "
            f"{', '.join(lacking)}. Add a weight if they should count."
        )
    used = {each: weights.get(each, 0.0) for each in occurring}
    source = (
        "" if job.is_set("SEVERITY_WEIGHTS") else ", from the US Federal Highway Administration's crash costs"
    )
    job.fact("Severity weights", _listed(used) + source)
    return np.array([*(weights.get(each, 0.0) for each in Severity), 0.0])
