"""Reading a field of severities.

Letters and words are recognised. Numbers never are: 1 is fatal in Britain, unhurt in France and serious in Texas.
"""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from ..notes import counted, mention
from ..numerics.arrays import Array, Frozen
from .classes import CLASS_NAMES, UNKNOWN, Severity, class_of, read_pairs
from .words import plain_words

MAX_VALUES = 200
"""A field with more distinct values than this holds no classes."""
_VALUES_SHOWN = 12
_EMPTY = "empty"
"""What a list of codes calls a missing value."""
_EXAMPLE = "1=fatal, 2=serious, 3=minor"
_CODE_LIST = re.compile(r"-?\d+(?: *[,|/] *-?\d+)+|[a-z](?: *[,|/] *[a-z])+", re.IGNORECASE)
"""Several numbers or letters with one meaning, as in "5, 6, 7=serious"."""
_MOST_CODES = 9
"""The numbers of a scale of severity lie within this of each other, apart from any code for unknown."""
_UNKNOWN_CODES = (98, 99, 999)
_SEVERITY_FIELD = re.compile(r"sever|\bsev\b|\bgrav|kabco|kategorie|schwere|ernst|afloop|lesivid")
"""Parts of the names that agencies give to a field of severities."""


@dataclass(frozen=True, eq=False)
class Severities(Frozen):
    """The severity of each record. Make these with `read_severity`.

    Attributes
    ----------
    classes : ndarray
        The number of each record's `Severity`, or -1 where it is not known.
    meanings : dict
        The class, or -1, that each distinct value was read as.
    """

    classes: Array
    meanings: dict[str, int]


def read_severity(
    values: Iterable[Any], *, codes: str | Mapping[Any, str] = "", name: str = "The severity field"
) -> Severities:
    """Sort records into the five classes of `Severity`.

    KABCO letters are recognised, and the usual words in English, French, German, Spanish, Portuguese, Italian and
    Dutch. Any other value needs an entry in ``codes``.

    Parameters
    ----------
    values : iterable
        One text or number for each record. None, NaN and an empty text are unknown.
    codes : str or dict, optional
        What values mean, as ``"1=fatal, 2=serious, 3=minor"`` or ``{1: "fatal", ...}``. Numbers can be listed, as in
        ``"5, 6, 7=serious"``. A value can also be called "unknown", and "empty" stands for the missing values. These
        entries come before the recognised words.
    name : str
        What an error calls the values.

    Returns
    -------
    Severities
        The class of each record.

    Raises
    ------
    InputError
        If the meaning of a value is not sure. The message lists the values.

    Examples
    --------
    >>> from netintensity import core
    >>> core.read_severity(["K", "Blessé léger", "Property damage only", None]).classes.tolist()
    [0, 2, 4, -1]
    >>> core.read_severity([3, 1], codes="1=fatal, 2=serious, 3=minor").meanings
    {'1': 0, '3': 2}
    """
    given = _read_codes(codes)
    values = list(values)
    text_of = {value: _as_text(value) for value in set(values)}
    texts = [text_of[value] for value in values]
    counts = Counter(texts)
    if len(counts) > MAX_VALUES:
        raise InputError(
            f"{name} has {len(counts):,} different values, so it holds no classes of severity. Choose another field. "
            f"A cost or a number of victims belongs in {mention('WEIGHT')}.",
            setting="severity",
        )
    found = {text: given.get(_key(text), _recognised(text)) for text in sorted(counts, key=_number_order)}
    meanings = {text: number for text, number in found.items() if number is not None}
    if len(meanings) < len(found):
        raise _question(name, {text: counts[text] for text in found if text not in meanings})
    return Severities(np.array([meanings[text] for text in texts], dtype=np.int64), meanings)


def _as_text(value: Any) -> str:
    """Write a value so that 1, 1.0 and "01" are the same."""
    text = "" if value is None else str(value).strip()
    try:
        number = float(text)
    except ValueError:
        return text or _EMPTY
    return _EMPTY if math.isnan(number) else f"{number:.15g}"


def _key(text: str) -> str:
    """Return what is compared of a value and an entry of the codes."""
    return text if _number_order(text)[0] < math.inf else plain_words(text) or text


def _number_order(text: str) -> tuple[float, str]:
    try:
        return float(text), text
    except ValueError:
        return math.inf, text


def _recognised(text: str) -> int | None:
    return UNKNOWN if text == _EMPTY else class_of(text)


def _read_codes(codes: str | Mapping[Any, str]) -> dict[str, int]:
    setting = "severity_codes"
    pairs = read_pairs(codes, _EXAMPLE, setting) if isinstance(codes, str) else codes.items()
    given: dict[str, int] = {}
    for value, meaning in pairs:
        number = class_of(meaning.label if isinstance(meaning, Severity) else str(meaning))
        if number is None:
            raise InputError(
                f"“{meaning}” is no class of severity. Write each value before its class, as in {_EXAMPLE}. The "
                f"classes are {CLASS_NAMES} and unknown.",
                setting=setting,
            )
        text = _as_text(value)
        listed = re.split("[,|/]", text) if _CODE_LIST.fullmatch(text) and _recognised(text) is None else []
        for each in [text, *map(_as_text, listed)]:
            if given.setdefault(_key(each), number) != number:
                raise InputError(f"The value “{each}” has two classes. Give it one.", setting=setting)
    return given


def _question(name: str, counts: dict[str, int]) -> InputError:
    """Ask what some values mean, given how many records have each."""
    shown = list(counts)[:_VALUES_SHOWN]
    listed = ", ".join(f"“{text[:60]}” ({counted(counts[text], 'row')})" for text in shown)
    more = f", and {len(counts) - len(shown)} more values" if len(counts) > len(shown) else ""
    is_numbered = any(_number_order(text)[0] < math.inf for text in counts)
    why = (
        " Agencies number severity in different ways, so look in the data's own guide." if is_numbered else ""
    )
    pattern = ", ".join(f"{text[:60]}=…" for text in shown[:3])
    return InputError(
        f"{name} holds values whose meaning is not sure: {listed}{more}.{why} Give each its class here, "
        f"as in “{pattern}”. The classes are {CLASS_NAMES} and unknown.",
        setting="severity_codes",
    )


def looks_like_codes(weights: Array, field: str) -> bool:
    """Tell whether the weights in a field of this name are probably codes of severity, and not amounts.

    Codes are a few whole numbers close together. So are numbers of victims, but there the highest is the rarest.
    """
    values, counts = np.unique(weights[np.isfinite(weights)], return_counts=True)
    is_scale = ~np.isin(values, _UNKNOWN_CODES)
    values = values[is_scale]
    counts = counts[is_scale]
    is_flag = values.max(initial=0) <= 1
    if len(values) < 2 or is_flag or (values != np.round(values)).any():
        return False
    if np.ptp(values) > _MOST_CODES or np.diff(values).min() > 1:
        return False
    highest_is_commonest = len(values) >= 3 and counts[-1] > counts.sum() / 2
    words = plain_words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", field))
    return bool(highest_is_commonest or _SEVERITY_FIELD.search(words))


def names_classes(values: Iterable[Any]) -> bool:
    """Tell whether most of the distinct texts among some values are letters or words for a severity."""
    texts = {value for value in values if isinstance(value, str)}
    if len(texts) > MAX_VALUES:
        return False
    return sum(class_of(text) not in (None, UNKNOWN) for text in texts) > len(texts) / 2
