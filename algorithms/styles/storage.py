"""Saving a layer's style and metadata with its data, as the default: in its database, or in files beside it."""

from __future__ import annotations

import contextlib
from pathlib import Path

from qgis.core import QgsDataSourceUri, QgsProviderRegistry, QgsVectorLayer
from qgis.PyQt.QtXml import QDomDocument

from ..host.addresses import DATABASE_FILES, Address, address_of_layer
from ..host.gdal_files import opened_by_gdal
from ..host.versions import DATABASE_ERRORS, save_default_style_to_database

_STYLE_NAME = "Network Intensity"
_DATABASE_FORMATS = ("GPKG", "SQLite")
_STYLED_FILE = "netintensity/styled_file"
"""The layer property that tells whose a .qml file is."""

_DATA_FILES = {
    *DATABASE_FILES,
    *(".shp", ".geojson", ".geojsonl", ".json", ".csv", ".gml", ".kml", ".gpx", ".fgb", ".tab", ".mif"),
    *(".dxf", ".parquet", ".xlsx", ".ods", ".vrt", ".tif", ".tiff", ".asc", ".img", ".jp2", ".nc"),
}
_STYLE_TABLE = """CREATE TABLE IF NOT EXISTS layer_styles (
    id INTEGER PRIMARY KEY AUTOINCREMENT, f_table_catalog varchar(256), f_table_schema varchar(256),
    f_table_name varchar(256), f_geometry_column varchar(256), styleName varchar(30), styleQML text, styleSLD text,
    useAsDefault boolean, description text, owner varchar(30), ui text,
    update_time timestamp DEFAULT CURRENT_TIMESTAMP)"""


def store_style(layer: QgsVectorLayer) -> str:
    """Make the layer's style the default of its file or table; return what went wrong, if anything."""
    address = address_of_layer(layer)
    if address.provider == "spatialite":
        return _store_in_spatialite(layer, address)
    if holds_styles(layer):
        return _store_in_database(layer, address)
    return _store_beside(layer, address.path) if address.path and address.path.is_file() else ""


def holds_styles(layer: QgsVectorLayer) -> bool:
    """Tell whether the layer is a table of a database, which has a place for its style."""
    in_file = layer.providerType() == "ogr" and layer.storageType() in _DATABASE_FORMATS
    return in_file or bool(address_of_layer(layer).server)


def store_metadata(layer: QgsVectorLayer) -> str:
    """Save the metadata in the layer's GeoPackage, or in a .qmd file beside a map; return what went wrong."""
    address = address_of_layer(layer)
    path = address.path
    if layer.providerType() != "ogr" or path is None or not path.is_file():
        return ""
    if layer.storageType() == "GPKG":
        # The layer's own method finds no table unless its source names one.
        provider = QgsProviderRegistry.instance().providerMetadata("ogr")
        saved, message = provider.saveLayerMetadata(f"{path}|layername={address.table}", layer.metadata())
    elif holds_styles(layer) or not layer.isSpatial() or _sharer(path) is not None:
        return ""
    else:
        message, saved = layer.saveNamedMetadata(str(path.with_suffix(".qmd")))
    return "" if saved else message


def _sharer(path: Path) -> Path | None:
    """Return the other data set that the files beside this one belong to, unless they are this one's already."""
    namesake = _namesake(path)
    return None if namesake is None or _is_style_of(path.with_suffix(".qml"), path) else namesake


def _store_beside(layer: QgsVectorLayer, path: Path) -> str:
    qml = path.with_suffix(".qml")
    namesake = _sharer(path)
    if namesake is not None:
        return f"{qml.name} is also the style of {namesake.name}, and was left alone. Use another name."
    layer.setCustomProperty(_STYLED_FILE, path.suffix.lower())
    message, saved = layer.saveNamedStyle(str(qml))
    return "" if saved else message


def _namesake(path: Path) -> Path | None:
    """Return another data set that QGIS would draw with this one's .qml file."""
    for other in sorted(path.parent.iterdir()):
        if other.stem != path.stem or other.name == path.name or other.suffix.lower() not in _DATA_FILES:
            continue
        if other.suffix.lower() not in DATABASE_FILES or path.with_suffix(".qml").exists():
            return other
        with opened_by_gdal(other) as tables:
            if "layer_styles" not in [table.GetName() for table in tables]:
                return other
    return None


def _is_style_of(qml: Path, path: Path) -> bool:
    lines = qml.read_text(encoding="utf-8", errors="replace").splitlines() if qml.is_file() else []
    return any(_STYLED_FILE in line and f'"{path.suffix.lower()}"' in line for line in lines)


def _store_in_database(layer: QgsVectorLayer, address: Address) -> str:
    # Saving over an existing name waits for an answer to a dialog, which may be invisible.
    own_count, ids, names, _, _ = layer.listStylesInDatabase()
    for style_id, name in zip(ids[: max(own_count, 0)], names):
        if name == _STYLE_NAME:
            deleted, message = layer.deleteStyleFromDatabase(style_id)
            if not deleted:
                return message or "the previous style could not be replaced"
    problem = save_default_style_to_database(layer, _STYLE_NAME)
    if address.provider == "postgres" and not problem:
        # Saved for an unknown geometry type, the style is not found when the table is added from the browser.
        with contextlib.suppress(*DATABASE_ERRORS):
            _execute(address, "UPDATE layer_styles SET type = NULL WHERE {} AND stylename = {}", _STYLE_NAME)
    # Saving reopens the file for writing; reloading flushes it and lets go.
    layer.reload()
    return problem


def _store_in_spatialite(layer: QgsVectorLayer, address: Address) -> str:
    """The provider's own way fails in QGIS 3.22, and leaves the database locked."""
    document = QDomDocument()
    layer.exportNamedStyle(document)
    values = (address.table, QgsDataSourceUri(address.uri).geometryColumn(), _STYLE_NAME, document.toString())
    insert = "INSERT INTO layer_styles (f_table_name, f_geometry_column, styleName, styleQML, useAsDefault)"
    try:
        address.connection().executeSql(_STYLE_TABLE)
        _execute(address, "DELETE FROM layer_styles WHERE {} AND styleName = {}", _STYLE_NAME)
        _execute(address, "UPDATE layer_styles SET useAsDefault = 0 WHERE {}")
        address.connection().executeSql(f"{insert} VALUES ({', '.join(map(_literal, values))}, 1)")
    except DATABASE_ERRORS:
        return "the database's table of styles cannot be written"
    return ""


def _execute(address: Address, statement: str, *values: str) -> None:
    """Run SQL whose first blank takes the condition for this table's styles, and the others these values."""
    condition = f"f_table_name = {_literal(address.table)}"
    if address.schema:
        condition += f" AND f_table_schema = {_literal(address.schema)}"
    address.connection().executeSql(statement.format(condition, *map(_literal, values)))


def _literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"
