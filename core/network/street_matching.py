"""Matching the street that a record names to the names of the lines.

A name is split into its kind ("Avenue"), its compass directions and its own words, without case, accents or
punctuation. A recorded name is then matched to the lines' names of the best `Match` that any of them reaches. So
"Elm St" is never taken for "Elm Place" or "Elmwood Street" in a town that has an Elm Street.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from enum import IntEnum
from typing import NamedTuple

from ..spelling import without_accents


def _spellings(text: str) -> dict[str, str]:
    """Map each word of a comma-separated group to the first of its group."""
    return {word: group.split()[0] for group in text.split(",") for word in group.split()}


_KINDS_BEFORE = _spellings(
    "avenue av ave avda avenida, rua r rue, calle cl, estrada estr est, travessa trav tv, praca pca pc, largo lg, "
    "beco bc, alameda al, viaduto vdt, tunel tun, rodovia rod, boulevard bd blvd boul, chemin ch, place pl, "
    "plaza pza, carrera cra, carretera ctra, via, viale, piazza, corso, ulica ul, route rte rt, highway hwy"
)
"""The kinds of street that stand before a name, with their abbreviations."""
KINDS_AFTER = _spellings(
    "street st str, avenue ave av, road rd, drive dr, lane ln, boulevard blvd, place pl, court ct, terrace ter terr, "
    "square sq, circle cir, crescent cres, close cl, way wy, parkway pkwy pky pkway, highway hwy, freeway fwy, "
    "expressway expy, turnpike tpke tpk, trail trl, alley aly, park pk, bridge brg brdg, strasse"
)
"""The kinds of street that stand after a name."""
_DIRECTIONS = _spellings(
    "n north, s south, e east, w west, ne northeast, nw northwest, se southeast, sw southwest"
)
_NUMBERS = _spellings(
    "1 first primeiro primero, 2 second dois, 3 third tres, 4 fourth quatro cuatro, 5 fifth cinco, 6 sixth seis, "
    "7 seventh sete siete, 8 eighth oito ocho, 9 ninth nove nueve, 10 tenth dez diez, 11 eleventh onze, "
    "12 twelfth doze doce, 13 treze trece, 14 catorze quatorze catorce, 15 quinze quince, 16 dezesseis, 17 dezessete, "
    "18 dezoito, 19 dezenove, 20 twentieth twenty vinte veinte, 30 thirtieth thirty trinta treinta"
)
"""Numbers as words: English ordinals, and the days that Portuguese and Spanish streets are named after."""
_PARTICLES = frozenset(
    ("the", "of", "de", "da", "do", "das", "dos", "del", "des", "du", "di", "la", "le", "e", "y")
)
"""Small words that records often leave out."""
_SHORTEST_MISSPELT = 4
"""Words of at least this many letters match through one wrong, missing or extra letter."""
_LONGEST_TITLE = 4
"""Before the last word, any word of up to this many letters can abbreviate one that has its letters in order."""


class Match(IntEnum):
    """How well two names agree."""

    NONE = 0
    SIMILAR_OTHER_KIND = 1
    """As `SIMILAR`, but they state different kinds."""
    OTHER_KIND = 2
    """The same words, as in "Rua Berlim" and "Avenida Berlim"."""
    SIMILAR = 3
    """Words are abbreviated, misspelt or left out, as in "Av Cel Marcos" and "Avenida Coronel Marcos"."""
    ONE_KIND = 4
    """The same words, and only one states its kind."""
    SAME = 5


class Street(NamedTuple):
    """A street's name, taken apart."""

    words: tuple[str, ...]
    kind: str
    directions: frozenset[str]


def parse_street(name: str) -> Street:
    """Take a name apart. It has no words if it is empty."""
    text = without_accents(name.casefold())
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b|['’]", "", text)
    # A remark in brackets is no part of the name, and neither is a cross street.
    text = re.sub(r"(?<=\S) *(\(.*?\)|[@&].*)", " ", text)
    text = re.sub(r"(?<=\w\w\w)str(asse)?\b", " strasse", text)
    words = _with_digits(re.findall(r"\d+|[^\W\d_]+", text))

    def take(position: int, known: dict[str, str]) -> str:
        return known[words.pop(position)] if len(words) > 1 and words[position] in known else ""

    # In "Avenue E" the letter is the name.
    trailing = "" if len(words) == 2 and words[0] in _KINDS_BEFORE else take(-1, _DIRECTIONS)
    kind = take(-1, KINDS_AFTER)
    leading = take(0, _DIRECTIONS)
    kind = kind or take(0, _KINDS_BEFORE)
    own = [word for word in words if word not in _PARTICLES] or words
    return Street(tuple(own), kind, frozenset(filter(None, (leading, trailing))))


def _with_digits(words: list[str]) -> list[str]:
    """Write numbers as plain digits: "007" is 7, and "vinte e quatro" is 24."""
    text = " ".join(_NUMBERS.get(word, word.lstrip("0") or "0") for word in words)
    is_spelt = any(word in _NUMBERS for word in words)
    return (re.sub(r"\b([23])0 (?:[ey] )?(\d)\b", r"\1\2", text) if is_spelt else text).split()


def compare_streets(one: Street, other: Street) -> Match:
    """Tell how well two names agree. North Main Street is Main Street, but is not South Main Street."""
    is_opposed = not (one.directions <= other.directions or other.directions <= one.directions)
    if is_opposed or not (one.words and other.words):
        return Match.NONE
    kinds_differ = bool(one.kind and other.kind) and one.kind != other.kind
    if _joined(one) == _joined(other):
        return Match.OTHER_KIND if kinds_differ else Match.SAME if one.kind == other.kind else Match.ONE_KIND
    if _are_similar(*sorted((one.words, other.words), key=len)):
        return Match.SIMILAR_OTHER_KIND if kinds_differ else Match.SIMILAR
    return Match.NONE


def match_streets(recorded: Iterable[Street], streets: Sequence[Street]) -> list[list[int]]:
    """Return, for each recorded name, the numbers of the ``streets`` that match it best."""
    by_words = defaultdict(list)
    by_clue = defaultdict(list)
    for number, street in enumerate(streets):
        by_words[_joined(street)].append(number)
        for clue in _clues(street):
            by_clue[clue].append(number)

    def best(name: Street, candidates: Iterable[int]) -> tuple[Match, list[int]]:
        # Among equal matches, "Mount Auburn" is rather "Mt Auburn" than "Auburn".
        scores = {
            number: (compare_streets(name, streets[number]), -_words_apart(name, streets[number]))
            for number in candidates
        }
        top = max(scores.values(), default=(Match.NONE, 0))
        return top[0], sorted(number for number, score in scores.items() if score == top and top[0])

    def matching(name: Street) -> list[int]:
        match, numbers = best(name, by_words.get(_joined(name), []))
        if match <= Match.SIMILAR:
            similar = {number for clue in _clues(name) for number in by_clue.get(clue, [])}
            numbers = best(name, similar.union(numbers))[1]
        has_house_number = len(name.words) > 1 and name.words[0].isdigit()
        if numbers or not has_house_number:
            return numbers
        return matching(parse_street(" ".join([*name.words[1:], name.kind])))

    return [matching(name) for name in recorded]


def _words_apart(one: Street, other: Street) -> int:
    return 0 if _joined(one) == _joined(other) else abs(len(one.words) - len(other.words))


def _joined(street: Street) -> str:
    """Return the words without spaces, so that "Gold Star" is "Goldstar". Numbers stay apart."""
    return "".join(f" {word} " if word.isdigit() else word for word in street.words)


def _clues(street: Street) -> set[str]:
    """Return keys of which two similar names nearly always share one. They spare comparing every pair."""
    if not street.words:
        return set()
    numbers = " ".join(word for word in street.words if word.isdigit())
    if numbers:
        return {numbers}
    short_form = _initials(street.words) if len(street.words) > 2 else _joined(street)
    return {*street.words, short_form, street.words[-1][:2]}


def _initials(words: tuple[str, ...]) -> str:
    return "".join(word if word.isdigit() else word[0] for word in words)


def _are_similar(fewer: tuple[str, ...], more: tuple[str, ...]) -> bool:
    """Tell whether the words of one name occur in the other in order, and both end alike and have the same numbers."""
    if [word for word in fewer if word.isdigit()] != [word for word in more if word.isdigit()]:
        return False
    if len(more) > 2 and "".join(fewer) == _initials(more):
        return True
    # A single letter at the end, as in "Avenue B", abbreviates nothing.
    is_letter = min(len(fewer[-1]), len(more[-1])) == 1 and fewer[-1] != more[-1]
    if 2 * len(fewer) < len(more) or is_letter or not _are_alike(fewer[-1], more[-1]):
        return False
    remaining = iter(more[:-1])
    return all(any(_are_alike(word, other, is_title=True) for other in remaining) for word in fewer[:-1])


def _are_alike(one: str, other: str, *, is_title: bool = False) -> bool:
    """Tell whether one word is the other, a misspelling of it, or an abbreviation such as "Mass" or "Pnd"."""
    short, long = sorted((one, other), key=len)
    if short.isdigit() or short[0] != long[0]:
        return short == long
    may_be_misspelt = len(short) >= _SHORTEST_MISSPELT
    if len(short) == len(long):
        return sum(a != b for a, b in zip(short, long)) <= may_be_misspelt
    letters = iter(long)
    if not all(letter in letters for letter in short):
        return False
    is_abbreviation = long.startswith(short) or not set(short[1:]) & set("aeiouy")
    is_abbreviation |= is_title and len(short) <= _LONGEST_TITLE
    return is_abbreviation or (may_be_misspelt and len(long) == len(short) + 1)
