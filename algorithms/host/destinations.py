"""The outputs of a run: checked before any work, written aside, and put in place only when all are whole."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingOutputLayerDefinition, QgsProperty

from ...core.errors import InputError
from ...core.notes import mention
from .addresses import DATABASE_FILES, Address, address_of_destination, same_file
from .properties import evaluated
from .staging import CopyStage, FileStage, SQLiteStage, Stage, StageError
from .table_staging import GeoPackageStage, PostgresStage, ServerStage


class Destination:
    """Where one output goes."""

    takes_a_table = True
    """Whether the user could send it to a table of a GeoPackage."""

    def __init__(self, parameter: str, value: Any, text: str, address: Address, stage: Stage) -> None:
        self.parameter = parameter
        self.address = address
        self.stage = stage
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

    @property
    def is_new_geopackage_table(self) -> bool:
        """Whether the output is written into a table of a GeoPackage that nothing else has yet seen."""
        path = self.address.path
        return (
            type(self.stage) in (FileStage, GeoPackageStage)
            and path is not None
            and path.suffix.lower() == ".gpkg"
        )

    def aside(self) -> Any:
        """Return the value of the parameter that writes the output aside."""
        with self.refusing():
            text = self.stage.open(self.address)
        if text is None:
            return self._value
        if not isinstance(self._value, QgsProcessingOutputLayerDefinition):
            return text
        definition = QgsProcessingOutputLayerDefinition(self._value)
        definition.sink = QgsProperty.fromValue(text)
        return definition

    def result(self) -> str:
        """Return what Processing calls the output once it is in place."""
        return self.stage.result(self.address, self._text, str(self.written))

    def refusal(self, cause: object, remedy: str) -> InputError:
        """Return the error that says why the output cannot be written."""
        return InputError(
            f"{self.address.label} cannot be written: {cause}. {remedy}", setting=self.parameter
        )

    @contextlib.contextmanager
    def refusing(self) -> Iterator[None]:
        """Blame this output for a failure of its stage."""
        try:
            yield
        except StageError as error:
            raise self.refusal(error.cause, error.remedy) from error


class PackedDestination(Destination):
    """One of the tables that an algorithm writes into a GeoPackage of its own, which is one output."""

    def __init__(self, package: Destination, table: str) -> None:
        address = replace(package.address, table=table)
        super().__init__(package.parameter, None, "", address, package.stage)
        self.package = package

    @property
    def given_name(self) -> str:
        return ""

    def result(self) -> str:
        return f"{self.address.path}|layername={self.address.table}"


class Destinations(dict[str, Destination]):
    """All the outputs of a run, by name."""

    _inputs: list[tuple[str, Address]]

    def add(self, parameter: str, value: Any, context: QgsProcessingContext, *, layer: bool) -> None:
        """Take the value of an output parameter, which is a ``layer`` or another file, unless it is skipped."""
        is_definition = isinstance(value, QgsProcessingOutputLayerDefinition)
        text = str(evaluated(value.sink if is_definition else value, context) or "")
        if not text:
            return
        address = address_of_destination(text) if layer else Address("", text, Path(text))
        is_appended = is_definition and value.useRemapping()
        stage = Stage(address) if is_appended or text.startswith("/vsi") else self._stage_for(address)
        self[parameter] = Destination(parameter, value, text, address, stage)

    def add_package(self, parameter: str, path: str, tables: Mapping[str, str]) -> None:
        """Take a GeoPackage that is replaced as a whole, and its ``tables`` by their outputs' names."""
        if not path.lower().endswith(".gpkg"):
            path += ".gpkg"
        address = Address("ogr", path, Path(path))
        self[parameter] = Destination(parameter, path, path, address, FileStage(address))
        self[parameter].takes_a_table = False
        self.update({name: PackedDestination(self[parameter], table) for name, table in tables.items()})

    def _stage_for(self, address: Address) -> Stage:
        """Tables of one database share a stage, so that they are put in place together."""
        kind = _kind_of_stage(address)
        for other in self.values():
            if address.table and type(other.stage) is kind and _same_database(address, other.address):
                return other.stage
        return kind(address)

    def parameters(self) -> list[Destination]:
        """Return the outputs that the user gave, which leaves out the tables of a package."""
        return [each for each in self.values() if not isinstance(each, PackedDestination)]

    def check(self, inputs: list[tuple[str, Address]]) -> None:
        """Raise `InputError` for an output that cannot be written, or would destroy a named input or another output."""
        self._inputs = inputs
        outputs = self.parameters()
        for number, output in enumerate(outputs):
            self._require_free(output, output.address, outputs[:number])
            with output.refusing():
                output.stage.check()

    def _require_free(self, output: Destination, address: Address, others: list[Destination]) -> None:
        for name, source in self._inputs:
            if address.replaces(source):
                raise _clash(output, address, f"holds the input “{name}”, which would be destroyed")
        for other in others:
            if address.replaces(other.address) or other.address.replaces(address):
                cause = f"is also where {mention(other.parameter)} goes, and one would destroy the other"
                raise _clash(output, address, cause)

    def commit(self) -> dict[str, str]:
        """Put every output that was written in its place, and return what Processing calls each there.

        Files go first, since they can be taken back if a later one fails, or a database refuses its tables.
        """
        written = [each for each in self.parameters() if each.written is not None]
        for output in written:
            for target in output.stage.targets():
                self._require_free(output, target, [each for each in written if each is not output])
        one_for_each_stage = {each.stage: each for each in written}.values()
        with contextlib.ExitStack() as on_failure:
            for output in sorted(one_for_each_stage, key=lambda each: not each.stage.can_undo):
                with output.refusing():
                    output.stage.commit()
                on_failure.callback(_undo, output)
            on_failure.pop_all()
        return {name: each.result() for name, each in self.items() if each.written is not None}

    def discard(self) -> None:
        """Remove whatever is still aside."""
        for stage in {each.stage for each in self.values()}:
            stage.discard()


def _undo(output: Destination) -> None:
    with output.refusing():
        output.stage.undo()


def _kind_of_stage(address: Address) -> type[Stage]:
    if not address.table:
        return FileStage if address.path else Stage
    if address.path is None:
        return PostgresStage if address.provider == "postgres" else ServerStage
    suffix = address.path.suffix.lower()
    if address.provider == "ogr" and suffix == ".gpkg":
        return GeoPackageStage
    return SQLiteStage if address.provider == "spatialite" or suffix in DATABASE_FILES else CopyStage


def _same_database(one: Address, other: Address) -> bool:
    return same_file(one.path, other.path) if one.path and other.path else one.server == other.server


def _clash(output: Destination, address: Address, cause: str) -> InputError:
    remedy = "Choose another name."
    is_whole_package = address.path and not address.table and address.path.suffix.lower() == ".gpkg"
    if is_whole_package and output.takes_a_table:
        remedy = (
            "Choose another file. To add a table to this one, choose “Save to GeoPackage…” beside the output, or "
            f"in a script write ogr:dbname='{address.path}' table=\"{output.parameter.lower()}\" (geom)"
        )
    return InputError(f"{address.label} {cause}. {remedy}", setting=output.parameter)


def rename_pending_layers(context: QgsProcessingContext, names: Mapping[str, str | None]) -> None:
    """Change which layers Processing will load when the run is over. None keeps a layer from being loaded."""
    pending = {names.get(key, key): details for key, details in context.layersToLoadOnCompletion().items()}
    context.setLayersToLoadOnCompletion({key: details for key, details in pending.items() if key is not None})
