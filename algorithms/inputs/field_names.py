"""The words in the name of a field, from which its meaning is guessed."""

from __future__ import annotations

import re
import unicodedata

_EVENT = (
    "(?:crash|crsh|accident|acc|collision|coll|incident|event|occurr?(?:ed|ence)?|occ|offen[sc]e|observ(?:ed|ation)|"
    "obs|unfall|u|c|accidente|acidente|incidente|ongeval)"
)
_TIME_UNITS = {
    "date": "(?:date(?:and)?(?:time)?|dt|timestamp|datum|fecha(?:hora)?|data(?:hora)?|when)",
    "year": "(?:year|yr|jahr|an|annee|ano|anio|anno|jaar|vuosi)",
    "month": "(?:month|mnth|monat|mois|mes|mese|maand)",
    "day": "(?:day|dayofmonth|tag|jour|dia|giorno|dag)",
    "hour": "(?:time|hour|hourofday|hr|heure|hora|ora|uhrzeit|zeit|stunde|uur|tijd)",
}
"""Regular expressions for the names of fields, in small letters and without separators."""

_LINK = "(?:of|on|de|del|do|da|van)?"
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")


def words_of(name: str) -> list[str]:
    """Split a name such as "CRASH_YEAR" or "decimalLatitude" into words in small letters, without accents."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return [word.lower() for word in _WORD.findall(plain)]


def named_for(unit: str, names: list[str]) -> list[str]:
    """Return the fields that are named for a unit of time: first such as "crash_date", and then such as "date"."""
    bare = _TIME_UNITS[unit]
    of_event = f"{_EVENT}{_LINK}{bare}|{bare}{_LINK}{_EVENT}"
    return [
        name
        for pattern in (of_event, bare)
        for name in names
        if re.fullmatch(pattern, "".join(words_of(name)))
    ]
