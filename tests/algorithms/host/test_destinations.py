"""A run never destroys a file that it was not told to replace, and never leaves half of one."""

import sqlite3
from contextlib import closing

import processing
import pytest
from osgeo import ogr
from qgis.core import QgsProcessingException, QgsVectorLayer

from support.layers import Log, line_layer, opened, point_layer, run

ROAD, CRASHES = [[(0, 0), (1000, 0)]], [(100, 0), (400, 0), (400, 5000)]


def heat(feedback=None, **settings):
    inputs = {"LINES": line_layer(ROAD), "EVENTS": point_layer(CRASHES), "BANDWIDTH": 50, "LIXEL_LENGTH": 100}
    return run("heatkernel", feedback, **{**inputs, **settings})


def saved(source, path):
    return processing.run("native:savefeatures", {"INPUT": source, "OUTPUT": str(path)})["OUTPUT"]


def table(path, name):
    return f"ogr:dbname='{path}' table=\"{name}\" (geom)"


def tables(path):
    with closing(sqlite3.connect(path)) as database:
        found = database.execute("select table_name from gpkg_contents where data_type = 'features'")
        return sorted(name for (name,) in found)


def contents(folder):
    return {
        path.name: path.read_bytes() for path in folder.iterdir() if not path.name.endswith(("-shm", "-wal"))
    }


@pytest.fixture
def study(tmp_path):
    path, layers = tmp_path / "study.gpkg", [line_layer(ROAD, name="roads"), point_layer(CRASHES)]
    processing.run("native:package", {"LAYERS": layers, "OUTPUT": str(path), "SAVE_STYLES": False})
    return path


@pytest.mark.parametrize("output", ["OUTPUT", "DROPPED", "REPORT"])
@pytest.mark.parametrize("name", ["study.gpkg", "link.gpkg", "sub/../study.gpkg"])
def test_an_output_over_an_input_is_refused_before_any_work(output, name, study, tmp_path):
    (tmp_path / "link.gpkg").symlink_to(study)
    (tmp_path / "sub").mkdir()
    log = Log()
    with pytest.raises(QgsProcessingException, match=rf"\[{output}\].*“roads”.*Save to GeoPackage"):
        heat(log, LINES=f"{study}|layername=roads", **{output: str(tmp_path / name)})
    assert (tables(study), log.percents) == (["crashes", "roads"], [])


def test_a_table_can_be_added_to_the_inputs_geopackage_and_replaced(study):
    for length, count in ((100, 10), (50, 20)):
        result = heat(LINES=f"{study}|layername=roads", OUTPUT=table(study, "heat"), LIXEL_LENGTH=length)
        assert opened(result["OUTPUT"]).featureCount() == count
        assert opened(result["OUTPUT"]).renderer().classAttribute() == "intensity"
    assert tables(study) == ["crashes", "heat", "roads"]
    with pytest.raises(QgsProcessingException, match="table “Roads”.*destroyed"):
        heat(LINES=f"{study}|layername=roads", OUTPUT=table(study, "Roads"))


def test_a_part_of_an_input_shapefile_is_no_destination(tmp_path):
    with pytest.raises(QgsProcessingException, match="destroyed"):
        heat(LINES=saved(line_layer(ROAD), tmp_path / "roads.shp"), REPORT=str(tmp_path / "roads.dbf"))


def test_two_outputs_may_share_a_geopackage_only_as_two_tables(tmp_path):
    path = tmp_path / "both.gpkg"
    for other in (str(path), str(tmp_path / "both"), table(path, "dropped")):
        with pytest.raises(QgsProcessingException, match=r"also where “Intensity” \[OUTPUT\] goes"):
            heat(OUTPUT=str(path), DROPPED=other)
    heat(OUTPUT=table(path, "heat"), DROPPED=table(path, "dropped"))
    assert tables(path) == ["dropped", "heat"]


@pytest.mark.parametrize("output", ["OUTPUT", "DROPPED", "REPORT"])
@pytest.mark.parametrize("name", ["file/out.gpkg", "folder.gpkg"])
def test_a_destination_that_cannot_be_written_is_refused_before_any_work(output, name, tmp_path):
    (tmp_path / "file").write_text("")
    (tmp_path / "folder.gpkg").mkdir()
    log = Log()
    with pytest.raises(QgsProcessingException, match=rf"\[{output}\].*{name} cannot be written"):
        heat(log, **{output: str(tmp_path / name)})
    assert log.percents == []


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "csv"])
def test_a_cancelled_run_leaves_the_folder_as_it_was(suffix, tmp_path):
    files = {"OUTPUT": str(tmp_path / f"out.{suffix}"), "REPORT": str(tmp_path / "out.html")}
    heat(**files)
    before = contents(tmp_path)
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        heat(Log(cancel_at=85), **files, DROPPED=str(tmp_path / f"dropped.{suffix}"), LIXEL_LENGTH=0.05)
    assert contents(tmp_path) == before


def test_a_cancelled_run_leaves_the_earlier_table(study):
    heat(OUTPUT=table(study, "heat"))
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        heat(Log(cancel_at=85), OUTPUT=table(study, "heat"), DROPPED=table(study, "out"), LIXEL_LENGTH=0.05)
    assert tables(study) == ["crashes", "heat", "roads"]
    assert opened(f"{study}|layername=heat").featureCount() == 10


@pytest.mark.parametrize("name", ["out.gpkg", "out.shp"])
def test_a_file_that_is_open_in_the_project_is_replaced_and_shown_anew(name, tmp_path, project):
    earlier = project.addMapLayer(QgsVectorLayer(heat(OUTPUT=str(tmp_path / name))["OUTPUT"]))
    assert len(list(earlier.getFeatures())) == 10
    result = heat(OUTPUT=str(tmp_path / name), LIXEL_LENGTH=50)
    assert len(list(opened(result["OUTPUT"]).getFeatures())) == len(list(earlier.getFeatures())) == 20
    assert opened(result["OUTPUT"]).renderer().classAttribute() == "intensity"


def test_a_geopackage_that_is_open_under_another_table_name_is_replaced(study, project):
    list(project.addMapLayer(QgsVectorLayer(f"{study}|layername=roads")).getFeatures())
    assert opened(heat(OUTPUT=str(study))["OUTPUT"]).renderer().classAttribute() == "intensity"
    assert tables(study) == ["study"]


def test_the_style_of_a_namesake_is_left_alone(tmp_path):
    saved(line_layer(ROAD), tmp_path / "roads.shp")
    assert "style of roads.shp" in heat(OUTPUT=str(tmp_path / "roads.geojson")).warnings
    assert not (tmp_path / "roads.qml").exists()
    (tmp_path / "roads.qml").write_text("mine")
    heat(OUTPUT=str(tmp_path / "roads.geojson"))
    assert (tmp_path / "roads.qml").read_text() == "mine"


def test_our_own_style_file_is_replaced_even_beside_a_namesake(tmp_path):
    heat(OUTPUT=str(tmp_path / "out.shp"))
    heat(OUTPUT=str(tmp_path / "out.gpkg"))
    assert "mile" in opened(heat(OUTPUT=str(tmp_path / "out.shp"), UNIT=1)["OUTPUT"]).renderer().dump()


def test_a_spatialite_table_is_loaded_with_its_style(tmp_path, project):
    path = tmp_path / "s.sqlite"
    ogr.GetDriverByName("SQLite").CreateDataSource(str(path), ["SPATIALITE=YES"]).Destroy()
    for length in (100, 50):
        project.clear()
        given = {
            "LINES": line_layer(ROAD),
            "EVENTS": point_layer(CRASHES),
            "BANDWIDTH": 50,
            "LIXEL_LENGTH": length,
        }
        output = f"spatialite://dbname='{path}' table=\"heat\" (geom)"
        processing.runAndLoadResults("netintensity:heatkernel", {**given, "OUTPUT": output})
        (loaded,) = project.mapLayers().values()
        assert loaded.renderer().classAttribute() == "intensity"
        assert QgsVectorLayer(loaded.source(), "", "spatialite").renderer().classAttribute() == "intensity"
        assert len(list(loaded.getFeatures(loaded.extent().buffered(1)))) == 1000 / length


@pytest.mark.parametrize("name", ["TEMPORARY_OUTPUT", "out.gpkg", "out.shp"])
def test_an_output_of_layers_without_a_crs_has_none_and_can_be_used_again(name, tmp_path):
    inputs = {"LINES": line_layer(ROAD, crs=None), "EVENTS": point_layer(CRASHES, crs=None)}
    output = opened(heat(**inputs, OUTPUT=name if "." not in name else str(tmp_path / name))["OUTPUT"])
    assert not output.crs().isGeographic()
    assert run("lixelize", LINES=output).column("length").sum() == pytest.approx(1000)
