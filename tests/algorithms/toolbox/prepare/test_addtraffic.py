import numpy as np
import pytest
from qgis.core import QgsProcessingException

from support.layers import line_layer, point_layer, reprojected, run

MAIN = [[(x, 0), (x + 200, 0)] for x in (0, 200, 400)]
SIDES = [[(x, 0), (x, 300)] for x in (200, 400)]


def streets(**fields):
    names = ["High Street"] * 3 + ["Mill Road", "Church Lane"]
    return line_layer(MAIN + SIDES, grade=["main"] * 3 + ["lane"] * 2, street=names, **fields)


def test_count_points_give_every_line_a_figure(tmp_path):
    counts = point_layer([(100, 5), (5000, 0)], adt=["9000", "500"])
    report = tmp_path / "r.html"
    result = run(
        "addtraffic",
        LINES=streets(),
        COUNTS=counts,
        COUNT_FIELD="adt",
        CLASS_FIELD="grade",
        REPORT=str(report),
    )
    assert result.column("source").tolist() == ["counted", "street", "street", "estimated", "estimated"]
    np.testing.assert_allclose(result.column("traffic")[:3], 9000)
    assert result.column("street").tolist()[3] == "Mill Road"
    assert result.column("remark").tolist()[3] == "hardly any street like it was counted"
    assert (result["COUNTS_USED"], result["COUNTS_DROPPED"], result["ESTIMATE_ERROR"]) == (1, 1, None)
    assert "feature 2" in result.warnings
    assert "nothing like it" in result.warnings
    assert "<svg" in report.read_text()


def test_count_lines_may_be_in_degrees():
    counts = reprojected(line_layer([[(-20, 8), (620, 8)]]), "EPSG:4326")
    counts = line_layer(
        [[(p.x(), p.y()) for p in next(counts.getFeatures()).geometry().vertices()]],
        "EPSG:4326",
        origin=(0, 0),
        adt=[7000.0],
    )
    result = run("addtraffic", LINES=streets(), COUNTS=counts, COUNT_FIELD="adt")
    assert result.column("source").tolist() == ["counted"] * 3 + ["estimated"] * 2


@pytest.mark.parametrize("setting", ["COUNT_FIELD", "LINE_COUNT_FIELD"])
def test_a_field_with_gaps_keeps_its_values(setting):
    result = run("addtraffic", LINES=streets(adt=[4000.0, None, 9000.0, 300.0, 0.0]), **{setting: "adt"})
    np.testing.assert_allclose(result.column("traffic")[:4], [4000, 6000, 9000, 300], rtol=0.1)
    assert result.column("source").tolist() == ["counted", "street", "counted", "counted", "estimated"]


@pytest.mark.parametrize(
    ("values", "settings", "message"),
    [
        ([1.0] * 5, {}, "Choose the field"),
        ([0.0] * 5, {"COUNT_FIELD": "adt"}, "No value of “adt”"),
        ([-1.0] * 5, {"COUNT_FIELD": "adt"}, "not negative"),
        ([1.0] * 5, {"COUNT_FIELD": "adt", "LINE_COUNT_FIELD": "adt"}, "not both"),
    ],
)
def test_unusable_counts_are_refused(values, settings, message):
    with pytest.raises(QgsProcessingException, match=message):
        run("addtraffic", LINES=streets(adt=values), **settings)


def test_a_stub_unlike_any_counted_street_is_no_cause_for_a_warning():
    lines = [[(0, y), (2000, y)] for y in range(0, 3000, 500)] + [[(0, 200), (0, 220)]]
    result = run("addtraffic", LINES=line_layer(lines, adt=[900.0] * 6 + [None]), COUNT_FIELD="adt")
    assert "For 1 line (0.17% of the length)" in result.log
    assert "nothing like it" not in result.warnings
