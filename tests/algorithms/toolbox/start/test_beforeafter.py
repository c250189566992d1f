import pytest
from qgis.core import QgsProcessingException, QgsVectorFileWriter

from support.layers import coordinates, layer, line_layer, opened, point_layer, run
from support.networks import grid, random_events

YEARS = [2017, 2018, 2019, 2020, 2021, 2022]


def records(*piles):
    """Return 600 events spread evenly over six years, and piles of (place, year, number, injury)."""
    points = [*random_events(grid(8), 600).points, *(at for at, _, count, _ in piles for _ in range(count))]
    year = YEARS * 100 + [year for _, year, count, _ in piles for _ in range(count)]
    injury = (["serious"] + ["minor"] * 4) * 120 + [kind for _, _, count, kind in piles for _ in range(count)]
    return {
        "LINES": line_layer(grid(8)),
        "EVENTS": point_layer(points, year=year, injury=injury),
        "TIME": "year",
    }


def test_the_sample_town_has_a_project_that_worked_and_one_that_did_not(tmp_path):
    town = run("sampledata", LINES="memory:", EVENTS="memory:", PROJECTS="memory:")
    report = tmp_path / "r.html"
    files = {"OUTPUT": str(tmp_path / "effects.shp"), "REPORT": str(report)}
    result = run(
        "beforeafter", **town, TIME="date", START_FIELD="start", END_FIELD="end", SEVERITY="injury", **files
    )
    assert result.column("verdict").tolist() == ["better", "cannot tell"]
    assert result["EFFECT_LOWER"] < result["EFFECT"] < result["EFFECT_UPPER"] < 1
    assert result["EVENTS_AVOIDED"] == pytest.approx(
        (result.column("expected") - result.column("after")).sum()
    )
    classes = ["fatal", "serious", "minor", "possible", "no_injury"]
    assert sum(result.column(name) for name in classes).tolist() == result.column("after").tolist()
    saved = opened(result["OUTPUT"])
    legend = [each.label() for each in saved.renderer().categories()]
    assert legend == ["Better", "Worse", "Cannot tell"]
    page = report.read_text(encoding="utf-8")
    order = [
        'class="finding">Better',
        "Naive",
        "All together",
        "The streets around<",
        "Year by year",
        "If traffic fell",
    ]
    assert sorted(order, key=page.index) == order


def test_projects_that_cannot_be_evaluated_stay_with_their_reason(tmp_path):
    projects = point_layer(
        [(100, 100), (9000, 0), (400, 100), (700, 100), (100, 700), (700, 700), (100, 100)],
        name="works",
        title=["<i>Good", "Far", "Undated", "Early", "Late", "Backwards", "Twin"],
        first=["2019-06-01", "2019", None, "2017-08-01", "2030", "2020", "2019"],
        last=["2020-02-01", None, None, None, None, "2019", "2019"],
    )
    data = records(*(((100, 100), year, 5, "minor") for year in YEARS))
    report = tmp_path / "r.html"
    result = run(
        "beforeafter", **data, PROJECTS=projects, START_FIELD="first", END_FIELD="last", REPORT=str(report)
    )
    reasons = [
        "overlaps “Twin”",
        "off the lines",
        "no start",
        "before the works",
        "after the works",
        "end before",
        "all of it",
    ]
    assert [reason in note for reason, note in zip(reasons, result.column("note"))] == [True] * 7
    assert result.column("verdict").tolist() == ["cannot tell"] + ["not evaluated"] * 6
    assert result["PROJECTS_EVALUATED"] == 1
    assert "6 of the 7 projects could not be evaluated" in result.warnings
    # The events have only years, so both years of the works are left out.
    assert [result.column(name)[0] for name in ("yrs_before", "yrs_after")] == pytest.approx([2, 2], abs=0.01)
    page = report.read_text(encoding="utf-8")
    assert "could have shown a fall of about" in page
    assert "<i>Good" not in page


def test_notes_number_the_projects_as_the_map_does_and_an_overlap_is_no_caveat(tmp_path):
    # A shapefile's features are numbered from 0.
    projects = point_layer([(100, 100), (160, 100), (9000, 0)], built=[2019] * 3)
    saved = str(tmp_path / "projects.shp")
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = "ESRI Shapefile"
    QgsVectorFileWriter.writeAsVectorFormatV3(projects, saved, projects.transformContext(), options)
    report = tmp_path / "r.html"
    result = run("beforeafter", **records(), PROJECTS=saved, START_FIELD="built", REPORT=str(report))
    assert "project 3 (off the lines)" in result.warnings
    assert "project 2" in result.column("note")[0]
    opening, _, rest = report.read_text(encoding="utf-8").partition("Why not simply")
    assert "1 of the 3 projects could not be evaluated" in opening
    assert "with care" not in opening
    assert "with care" in rest


def test_a_polygon_can_be_judged_by_its_serious_events():
    ring = coordinates([(350, 350), (450, 350), (450, 450), (350, 450), (350, 350)])
    projects = layer("Polygon", [f"Polygon (({ring}))"], built=[2019])
    data = records(((400, 400), 2017, 30, "serious"), ((400, 400), 2021, 45, "minor"))
    settings = {**data, "PROJECTS": projects, "START_FIELD": "built", "SEVERITY": "injury"}
    assert run("beforeafter", **settings).column("verdict").tolist() == ["cannot tell"]
    serious = run("beforeafter", **settings, MEASURE=1)
    assert serious.column("verdict").tolist() == ["better"]
    assert serious.column("before") == serious.column("serious_b")
    focused = run("beforeafter", **settings, FOCUS="\"injury\" = 'serious'")
    assert focused["EFFECT"] == pytest.approx(serious["EFFECT"])


def test_a_project_is_not_judged_once_its_kind_of_event_is_no_longer_recorded_elsewhere():
    data = records(((100, 100), 2017, 10, "serious"), ((100, 100), 2022, 2, "fatal"))
    projects = point_layer([(100, 100), (700, 700)], built=[2021, 2019])
    focus = "(injury = 'serious' AND year < 2022) OR injury = 'fatal'"
    result = run("beforeafter", **data, PROJECTS=projects, START_FIELD="built", FOCUS=focus)
    assert result.column("verdict").tolist() == ["not evaluated", "cannot tell"]
    assert "hardly any events elsewhere" in result.column("note")[0]


def test_a_run_without_a_usable_project_says_why():
    with pytest.raises(
        QgsProcessingException, match=r"\[PROJECTS\].*1 with under three months.*2017 to 2022"
    ):
        run("beforeafter", **records(), PROJECTS=point_layer([(100, 100)], built=[1999]), START_FIELD="built")
