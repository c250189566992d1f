"""Dates in many patterns are read rightly or refused; and parts, patterns and zones."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from netintensity.core import InputError
from netintensity.core.times import Cycle, read_dates, read_times
from netintensity.core.times.steps import EPOCH, as_dates

ORDINARY = [
    *(
        "%Y-%m-%d",
        "%Y/%m/%d",
        "%Y%m%d",
        "%d/%m/%Y",
        "%m/%d/%Y",
        "%d.%m.%Y",
        "%d/%m/%y",
        "%m/%d/%y",
        "%d.%m.%y",
    ),
    *("%d-%b-%y", "%d %B %Y", "%b %d, %Y", "%a %d %b %Y", "%d%b%y", "%d%b%Y"),
]
RARE = [
    "%y-%m-%d",
    "%y/%m/%d",
    "%y-%b-%d",
    "%y%m%d",
    "%d%m%y",
    "%m%d%y",
    "%d%m%Y",
    "%m%d%Y",
    "%Y-%d-%m",
    "%Y.%m.%d",
]
COARSE = [
    "%Y",
    "%y",
    "%Y-%m",
    "%Y.%m",
    "%Y%m",
    "%m/%Y",
    "%m.%Y",
    "%b %Y",
    "%b-%y",
    "%y-%m",
    "%m/%y",
    "%y%m",
    "%m%Y",
]
CLOCKS = ["", " %H:%M", " %H:%M:%S", " %I:%M %p", "T%H:%M:%S", ":%H:%M:%S", ":%H:%M", " %H.%M", " %H%M"]


def drawn(rng, first_year, days, count):
    start = datetime(first_year, 1, 1) + timedelta(days=int(rng.integers(365)))
    return [start + timedelta(minutes=minutes) for minutes in rng.integers(days * 1440, size=count).tolist()]


def assert_right(times, moments, pattern):
    """Whatever has a time must cover the true moment, and be no coarser than its pattern."""
    truth = np.array([(moment - EPOCH).total_seconds() for moment in moments])[times.known]
    start, end = times.start[times.known], times.end[times.known]
    assert times.only == Cycle.NONE, pattern
    assert ((start <= truth) & (truth < end)).all(), pattern
    assert (end - start).max() <= (
        3600 if "%M" in pattern else 86_400 if "%d" in pattern else 366 * 86_400
    ), pattern


def starts(values, **settings):
    times = read_times(values, **settings)
    return [str(as_dates(moment))[:16] if np.isfinite(moment) else None for moment in times.start]


@pytest.mark.parametrize("seed", range(4))
def test_any_pattern_is_read_rightly_or_refused_and_is_read_once_it_is_given(seed):
    rng = np.random.default_rng(seed)
    for date in ORDINARY + RARE + COARSE:
        for clock in ("", rng.choice(CLOCKS)) if date not in COARSE else ("",):
            pattern = date + clock
            moments = drawn(
                rng, int(rng.integers(1985, 2016)), rng.choice([40, 365, 1800, 3600]), rng.choice([30, 150])
            )
            values = [moment.strftime(pattern) for moment in moments]
            if all(value.replace(".", "", 1).isdigit() for value in values) and rng.random() < 0.5:
                values = [float(value) for value in values]
            given = read_times(values, time_format=pattern)
            assert given.known.all(), pattern
            assert_right(given, moments, pattern)
            try:
                times = read_times(values)
            except InputError:
                continue
            assert_right(times, moments, pattern)


@pytest.mark.parametrize("pattern", ORDINARY)
def test_ordinary_dates_need_no_pattern(pattern):
    rng = np.random.default_rng(1)
    for days in (60, 1800):
        moments = drawn(rng, 2016, days, 60)
        times = read_times([moment.strftime(f"{pattern} %H:%M") for moment in moments])
        assert times.known.all()
        assert_right(times, moments, f"{pattern} %H:%M")


@pytest.mark.parametrize(
    ("values", "pattern", "first"),
    [
        (["19-03-31", "20-11-02"], "YY-MM-DD", "2019-03-31T00:00"),
        (["19-03-31 2:05 PM", "20-11-02"], "yy-mm-dd", "2019-03-31T14:05"),
        ([2019.1, 2019.02], "yyyy.MM", "2019-10-01T00:00"),
        ([2019.5, 2020.5], "yyyy", "2019-07-02T12:00"),
        ([19, 23], "yy", "2019-01-01T00:00"),
        ([3, 12], "M", "2001-03-01T00:00"),
        ([14.3, 9.05], "HH.mm", "2001-01-01T14:30"),
        ([14.3, 9.05], "H", "2001-01-01T14:18"),
        ([1032019, 31122019], "ddMMyyyy", "2019-03-01T00:00"),
        (["2010-11", "2011-12"], "yyyy-MM", "2010-11-01T00:00"),
    ],
)
def test_a_column_in_doubt_is_refused_until_its_pattern_is_given(values, pattern, first):
    with pytest.raises(InputError, match="pattern"):
        read_times(values)
    assert starts(values, time_format=pattern)[0] == first


@pytest.mark.parametrize("pattern", ["yy-QQ", "dd", "yyyy-MM-MM", "y" * 500, "dd/MM/yyyy"])
def test_a_bad_pattern_is_blamed(pattern):
    with pytest.raises(InputError, match="pattern") as caught:
        read_times(["19-03-31"], time_format=pattern)
    assert caught.value.setting == "time_format"


def test_a_spreadsheet_time_is_a_fraction_of_a_day():
    assert starts([845 / 1440, 0, 0.5]) == ["2001-01-01T14:05", "2001-01-01T00:00", "2001-01-01T12:00"]


@pytest.mark.parametrize("values", [range(1, 32), range(1, 54), range(1, 367), range(21_550, 23_000, 7)])
def test_days_weeks_and_other_programs_day_numbers_are_refused(values):
    with pytest.raises(InputError):
        read_times(list(values))


@pytest.mark.parametrize(
    "columns",
    [
        (["2019-03-25", "2020-11-02"], ["14:05", "9:00 AM"]),
        (["2019-03-25 00:00:00", "2020-11-02 00:00:00"], [1405, 900]),
        (["25/03/2019", "02/11/2020"], [845 / 1440, 0.375]),
        (["1899-12-30 14:05", "1899-12-30 09:00"], ["2019-03-25", "2020-11-02"]),
        ([2019, 2020], ["MARCH", "NOVEMBER"], [25, 2], [14, 9], [5, 0]),
        ([25, 2], [3, 11], [2019, 2020], [140_500, 90_000]),
    ],
)
def test_parts_are_joined(columns):
    assert starts(columns[0], parts=columns[1:]) == ["2019-03-25T14:05", "2020-11-02T09:00"]


def test_a_pattern_may_cover_all_the_parts_or_only_the_first():
    assert starts([19], parts=[[3], [4]], time_format="yy dd MM") == ["2019-04-03T00:00"]
    assert starts([19], parts=[[3], [4]], time_format="yy") == ["2019-03-04T00:00"]


def test_a_row_without_a_part_stays_coarser():
    times = read_times(["2019-03-25"] * 5, parts=[[1405, 900, 2230, 9999, None]])
    assert (times.end - times.start).tolist() == [300, 300, 300, 86_400, 86_400]
    assert [(note.warning, "“9999”" in note.text) for note in times.notes] == [(True, True)]


@pytest.mark.parametrize("last", [np.arange(240) % 23 + 1, np.arange(240) % 7 + 1])
def test_hours_or_weekdays_are_not_taken_for_the_days_of_a_month(last):
    with pytest.raises(InputError, match="do not add the next part") as caught:
        read_times([2021] * 240, parts=[np.arange(240) % 12 + 1, last])
    assert caught.value.setting == "time_parts"


def test_instants_are_converted_with_summer_time_and_other_times_stay():
    values = ["2019-03-10T07:59Z", "2019-03-10T09:00+01:00", "2019-07-01 02:00 UTC", "2019-07-01 02:00"]
    local = ["2019-03-10T01:59", "2019-03-10T03:00", "2019-06-30T21:00", "2019-07-01T02:00"]
    assert starts(values, time_zone="America/Chicago") == local
    assert starts([1553522700000], time_zone="UTC+5:30") == ["2019-03-25T19:35"]
    assert starts(["2019-03-25"], parts=[["01:00"]], time_zone="-6", assume_utc=True) == ["2019-03-24T19:00"]


def test_dates_that_are_stored_as_midnight_in_utc_keep_their_day():
    days = [1553472000000, 1553558400000]
    assert starts(days, time_zone="UTC-6") == ["2019-03-25T00:00", "2019-03-26T00:00"]
    assert read_times(days).notes == ()


@pytest.mark.parametrize("zone", ["Mars/Olympus", "../etc", "UTC+40", "America"])
def test_an_unknown_zone_is_refused(zone):
    with pytest.raises(InputError, match="not a known time zone"):
        read_times(["2019-03-25T14:05Z"], time_zone=zone)


def test_hours_in_utc_are_a_warning_where_the_hour_matters():
    for values in (["2019-03-25T14:05Z"], [1553522700000]):
        assert [note.warning for cycle in (0, 1) for note in read_times(values, cycle=cycle).notes] == [
            False,
            True,
        ]
    assert read_times(["2019-01-25T14:05+00:00", "2019-07-25T14:05+01:00"], cycle=1).notes == ()


def test_dates_of_projects_stand_each_for_itself():
    settings = {"date_order": 0, "name": "Start", "setting": "start"}
    dates = read_dates(["2019-01-01 00:00:00", 2020, "March 2021", None, "soon"], **settings)
    assert ((dates.end - dates.start)[:3] / 86_400).tolist() == [1, 366, 31]
    assert dates.unreadable.tolist() == [False] * 4 + [True]
    assert not read_dates([None, ""], **settings).known.any()
