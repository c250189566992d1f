import shutil
from pathlib import Path

import numpy as np
import processing
import pytest
from qgis.core import QgsProcessingException

from support.layers import column, coordinates, layer, line_layer, opened, point_layer, run
from support.networks import grid, random_events

from interface import example_settings

RELEASED = Path(__file__).parents[1] / "released" / "2355997" / "sites.gpkg"
STREETS = [f"Row {n}" for n in range(5)] + [f"Column {n}" for n in range(5)]


def crashes(*piles):
    return point_layer(np.vstack([random_events(grid(4), 60).points, *([at] * count for at, count in piles)]))


def in_degrees(source):
    settings = {"INPUT": source, "TARGET_CRS": "EPSG:4326", "OUTPUT": "memory:"}
    return processing.run("native:reprojectlayer", settings)["OUTPUT"]


@pytest.fixture
def town():
    return {
        "LINES": line_layer(grid(4), name_=STREETS),
        "EVENTS": crashes(((100, 300), 30), ((300, 100), 15)),
    }


def test_own_sites_are_listed_with_their_attributes_and_the_others_are_reported(town, tmp_path):
    signals = point_layer(
        [(302, 103), (100, 300), (5000, 0), (101, 301), (200, 200)],
        name="signals",
        title=["Mill", "<b>Market", "Far", "Twin", None],
        signal=[11, 12, 13, 14, 15],
    )
    more = {"SITE_EVENTS": "memory:", "CORRIDORS": "memory:", "REPORT": str(tmp_path / "r.html")}
    result = run("ranksites", **town, SITES=in_degrees(signals), **more)
    assert result.column("signal").tolist() == [12, 11, 15]
    assert result.column("site_id").tolist() == [2, 1, 5]
    assert result.column("name")[:2].tolist() == ["<b>Market", "Mill"]
    assert set(result.column("name")[2].split(" × ")) == {"Row 2", "Column 2"}
    assert result.column("count")[:2].tolist() == run("ranksites", **town).column("count")[:2].tolist()
    assert (result.column("site_id", "SITE_EVENTS") == 2).sum() == result.column("count")[0]
    assert "“Far” (off the lines), “Twin” (all of it is counted with “<b>Market”)" in result.warnings
    assert result["CORRIDORS"].featureCount()
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "Notes on your sites" in page
    assert "<b>Market" not in page


def test_areas_and_sections_are_ranked_with_an_exposure(town):
    lines = line_layer(grid(4), traffic=np.arange(1.0, 11))
    ring = coordinates([(-9, 150), (250, 150), (250, 409), (-9, 409), (-9, 150)])
    areas = run("ranksites", **town | {"LINES": lines}, SITES=layer("Polygon", [f"Polygon (({ring}))"]))
    assert areas.column("kind").tolist() == ["area"]
    assert areas.column("length") == pytest.approx(1500, rel=1e-3)
    sections = run("ranksites", **town | {"LINES": lines}, SITES=lines, EXPOSURE="traffic")
    assert sections.column("count").sum() == 105
    np.testing.assert_allclose(sections.column("length"), [400] * 10, rtol=1e-3)
    assert "overlapping" not in sections.warnings


def test_sites_that_are_all_elsewhere_are_refused(town):
    with pytest.raises(QgsProcessingException, match=r"\[SITES\].*Check the CRS"):
        run("ranksites", **town, SITES=point_layer([(9000, 9000)]))


def test_an_earlier_list_is_matched_by_place_after_the_lines_were_edited(town, tmp_path):
    earlier = run("ranksites", **town, TOP=2)
    moved = [np.add(line, (2, -1)) for line in [*grid(4), [(50, 0), (50, 100)]]]
    now = {"LINES": line_layer(moved), "EVENTS": crashes(((302, 99), 30), ((202, 199), 15))}
    result = run(
        "ranksites", **now, TOP=2, PREVIOUS=in_degrees(earlier["OUTPUT"]), REPORT=str(tmp_path / "r.html")
    )
    np.testing.assert_equal(result.column("last_rank"), [2, np.nan])
    assert result.column("site_id")[0] != earlier.column("site_id")[1]
    assert "1 is new since the earlier list, and 1 of the earlier first 2 has left" in result.log
    assert (
        earlier.column("name")[0]
        in (tmp_path / "r.html").read_text("utf-8").split("No longer on the list")[1]
    )


def test_a_released_list_is_matched(tmp_path):
    released = opened(shutil.copy(RELEASED, tmp_path))
    made = example_settings()
    result = run("ranksites", LINES=made["LINES"], EVENTS=made["EVENTS"], TOP=0, PREVIOUS=released)
    last_rank = result.column("last_rank")
    is_matched = np.isfinite(last_rank)
    then = dict(zip(column(released, "rank"), column(released, "site_id")))
    assert dict(zip(last_rank[is_matched], result.column("site_id")[is_matched])) == then


def test_an_earlier_list_needs_ranks(town):
    with pytest.raises(QgsProcessingException, match=r"\[PREVIOUS\].*“rank”"):
        run("ranksites", **town, PREVIOUS=town["LINES"])
