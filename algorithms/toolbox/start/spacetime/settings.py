"""The parameters that only ``spacetime`` has."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterDateTime

from .....core.inference.monte_carlo import MAX_SIMULATIONS
from .....core.inference.trends.variation import MAX_VARIATION
from ....inputs.times import time_parameters
from ....job import parameters
from ....job.parameters import Parameter

_IN_DAYS = "In days, or in hours when time runs round the hours of the day."


def period_parameters() -> list[Parameter]:
    split = QgsProcessingParameterDateTime(
        "SPLIT", "Compare before and after this date", QgsProcessingParameterDateTime.Type.Date, optional=True
    )
    return [
        *time_parameters(optional=False, purpose="It may also be an hour, a weekday or a month."),
        parameters.choice(
            "CYCLE",
            "Time runs",
            "A cycle lays all days, weeks or years on top of each other, and joins its end to its start. Hours, "
            "weekdays or months that come without a date always run round their cycle.",
            [
                "Straight, from the first event to the last",
                "Round the hours of the day",
                "Round the days of the week",
                "Round the months of the year",
            ],
        ),
        parameters.number(
            "PERIODS",
            "Number of periods",
            "How many maps to make. They are years, months or other steps of the calendar if some fit this number, "
            "and otherwise equal parts. If not set: the hours, days or months of a cycle, or else the longest "
            "calendar step that gives five maps or more.",
            least=1,
            whole=True,
            automatic=True,
        ),
        parameters.described(
            split,
            "The first day of “after”, such as when a road was rebuilt. The trends then compare the two times. "
            "If not set, they look for a rise or fall over the whole record.",
        ),
    ]


def smoothing_parameters() -> list[Parameter]:
    return [
        parameters.distance(
            "BANDWIDTH",
            "Bandwidth",
            "How far each event is spread along the lines: the standard deviation of the heat kernel.",
            advanced=True,
            automatic=True,
        ),
        parameters.number(
            "TIME_BANDWIDTH",
            "Time bandwidth (days, or hours for the hours of the day)",
            f"How far each event is spread in time: a standard deviation. {_IN_DAYS} Well under the length of a "
            "period, each map shows only its own events.",
            advanced=True,
            automatic=True,
        ),
        parameters.number(
            "TOTAL_BANDWIDTH",
            "Time bandwidth of the network's total (in the same unit)",
            "All the events together show a season or a rush hour more sharply than those of one place, so their "
            f"total may be smoothed less. {_IN_DAYS} If not set, it equals the time bandwidth if you give one, and "
            "is otherwise selected from the data.",
            advanced=True,
            automatic=True,
        ),
    ]


def trend_parameters() -> list[Parameter]:
    return [
        parameters.number(
            "ALPHA",
            "False-alarm rate of the trends",
            "The chance that anything at all is marked, if every place follows the same trend.",
            0.05,
            most=1,
            advanced=True,
        ),
        parameters.number(
            "VARIATION",
            "Variation of sites from year to year",
            "How much a site's rate goes up and down from year to year without any trend, as a coefficient of "
            "variation: 0.2 is by about a fifth. A trend must stand out from this. With 0, only chance is allowed for.",
            most=MAX_VARIATION,
            advanced=True,
            automatic=True,
        ),
        parameters.number(
            "SIMULATIONS",
            "Simulations",
            "How often the dates are shuffled among the events. The smallest p-value is 1 / (simulations + 1).",
            999,
            least=1,
            most=MAX_SIMULATIONS,
            whole=True,
            advanced=True,
        ),
    ]
