"""The names of months and weekdays. They are fixed here, so that no result depends on the computer's language."""

from __future__ import annotations

# One row for each month or day: English, French, German, Spanish, Portuguese, Italian and Dutch, without accents.
_MONTHS = (
    "january janvier januar janner enero janeiro gennaio januari",
    "february fevrier februar febrero fevereiro febbraio februari",
    "march mars marz maerz mrz marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juin juni junio junho giugno",
    "july juillet juli julio julho luglio",
    "august aout agosto augustus",
    "september septembre septiembre setiembre setembro settembre",
    "october octobre oktober octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december decembre dezember diciembre dezembro dicembre",
)
_WEEKDAYS = (
    "monday lundi montag lunes segunda lunedi maandag",
    "tuesday mardi dienstag martes terca martedi dinsdag",
    "wednesday mercredi mittwoch miercoles quarta mercoledi woensdag",
    "thursday jeudi donnerstag jueves quinta giovedi donderdag",
    "friday vendredi freitag viernes sexta venerdi vrijdag",
    "saturday samedi samstag sabado sabato zaterdag",
    "sunday dimanche sonntag domingo domenica zondag",
)

MONTH_NAMES = tuple(row.split()[0].capitalize() for row in _MONTHS)
WEEKDAY_NAMES = tuple(row.split()[0].capitalize() for row in _WEEKDAYS)


def _by_abbreviation(rows: tuple[str, ...]) -> dict[str, int]:
    """Return the row, from 1, of every name and of its beginnings of three letters or more that no other has."""
    found: dict[str, set[int]] = {}
    for number, row in enumerate(rows, 1):
        for name in row.split():
            for size in range(3, len(name) + 1):
                found.setdefault(name[:size], set()).add(number)
    return {word: min(numbers) for word, numbers in found.items() if len(numbers) == 1}


MONTH_OF_WORD = _by_abbreviation(_MONTHS)
WEEKDAY_OF_WORD = _by_abbreviation(_WEEKDAYS)
