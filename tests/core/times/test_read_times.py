"""Dates as people store them."""

from datetime import date, datetime, time, timedelta, timezone

import numpy as np
import pytest

from netintensity.core import InputError
from netintensity.core.times import Cycle, DateOrder, read_times
from netintensity.core.times.steps import Step, as_dates


def starts(values, **settings):
    times = read_times(values, **settings)
    return [str(as_dates(moment)) if np.isfinite(moment) else None for moment in times.start]


@pytest.mark.parametrize(
    "value",
    [
        "2019-03-25T14:05:00",
        "2019-03-25 14:05",
        "2019-03-25T14:05:00.250Z",
        "2019-03-25T14:05:00-03:00",
        "2019-03-25 14:05:00 +0530",
        "2019-03-25 14:05:00 UTC",
        "2019-03-25T14:05:00+01:00[Europe/Paris]",
        "2019/03/25 14:05:00+00",
        "2019-3-25 14:05",
        "20190325T140500Z",
        "25/03/2019 14:05",
        "25.3.2019 14.05",
        "25-03-2019 14h05",
        "3/25/2019 2:05 PM",
        "03/25/2019 02:05:00 p.m.",
        "14:05 25-03-2019",
        "25 March 2019, 14:05",
        "March 25th, 2019 at 2:05pm",
        "25-MAR-2019 02.05.00.000000 PM",
        "25MAR2019:14:05:00",
        "Mon, 25 Mar 2019 14:05:00 GMT",
        "Mon Mar 25 14:05:00 CET 2019",
        "25. März 2019 14:05 Uhr",
        "segunda-feira, 25 de março de 2019 14:05",
        201903251405,
        20190325140500,
        1553522700,
        1553522700000,
        43549 + 845 / 1440,
        datetime(2019, 3, 25, 14, 5),
        datetime(2019, 3, 25, 14, 5, tzinfo=timezone(timedelta(hours=9))),
        np.datetime64("2019-03-25T14:05"),
    ],
    ids=str,
)
def test_the_clock_stays_as_recorded(value):
    assert starts([value]) == ["2019-03-25T14:05:00"]


@pytest.mark.parametrize(
    ("values", "first", "days", "grain"),
    [
        ([2020, 2021.0, "2019"], "2020-01-01", 366, "year"),
        (["2019-02", "03/2019", "April 2019"], "2019-02-01", 28, "month"),
        ([201902, 201903], "2019-02-01", 28, "month"),
        ([date(2019, 2, 1), date(2019, 3, 1)], "2019-02-01", 28, "month"),
        ([20190325, "20190326"], "2019-03-25", 1, "day"),
        (["1er août 2019", "2 juil. 2019", "3 Sept 2019"], "2019-08-01", 1, "day"),
        (np.array(["2019-03-25", "2019-03-27"], dtype="datetime64[ns]"), "2019-03-25", 1, "day"),
        (["2019", "2019-03-25"], "2019-01-01", 365, "day"),
    ],
)
def test_a_value_stands_for_all_the_time_that_it_covers(values, first, days, grain):
    times = read_times(values)
    assert times.known.all()
    assert starts(values)[0] == f"{first}T00:00:00"
    assert (times.end[0] - times.start[0], times.grain, times.only) == (
        86_400 * days,
        Step(grain),
        Cycle.NONE,
    )


@pytest.mark.parametrize(
    "values",
    [
        [13.75, 0, 24],
        ["13,75", "0", "24"],
        [1345, 0, 2400],
        ["1:45 PM", "12 am", "24:00"],
        [time(13, 45), time(), "0h"],
    ],
)
def test_hours_without_a_date(values):
    times = read_times(values)
    assert starts(values) == ["2001-01-01T13:45:00", "2001-01-01T00:00:00", "2001-01-01T00:00:00"]
    assert (times.only, times.grain) == (Cycle.HOUR_OF_DAY, Step("minute", 15))


@pytest.mark.parametrize(
    ("values", "cycle", "texts"),
    [
        (["Mar", "dezembro"], Cycle.NONE, ["March", "December"]),
        ([3, 12], Cycle.MONTH_OF_YEAR, ["March", "December"]),
        (["Tue", "SUNDAY"], Cycle.NONE, ["Tuesday", "Sunday"]),
        ([2, 0, 7], Cycle.DAY_OF_WEEK, ["Tuesday", "Sunday", "Sunday"]),
        ([1930, 2015, 1100], Cycle.HOUR_OF_DAY, ["19:30", "20:15", "11:00"]),
    ],
)
def test_places_in_a_cycle(values, cycle, texts):
    times = read_times(values, cycle=cycle)
    assert [times.text(moment) for moment in times.start] == texts


def test_the_whole_column_decides_whether_the_day_comes_first():
    assert starts(["03/04/2019", "13/04/2019"])[0] == "2019-04-03T00:00:00"
    assert starts(["03/04/2019", "04/13/2019", "2019-05-06"])[::2] == [
        "2019-03-04T00:00:00",
        "2019-05-06T00:00:00",
    ]
    assert starts(["03/04/2019"] + ["13/04/2019"] * 99 + ["04/13/2019"])[::100] == [
        "2019-04-03T00:00:00",
        None,
    ]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (["03/04/2019", "05/05/2019"], "“03/04/2019”, and none"),
        (["13/04/2019", "04/13/2019"], "month first in “04/13"),
    ],
)
def test_an_order_in_doubt_has_to_be_chosen(values, message):
    with pytest.raises(InputError, match=message) as caught:
        read_times(values)
    assert caught.value.setting == "date_order"
    assert starts(values, date_order=DateOrder.DAY_FIRST)[0].startswith("2019-04")
    assert starts(values, date_order=DateOrder.MONTH_FIRST)[0] in ("2019-03-04T00:00:00", None)


def test_empty_and_impossible_values_have_no_time():
    bad = ["2019-02-29", "0000-00-00", "2019-03-25 25:00", "soon", "14:05", "9" * 500, float("inf"), -1]
    times = read_times([None, " ", "N/A", float("nan"), *bad, *["2020-02-29"] * 9])
    assert times.known.tolist() == [False] * 12 + [True] * 9
    assert times.unreadable.tolist() == [False] * 4 + [True] * 8 + [False] * 9


def test_a_code_for_unknown_among_numbers_has_no_time():
    assert starts([*range(24), 99])[-2:] == ["2001-01-01T23:00:00", None]
    assert starts([*range(2000, 2020), 0, 9999])[-3:] == ["2019-01-01T00:00:00", None, None]


def test_a_date_without_a_clock_has_no_hour():
    assert starts(["2019-03-25", "2019-03-25 14:05"], cycle=Cycle.HOUR_OF_DAY) == [
        None,
        "2019-03-25T14:05:00",
    ]


@pytest.mark.parametrize(
    ("values", "cycle", "message"),
    [
        ([None, ""], 0, "empty for every event"),
        (["High Street", "Mill Lane", "2019"], 0, "“High Street”, and most"),
        (["2019-03-25"], 1, "do not tell the hour"),
        ([2019, 2020], 1, "do not tell the hour"),
        ([2019, 2020], 3, "do not tell the month"),
        (["14:05"], 2, "do not tell the day of the week"),
    ],
)
def test_a_column_that_cannot_serve_is_refused(values, cycle, message):
    with pytest.raises(InputError, match=message):
        read_times(values, cycle=cycle)


def test_a_heap_at_midnight_is_pointed_out():
    usual = [datetime(2019, 3, 25, hour) for hour in range(24)] * 12
    assert read_times(usual, cycle=Cycle.HOUR_OF_DAY).notes == ()
    (note,) = read_times(usual + usual[:1] * 40, cycle=Cycle.HOUR_OF_DAY).notes
    assert note.warning
    assert note.text.startswith("52 events are at exactly 00:00")
