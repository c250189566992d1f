"""The sizes of sites and corridors."""

from __future__ import annotations

from ...inputs.domain import Domain
from ...job import parameters
from ...job.job import Job
from ...job.parameters import Parameter

JUNCTION_RADIUS = 25.0
"""The default junction radius, in metres."""
SECTION_LENGTH = 200.0
"""The default greatest length of a section, in metres."""
CORRIDOR_LENGTH = 500.0
"""The default least length of a corridor, in metres."""


def size_parameters() -> list[Parameter]:
    return [
        parameters.distance(
            "JUNCTION_RADIUS",
            "Junction radius",
            "How much of each arm belongs to a junction. Nodes up to 1.6 times this apart are merged, into junctions "
            "at most three times this wide. If not set: 25 m, or without a CRS it follows the size of the blocks.",
            advanced=True,
        ),
        parameters.distance(
            "SECTION_LENGTH",
            "Greatest length of a section",
            "The street between two junctions is cut into equal sections of at most this length. If not set: 200 m, "
            "or without a CRS eight junction radii.",
            advanced=True,
        ),
        parameters.number(
            "SHARE",
            "Share of the events on corridors",
            "The share of the expected events that the priority corridors hold: 0.5 is half.",
            0.5,
            most=1,
            advanced=True,
        ),
        parameters.distance(
            "CORRIDOR_LENGTH",
            "Least length of a corridor",
            "Shorter runs are lengthened or left out. If not set: 500 m, or without a CRS 20 junction radii.",
            advanced=True,
        ),
    ]


def distance_setting(job: Job, domain: Domain, name: str, metres: float) -> float | None:
    return job.number(name) if job.is_set(name) or not domain.ground.has_crs else metres
