"""Stages: where outputs are written until all are whole, and how files get from there into their place."""

from __future__ import annotations

import contextlib
import os
import shutil
import sqlite3
import uuid
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from qgis.core import QgsDataSourceUri

from .addresses import Address

_CLOSE_IT = "Remove its layer from the project and close it in other programs, or choose another name."
_JOURNALS = ("-wal", "-shm", "-journal")
"""What SQLite keeps beside a database. Those of an old file would be taken for the new one's."""
_LOCKED = (5, 6)
"""SQLITE_BUSY and SQLITE_LOCKED, on which Python would try again for ever."""


class StageError(Exception):
    """Why an output cannot be written, and what to do about it."""

    def __init__(self, cause: object, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.cause = cause
        self.remedy = remedy


class Stage:
    """The outputs that go to one file or server. This base writes them where they belong, as for a temporary layer."""

    can_undo = False

    def __init__(self, address: Address) -> None:
        self.address = address

    def check(self) -> None:
        """Raise `StageError` if nothing can be written here."""

    def open(self, address: Address) -> str | None:
        """Return the destination that writes an output aside, or None to write it in its place."""
        return None

    def begin(self, address: Address) -> None:
        """Take note that an output's table or file has been made."""

    def finish(self, address: Address) -> None:
        """Take note that an output is whole."""

    def targets(self) -> list[Address]:
        """Return the files that `commit` will replace. Some formats make more than their name tells."""
        return []

    def commit(self) -> None:
        """Put all that was written in its place, or none of it."""

    def undo(self) -> None:
        """Bring back what `commit` replaced, if the stage ``can_undo``."""

    def result(self, address: Address, text: str, written: str) -> str:
        """Return what Processing is to call an output that was given as ``text``, and ``written`` aside."""
        return written

    def discard(self) -> None:
        """Remove whatever is still aside."""


class FileStage(Stage):
    """A whole file, written in a hidden folder beside it. It keeps its name, which formats store inside."""

    can_undo = True

    def __init__(self, address: Address) -> None:
        super().__init__(address)
        given = Path(str(address.path))
        self.path = given.resolve() if given.is_symlink() else given
        self._folder: Path | None = None
        self._moves: list[tuple[Path, Path]] = []
        """From where to where `undo` has to move files, last first."""
        self._holds_old_files = False

    def check(self) -> None:
        require_writable(self.path)
        with failing_as(_CLOSE_IT, "it is in use"):
            for path in Address("", "", self.path).files:
                if path.is_file():
                    # On Windows this fails while any program has the file open. Elsewhere it does nothing.
                    path.rename(path)

    def open(self, address: Address) -> str:
        given = Path(address.uri).name
        # QGIS adds the same suffix aside as it would have added in place.
        lacks_suffix = self.path.name.startswith(f"{given}.")
        return str(self._new_folder() / (given if lacks_suffix else self.path.name))

    def _new_folder(self) -> Path:
        if self._folder is None:
            with failing_as("Choose another folder."):
                self.path.parent.mkdir(parents=True, exist_ok=True)
                self._folder = _hidden_folder(self.path.parent)
                (self._folder / "new").mkdir()
                (self._folder / "old").mkdir()
        return self._folder / "new"

    def _made(self) -> list[Path]:
        """Return the new files, with the main one last."""
        return sorted(self._new_folder().iterdir(), key=lambda each: each.name == self.path.name)

    def targets(self) -> list[Address]:
        return [Address("", "", self.path.with_name(each.name)) for each in self._made()]

    def commit(self) -> None:
        made = self._made()
        if not made:
            raise StageError("nothing was saved", "Choose another format, such as a GeoPackage.")
        places = [self.path.with_name(each.name) for each in made]
        family = Address("", "", self.path).files
        journals = [Path(f"{self.path}{end}") for end in _JOURNALS]
        old = [each for each in dict.fromkeys([*family, *places, *journals]) if each.exists()]
        try:
            with failing_as(_CLOSE_IT):
                for path, place in zip(made, places):
                    _copy_permissions(place, path)
                # The main file leaves first and arrives last, so old and new parts never open as one layer.
                for path in old:
                    self._set_aside(path, stays=places == [path] and path.is_file())
                for path, place in zip(made, places):
                    self._bring_in(path, place)
        except StageError:
            self.undo()
            raise

    def _set_aside(self, path: Path, *, stays: bool) -> None:
        """Keep an old file for `undo`. One that ``stays`` is in its place until the new one takes it, in one step."""
        kept = self._new_folder().with_name("old") / path.name
        if not stays:
            path.replace(kept)
            self._moves.append((kept, path))
            return
        # Some drives have no links. The new file is whole, so it may then remain.
        with contextlib.suppress(OSError):
            os.link(path, kept)

    def _bring_in(self, path: Path, place: Path) -> None:
        kept = path.parent.with_name("old") / path.name
        was_free = not place.exists()
        path.replace(place)
        if was_free:
            self._moves.append((place, path))
        elif kept.exists():
            self._moves.append((kept, place))

    def undo(self) -> None:
        try:
            while self._moves:
                source, target = self._moves[-1]
                source.replace(target)
                self._moves.pop()
        except OSError as error:
            self._holds_old_files = True
            raise StageError(
                error.strerror,
                f"What was not put back of the old files, and the new ones, are in {self._folder}.",
            ) from error

    def result(self, address: Address, text: str, written: str) -> str:
        name = Path(written).name
        return str(address.path if name == self.path.name else self.path.with_name(name))

    def discard(self) -> None:
        if self._folder is not None and not self._holds_old_files:
            shutil.rmtree(self._folder, ignore_errors=True)


class CopyStage(FileStage):
    """Tables of a file that cannot swap one safely, such as a workbook: they are written to a copy of it."""

    _copied_state: list[tuple[int, int]] | None = None

    def open(self, address: Address) -> str:
        copy = self._new_folder() / self.path.name
        if self._copied_state is None:
            self._copied_state = self._state()
            if self.path.exists():
                with failing_as("Check the free space."):
                    self._copy(self.path, copy)
        return table_destination(address, address.table, copy)

    def _copy(self, source: Path, target: Path) -> None:
        (shutil.copytree if source.is_dir() else shutil.copyfile)(source, target)

    def _state(self) -> list[tuple[int, int]]:
        """Return what changes when anyone writes to the file."""
        parts = sorted(self.path.iterdir()) if self.path.is_dir() else [self.path, Path(f"{self.path}-wal")]
        found = [each.stat() for each in parts if each.exists()]
        return [(each.st_size, each.st_mtime_ns) for each in found if each.st_size]

    def targets(self) -> list[Address]:
        return []

    def commit(self) -> None:
        self._require_unchanged()
        super().commit()

    def _require_unchanged(self) -> None:
        if self._state() != self._copied_state:
            raise StageError("something else wrote to the file meanwhile", "Run again.")

    def result(self, address: Address, text: str, written: str) -> str:
        return table_result(address, text)


class SQLiteStage(CopyStage):
    """Tables of an SQLite or SpatiaLite file. SQLite copies it back in one transaction, even while it is open."""

    can_undo = False

    def check(self) -> None:
        require_writable(self.path)

    def _copy(self, source: Path, target: Path) -> None:
        def give_up_if_locked(status: int, *_: int) -> None:
            if status in _LOCKED:
                raise StageError("it is locked", _CLOSE_IT)

        with closing(sqlite3.connect(source)) as origin, closing(sqlite3.connect(target)) as copy:
            origin.backup(copy, progress=give_up_if_locked)

    def commit(self) -> None:
        self._require_unchanged()
        with failing_as("Check the free space, or choose another file."):
            self._copy(self._new_folder() / self.path.name, self.path)


def table_destination(address: Address, table: str, path: Path | None) -> str:
    """Return the destination of ``address`` with another table, in another file if it is in one."""
    uri = QgsDataSourceUri(address.uri if "dbname=" in address.uri or path is None else "")
    if path is not None:
        uri.setDatabase(str(path))
    uri.setDataSource(uri.schema(), table, uri.geometryColumn(), "", uri.keyColumn())
    prefix = "ogr:" if address.provider == "ogr" else f"{address.provider}://"
    return prefix + uri.uri(False)


def table_result(address: Address, text: str) -> str:
    """Return what Processing calls a table that was given as ``text``."""
    return f"{address.path}|layername={address.table}" if address.provider == "ogr" else text


def require_writable(path: Path) -> None:
    """Raise `StageError` unless a file can be made or changed at ``path``."""
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if path.is_dir() and path.suffix.lower() != ".gdb":
        raise StageError("it is a folder", "Give the name of a file.")
    if path.exists() and not os.access(path, os.W_OK):
        raise StageError("it is read-only", "Choose another file.")
    with failing_as("Choose another folder."):
        _hidden_folder(folder).rmdir()


@contextlib.contextmanager
def failing_as(remedy: str, cause: str = "") -> Iterator[None]:
    """Turn an error of the system or of SQLite into a `StageError`."""
    try:
        yield
    except (OSError, sqlite3.Error) as error:
        raise StageError(cause or getattr(error, "strerror", None) or error, remedy) from error


def _hidden_folder(parent: Path) -> Path:
    """On Windows, `tempfile.mkdtemp` hides its files from colleagues, and tries for hours where it may not write."""
    folder = parent / f".unfinished-{uuid.uuid4().hex[:8]}"
    folder.mkdir()
    return folder


def _copy_permissions(old: Path, new: Path) -> None:
    # Some shared drives refuse this, and have no use for it.
    with contextlib.suppress(OSError):
        shutil.copymode(old, new)
