"""The study in real QGIS, and its report in a real browser."""

import re
import sqlite3
from html import unescape

import numpy as np
import processing
import pytest
from qgis.core import QgsExpression, QgsExpressionContext, QgsExpressionContextUtils, QgsProject
from scipy.stats import poisson

from netintensity.algorithms.toolbox.start.study.totals import trend_sentence
from support.browser import PAPERS, chromium
from support.layers import column, line_layer, opened, point_layer, run

TICKS = range(0, 800, 200)
STREETS = [[(x, y) for x in TICKS] for y in TICKS] + [[(x, y) for y in TICKS] for x in TICKS]
NAMES = ["Ash Road", "Birch Road", "Cedar Road", "Elm Road", "First St", "Second St", "Third St", "Fourth St"]
HOSTILE = "</script><img src=x onerror=alert(1)>[% 6*7 %]"


def crashes(rows_each=1, **more):
    """60 crashes where Birch Road meets Second St, and 60 along the roads."""
    rng = np.random.default_rng(1)
    points = np.vstack(
        [np.tile([200, 200], (60, 1)), np.column_stack([rng.uniform(0, 600, 60), rng.choice(TICKS, 60)])]
    )
    fields = {
        "case_no": [f"case-{number}" for number in range(120)],
        "crash_date": [
            f"{2020 + number % 4}-{1 + number % 12:02}-{1 + number % 28:02}" for number in range(120)
        ],
        "severity": ["K", "A", "B", "C", "O", "O"] * 20,
        "mode": ["bicycle"] * 45 + ["car"] * 75,
        **more,
    }
    repeated = {
        name: [value for value in values for _ in range(rows_each)] for name, values in fields.items()
    }
    return point_layer(np.repeat(points, rows_each, axis=0), **repeated)


def study(folder, **settings):
    outputs = {"OUTPUT": str(folder / "study.gpkg"), "REPORT": str(folder / "study.html")}
    inputs = {"LINES": line_layer(STREETS, street_name=NAMES), "EVENTS": crashes()}
    result = run("study", **{**inputs, "TOP": 12, **outputs, **settings})
    result.path = folder / "study.html"
    result.page = result.path.read_text(encoding="utf-8").partition("<body>")[2]
    result.sheets = [words(sheet) for sheet in re.findall("<section.*?</section>", result.page, re.DOTALL)]
    return result


def words(html):
    return " ".join(unescape(re.sub("<[^>]*>", " ", html)).split())


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    return study(tmp_path_factory.mktemp("study"), EVENTS=crashes(rows_each=2))


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("browser")) as started:
        yield started


def test_one_geopackage_holds_five_styled_tables(done):
    database = sqlite3.connect(done["OUTPUT"])
    styled = {name for (name,) in database.execute("SELECT f_table_name FROM layer_styles")}
    database.close()
    assert styled == {"map", "sites", "corridors", "site_events", "profiles"}
    assert done.column("name", "SITES")[0] == "Birch Road × Second St"
    assert done.column("expected", "MAP").sum() == pytest.approx(120)


def test_evident_fields_are_named_and_an_incident_counts_once(done):
    found = next(line for line in done.log.splitlines() if "[TIME]" in line)
    assert re.findall(r"“(\w+)” as", found) == ["crash_date", "severity", "case_no", "mode", "crashes"]
    assert done["EVENTS_USED"] == 240
    assert done.column("count", "MAP").sum() == 120


def test_it_gives_what_the_separate_algorithms_give(done):
    same = {"LINES": line_layer(STREETS, street_name=NAMES), "EVENTS": crashes(), "TIME": "crash_date"}
    ranked = run("ranksites", **same, TOP=12, CORRIDORS="memory:")
    assert done.column("site_id", "SITES").tolist() == ranked.column("site_id").tolist()
    assert done.column("expected", "SITES") == pytest.approx(ranked.column("expected"))
    assert done.column("length", "CORRIDORS") == pytest.approx(ranked.column("length", "CORRIDORS"))
    assert done.column("intensity", "MAP") == pytest.approx(run("multiscale", **same).column("intensity"))


def test_the_user_can_say_otherwise(tmp_path):
    lines = line_layer(STREETS, traffic=[100.0 * (1 + number % 4) for number in range(8)])
    settings = {"FIND_FIELDS": False, "EXPOSURE": "traffic", "FIT_EXPOSURE": False, "COUNT_INCIDENTS": False}
    result = study(tmp_path, LINES=lines, EVENTS=crashes(2), INCIDENT="case_no", **settings)
    assert result["EXPOSURE_POWER"] == 1
    assert result.column("count", "MAP").sum() == 240
    assert not {"fatal", "by_year"} & set(opened(result["SITES"]).fields().names())


def test_the_power_of_an_exposure_is_fitted_and_numbered_severity_is_not_guessed(tmp_path):
    lines = line_layer(STREETS, traffic=[100.0, 900, 200, 300, 100, 900, 200, 300])
    result = study(tmp_path, LINES=lines, EVENTS=crashes(severity=[1, 2, 3] * 40), EXPOSURE="traffic")
    assert result["EXPOSURE_POWER"] != 1
    assert "per million entering vehicles" in result.sheets[2]
    assert "[SEVERITY_CODES]" in result.log
    assert "fatal" not in opened(result["SITES"]).fields().names()


def test_it_loads_as_one_group_whose_sites_have_their_records(tmp_path):
    project = QgsProject.instance()
    project.clear()
    inputs = {"LINES": line_layer(STREETS, street_name=[HOSTILE, HOSTILE, *NAMES[2:]]), "EVENTS": crashes()}
    settings = {**inputs, "EVENT_NAME": HOSTILE, "OUTPUT": str(tmp_path / "study.gpkg")}
    processing.runAndLoadResults("netintensity:study", settings)
    (group,) = project.layerTreeRoot().children()
    assert [node.name() for node in group.children()] == ["Sites", "Corridors", "Records", "Map", "Profiles"]
    sites = group.children()[0].layer()
    first = next(sites.getFeatures())
    related = {
        relation.name(): list(relation.getRelatedFeatures(first))
        for relation in project.relationManager().referencedRelations(sites)
    }
    assert len(related["Records"]) == first["count"] >= 60
    assert "bicycle" in [row["value"] for row in related["Profile"] if row["flagged"]]
    assert [tab.name() for tab in sites.editFormConfig().tabs()] == ["Profile", "Records", "Figures"]
    context = QgsExpressionContext(QgsExpressionContextUtils.globalProjectLayerScopes(sites))
    context.setFeature(first)
    tip = QgsExpression.replaceExpressionText(sites.mapTipTemplate(), context)
    assert "bicycle" in tip
    assert "<img" not in tip
    assert unescape(tip).count(HOSTILE) == 3
    project.clear()


def test_the_first_page_is_for_a_councillor(done):
    first = done.sheets[0]
    for part in (
        "2020 to 2023",
        "120 crashes",
        "Fatal 20",
        "no clear trend: 30 a year",
        "Birch Road × Second St",
    ):
        assert part in first
    assert not re.search(r"\bevents?\b|\[[A-Z_]+\]", " ".join(done.sheets))


def test_each_site_has_a_page_and_no_record_is_shown(done):
    assert len(done.sheets) == 2 + 12
    page = done.sheets[2]
    assert page.count("Birch Road") == page.count("Second St") == 2
    assert "2020 " in page
    assert "had mode “bicycle”" in page
    north, east = (done.column(name, "SITES")[0] for name in "yx")
    assert f"https://www.openstreetmap.org/?mlat={north:.5f}&amp;mlon={east:.5f}" in done.page
    assert "case-" not in done.page


def test_only_a_warning_that_changes_the_conclusion_is_on_the_first_page(tmp_path):
    dates = [f"{2020 + number % 4}-03-15" if number % 5 else None for number in range(119)] + ["Jane Doe"]
    result = study(tmp_path, EVENTS=crashes(crash_date=dates), MEASURE=1)
    (caveat,) = re.findall('class="caveat">(.*?)</p>', result.page)
    assert caveat == "This leaves out 25 records (21%), chiefly because they have no date."
    assert "fatal or serious crashes among 95 crashes" in result.sheets[0]
    assert result.page.rindex("</section>") < result.page.index("[DROPPED]")
    assert "Jane Doe" in result.warnings
    assert "Jane Doe" not in result.page


def test_a_site_made_of_records_that_were_moved_far_is_named_as_doubtful(tmp_path):
    rng = np.random.default_rng(1)
    on_the_roads = np.column_stack([rng.uniform(0, 600, 200), rng.choice(TICKS, 200)])
    in_a_car_park = rng.normal([300, 260], 2, (40, 2))
    result = study(tmp_path, EVENTS=point_layer(np.vstack([on_the_roads, in_a_car_park])))
    assert "Site 1 may rank too high, since many of the records there lie well away" in result.sheets[0]
    assert ["may rank too high" in sheet for sheet in result.sheets[2:4]] == [True, False]


@pytest.mark.parametrize(("scatter", "is_doubted"), [(0, True), (5, False)])
def test_a_rise_on_one_new_coordinate_is_doubted(tmp_path, scatter, is_doubted):
    rng = np.random.default_rng(1)
    on_the_roads = np.column_stack([rng.uniform(0, 600, 300), rng.choice(TICKS, 300)])
    risen = np.column_stack([rng.normal(300, scatter, 60), np.full(60, 200)])
    years = [*range(2015, 2021)] * 50 + [2019, 2020] * 30
    result = study(tmp_path, EVENTS=point_layer(np.vstack([on_the_roads, risen]), year=years))
    assert result.column("trend", "SITES")[0] == 1
    assert ("Site 1 may rank too high" in result.sheets[0]) == is_doubted


def test_a_list_of_sites_with_few_records_says_so(tmp_path, done):
    rng = np.random.default_rng(1)
    sparse = point_layer(np.column_stack([rng.uniform(0, 600, 15), rng.choice(TICKS, 15)]))
    assert "had very few crashes" in study(tmp_path, EVENTS=sparse).sheets[0]
    assert "had very few" not in done.sheets[0]


def test_evident_fields_are_taken_in_the_layer_s_order_and_no_record_is_quoted(tmp_path):
    traits = {name: ["a", "b"] * 60 for name in ("weather", "light", "cause", "surface", "species")}
    result = study(tmp_path, EVENTS=crashes(**traits))
    assert " and ".join(f"“{name}”" for name in ["mode", *traits]) in result.log
    assert "which is written" in result.log
    assert "which is written" not in result.page


def test_bare_points_on_one_line_without_a_crs_get_a_report(tmp_path):
    line = line_layer([[(0, 0), (1000, 0)]], crs=None)
    result = study(
        tmp_path, LINES=line, EVENTS=point_layer([(100, 0), (400, 0), (800, 0)], crs=None, name="dots")
    )
    assert "3 events" in result.sheets[0]
    assert "no more than chance explains" in result.sheets[0]
    assert "openstreetmap" not in result.page
    assert len(column(result["PROFILES"], "site_id")) == 0


def test_a_trend_is_claimed_when_it_is_there_and_seldom_by_chance():
    years = np.arange(2016, 2024)
    whole = np.ones(8, dtype=bool)
    flat = poisson.rvs(100, size=(400, 8), random_state=1).astype(float)
    assert (
        np.mean(["no clear trend" not in trend_sentence(years, whole, each, each) for each in flat]) <= 0.05
    )
    steady = np.array([1493.0, 1588, 1408, 1412, 1310, 1237])
    assert "fell" in trend_sentence(years[:6], whole[:6], steady, steady)
    falling = np.array([200.0, 190, 180, 170, 140, 130, 120, 110])
    assert trend_sentence(years, whole, falling, falling) == (
        "The number fell, from 185 a year in 2016\N{EN DASH}2019 to 125 in 2020\N{EN DASH}2023."
    )


def middle(browser, selector):
    box = browser.box(selector)
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def dot(browser, rank):
    """Where a site is, from the middle of the map."""
    return middle(browser, f'.mark[data-place="site-{rank}"] circle') - middle(browser, ".overview svg")


def test_the_map_zooms_and_pans(done, browser):
    browser.open(done.path)
    apart = dot(browser, 1) - dot(browser, 2)
    browser.click('[aria-label="Zoom in"]')
    assert dot(browser, 1) - dot(browser, 2) == pytest.approx(2 * apart, abs=1)
    browser.wheel(".overview svg", -250)
    assert dot(browser, 1) - dot(browser, 2) == pytest.approx(4 * apart, abs=1)
    before = dot(browser, 1)
    browser.drag(".overview svg", 60, -40)
    assert dot(browser, 1) - before == pytest.approx([60, -40], abs=1)
    # The junction's own lines have moved with its mark.
    lines = middle(browser, 'path[data-place="site-1"]') - middle(browser, ".overview svg")
    assert lines == pytest.approx(dot(browser, 1), abs=2)
    browser.click('[aria-label="Show the whole map"]')
    assert dot(browser, 1) - dot(browser, 2) == pytest.approx(apart, abs=1)
    assert browser.errors() == []


def test_a_click_on_a_site_or_a_row_finds_the_other(done, browser):
    browser.open(done.path)
    chosen = "[...new Set([...document.querySelectorAll('{}.chosen')].map(each => each.dataset.place))]"
    browser.click('.mark[data-place="site-3"] text')
    assert browser.value(chosen.format("tr")) == ["site-3"]
    browser.click('tr[data-place="site-12"] .name')
    assert browser.value(chosen.format(".mark")) == ["site-12"]
    assert dot(browser, 12) == pytest.approx([0, 0], abs=1)
    assert 0 < middle(browser, ".overview svg")[1] < browser.value("innerHeight")
    browser.click('tr[data-place="site-2"] a')
    assert browser.box("#site-2")["top"] == pytest.approx(0, abs=1)


def test_users_text_stays_text_and_nothing_is_fetched(tmp_path, browser):
    lines = line_layer(STREETS, name=HOSTILE, street_name=[HOSTILE + name for name in NAMES])
    events = crashes(mode=[HOSTILE] * 45 + ["car"] * 75)
    result = study(tmp_path, LINES=lines, EVENTS=events, EVENT_NAME=HOSTILE, REPORT_TITLE=HOSTILE, TOP=2)
    browser.open(result.path)
    assert browser.value("[document.images.length, document.scripts.length]") == [0, 1]
    assert browser.value("document.querySelector('h1').textContent") == HOSTILE
    assert browser.value("performance.getEntriesByType('resource').length") == 0
    assert browser.errors() == []


@pytest.mark.parametrize("paper", PAPERS)
def test_each_sheet_prints_as_one_page(done, browser, paper):
    browser.open(done.path)
    notes = 1
    assert browser.printed_pages(paper) == len(done.sheets) + notes
