"""What any map of intensity shows, in a sentence or two."""

from __future__ import annotations

import numpy as np

from ...core.network.events import Events
from ...core.network.lixels import Lixels
from ...core.notes import counted
from ...core.numerics.arrays import Array
from ...core.numerics.class_breaks import format_number
from ..inputs.domain import Domain
from ..job.job import Job

_BUSIEST = 0.05


def summarize(
    job: Job,
    domain: Domain,
    events: Events,
    lixels: Lixels,
    expected: Array,
    *,
    is_flat: bool,
    noun: str = "events",
) -> None:
    """Put what the map shows before the algorithm's own findings, as far as they leave room."""
    known = np.isfinite(expected)
    length = lixels.length[known]
    expected = expected[known]
    if not expected.sum() > 0:
        return
    rate = expected / length
    mean = expected.sum() / length.sum()
    measured = events.weight[events.weight > 0]
    unit = "" if (measured == 1).all() else ", by weight"
    average = f"{format_number(mean * domain.unit.length, 3)} per {domain.unit.name}{unit}"
    subject = f"The {counted(len(measured), noun.replace('events', 'event', 1), noun)} of “{job.source('EVENTS').name}”"
    if is_flat:
        sentences = [
            f"The map shows no pattern: the intensity hardly varies from {average}, so it is drawn in one class.",
            "Either the events are spread evenly, or they are too few, or the smoothing too wide, to show otherwise.",
        ]
    else:
        order = np.argsort(-rate)
        lengths, totals = (np.append(0, np.cumsum(each[order])) for each in (length, expected))
        share = np.interp(_BUSIEST * length.sum(), lengths, totals)
        sentences = [
            f"On this map the busiest {_BUSIEST:.0%} of the network holds {share / expected.sum():.0%} of the {noun}, "
            f"and the peak is {format_number(rate.max() / mean, 2)} times the average.",
            f"{subject} average {average} on {domain.distance(length.sum())} of lines.",
        ]
    room = max(3 - len(job.findings), int(is_flat))
    job.findings[:0] = sentences[:room]
