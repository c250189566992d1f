"""Where a record begins and ends, and the periods that it is cut into."""

import numpy as np
import pytest

from netintensity.core import read_times
from netintensity.core.times.periods import cut_periods
from netintensity.core.times.span import record_span, stragglers, strays
from netintensity.core.times.steps import as_dates
from netintensity.core.times.timeline import timeline_of


def days(first, stop, step=1):
    return np.arange(first, stop, step, dtype="datetime64[D]")


MINUTES = np.arange("2021-03-01", "2021-03-08", 7, dtype="datetime64[m]")


@pytest.mark.parametrize(
    ("values", "cycle", "asked", "count", "first", "last"),
    [
        (days("2020-01-01", "2021-01-01"), 0, None, 12, "January 2020", "December 2020"),
        (days("2020-07-01", "2022-07-01"), 0, None, 8, "July 2020 – September 2020", "April 2022 – June 2022"),
        (days("2019-01-01", "2025-01-01"), 0, None, 6, "2019", "2024"),
        (days("2019-01-01", "2025-01-01"), 0, 72, 72, "January 2019", "December 2024"),
        (days("2019-01-01", "2025-01-01"), 0, 3, 3, "2019 – 2020", "2023 – 2024"),
        (days("2019-01-01", "2025-01-01"), 0, 1, 1, "2019 – 2024", "2019 – 2024"),
        (days("2021-01-01", "2022-01-01"), 0, 52, 52, "1 January 2021 – 7 January 2021",
         "25 December 2021 – 31 December 2021"),
        ([2019, 2020, 2021], 0, None, 3, "2019", "2021"),
        (["2019-07-02", "2020-07-02", "2021-07-02"], 0, None, 3, "2019", "2021"),
        (range(2000, 2023), 0, 5, 5, "2000 – 2004", "2020 – 2022"),
        (range(1950, 2020), 0, None, 14, "1950 – 1954", "2015 – 2019"),
        (MINUTES, 0, None, 7, "1 March 2021", "7 March 2021"),
        (MINUTES, 1, None, 24, "00:00 – 01:00", "23:00 – 00:00"),
        (MINUTES, 1, 8, 8, "00:00 – 03:00", "21:00 – 00:00"),
        (MINUTES, 2, None, 7, "Monday", "Sunday"),
        (MINUTES, 2, 14, 14, "Monday 00:00 – Monday 12:00", "Sunday 12:00 – Monday 00:00"),
        (days("2020-01-01", "2021-01-01"), 3, 4, 4, "January – March", "October – December"),
    ],
)  # fmt: skip
def test_periods_follow_the_calendar(values, cycle, asked, count, first, last):
    periods = cut_periods(timeline_of(read_times(values), cycle), asked)
    assert (len(periods), periods.labels[0], periods.labels[-1]) == (count, first, last)


@pytest.mark.parametrize("cycle", range(4))
def test_any_number_of_periods_holds_every_event(cycle):
    timeline = timeline_of(
        read_times(np.arange("2020-02-11", "2021-05-20", 997, dtype="datetime64[m]")), cycle
    )
    for count in [*range(1, 70), 365, 1000, 1439]:
        periods = cut_periods(timeline, count)
        assert len(periods) == len(periods.labels) == count
        assert np.diff(periods.edges).min() > 0
        assert periods.edges[0] <= timeline.low.min()
        assert timeline.high.max() <= periods.edges[-1]


def test_a_leap_day_belongs_to_february():
    timeline = timeline_of(read_times(["2020-02-29", "2020-03-01", "2020-12-31"]), 3)
    assert timeline.locate(cut_periods(timeline).edges).tolist() == [1, 2, 11]


@pytest.mark.parametrize(
    ("values", "start", "end"),
    [
        (days("2020-01-09", "2020-12-25", 5), "2020-01-01", "2021-01-01"),
        (np.repeat(days("2020-01-09", "2020-03-11"), 5), "2020-01-09", "2020-03-11"),
        (days("2020-04-03", "2020-09-29", 2), "2020-04-01", "2020-10-01"),
    ],
)
def test_the_record_reaches_the_turn_of_the_calendar_only_if_that_is_plausible(values, start, end):
    assert [str(day)[:10] for day in as_dates(record_span(read_times(values)))] == [start, end]


def test_stragglers_trail_a_record_and_a_season_or_a_short_last_year_does_not():
    every_day = days("2018-01-01", "2023-01-04")
    usual = every_day.astype(str).tolist()
    marked = stragglers(read_times(["2016-11-01", "2023-06-01", "2024-11-01", None, *usual]))
    assert np.flatnonzero(marked).tolist() == [0, 1, 2]
    assert np.flatnonzero(stragglers(read_times([2023] + [2021, 2022] * 100))).tolist() == [0]
    assert not stragglers(read_times([2023] * 20 + [2021, 2022] * 100)).any()
    springs = [day for day in usual if day[5:7] in ("03", "04")]
    assert not stragglers(read_times([*springs, "2023-03-01"])).any()
    rng = np.random.default_rng(0)
    for count in (20, 50, 300) * 30:
        assert not stragglers(read_times(rng.choice(every_day, count))).any()


def test_only_dates_far_from_all_the_others_are_strays():
    usual = days("2018-01-01", "2021-01-01", 5).astype(str).tolist()
    marked = strays(read_times(["1900-01-01", "2201-05-05", None, "2016-06-01", *usual]))
    assert np.flatnonzero(marked).tolist() == [0, 1]
    assert not strays(read_times([2000] * 50 + [2020] * 50)).any()
    assert not strays(read_times([2019] + [2020] * 99)).any()
