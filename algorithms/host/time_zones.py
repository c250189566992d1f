"""Time zones by name. Python on Windows may have no list of them, but Qt always has."""

from __future__ import annotations

from datetime import datetime, timedelta, timezone, tzinfo

from qgis.PyQt.QtCore import QByteArray, QDateTime, QTimeZone

from ...core.errors import InputError
from ...core.times.zones import zone_named


class QtZone(tzinfo):
    """One of Qt's zones, for converting from UTC alone."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._zone = QTimeZone(QByteArray(name.encode()))

    def __str__(self) -> str:
        return self._name

    def fromutc(self, when: datetime) -> datetime:
        instant = QDateTime.fromSecsSinceEpoch(int(when.replace(tzinfo=timezone.utc).timestamp()))
        return when + timedelta(seconds=self._zone.offsetFromUtc(instant))

    def utcoffset(self, when: datetime | None) -> None:
        return None

    def dst(self, when: datetime | None) -> None:
        return None

    def tzname(self, when: datetime | None) -> str:
        return self._name


def find_zone(name: str) -> tzinfo:
    """Return a zone such as "America/Chicago" or "UTC-6", in capitals or not."""
    try:
        return zone_named(name)
    except InputError:
        wanted = name.strip().replace(" ", "_").casefold()
        for known in QTimeZone.availableTimeZoneIds():
            if known.data().decode().casefold() == wanted:
                return QtZone(known.data().decode())
        raise
