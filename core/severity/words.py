"""The words for severity in English, French, German, Spanish, Portuguese, Italian and Dutch.

1. Write the text in lower case, without accents or punctuation.
2. Take out the phrases that deny or narrow a word, such as "non-incapacitating", and then the single words.
3. The text names a class if all that was taken out agrees, and no denial or comparison is left over.

So "Suspected serious injury" is serious, but "Injury", "Fatal or serious" and "Major damage" are not read.
"""

from __future__ import annotations

import re

from ..spelling import without_accents

_DENIAL = r"(?:no|non|not|none|without|sans|aucun\w*|ohne|kein\w*|nicht|sin|sem|nao|senza|nessun\w*|geen|zonder|niet)"
_HURT = (
    r"(?:injur\w*|casualt\w*|hurt|bless\w*|victim\w*|verletz\w*|personenschaden|herid\w*|lesion\w*|lesao|lesoes"
    r"|ferid\w*|ferimento\w*|vitima\w*|ferit\w*|letsel|gewond\w*)"
)
_FATAL = (
    r"(?:fatal\w*|fatais|killed|death\w*|dead\w*|died|mortel\w*|tue|tuee|tues|deces|decede\w*|getotet\w*|getoetet\w*"
    r"|todlich\w*|toedlich\w*|tot|tote|toten|todes\w*|mortal\w*|mortais|muert\w*|fallecid\w*|mort|morts|mort[aeio]s?"
    r"|obito\w*|decedut\w*|decesso|dodelijk\w*|dood|doden|overleden)"
)
_SERIOUS = (
    r"(?:serious\w*|severe|severely|major|incapacitat\w*|disabling|hospitali[sz]\w*|grave|graves|gravi|gravement\w*"
    r"|gravissim\w*|grievement|schwer|schwere[nrs]?|schwerverletz\w*|ernstig\w*|zwaar|zwaargewond\w*|ziekenhuis\w*)"
)

_PHRASES = (
    # Britain divides its serious class into very, moderately and less serious.
    ("serious", r"(?:less|moderately) serious"),
    ("", rf"{_DENIAL} ?{_FATAL}"),
    ("minor", rf"{_DENIAL} ?{_SERIOUS}"),
    ("no injury", rf"{_DENIAL} ?(?:apparent )?{_HURT}"),
    ("fatal", _FATAL),
    ("serious", _SERIOUS),
    (
        "minor",
        r"minor|slight\w*|moderate|(?<!no )(?<!non )(?<!not )(?:visible|evident)|leger\w*|leicht|leichte[nrs]?"
        r"|leichtverletz\w*|leve|leves|levemente|ligeir\w*|liev[ei]|lievemente|legger\w*|licht|lichte|lichtgewond\w*",
    ),
    ("possible", r"possible|possibly|complaint|minimal|posible|possivel|possibile|moglich\w*|mogelijk\w*"),
    (
        "no injury",
        r"uninjured|unhurt|unharmed|pdo|property damage|damage only|indemne\w*|materiel\w*|unverletz\w*|sachschaden"
        r"|iles[oa]s?|danos|illes[aeio]|incolum[ei]|danni|ums|schade|ongedeerd|^none$",
    ),
    (
        "unknown",
        r"unknown|unk|missing|not (?:known|reported|recorded|stated)|inconnu\w*|non renseigne\w*|unbekannt"
        r"|desconocid\w*|se desconoce|desconhecid\w*|ignorad\w*|nao informad\w*|sconosciut\w*"
        r"|onbekend|^n ?a$|^null$|^nan$",
    ),
)
"""Each class with its phrases, in the order in which they are taken out. "Non-fatal" names no class."""

_PATTERNS = [(name, re.compile(rf"\b(?:{phrases})\b")) for name, phrases in _PHRASES]
_CHANGES_THE_SENSE = re.compile(rf"\b(?:{_DENIAL}|less|moins|weniger|menos|meno|minder|prior|before)\b")
_IS_DAMAGE = re.compile(r"\b(?:damage\w*|dommage\w*|degat\w*|schaden|dano|danno)\b")
"""In "disabling damage" it is the vehicle that was badly hurt."""
_IS_HURT = re.compile(rf"\b{_HURT}\b")
_LETTERS = {"k": "fatal", "a": "serious", "b": "minor", "c": "possible", "o": "no injury", "u": "unknown"}
"""The KABCO scale of the United States."""


def plain_words(text: str) -> str:
    """Return a text in lower case, without accents, and with one space for any punctuation."""
    bare = without_accents(text.casefold())
    return " ".join(re.findall(r"[^\W_]+", bare))


def class_named(text: str) -> str | None:
    """Return the name of the class that a text stands for, or "unknown". None if it is not sure to mean one."""
    rest = plain_words(text)
    if rest in _LETTERS:
        return _LETTERS[rest]
    found = set()
    for name, pattern in _PATTERNS:
        rest, matches = pattern.subn("_", rest)
        if matches and name:
            found.add(name)
    if len(found) != 1 or _CHANGES_THE_SENSE.search(rest):
        return None
    name = found.pop()
    contradiction = _IS_HURT if name == "no injury" else _IS_DAMAGE
    return None if contradiction.search(rest) else name
