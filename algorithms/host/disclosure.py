"""What may be recorded of an input, in reports and metadata that people pass on.

A source can hold a password or a token in countless ways. So only parts that are known to be harmless are kept:
the path of a local file, the place of a database table, the host of a web address, and some options.
"""

from __future__ import annotations

import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

from qgis.core import QgsDataSourceUri

from .addresses import Address

_DATABASES = ("postgres", "mssql", "oracle", "hana", "spatialite")
_GDAL_OPTION = re.compile(
    r"(layername|layerid|geometrytype|subset"
    r"|option:([xyz]_possible_names|geom_possible_names|encoding|autodetect_type|headers|separator))=",
    re.IGNORECASE,
)
_TEXT_FILE_OPTION = re.compile(
    r"(type|delimiter|quote|escape|encoding|skipLines|useHeader|trimFields|skipEmptyFields|maxFields|detectTypes"
    r"|decimalPoint|xyDms|[xyzm]Field|wktField|geomType|crs|spatialIndex|subsetIndex|watchFile|subset|field)=",
    re.IGNORECASE,
)
_WEB_ADDRESS = re.compile(r"\b(?:https?|ftp)://[^\s'\"|]+", re.IGNORECASE)
_NAMED_TABLE = re.compile(r"\b(?:table|typename|layername|layers)=[\"']?([\w.:\" -]+)", re.IGNORECASE)
_PLAIN_WORD = re.compile(r"[A-Z]?[a-z]{1,14}|\d{1,4}")
"""A word or a year, which a token is not."""
_QUERY_IN_NAME = re.compile(r"\S*://|[?&][\w.%$-]+=")
_LOGIN_IN_NAME = re.compile(r"\S*://|[?&]?[\w.%$-]+ ?=|\?|\S+@")


def recordable_source(address: Address) -> str | None:
    """Return a source that opens the layer again, without any login. None if it has no such form."""
    provider = address.provider
    if provider in _DATABASES:
        return _database_table(address)
    if not _is_local(address):
        return None
    if provider in ("ogr", "gdal"):
        path, *options = address.uri.split("|")
        return "|".join([path, *filter(_GDAL_OPTION.match, options)])
    if provider == "delimitedtext":
        path, _, query = address.uri.partition("?")
        return f"{provider}://{path}?" + "&".join(filter(_TEXT_FILE_OPTION.match, query.split("&")))
    return None


def recordable_name(name: str, address: Address) -> str:
    """Return a layer's name, without what QGIS may have copied into it from a web address or a login."""
    is_ours = address.provider == "memory" or _is_local(address)
    # A copy of a layer keeps the name that the original had.
    name = (_QUERY_IN_NAME if is_ours else _LOGIN_IN_NAME).split(name)[0].strip()
    if name and (is_ours or not _repeats_the_source(name, address)):
        return name
    host = web_host(address)
    return f"layer from {host}" if host else "layer"


def web_host(address: Address) -> str:
    """Return the host that a layer is fetched from, if it is on the web."""
    parts = _web_parts(address)
    return parts[0] if parts and not _is_local(address) else ""


def _web_parts(address: Address) -> tuple[str, str] | None:
    """Return the host and the path of the web address in a source, unless a login makes them uncertain."""
    found = _WEB_ADDRESS.search(address.uri)
    if found is None:
        return None
    try:
        parts = urlsplit(found[0])
    except ValueError:
        return None
    if "@" in address.uri[found.start() :].replace(parts.netloc, "", 1):
        return None
    return parts.hostname or "", unquote(parts.path)


def _repeats_the_source(name: str, address: Address) -> bool:
    """Tell whether a name has a word of the source, other than its table or a plain word of its web path."""
    source = unquote(unquote(address.uri))
    host, path = _web_parts(address) or ("", "")
    harmless = {word for word in _words(path) if _PLAIN_WORD.fullmatch(word)}
    harmless.update(_words(host), *map(_words, _NAMED_TABLE.findall(source)))
    harmless.update(_words(recordable_source(address) or ""))
    return bool((_words(unquote(name)) & _words(source)) - harmless)


def _words(text: str) -> set[str]:
    return set(re.findall(r"[^\W_]+", text))


def _is_local(address: Address) -> bool:
    """Tell whether the layer is a file on a drive, or in an archive there."""
    if address.path is None or address.provider == "virtual":
        return False
    path = Path(re.sub(r"^/vsi(zip|gzip|tar)/", "", address.path.as_posix()))
    try:
        return path.exists() or any(parent.is_file() for parent in path.parents)
    except (OSError, ValueError):
        return False


def _database_table(address: Address) -> str | None:
    given = QgsDataSourceUri(address.uri)
    # A query in place of a table can hold anything, and so can a database that is named by a connection string.
    is_connection_string = re.search(r"[=;@]", given.database() + given.service() + given.host())
    if given.table().startswith("(") or (is_connection_string and not _is_local(address)):
        return None
    kept = QgsDataSourceUri()
    if given.service():
        kept.setConnection(given.service(), given.database(), "", "", given.sslMode(), given.authConfigId())
    else:
        kept.setConnection(
            given.host(), given.port(), given.database(), "", "", given.sslMode(), given.authConfigId()
        )
    kept.setDataSource(given.schema(), given.table(), given.geometryColumn(), given.sql(), given.keyColumn())
    kept.setSrid(given.srid())
    kept.setWkbType(given.wkbType())
    return f"{address.provider}://{kept.uri(False).strip()}"
