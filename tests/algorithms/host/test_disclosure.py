"""No login of an input reaches what people pass on."""

import itertools
from pathlib import Path
from urllib.parse import quote

import processing
import pytest
from qgis.core import QgsProviderUtils, QgsVectorLayer

from netintensity.algorithms.host.addresses import Address
from netintensity.algorithms.host.disclosure import recordable_name, recordable_source, web_host
from support.layers import line_layer, run

SECRET = "Zq7madeUP"
WEB = "https://example.org"
SOURCES = [
    ("ogr", f"{WEB}/FeatureServer/0/query?f=geojson&token={SECRET}"),
    ("ogr", f"{WEB}/wfs?anything=ab/{SECRET}"),
    ("ogr", f"{WEB}/wfs?{SECRET}"),
    ("ogr", f"{WEB}/{SECRET}/crashes.geojson"),
    ("ogr", f"{WEB}/share/{SECRET}"),
    ("ogr", f"/vsicurl/https://me:{SECRET}@example.org/a.fgb"),
    ("ogr", f"/vsicurl/https://{SECRET}:12/3@example.org/a.fgb"),
    ("ogr", f"ODBC:me/{SECRET}@crashes"),
    ("ogr", f"PG:dbname=d password={SECRET}|layername=t"),
    ("gdal", f"/vsicurl?header.Authorization={SECRET}&url={WEB}/r.tif"),
    ("WFS", f"url='{WEB}/wfs' typename='t' http-header:Authorization='Bearer {SECRET}'"),
    ("virtual", "?layer=postgres:" + quote(f"dbname='d' password='{SECRET}' table=t") + ":t:UTF-8"),
    (
        "postgres",
        f"dbname='d' host=h user='{SECRET}' password='it\\'s {SECRET}' other='{SECRET}' table=\"t\" (geom)",
    ),
    ("postgres", f"dbname='d' table=\"(select * from dblink('password={SECRET}'))\" (geom)"),
    ("mssql", f"service='DRIVER=x;PWD={SECRET}' table=\"t\" (geom)"),
    ("delimitedtext", f"{WEB}/a.csv?type=csv&code={SECRET}"),
]


@pytest.mark.parametrize(("provider", "uri"), SOURCES)
def test_neither_a_source_nor_a_name_taken_from_it_shows_a_login(provider, uri):
    """Nothing is opened: these are only texts."""
    names = [uri, Path(uri).name, Path(uri).stem, QgsProviderUtils.suggestLayerNameFromFilePath(uri)]
    for path, name in itertools.product([None, Path(uri)], names):
        address = Address(provider, uri, path)
        recorded = f"{recordable_source(address)} {recordable_name(name, address)} {web_host(address)}"
        assert SECRET.lower() not in recorded.lower()
        assert recordable_name("Crashes of 2019, hit & run", address) == "Crashes of 2019, hit & run"


def test_what_is_harmless_is_kept(tmp_path):
    file = tmp_path / "token=1.gpkg"
    file.touch()
    local = Address("ogr", f"{file}|layername=roads|option:KEY={SECRET}|subset=a=1", file)
    assert recordable_source(local) == f"{file}|layername=roads|subset=a=1"
    table = Address(
        "postgres", "dbname='d' host=h port=5 user='u' password='p' key='id' table=\"s\".\"T_1\" (geom)"
    )
    assert (
        recordable_source(table) == "postgres://dbname='d' host=h port=5 key='id' table=\"s\".\"T_1\" (geom)"
    )
    assert recordable_name("T_1", table) == "T_1"
    assert recordable_name("crashes", Address("ogr", f"{WEB}/crashes.geojson?token={SECRET}")) == "crashes"


def test_a_run_records_no_login_and_its_command_still_repeats_it(tmp_path, project):
    (tmp_path / "e.csv").write_text("x,y\n500100,5000000\n500400,5000000\n")
    options = f"type=csv&xField=x&yField=y&crs=EPSG:32633&code={SECRET}"
    events = QgsVectorLayer(
        f"{(tmp_path / 'e.csv').as_uri()}?{options}", f"e?token={SECRET}", "delimitedtext"
    )
    source = project.addMapLayer(line_layer([[(0, 0), (1000, 0)]]))
    lines = QgsVectorLayer(
        f"?layer_ref={source.id()}:t&query=select * from t where '{SECRET}' > ''", "roads", "virtual"
    )
    lines.setCrs(source.crs())
    project.addMapLayer(lines)
    files = {"OUTPUT": str(tmp_path / "map.gpkg"), "REPORT": str(tmp_path / "map.html")}
    result = run("heatkernel", LINES=lines, EVENTS=events, BANDWIDTH=50, **files)
    assert not [path for path in tmp_path.iterdir() if SECRET.encode() in path.read_bytes()]
    assert SECRET not in result.log
    command = QgsVectorLayer(result["OUTPUT"]).metadata().history()[-1]
    assert eval(command, {"processing": processing})["EVENTS_USED"] == 2  # noqa: S307 - as a user would paste it
    project.removeMapLayer(lines)
