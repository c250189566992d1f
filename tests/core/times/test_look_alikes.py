"""Columns that pass for another kind of time are read rightly, or refused."""

from datetime import datetime, timedelta, timezone

import numpy as np
import pytest

from netintensity.core import InputError, read_times

MINUTES = np.random.default_rng(0).integers(0, 5 * 525_600, 200).tolist()
MOMENTS = [datetime(2017, 1, 1, tzinfo=timezone.utc) + timedelta(minutes=each) for each in MINUTES]
SECONDS = np.array([each.timestamp() for each in MOMENTS])


def written(pattern):
    return [each.strftime(pattern) for each in MOMENTS]


def is_right(times):
    return ((times.start <= SECONDS) & (times.end > SECONDS)).all()


def test_ten_digits_are_not_always_seconds_from_1970():
    assert is_right(read_times(SECONDS))
    assert is_right(read_times(SECONDS // 86_400 * 86_400))
    assert is_right(read_times(written("%Y%m%d%H")))
    assert is_right(read_times(written("%y%m%d%H%M"), time_format="yyMMddHHmm"))
    for pattern in ("%y%m%d%H%M", "%d%m%y%H%M", "%m%d%y%H%M"):
        with pytest.raises(InputError):
            read_times(written(pattern))


@pytest.mark.parametrize(
    ("first", "part"), [("%Y", "%u"), ("%Y-%m-%d", "%u"), ("%Y-%m-%d", "%I"), ("%Y-%m-%d", "%Y")]
)
def test_a_further_field_of_another_unit_is_refused(first, part):
    with pytest.raises(InputError, match="holds only numbers from"):
        read_times(written(first), parts=[written(part)])


def test_a_pattern_says_that_four_numbers_are_months_and_not_quarters():
    years = [2020, 2021, 2022] * 20
    months = [1, 2, 3, 4] * 15
    with pytest.raises(InputError, match="quarters"):
        read_times(years, parts=[months])
    times = read_times(years, parts=[months], time_format="yyyy M")
    assert times.text(times.start[1]) == "February 2021"


def test_dates_that_a_spreadsheet_has_half_converted_are_refused():
    with pytest.raises(InputError, match="swapped the day and the month"):
        read_times([each.strftime("%d/%m/%Y" if each.day > 12 else "%Y-%d-%m") for each in MOMENTS])
    assert is_right(
        read_times([each.strftime("%d/%m/%Y" if each.year > 2019 else "%Y-%m-%d") for each in MOMENTS])
    )


def test_chinese_and_japanese_dates_are_read():
    assert is_right(read_times([f"{each.year}年{each.month}月{each.day}日" for each in MOMENTS]))
