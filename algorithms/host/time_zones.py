"""Time zones, as far as QGIS and the system know them."""

from __future__ import annotations

from datetime import datetime, timedelta, timezone, tzinfo
from itertools import islice

from qgis.PyQt.QtCore import QByteArray, QDateTime, QTimeZone

from ...core.errors import InputError
from ...core.times.zones import zone_named
from .addresses import Address
from .gdal_files import opened_by_gdal

_SAMPLE_SIZE = 300
_GDAL_UTC = 100
"""The flag by which GDAL marks a time in UTC."""


class QtZone(tzinfo):
    """One of Qt's zones, for converting from UTC alone. Python on Windows may have no list of zones."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._zone = QTimeZone(QByteArray(name.encode()))

    def __str__(self) -> str:
        return self._name

    def fromutc(self, when: datetime) -> datetime:
        instant: QDateTime = QDateTime.fromSecsSinceEpoch(int(when.replace(tzinfo=timezone.utc).timestamp()))
        return when + timedelta(seconds=self._zone.offsetFromUtc(instant))

    def utcoffset(self, when: datetime | None) -> None:
        return None

    def dst(self, when: datetime | None) -> None:
        return None

    def tzname(self, when: datetime | None) -> str:
        return self._name


def is_stored_in_utc(address: Address, field: str) -> bool:
    """Tell whether a file marks the first values of a date-time field as UTC. QGIS 3.22 drops that mark."""
    if address.provider != "ogr" or address.path is None:
        return False
    with opened_by_gdal(address.path) as tables:
        for table in tables:
            index = table.GetLayerDefn().GetFieldIndex(field)
            if index >= 0 and address.table in ("", table.GetName()):
                rows = (row for row in islice(table, _SAMPLE_SIZE) if row.IsFieldSetAndNotNull(index))
                return {row.GetFieldAsDateTime(index)[-1] for row in rows} == {_GDAL_UTC}
    return False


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
