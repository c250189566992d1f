"""One written date or time, taken apart. What a value alone cannot settle is left to its column."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

from .names import MONTH_OF_WORD, WEEKDAY_OF_WORD
from .steps import DAY, HOUR

ABSENT = -1

_LONGEST = 80
_OFFSET = r"(?:\s*[+-]\d\d?(?::?\d\d)?(?![\d/.-]))"
_ZONE = rf"(?:\s*(?!oct|sept|sat|out|set|okt|ott|mrt|aout)(?:z|utc|[a-z]{{1,3}}t)\b)?{_OFFSET}?(?:\s*[(\[].*[)\]])?"
_ISO = re.compile(
    r"(\d{4})([-/])(\d\d)\2(\d\d)(?:[t ](\d\d):(\d\d)(?::(\d\d)(?:\.\d+)?)?)?(?:z|[+-]\d\d(?::?\d\d)?)?"
)
_COMPACT = re.compile(
    r"(\d{4})(\d\d)(\d\d)(?:[t _]?(\d\d)(\d\d)(\d\d)?(?:\.\d+)?(?:z|[+-]\d\d(?::?\d\d)?)?)?"
)
_CLOCK = re.compile(
    r"(?<!\d)(\d\d?)(?:[:h](\d\d)(?::(\d\d)(?:[.,]\d+)?)?|h\b|(?=\s*[ap]\.?m\b))(?:\s*([ap])\.?m\b\.?)?"
    + _ZONE
)
_DOTTED_CLOCK = re.compile(r"(?<=\d)(\s+\d\d?)\.(\d\d)(?:\.(\d\d)(?:\.\d+)?)?(?=\s*(?:[ap]m)?$)")
_FILLERS = {
    "t",
    "at",
    "of",
    "the",
    "st",
    "nd",
    "rd",
    "th",
    "de",
    "del",
    "er",
    "le",
    "a",
    "as",
    "um",
    "uhr",
    "feira",
}


class Parts(NamedTuple):
    """What a value tells. Each part may be `ABSENT`."""

    year: int = ABSENT
    month: int = ABSENT
    day: int = ABSENT
    weekday: int = ABSENT
    """From 1 for Monday. Given only where there is no date."""
    clock: int = ABSENT
    """Seconds from midnight, whatever the zone."""
    swappable: bool = False
    """Whether ``day`` and ``month`` are merely the first and the second number written."""


def take_apart(text: str) -> Parts | None:
    """Return the parts of a date or time in lower case, or None if it is neither."""
    iso = _ISO.fullmatch(text)
    plain = (
        (iso[1], *iso.groups()[2:])
        if iso
        else compact.groups()
        if (compact := _COMPACT.fullmatch(text))
        else ()
    )
    if plain:
        clock = ABSENT if plain[3] is None else _seconds(plain[3], plain[4], plain[5], None)
        return None if clock is None else Parts(int(plain[0]), int(plain[1]), int(plain[2]), ABSENT, clock)
    if len(text) > _LONGEST:
        return None
    text = "".join(
        letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter)
    )
    if len(re.findall(r"\d+", text)) > 4:
        text = _DOTTED_CLOCK.sub(lambda found: ":".join(filter(None, found.groups())), text)
    written = _CLOCK.search(text)
    if written is None:
        return _date(text)
    clock = _seconds(*written.groups())
    date = _date(f"{text[: written.start()]} {text[written.end() :]}")
    return None if clock is None or date is None else date._replace(clock=clock)


def _seconds(hour: str, minute: str | None, second: str | None, half: str | None) -> int | None:
    hours = int(hour)
    minutes = int(minute or 0)
    seconds = int(second or 0)
    if half and hours <= 12:
        hours = hours % 12 + 12 * (half == "p")
    clock = HOUR * hours + 60 * minutes + min(seconds, 59)
    return clock if minutes < 60 and seconds <= 60 and clock <= DAY else None


def _date(text: str) -> Parts | None:
    """Read what is left of a value without its clock."""
    numbers = re.findall(r"\d+", text)
    words = [word for word in re.findall(r"[^\W\d_]+", text) if word not in _FILLERS]
    months = [MONTH_OF_WORD[word] for word in words if word in MONTH_OF_WORD]
    weekdays = [
        WEEKDAY_OF_WORD[word] for word in words if word not in MONTH_OF_WORD and word in WEEKDAY_OF_WORD
    ]
    if len(months) + len(weekdays) < len(words):
        return None
    if months:
        # “Mar” before another month is a Tuesday.
        return _with_named_month(months[-1], numbers) if months[:-1] in ([], [3]) else None
    if not numbers:
        return Parts(weekday=weekdays[0] if weekdays else ABSENT) if len(weekdays) < 2 else None
    return _in_numbers(numbers)


def _with_named_month(month: int, numbers: list[str]) -> Parts | None:
    sizes = [max(len(number), 2) for number in numbers]
    values = [int(number) for number in numbers]
    if sizes == []:
        return Parts(month=month)
    if sizes == [4]:
        return Parts(values[0], month)
    if sizes == [4, 2]:
        return Parts(values[0], month, values[1])
    return Parts(_year(numbers[1]), month, values[0]) if sizes in ([2, 4], [2, 2]) else None


def _in_numbers(numbers: list[str]) -> Parts | None:
    sizes = [max(len(number), 2) for number in numbers]
    values = [int(number) for number in numbers]
    if sizes in ([4], [4, 2], [4, 2, 2]):
        return Parts(*values)  # type: ignore[arg-type]
    if sizes == [2, 4]:
        return Parts(values[1], values[0])
    if sizes == [8]:
        return Parts(values[0] // 10_000, values[0] // 100 % 100, values[0] % 100)
    if sizes in ([2, 2, 4], [2, 2, 2]):
        return Parts(_year(numbers[2]), values[1], values[0], swappable=True)
    return None


def _year(digits: str) -> int:
    """Two digits are a year from 1969 to 2068, as in POSIX."""
    year = int(digits)
    return year if len(digits) == 4 else year + (1900 if year >= 69 else 2000)
