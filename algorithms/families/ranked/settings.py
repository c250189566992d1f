"""Which sites are listed, and the sizes of sites and corridors."""

from __future__ import annotations

from ...inputs.covariates import exposure_parameter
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


def list_parameters(top: int) -> list[Parameter]:
    """Return ``TOP`` with this default, ``KIND`` and ``RANK_BY``."""
    return [
        parameters.number(
            "TOP", "Sites to list", "How many of the first sites to write. 0 writes all.", top, whole=True
        ),
        parameters.choice(
            "KIND",
            "Kind of site",
            "Which sites are ranked. The estimates are the same whichever you choose.",
            ["Junctions and sections", "Junctions only", "Sections only"],
        ),
        parameters.choice(
            "RANK_BY",
            "Rank by",
            "Expected events finds where most will happen, and excess where most are avoidable. The rate is per "
            "length, or per length and exposure if that is given. The count overrates sites that were unlucky.",
            [
                "Expected events",
                "Excess over like sites",
                "Expected events per length or exposure",
                "Observed count",
            ],
        ),
    ]


def site_exposure_parameter() -> Parameter:
    """Return ``EXPOSURE``."""
    return exposure_parameter(
        "A field of the lines that events should be proportional to, such as traffic. It adds the field “rate”. "
        "Sites where it is zero or empty throughout come last, without an estimate, and their events are left "
        "out. A junction that has it on only some arms keeps its events, but has no rate."
    )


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
