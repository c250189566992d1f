"""The outputs of a run: checked before any work, written aside, and put in place only when all are whole."""

from __future__ import annotations

import contextlib
import os
import shutil
import tempfile
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDataSourceUri,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
)

from ...core.errors import InputError
from .addresses import Address, address_of_destination
from .gdal_files import opened_by_gdal
from .properties import evaluated
from .versions import DATABASE_ERRORS


class Destination:
    """An output that is written where it belongs: a temporary layer, or one that is appended to."""

    def __init__(self, parameter: str, value: Any, text: str, address: Address) -> None:
        self.parameter = parameter
        self.address = address
        self._value = value
        self._text = text
        self.written: str | None = None
        """What Processing calls the output while it is aside, once it has been opened."""

    @property
    def given_name(self) -> str:
        """What the user called the output: its table, its file or the name after ``memory:``. Perhaps nothing."""
        if self.address.provider == "memory":
            return self._text.partition("memory:")[2]
        return self.address.table or (self.address.path.stem if self.address.path else "")

    def check(self) -> None:
        """Raise `InputError` if the output cannot be written."""

    def aside(self) -> Any:
        """Return the value of the parameter that writes the output aside."""
        return self._value

    def commit(self) -> str:
        """Put the output in place, and return what Processing calls it there."""
        return str(self.written)

    def discard(self) -> None:
        """Remove whatever is still aside."""

    def _redirected(self, text: str) -> Any:
        if not isinstance(self._value, QgsProcessingOutputLayerDefinition):
            return text
        definition = QgsProcessingOutputLayerDefinition(self._value)
        definition.sink = QgsProperty.fromValue(text)
        return definition

    def refusal(self, cause: object, remedy: str) -> InputError:
        """Return the error that says why the output cannot be written."""
        return InputError(
            f"{self.address.label} cannot be written: {cause}. {remedy}", setting=self.parameter
        )


class FileDestination(Destination):
    """A whole file, written in a hidden folder beside it. It keeps its name, which formats store inside."""

    _folder: Path | None = None

    @property
    def path(self) -> Path:
        """The file, or the one that it is a link to."""
        path = Path(str(self.address.path))
        return path.resolve() if path.is_symlink() else path

    def check(self) -> None:
        _require_writable(self, self.path)
        try:
            if self.path.is_file():
                # On Windows this fails while any program has the file open. Elsewhere it does nothing.
                self.path.rename(self.path)
        except OSError as error:
            remedy = (
                "Remove its layer from the project and close it in other programs, or choose another name."
            )
            raise self.refusal("it is in use", remedy) from error

    def aside(self) -> Any:
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._folder = Path(tempfile.mkdtemp(prefix=".unfinished-", dir=self.path.parent))
        except OSError as error:
            raise self.refusal(error.strerror, "Choose another folder.") from error
        return self._redirected(str(self._folder / self.path.name))

    def commit(self) -> str:
        made = sorted(Path(str(self._folder)).iterdir(), key=lambda each: each.name == self.path.name)
        if not made:
            raise self.refusal("nothing was saved", "Choose another format, such as a GeoPackage.")
        # An old index or journal would be taken for that of the new file.
        stale = [*self.address.files[1:], *(Path(f"{self.path}-{end}") for end in ("wal", "shm", "journal"))]
        try:
            for path in stale:
                path.unlink(missing_ok=True)
            for path in made:
                target = self.path.with_name(path.name)
                if target.is_file():
                    shutil.copymode(target, path)
                elif target.is_dir():
                    shutil.rmtree(target)
                path.replace(target)
        except OSError as error:
            raise self.refusal(
                error.strerror, "Close it in other programs, or choose another name."
            ) from error
        name = Path(str(self.written)).name
        return (
            self._text
            if name == self.path.name and Path(self._text).suffix
            else str(self.path.with_name(name))
        )

    def discard(self) -> None:
        if self._folder is not None:
            shutil.rmtree(self._folder, ignore_errors=True)


class TableDestination(Destination):
    """A table of a GeoPackage or PostGIS, written under another name and then renamed.

    Other databases cannot rename a table cleanly. There it is written in place, and dropped if the run fails.
    """

    _interim = ""
    _new_file = False

    def check(self) -> None:
        if self.address.path is not None:
            _require_writable(self, self.address.path)
        elif self.address.provider == "postgres" and not self._succeeds("SELECT 1"):
            raise self.refusal("the database does not answer", "Check the connection.")

    def aside(self) -> Any:
        provider = self.address.provider
        path = self.address.path
        if provider != "postgres" and not (provider == "ogr" and path and path.suffix.lower() == ".gpkg"):
            self._interim = self.address.table
            return self._value
        self._interim = f"unfinished_{uuid.uuid4().hex[:12]}"
        uri = QgsDataSourceUri("" if "|layername=" in self._text else self.address.uri)
        if path is not None:
            self._new_file = not path.exists()
            path.parent.mkdir(parents=True, exist_ok=True)
            uri.setDatabase(str(path))
        uri.setDataSource(uri.schema(), self._interim, uri.geometryColumn(), "", uri.keyColumn())
        return self._redirected(("ogr:" if path else "postgres://") + uri.uri(False))

    def commit(self) -> str:
        schema = self.address.schema
        table = self.address.table
        interim = self._interim
        if interim != table:
            try:
                if self._exists(table):
                    self.address.connection().dropVectorTable(schema, table)
                self.address.connection().renameVectorTable(schema, interim, table)
            except DATABASE_ERRORS as error:
                # The provider's own message can repeat the password.
                raise self.refusal("the existing table cannot be replaced", "Choose another name.") from error
        if self.address.provider == "postgres":
            for kind, end in (("INDEX", "pkey"), ("SEQUENCE", "id_seq")):
                old = _quoted(schema, f"{interim}_{end}")
                new = _quoted(f"{table}_{end}")
                self._succeeds(f"ALTER {kind} IF EXISTS {old} RENAME TO {new}")
        self._interim = ""
        self._new_file = False
        return f"{self.address.path}|layername={table}" if self.address.provider == "ogr" else self._text

    def discard(self) -> None:
        if self._interim and self.written is not None:
            with contextlib.suppress(*DATABASE_ERRORS):
                self.address.connection().dropVectorTable(self.address.schema, self._interim)
        if self._new_file and self.address.path is not None:
            with contextlib.suppress(OSError):
                self.address.path.unlink()

    def _exists(self, table: str) -> bool:
        """Listing the tables through QGIS would make their CRSs in this thread."""
        if self.address.path is None:
            return self._succeeds(f"TABLE {_quoted(self.address.schema, table)} LIMIT 0")
        with opened_by_gdal(self.address.path) as tables:
            return table.lower() in [each.GetName().lower() for each in tables]

    def _succeeds(self, statement: str) -> bool:
        try:
            self.address.connection().executeSql(statement)
        except DATABASE_ERRORS:
            return False
        return True


def _quoted(*names: str) -> str:
    return ".".join('"' + name.replace('"', '""') + '"' for name in names)


def destination(
    parameter: str, value: Any, context: QgsProcessingContext, *, layer: bool
) -> Destination | None:
    """Describe the value of an output parameter, which is a ``layer`` or another file. None if it is skipped."""
    is_definition = isinstance(value, QgsProcessingOutputLayerDefinition)
    text = str(evaluated(value.sink if is_definition else value, context) or "")
    if not text:
        return None
    address = address_of_destination(text) if layer else Address("", text, Path(text))
    if (is_definition and value.useRemapping()) or text.startswith("/vsi"):
        kind = Destination
    elif address.table:
        kind = TableDestination
    else:
        kind = FileDestination if address.path else Destination
    return kind(parameter, value, text, address)


def check_destinations(outputs: list[Destination], inputs: list[tuple[str, Address]]) -> None:
    """Raise `InputError` for an output that would destroy one of the named inputs or another output."""
    for number, output in enumerate(outputs):
        for name, address in inputs:
            if output.address.replaces(address):
                raise _clash(output, f"holds the input “{name}”, which would be destroyed")
        for other in outputs[:number]:
            if output.address.replaces(other.address) or other.address.replaces(output.address):
                raise _clash(output, f"is also where {other.parameter} goes, and one would destroy the other")
        output.check()


def _clash(output: Destination, cause: str) -> InputError:
    address = output.address
    remedy = "Choose another name."
    if address.path is not None and not address.table and address.path.suffix.lower() == ".gpkg":
        remedy = (
            "Choose another file. To add a table to this one, choose “Save to GeoPackage…” beside the output, or "
            f"in a script write ogr:dbname='{address.path}' table=\"{output.parameter.lower()}\" (geom)"
        )
    return InputError(f"{address.label} {cause}. {remedy}", setting=output.parameter)


def _require_writable(output: Destination, path: Path) -> None:
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if path.is_dir() and path.suffix.lower() != ".gdb":
        raise output.refusal("it is a folder", "Give the name of a file.")
    if path.exists() and not os.access(path, os.W_OK):
        raise output.refusal("it is read-only", "Choose another file.")
    try:
        Path(tempfile.mkdtemp(prefix=".unfinished-", dir=folder)).rmdir()
    except OSError as error:
        raise output.refusal(error.strerror, "Choose another folder.") from error


def rename_pending_layers(context: QgsProcessingContext, names: Mapping[str, str | None]) -> None:
    """Change which layers Processing will load when the run is over. None keeps a layer from being loaded."""
    pending = {names.get(key, key): details for key, details in context.layersToLoadOnCompletion().items()}
    context.setLayersToLoadOnCompletion({key: details for key, details in pending.items() if key is not None})
