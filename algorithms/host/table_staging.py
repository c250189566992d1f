"""Stages for tables that are written into their database under another name, and swapped in by one transaction."""

from __future__ import annotations

import contextlib
import uuid
from pathlib import Path

from .addresses import Address
from .gdal_files import GdalError, opened_by_gdal, transaction
from .sql import quoted
from .staging import Stage, StageError, failing_as, require_writable, table_destination, table_result
from .versions import DATABASE_ERRORS


class _RenamingStage(Stage):
    def __init__(self, address: Address) -> None:
        super().__init__(address)
        self._interim: dict[str, Address] = {}
        """Where each table that is still under its interim name belongs."""

    def open(self, address: Address) -> str:
        name = f"unfinished_{uuid.uuid4().hex[:12]}"
        self._interim[name] = address
        return table_destination(address, name, address.path)

    def result(self, address: Address, text: str, written: str) -> str:
        return table_result(address, text)


class GeoPackageStage(_RenamingStage):
    """Tables of a GeoPackage. Views of a replaced table go on to read the new one."""

    _is_new_file = False

    @property
    def _path(self) -> Path:
        return Path(str(self.address.path))

    def check(self) -> None:
        require_writable(self._path)
        self._require_sound()

    def _require_sound(self) -> None:
        """QGIS overwrites the whole file if it cannot open it, as when another program has locked it."""
        if not self._path.exists() or not self._path.stat().st_size:
            return
        try:
            with transaction(self._path):
                pass
        except GdalError as error:
            remedy = "Close it in other programs, or choose another file."
            raise StageError("the file is locked, or is not a GeoPackage", remedy) from error

    def open(self, address: Address) -> str:
        self._require_sound()
        if not self._path.exists():
            self._is_new_file = True
            with failing_as("Choose another folder."):
                self._path.parent.mkdir(parents=True, exist_ok=True)
        return super().open(address)

    def commit(self) -> None:
        try:
            with transaction(self._path) as database:
                # Otherwise SQLite renames nothing while any view is broken, as one of a dropped table is.
                database.execute("PRAGMA legacy_alter_table = ON")
                for name, address in self._interim.items():
                    database.drop(address.table)
                    database.rename(name, address.table)
        except GdalError as error:
            raise StageError(error, "Close it in other programs, or choose another name.") from error
        self._interim = {}

    def discard(self) -> None:
        if not self._interim:
            return
        with contextlib.suppress(GdalError), transaction(self._path) as database:
            for name in self._interim:
                database.drop(name)
        if self._is_new_file and set(self._tables()) <= set(self._interim):
            with contextlib.suppress(OSError):
                self._path.unlink()

    def _tables(self) -> list[str]:
        with opened_by_gdal(self._path) as tables:
            return [each.GetName() for each in tables]


class PostgresStage(_RenamingStage):
    """Tables of PostGIS, which does the statements of one request in one transaction."""

    def check(self) -> None:
        if not self._succeeds(["SELECT 1"]):
            raise StageError("the database does not answer", "Check the connection.")

    def commit(self) -> None:
        swaps = []
        for name, address in self._interim.items():
            swaps.append(f"DROP TABLE IF EXISTS {_quoted(address.schema, address.table)}")
            swaps.append(f"ALTER TABLE {_quoted(address.schema, name)} RENAME TO {_quoted(address.table)}")
        if not self._succeeds(swaps):
            raise StageError(
                "the existing table cannot be replaced, perhaps because a view reads it",
                "Choose another name.",
            )
        for name, address in self._interim.items():
            for kind, end in (("INDEX", "pkey"), ("SEQUENCE", "id_seq")):
                old = _quoted(address.schema, f"{name}_{end}")
                new = _quoted(f"{address.table}_{end}")
                self._succeeds([f"ALTER {kind} IF EXISTS {old} RENAME TO {new}"])
        self._interim = {}

    def discard(self) -> None:
        for name, address in self._interim.items():
            self._succeeds([f"DROP TABLE IF EXISTS {_quoted(address.schema, name)}"])

    def _succeeds(self, statements: list[str]) -> bool:
        """The provider's own message is not passed on, since it can repeat the password."""
        try:
            self.address.connection().executeSql("; ".join(statements))
        except DATABASE_ERRORS:
            return False
        return True


class ServerStage(Stage):
    """Tables of other servers, which QGIS overwrites in place. One that is left half written is dropped."""

    def __init__(self, address: Address) -> None:
        super().__init__(address)
        self._begun: list[Address] = []

    def begin(self, address: Address) -> None:
        self._begun.append(address)

    def finish(self, address: Address) -> None:
        self._begun.remove(address)

    def discard(self) -> None:
        for address in self._begun:
            with contextlib.suppress(*DATABASE_ERRORS):
                address.connection().dropVectorTable(address.schema, address.table)


def _quoted(*names: str) -> str:
    return ".".join(map(quoted, names))
