"""Looking into a file, and changing its tables, with GDAL alone, which leaves nothing in the caches of QGIS."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Callable

from osgeo import gdal

from .sql import quoted


class GdalError(Exception):
    """GDAL's own words for what went wrong."""


@contextmanager
def _quietly() -> Iterator[None]:
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        yield
    finally:
        gdal.PopErrorHandler()


def _checked(action: Callable[..., Any], *arguments: Any) -> Any:
    """Raise `GdalError` if a call fails. Whether GDAL raises by itself is a setting that any plugin can change."""
    gdal.ErrorReset()
    try:
        result = action(*arguments)
    except RuntimeError as error:
        raise GdalError(str(error)) from error
    if gdal.GetLastErrorType() >= gdal.CE_Failure or (isinstance(result, int) and result != 0):
        raise GdalError(gdal.GetLastErrorMsg().rpartition("failed: ")[2] or "no reason was given")
    return result


def _tables_of(dataset: Any) -> list[Any]:
    return [dataset.GetLayer(index) for index in range(dataset.GetLayerCount())] if dataset else []


def _opened(path: Path, flags: int) -> Any:
    try:
        return gdal.OpenEx(str(path), gdal.OF_VECTOR | flags)
    except RuntimeError:
        return None


@contextmanager
def opened_by_gdal(path: Path) -> Iterator[list[Any]]:
    """Yield the tables of a vector file, or none if it cannot be opened."""
    with _quietly():
        dataset = _opened(path, gdal.OF_READONLY)
        yield _tables_of(dataset)


class Database:
    """A GeoPackage that is open for changes. Its methods raise `GdalError`."""

    def __init__(self, path: Path) -> None:
        self.dataset = _opened(path, gdal.OF_UPDATE)
        if self.dataset is None:
            raise GdalError("it cannot be opened for writing")

    def execute(self, statement: str) -> None:
        """Run SQL whose result is not needed."""
        rows = _checked(self.dataset.ExecuteSQL, statement)
        if rows is not None:
            self.dataset.ReleaseResultSet(rows)

    def drop(self, table: str) -> None:
        """Delete a table with its index and metadata, if it is there. Capitals do not count."""
        names = [each.GetName().lower() for each in _tables_of(self.dataset)]
        if table.lower() in names:
            _checked(self.dataset.DeleteLayer, names.index(table.lower()))

    def rename(self, table: str, name: str) -> None:
        """Rename a table with its index."""
        self.execute(f"ALTER TABLE {quoted(table)} RENAME TO {quoted(name)}")


@contextmanager
def transaction(path: Path) -> Iterator[Database]:
    """Yield a GeoPackage whose changes are all kept, or after an error none."""
    with _quietly():
        database = Database(path)
        try:
            _checked(database.dataset.StartTransaction)
            yield database
            _checked(database.dataset.CommitTransaction)
        except BaseException:
            with suppress(GdalError):
                _checked(database.dataset.RollbackTransaction)
            raise
        finally:
            # Only this closes the file, and a traceback would keep it open.
            database.dataset = None
