"""A GeoPackage that is filled directly is the one that QGIS would have written."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest
from qgis.core import QgsFeature, QgsGeometry, QgsProcessingException, QgsRectangle
from qgis.PyQt.QtCore import QDate

from netintensity.algorithms.host.spatial_index import enclosing_boxes, fill_index
from netintensity.algorithms.outputs import writing
from support.layers import ORIGIN, layer, line_layer, opened, run


@pytest.mark.parametrize("count", [1, 51, 52, 2601, 3000])
@pytest.mark.parametrize("is_guarded", [False, True])
def test_the_packed_index_is_sound_and_finds_every_box(count, is_guarded):
    random = np.random.default_rng(count)
    corner = random.uniform(-1e6, 1e6, (count, 2))
    boxes = np.repeat(corner, 2, axis=1) + random.exponential(3e4, (count, 4)) * [-1, 1, -1, 1]
    ids = 2 * np.arange(count) + 1

    class Guarded(sqlite3.Connection):
        def execute(self, statement, *values):
            if is_guarded and statement.startswith('DELETE FROM "tree_node'):
                raise sqlite3.OperationalError("table tree_node may not be modified")
            return super().execute(statement, *values)

    with closing(sqlite3.connect(":memory:", factory=Guarded)) as database:
        database.execute("CREATE VIRTUAL TABLE tree USING rtree(id, west, east, south, north)")
        fill_index(database, "tree", ids, enclosing_boxes(boxes))
        assert database.execute("SELECT rtreecheck('tree')").fetchone() == ("ok",)
        for x, y in boxes[:20, [1, 2]].tolist():
            inside = (boxes[:, 0] <= x) & (x <= boxes[:, 1]) & (boxes[:, 2] <= y) & (y <= boxes[:, 3])
            query = (
                "SELECT id FROM tree WHERE ? BETWEEN west AND east AND ? BETWEEN south AND north ORDER BY id"
            )
            assert [row[0] for row in database.execute(query, [x, y])] == ids[inside].tolist()
        database.execute("DELETE FROM tree WHERE id % 3 = 0")
        assert database.execute("SELECT rtreecheck('tree')").fetchone() == ("ok",)


def contents(source):
    written = opened(source)
    near = QgsRectangle(*(ORIGIN + 90), *(ORIGIN + 130)).buffered(100)
    return {
        "form": (
            written.wkbType(),
            written.crs(),
            [(each.name(), each.typeName()) for each in written.fields()],
        ),
        "summary": (written.featureCount(), written.extent().toString(6)),
        "rows": [
            (each.attributes(), each.geometry().isEmpty() or each.geometry().asWkt())
            for each in written.getFeatures()
        ],
        "near": sorted(each.id() for each in written.getFeatures(near)),
    }


@pytest.mark.parametrize("place", ["{}/{}.gpkg", "ogr:dbname='{}/study.gpkg' table=\"my {}\" (shape)"])
def test_lines_points_and_copied_fields_come_out_as_through_the_sink(place, tmp_path, monkeypatch):
    roads = [[(0, 0, 1), (300, 0, 2), (300, 400, 9)], [(0, 0, 1), (0, 500, 3)]]
    lines = line_layer(roads, name_fi=["Töölö's", None], lanes=[None, 2**40], speed=[0.5, None])
    events = layer(
        "Point", [f"Point ({ORIGIN[0] + x} {ORIGIN[1]})" for x in (50, 9000)] + [None], kind_=list("abc")
    )
    fill, found = writing.fill_table, []
    monkeypatch.setattr(writing, "_DIRECT_BLOCK", 7)
    monkeypatch.setattr(writing, "fill_table", lambda *given: found.append(None) or fill(*given))
    results = []
    for least in (1, 10**9):
        monkeypatch.setattr(writing, "_WORTH_FILLING_DIRECTLY", least)
        outputs = {
            name: place.format(tmp_path, f"{name}{least}") for name in ("OUTPUT", "PER_LINE", "DROPPED")
        }
        given = {"LINES": lines, "EVENTS": events, "BANDWIDTH": 50, "LIXEL_LENGTH": 10, "KEEP_FIELDS": True}
        result = run("heatkernel", **given, **outputs)
        results.append([contents(result[name]) for name in outputs])
    assert len(found) == 3
    assert results[0] == results[1]
    assert 0 < len(results[0][0]["near"]) < len(results[0][0]["rows"])


def test_a_filled_table_can_be_edited_and_keeps_its_index_and_count(tmp_path):
    lines = line_layer([[(0, 0, 0), (3000, 0, 0)]])
    written = opened(
        run("lixelize", LINES=lines, LIXEL_LENGTH=1, USE_Z=True, OUTPUT=str(tmp_path / "a.gpkg"))["OUTPUT"]
    )
    added = QgsFeature(written.fields())
    added.setGeometry(QgsGeometry.fromWkt("LineStringZ (0 0 0, 1 1 1)"))
    assert written.dataProvider().addFeatures([added])[0]
    assert written.dataProvider().deleteFeatures([1, 2])
    again = opened(written.source())
    assert [each.id() for each in again.getFeatures(QgsRectangle(0, 0, 1, 1))] == [3001]
    assert again.featureCount() == 2999


def test_dates_go_through_the_sink(tmp_path):
    lines = line_layer([[(0, 0), (3000, 0)]], built=[QDate(2020, 2, 29)])
    result = run("lixelize", LINES=lines, LIXEL_LENGTH=1, OUTPUT=str(tmp_path / "a.gpkg"))
    assert opened(result["OUTPUT"]).uniqueValues(4) == {QDate(2020, 2, 29)}


def test_a_full_disk_is_explained_and_leaves_nothing(tmp_path, monkeypatch):
    connect = sqlite3.connect

    def cramped(*arguments, **options):
        database = connect(*arguments, **options)
        database.execute("PRAGMA max_page_count = 40")
        return database

    monkeypatch.setattr(sqlite3, "connect", cramped)
    with pytest.raises(QgsProcessingException, match="disk is full.*not saved"):
        run(
            "lixelize",
            LINES=line_layer([[(0, 0), (3000, 0)]]),
            LIXEL_LENGTH=1,
            OUTPUT=str(tmp_path / "a.gpkg"),
        )
    assert list(tmp_path.iterdir()) == []
