"""Reading from and writing to a real PostGIS. ``make test-postgis`` starts one."""

import os
import subprocess

import processing
import pytest
from qgis.core import QgsProcessingException, QgsProject, QgsVectorLayer

from support.layers import Log, line_layer, point_layer, run

ROAD = "st_setsrid(st_makeline(st_point(500000 + 100 * i, 5e6), st_point(500100 + 100 * i, 5e6)), 32633)"


def sql(statement):
    done = subprocess.run(
        ["psql", "-qAt", "-v", "ON_ERROR_STOP=1", "-c", statement], check=True, capture_output=True
    )
    return done.stdout.decode().split()


def uri(table, more=""):
    return f"dbname='postgres' host=127.0.0.1 port={os.environ['PGPORT']} user='postgres' {more} table=\"public\".\"{table}\" (geom)"  # noqa: E501


def roads(kind, key):
    sql(
        f"drop table if exists roads; create table roads (id {kind} primary key, geom geometry(LineString, 32633))"
    )
    sql(f"insert into roads select {key}, {ROAD} from generate_series(0, 2) i")
    return QgsVectorLayer(uri("roads", "key='id'"), "roads", "postgres")


def heat(table, **more):
    inputs = {"LINES": line_layer([[(0, 0), (1000, 0)]]), "EVENTS": point_layer([(300, 0)]), "BANDWIDTH": 50}
    return {**inputs, "OUTPUT": "postgres://" + uri(table), **more}


def test_line_id_is_a_bigint_key():
    result = run("lixelize", LINES=roads("bigint", "9000000000 - i"), LIXEL_LENGTH=200)
    assert result.column("line_id").tolist() == [9000000000, 8999999999, 8999999998]


def test_a_text_key_is_copied_by_line_key():
    lines = roads("text", "'R' || (9 - i)")
    assert "LINE_KEY" in run("lixelize", LINES=lines).log
    assert run("lixelize", LINES=lines, LIXEL_LENGTH=200, LINE_KEY="id").column("line_key").tolist() == [
        "R9",
        "R8",
        "R7",
    ]


def test_a_table_is_styled_replaced_and_kept_on_cancel():
    for length in (100, 50):
        QgsProject.instance().clear()
        log = Log()
        processing.runAndLoadResults(
            "netintensity:heatkernel", heat("heat", LIXEL_LENGTH=length), feedback=log
        )
        assert log.warnings == []
        (loaded,) = QgsProject.instance().mapLayers().values()
        assert loaded.renderer().classAttribute() == "intensity"
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("heatkernel", Log(cancel_at=85), **heat("heat", LIXEL_LENGTH=0.05))
    assert sql("select count(*) from heat") == ["20"]
    assert sql("select relname from pg_class where relname like 'unfinished%'") == []
    assert (
        QgsVectorLayer(uri("heat", "type=LineString"), "again", "postgres").renderer().classAttribute()
        == "intensity"
    )


def test_an_output_over_an_input_table_is_refused_without_showing_the_password():
    output = "postgres://" + uri("roads", "password='secret'")
    with pytest.raises(QgsProcessingException, match="table “roads”.*destroyed") as caught:
        run("heatkernel", **heat("", LINES=roads("integer", "i"), OUTPUT=output))
    assert "secret" not in str(caught.value)
    assert sql("select count(*) from roads") == ["3"]


def test_tables_are_replaced_together_or_not_at_all():
    outputs = {"OUTPUT": "postgres://" + uri("Map"), "PER_LINE": "postgres://" + uri("totals")}
    run("heatkernel", **heat("", **outputs, LIXEL_LENGTH=100))
    sql("create view busiest as select * from totals")
    with pytest.raises(QgsProcessingException, match="a view reads it"):
        run("heatkernel", **heat("", **outputs, LIXEL_LENGTH=50))
    assert sql('select count(*) from "Map"') == ["10"]
    assert sql("select relname from pg_class where relname like 'unfinished%'") == []
