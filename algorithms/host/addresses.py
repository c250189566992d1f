"""Where a layer is stored, in a form that tells whether two are the same place."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import QgsDataSourceUri, QgsMapLayer, QgsProviderRegistry, QgsVectorFileWriter

DATABASE_FILES = (".gpkg", ".sqlite", ".db")

_FAMILIES = (
    (".shp", ".shx", ".dbf", ".prj", ".cpg", ".qpj", ".qix", ".sbn", ".sbx"),
    (".tab", ".dat", ".map", ".id", ".ind"),
    (".mif", ".mid"),
    (".gml", ".xsd", ".gfs"),
)
"""Formats that are kept in several files, each with its main file first."""

_PREFIX = re.compile(r"([a-z]{3,}):(?://)?(.*)", re.IGNORECASE | re.DOTALL)


@dataclass(frozen=True)
class Address:
    """A whole file, a table in a file, a table on a server, or none of these for a temporary layer."""

    provider: str
    uri: str
    """What the provider opens. It can hold a password."""
    path: Path | None = None
    server: str = ""
    schema: str = ""
    table: str = ""

    @property
    def label(self) -> str:
        """The place in words, without any password."""
        if self.table:
            return f"table “{self.table}”" + (f" of {self.path}" if self.path else "")
        return str(self.path or "a temporary layer")

    @property
    def files(self) -> list[Path]:
        """The file, and those that belong to it."""
        if self.path is None:
            return []
        family = next((each for each in _FAMILIES if each[0] == self.path.suffix.lower()), ())
        return list(dict.fromkeys([self.path, *(self.path.with_suffix(suffix) for suffix in family)]))

    def connection(self) -> Any:
        """Return a connection to the database that holds the table."""
        metadata = QgsProviderRegistry.instance().providerMetadata(self.provider)
        return metadata.createConnection(str(self.path) if self.provider == "ogr" else self.uri, {})

    def replaces(self, other: Address) -> bool:
        """Tell whether writing here would destroy what is stored at ``other``."""
        if self.path and other.path:
            shared = any(same_file(mine, theirs) for mine in self.files for theirs in other.files)
            return shared and (not self.table or self.table.lower() == other.table.lower())
        mine, theirs = ((each.server, each.schema, each.table) for each in (self, other))
        return bool(self.server and self.table) and mine == theirs


def same_file(one: Path, other: Path) -> bool:
    """Tell whether two paths lead to one file, whether or not it exists yet."""
    try:
        return one.samefile(other)
    except OSError:
        # Windows and macOS ignore capitals, and nobody means two outputs that differ only in them.
        spelling = str if one.exists() or other.exists() else str.lower
        return spelling(os.path.realpath(one)) == spelling(os.path.realpath(other))


def address_of_layer(layer: QgsMapLayer) -> Address:
    """Return where a layer is stored."""
    provider = layer.providerType()
    uri = layer.source()
    if provider == "memory":
        return Address(provider, uri)
    parts = QgsProviderRegistry.instance().decodeUri(provider, uri)
    if not parts.get("path"):
        return _on_server(provider, uri)
    path = Path(parts["path"])
    table = parts.get("layerName") or ""
    if provider == "ogr" and not table and path.suffix.lower() in DATABASE_FILES:
        table = _opened_table(layer)
    return Address(provider, uri, path, table=table)


def _opened_table(layer: QgsMapLayer) -> str:
    """Name the table that QGIS opens when it is given only the file: the first."""
    listed = layer.dataProvider().subLayers()
    return listed[0].split("!!::!!")[1] if listed else ""


def address_of_destination(text: str) -> Address:
    """Return where Processing writes a destination such as ``out.shp`` or ``postgres://…``."""
    prefixed = _PREFIX.fullmatch(text)
    if text == "TEMPORARY_OUTPUT" or text.startswith("memory:"):
        return Address("memory", text)
    if prefixed is None:
        name, _, table = text.partition("|layername=")
        return Address(
            "ogr", text, Path(name) if table else _file_written(name), table=table.partition("|")[0]
        )
    provider = prefixed[1].lower().replace("postgis", "postgres")
    uri = prefixed[2]
    if provider not in ("ogr", "spatialite"):
        return _on_server(provider, uri)
    parts = QgsDataSourceUri(uri)
    name, _, table = (parts.database() or uri).partition("|layername=")
    path = Path(name)
    table = parts.table() or table.partition("|")[0]
    if not table and path.suffix.lower() in DATABASE_FILES:
        # With a prefix, QGIS adds a table that is named after the file, and leaves the others.
        table = path.stem
    return Address(provider, uri if table else name, path, table=table)


def _file_written(name: str) -> Path:
    """Return the file that QGIS makes for a name. It adds a suffix unless the name ends in a format's usual one."""
    suffix = Path(name).suffix.lower()
    driver = QgsVectorFileWriter.driverForExtension(suffix[1:]) if suffix else ""
    if not driver:
        return Path(f"{name}.gpkg")
    if suffix == ".shp":
        return Path(name).with_suffix(suffix)
    metadata = QgsVectorFileWriter.MetaData()
    usual = (metadata.ext or "").split() if QgsVectorFileWriter.driverMetadata(driver, metadata) else []
    return Path(name if not usual or suffix[1:] in usual else f"{name}.{usual[0]}")


def _on_server(provider: str, uri: str) -> Address:
    parts = QgsDataSourceUri(uri)
    host = "localhost" if parts.host() in ("", "127.0.0.1", "::1") else parts.host().lower()
    port = parts.port() or ("5432" if provider == "postgres" else "")
    server = f"{provider} {parts.service()} {host} {port} {parts.database()}"
    return Address(provider, uri, server=server, schema=parts.schema() or "public", table=parts.table())
