"""Parsing one written date or time. What a single value cannot settle is left to its column."""

from __future__ import annotations

import re

from ..spelling import without_accents
from .names import MONTH_OF_WORD, WEEKDAY_OF_WORD
from .parts import ABSENT, Parts, full_year
from .steps import DAY, HOUR

MAX_LENGTH = 80
"""A longer text is no date."""

_MARCH = 3
_NOT_A_ZONE = "(?!oct|sept|sat|out|set|okt|ott|mrt|aout)"
"""Months and weekdays that end in “t”, as the names of zones do."""
_ZONE_NAME = rf"\s*{_NOT_A_ZONE}(?P<zone>z|utc|[a-z]{{1,3}}t)\b"
_OFFSET = r"\s*(?P<offset>[+-]\d\d?(?::?\d\d)?)(?![\d/.-])"
_ZONE_REMARK = r"\s*[(\[].*[)\]]"
ZONE = f"(?:{_ZONE_NAME})?(?:{_OFFSET})?(?:{_ZONE_REMARK})?"
"""A regular expression for whatever may follow a clock time to give its zone."""

_ISO_ZONE = r"(?:(?P<zone>z)|(?P<offset>[+-]\d\d(?::?\d\d)?))?"
_ISO = re.compile(
    r"(?P<year>\d{4})[-/](?P<month>\d\d)[-/](?P<day>\d\d)"
    r"(?:[t ](?P<hour>\d\d):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:\.\d+)?)?)?" + _ISO_ZONE
)
_COMPACT_ISO = re.compile(
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)"
    r"(?:[t _]?(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d)?(?:\.\d+)?" + _ISO_ZONE + ")?"
)
_CLOCK = re.compile(
    r"(?<!\d)(?P<hour>\d\d?)"
    r"(?:[:h](?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+|:\d{3})?)?(?!:?\d)|h\b|(?=\s*[ap]\.? ?m\b))"
    r"(?:\s*(?P<half>[ap])\.? ?m\b\.?)?" + ZONE
)
_DOTTED_CLOCK = re.compile(r"(?<=\d)(\s+\d\d?)\.(\d\d)(?:\.(\d\d)(?:\.\d+)?)?(?=\s*(?:[ap]m)?$)")
_SAS_DATE = re.compile(r"^(\d\d?[ /-]?[a-z]{3}[ /-]?\d{2,4}):(?=\d)")
"""SAS joins the clock to the year with a colon, as in 27JAN19:14:05."""
_FILLER_WORDS = frozenset(
    ["t", "at", "of", "the", "st", "nd", "rd", "th", "de", "del", "er", "le", "a", "as", "um", "uhr", "feira"]
) | frozenset("年月日")


def parse_text(text: str) -> Parts | None:
    """Return the parts of a date or time in small letters, or None if it is neither."""
    iso = parse_iso(text)
    if iso is not None or len(text) > MAX_LENGTH:
        return iso
    text = _SAS_DATE.sub(r"\1 ", without_accents(text))
    if len(re.findall(r"\d+", text)) > 4:
        text = _DOTTED_CLOCK.sub(lambda found: ":".join(filter(None, found.groups())), text)
    clock = _CLOCK.search(text)
    if clock is None:
        return _parse_date(text)
    date = _parse_date(f"{text[: clock.start()]} {text[clock.end() :]}")
    return None if date is None else with_clock(date, clock.groupdict())


def parse_iso(text: str) -> Parts | None:
    """Return the parts of a date such as 2024-03-31T14:05, or None if it has another form."""
    found = _ISO.fullmatch(text) or _COMPACT_ISO.fullmatch(text)
    if found is None:
        return None
    date = Parts(int(found["year"]), int(found["month"]), int(found["day"]))
    return with_clock(date, found.groupdict())


def with_clock(date: Parts, written: dict[str, str | None]) -> Parts | None:
    """Add the hour, minute, second, half, zone and offset that are written, or return None if they are no time."""
    if not written.get("hour"):
        return date
    hour, minute, second = (int(written.get(part) or 0) for part in ("hour", "minute", "second"))
    half = written.get("half")
    if half and hour <= 12:
        hour = hour % 12 + 12 * (half == "p")
    clock = HOUR * hour + 60 * minute + min(second, 59)
    if minute >= 60 or second > 60 or clock > DAY:
        return None
    is_utc = written.get("zone") in ("z", "utc", "gmt")
    offset = written.get("offset") or ("+0" if is_utc else None)
    return date._replace(clock=clock, utc_offset=offset_seconds(offset) if offset else ABSENT)


def offset_seconds(offset: str) -> int:
    """Return the seconds in an offset such as -6, +0530 or +05:30."""
    digits = offset[1:].replace(":", "")
    hours, minutes = divmod(int(digits), 100) if len(digits) > 2 else (int(digits), 0)
    return (HOUR * hours + 60 * minutes) * (-1 if offset[0] == "-" else 1)


def _parse_date(text: str) -> Parts | None:
    """Read what is left of a value without its clock."""
    numbers = re.findall(r"\d+", text)
    words = [word for word in re.findall(r"[^\W\d_]+", text) if word not in _FILLER_WORDS]
    months = [MONTH_OF_WORD[word] for word in words if word in MONTH_OF_WORD]
    weekdays = [
        WEEKDAY_OF_WORD[word] for word in words if word not in MONTH_OF_WORD and word in WEEKDAY_OF_WORD
    ]
    if len(months) + len(weekdays) < len(words):
        return None
    if months:
        # “Mar” before another month is a Tuesday.
        if months[:-1] not in ([], [_MARCH]):
            return None
        month_is_first = not re.search(r"\d\W*[^\W\d_]{3}", text)
        return _date_with_named_month(months[-1], numbers, month_is_first=month_is_first)
    if not numbers:
        return Parts(weekday=weekdays[0] if weekdays else ABSENT) if len(weekdays) < 2 else None
    return _date_in_numbers(numbers)


def _date_with_named_month(month: int, numbers: list[str], *, month_is_first: bool) -> Parts | None:
    widths = [max(len(number), 2) for number in numbers]
    values = [int(number) for number in numbers]
    if widths == []:
        return Parts(month=month)
    if widths == [4]:
        return Parts(values[0], month)
    if widths == [4, 2]:
        return Parts(values[0], month, values[1])
    if widths == [2, 4]:
        return Parts(values[1], month, values[0])
    if widths == [2, 2]:
        may_be_year_first = len(numbers[0]) == 2 and not month_is_first
        return Parts(int(full_year(values[1])), month, values[0], may_be_year_first=may_be_year_first)
    return None


def _date_in_numbers(numbers: list[str]) -> Parts | None:
    widths = [max(len(number), 2) for number in numbers]
    values = [int(number) for number in numbers]
    if widths == [4]:
        return Parts(values[0])
    if widths == [4, 2]:
        return Parts(values[0], values[1])
    if widths == [4, 2, 2]:
        return Parts(values[0], values[1], values[2])
    if widths == [2, 4]:
        return Parts(values[1], values[0])
    if widths == [8]:
        return Parts(values[0] // 10_000, values[0] // 100 % 100, values[0] % 100)
    if widths == [2, 2, 4]:
        return Parts(values[2], values[1], values[0], may_be_month_first=True)
    if widths == [2, 2, 2]:
        year = int(full_year(values[2]))
        return Parts(
            year, values[1], values[0], may_be_month_first=True, may_be_year_first=len(numbers[0]) == 2
        )
    return None
