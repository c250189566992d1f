"""What the list says happens at each site, and the events of each."""

from collections import Counter

import numpy as np
import processing
import pytest
from qgis.core import QgsProcessingException
from qgis.PyQt.QtCore import QDate

from support.layers import line_layer, point_layer, run

MAIN_STREET = [(x, 0) for x in range(-200, 1201, 200)]
STREETS = [MAIN_STREET, *([(x, -100), (x, 0), (x, 100)] for x, _ in MAIN_STREET[1:-1])]


def six_junctions(**fields):
    """The first junction has 31 events, and five more have 20 each."""
    points = np.repeat(MAIN_STREET[1:-1], [31] + [20] * 5, axis=0)
    return {"LINES": line_layer(STREETS), "EVENTS": point_layer(points, **fields), "KIND": 1}


def test_a_pattern_is_put_in_words(tmp_path):
    hours = [23] * 21 + [12] * 10 + ([2] * 3 + [12] * 17) * 5
    times = [
        f"2024-{1 + row % 12:02}-{1 + row % 28:02} {hour:02}:{row % 60:02}" for row, hour in enumerate(hours)
    ]
    report = tmp_path / "sites.html"
    result = run(
        "ranksites", **six_junctions(time=times), TIME="time", PROFILES="memory:", REPORT=str(report)
    )
    sentence = "21 of its 31 events were at night, against 15% at like junctions."
    assert result.column("profile").tolist() == [sentence] + ["Nothing stands out among its 20 events."] * 5
    assert sentence in report.read_text(encoding="utf-8")
    (flagged,) = (each for each in result["PROFILES"].getFeatures() if each["flagged"])
    assert [flagged[name] for name in ("site_id", "field", "value", "count")] == [
        result.column("site_id")[0], "hour", "night", 21,
    ]  # fmt: skip
    assert (flagged["share"], flagged["usual"]) == pytest.approx((21 / 31, 0.15))


def test_a_users_text_stays_text_and_fits_a_shapefile(tmp_path):
    value = "<b>{0} {}</b> " + "é" * 20
    values = [value] * 30 + [None] + ["other"] * 100
    fields = dict.fromkeys(("a{}", "b", "c", "d"), values)
    report = tmp_path / "sites.html"
    shapefile = str(tmp_path / "sites.shp")
    result = run(
        "ranksites",
        **six_junctions(**fields),
        PROFILE_FIELDS=list(fields),
        OUTPUT=shapefile,
        REPORT=str(report),
    )
    text = result.column("profile")[0]
    assert text.startswith(
        f"All 30 of its events of known a{{}} had a{{}} “{value}”, against none at like junctions."
    )
    assert text.endswith("And 3 more.")
    assert "&lt;b&gt;{0}" in report.read_text(encoding="utf-8")


def test_without_anything_to_compare_the_list_is_as_it_was():
    result = run("ranksites", **six_junctions(day=[QDate(2024, 1, 1)] * 131), PROFILES="memory:")
    assert "profile" not in result["OUTPUT"].fields().names()
    assert result["PROFILES"].featureCount() == 0
    assert "[PROFILE_FIELDS]" in result.warnings
    with pytest.raises(QgsProcessingException, match=r"holds dates.*\[TIME\]"):
        run("ranksites", **six_junctions(day=[QDate(2024, 1, 1)] * 131), PROFILE_FIELDS="day")


def test_the_sample_town_has_a_pattern_at_each_hotspot():
    town = processing.run("netintensity:sampledata", {"LINES": "memory:", "EVENTS": "memory:"})
    fields = ["mode", "crash_type", "hour"]
    result = run("ranksites", **town, TOP=10, SEVERITY="injury", PROFILE_FIELDS=fields, SITE_EVENTS="memory:")
    said = dict(zip(result.column("name"), result.column("profile")))
    for place, pattern in [
        ("Bridge Street × High Street", "“angle”"),
        ("Kiln Road", "“bicycle”"),
        ("Tavern Street", "“pedestrian”"),
        ("Tavern Street", "at night"),
        ("Ring Road", "“run-off-road”"),
        ("Ring Road", "serious"),
    ]:
        assert any(place in name and pattern in text for name, text in said.items()), (place, pattern)

    site, rank, listed = (result.column(field, "SITE_EVENTS") for field in ("site_id", "rank", "listed"))
    assert len(site) == 600
    assert (listed == (rank <= 10)).all()
    expected = dict(zip(zip(result.column("site_id"), result.column("rank")), result.column("count")))
    assert Counter(zip(site[listed == 1], rank[listed == 1])) == {key: n for key, n in expected.items() if n}
    assert (result.column("injury", "SITE_EVENTS")[rank == 1] == "serious").sum() == result.column("serious")[
        0
    ]


def test_the_rows_of_one_crash_are_no_pattern():
    days = [QDate(2021, 1, 1).addDays(8 * row) for row in np.random.default_rng(0).permutation(131).tolist()]
    days[:22] = days[:1] * 22
    injury = ["minor"] * 5 + ["fatal"] + ["minor"] * 125
    given = six_junctions(day=days, injury=injury)
    result = run("ranksites", **given, TIME="day", SEVERITY="injury", PROFILES="memory:")
    assert "Nothing stands out among its 10 events." in result.column("profile").tolist()
    assert not result.column("flagged", "PROFILES").any()
    assert "fatal" in result.column("value", "PROFILES").tolist()
    assert "leave out 21 rows" in result.log
