"""Whichever step of putting an output in place fails, the old data or the new are whole."""

import errno
import itertools
import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import processing
import pytest
from osgeo import ogr
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingParameterFileDestination,
    QgsVectorLayer,
)

from netintensity.algorithms.families.algorithm import Algorithm
from netintensity.algorithms.host import gdal_files
from netintensity.algorithms.host.addresses import address_of_destination
from netintensity.algorithms.host.gdal_files import opened_by_gdal
from netintensity.algorithms.job.job import PackedTable
from netintensity.algorithms.outputs.writing import write_features, write_points
from netintensity.algorithms.styles import single
from netintensity.core.errors import InputError
from support.layers import ORIGIN, line_layer, opened, point_layer, run

ROAD = [[(0, 0), (1000, 0)]]


def cut(output, pieces, **more):
    return run(
        "lixelize", **{"LINES": line_layer(ROAD), **more}, LIXEL_LENGTH=1000 / pieces, OUTPUT=str(output)
    )


def table(path, name="map", prefix="ogr:"):
    return f"{prefix}dbname='{path}' table=\"{name}\" (geom)"


def sizes(path):
    """Count the rows of each table by reading them all."""
    with opened_by_gdal(path) as tables:
        return {each.GetName(): sum(1 for _ in each) for each in tables if each.GetName() != "layer_styles"}


def sql(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(statement).fetchall()


class Faults:
    """Makes one of the calls that change files or tables fail: the one numbered ``failing``."""

    def __init__(self, monkeypatch):
        self.failing, self.calls = 0, 0
        refusal = PermissionError(errno.EACCES, "Access is denied")
        for owner, name in [
            (Path, "rename"),
            (Path, "replace"),
            (Path, "mkdir"),
            (os, "link"),
            (shutil, "copyfile"),
        ]:
            monkeypatch.setattr(owner, name, self.guarded(getattr(owner, name), refusal))
        monkeypatch.setattr(
            sqlite3, "connect", self.guarded(sqlite3.connect, sqlite3.OperationalError("disk is full"))
        )
        monkeypatch.setattr(
            gdal_files, "_checked", self.guarded(gdal_files._checked, gdal_files.GdalError("locked"))
        )

    def guarded(self, action, error):
        def call(*arguments, **options):
            self.calls += 1
            if self.calls == self.failing:
                raise error
            return action(*arguments, **options)

        return call


FILES = ["gpkg", "shp", "geojson", "csv", "gml", "tab", "fgb", "kml", "sqlite", "xlsx", "gdb"]
TABLES = [("ogr:", "gpkg"), ("ogr:", "sqlite"), ("spatialite://", "sqlite"), ("ogr:", "gdb")]


@pytest.mark.parametrize(("prefix", "suffix"), [("", each) for each in FILES] + TABLES)
def test_each_step_fails_in_turn(prefix, suffix, tmp_path, monkeypatch):
    monkeypatch.setattr("netintensity.algorithms.families.algorithm.deliver", lambda *_: None)
    path = tmp_path / f"map.{suffix}"
    output = table(path, prefix=prefix) if prefix else path
    if prefix == "spatialite://":
        ogr.GetDriverByName("SQLite").CreateDataSource(
            str(path), ["SPATIALITE=YES", "INIT_WITH_EPSG=NO"]
        ).Destroy()
    if prefix:
        cut(table(path, "other"), 7)
    cut(output, 2)
    others = {"other": 7} if prefix else {}
    names = sorted(tmp_path.iterdir())
    faults = Faults(monkeypatch)
    old, refused = 2, 0
    for step in itertools.count(1):
        faults.calls, faults.failing = 0, step
        try:
            cut(output, old + 1)
            old += 1
        except QgsProcessingException as error:
            assert "cannot be written" in str(error)  # noqa: PT017 - some failures are harmless
            refused += 1
        faults.failing = 0
        assert sizes(path) == {"map": old, **others}, step
        assert sorted(tmp_path.iterdir()) == names
        if faults.calls < step:
            break
    assert refused >= 5


def test_an_output_that_cannot_be_put_in_place_takes_the_others_back(tmp_path, monkeypatch):
    given = {"LINES": line_layer(ROAD), "EVENTS": point_layer([(100, 0)]), "BANDWIDTH": 50}
    files = {"OUTPUT": "map.shp", "PER_LINE": "lines.gpkg", "REPORT": "report.html"}
    given.update({name: str(tmp_path / file) for name, file in files.items()})
    run("heatkernel", **given, LIXEL_LENGTH=500)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    monkeypatch.setattr(gdal_files.Database, "rename", lambda database, *_: database.execute("no SQL"))
    with pytest.raises(QgsProcessingException, match=r"\[DROPPED\].*cannot be written"):
        run("heatkernel", **given, DROPPED=table(tmp_path / "new.gpkg"), LIXEL_LENGTH=100)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_old_parts_that_cannot_be_put_back_are_kept_and_pointed_to(tmp_path, monkeypatch):
    path = tmp_path / "map.shp"
    cut(path, 2)
    move = Path.replace

    def never_into_place(source, target):
        if target.parent == tmp_path:
            raise OSError(errno.EIO, "The drive is gone")
        return move(source, target)

    monkeypatch.setattr(Path, "replace", never_into_place)
    with pytest.raises(QgsProcessingException, match="are in .*unfinished"):
        cut(path, 3)
    assert [sizes(*tmp_path.glob(f".unfinished*/{age}/map.shp")) for age in ("old", "new")] == [
        {"map": 2},
        {"map": 3},
    ]


def test_views_read_the_table_that_replaces_theirs_and_a_broken_view_does_no_harm(tmp_path):
    path = tmp_path / "study.gpkg"
    cut(table(path), 2)
    sql(path, "create view worst as select * from map")
    sql(path, "create view old as select * from long_gone")
    result = cut(table(path, "Map"), 5)
    assert sql(path, "select count(*) from worst") == [(5,)]
    assert sql(path, "select name from sqlite_master where sql like '%unfinished%'") == []
    layer = opened(result["OUTPUT"])
    assert len(list(layer.getFeatures(layer.extent().buffered(1)))) == layer.featureCount() == 5


@pytest.mark.parametrize(
    "name", ["a.v1", "a", "a.json", "a.db", "a.GPKG", "a.SHP", "a.mif", "a.geojsons", "a.txt"]
)
def test_the_file_is_the_one_that_qgis_makes(name, tmp_path):
    theirs = tmp_path / "theirs"
    theirs.mkdir()
    processing.run("native:fixgeometries", {"INPUT": line_layer(ROAD), "OUTPUT": str(theirs / name)})
    expected = address_of_destination(str(tmp_path / name)).path
    assert (theirs / expected.name).exists()
    assert cut(tmp_path / name, 2)["OUTPUT"] == str(expected)
    with pytest.raises(QgsProcessingException, match="destroyed"):
        cut(tmp_path / name, 3, LINES=str(expected))


def test_a_file_that_does_not_open_is_not_overwritten_to_add_a_table(tmp_path):
    path = tmp_path / "study.gpkg"
    path.write_text("Encrypted, or locked by another program.")
    with pytest.raises(QgsProcessingException, match="is not a GeoPackage"):
        cut(table(path), 2)
    assert path.read_text().startswith("Encrypted")


def test_a_prefix_without_a_table_adds_one_as_it_does_in_qgis(tmp_path):
    path = tmp_path / "study.gpkg"
    cut(table(path), 2)
    cut(f"ogr:{path}", 3)
    assert sizes(path) == {"map": 2, "study": 3}


def test_the_hidden_folder_is_made_once_and_is_not_private(tmp_path, monkeypatch):
    """On Windows, files keep the access rights of the folder that they were made in."""
    modes, make = [], os.mkdir
    monkeypatch.setattr(os, "mkdir", lambda path, mode=0o777: modes.append(mode) or make(path, mode))
    cut(tmp_path / "map.gpkg", 2)
    assert set(modes) == {0o777}


def test_a_context_that_is_used_again_holds_no_output_open(tmp_path):
    context, path = QgsProcessingContext(), str(tmp_path / "map.shp")
    for pieces in (2, 5):
        given = {"LINES": line_layer(ROAD), "LIXEL_LENGTH": 1000 / pieces, "OUTPUT": path}
        processing.run("netintensity:lixelize", given, context=context)
        assert context.temporaryLayerStore().count() == 0
        copy = processing.run("native:fixgeometries", {"INPUT": path, "OUTPUT": "memory:"}, context=context)
        assert copy["OUTPUT"].featureCount() == pieces


class Packing(Algorithm):
    ID, TITLE, GROUP, TAGS, HELP = "packing", "Packing", "start", "", ""
    TABLES = {  # noqa: RUF012
        "SITES": PackedTable("sites", "Sites"),
        "COUNTS": PackedTable("counts", "Counts", is_loaded=False),
        "UNUSED": PackedTable("unused", "Unused"),
    }
    FIELDS = {"SITES.x": "Easting"}  # noqa: RUF012

    def parameters(self):
        return [QgsProcessingParameterFileDestination("OUTPUT", "Study", "GeoPackage (*.gpkg)")]

    def execute(self, job):
        points = ORIGIN[None].repeat(Packing.count, axis=0)
        write_points(
            job, "SITES", points, line_layer(ROAD).crs(), {"x": points[:, 0]}, style=single("#123456")
        )
        if len(points) > 2:
            raise InputError("Too many.")
        write_features(job, "COUNTS", {"x": points[:, 0]})


def test_several_tables_go_into_one_geopackage_or_none_does(tmp_path, project, monkeypatch):
    path, packing = tmp_path / "study.gpkg", Packing()
    packing.initAlgorithm()
    kept = []
    packing.createInstance = lambda: kept.append(Packing()) or kept[-1]
    monkeypatch.setattr(Packing, "count", 2, raising=False)
    results = processing.runAndLoadResults(packing, {"OUTPUT": str(path)})
    assert results["OUTPUT"] == str(path)
    assert [layer.name() for layer in project.mapLayers().values()] == ["Sites (Packing)"]
    sites = QgsVectorLayer(results["SITES"])
    assert (sites.renderer().symbol().color().name(), sites.attributeAlias(1)) == ("#123456", "Easting")
    Packing.count = 3
    with pytest.raises(QgsProcessingException, match="Too many"):
        processing.run(packing, {"OUTPUT": str(path)})
    assert sizes(path) == {"sites": 2, "counts": 2}
