"""Results taken back to the input lines, and per year."""

import numpy as np
import pytest
from qgis.core import QgsProcessingException

from netintensity.algorithms.families.estimator_algorithm import EstimatorAlgorithm
from netintensity.algorithms.provider import ALGORITHMS
from support.layers import coordinates, layer, line_layer, opened, point_layer, run
from support.networks import grid, random_events

STREETS = grid(3)
POINTS = random_events(STREETS, 80).points


def heat(lines, points=POINTS, **settings):
    return run(
        "heatkernel", LINES=lines, EVENTS=point_layer(points), BANDWIDTH=40, PER_LINE="memory:", **settings
    )


def test_every_estimator_offers_them():
    for kind in (kind for kind in ALGORITHMS if issubclass(kind, EstimatorAlgorithm)):
        names = {parameter.name() for parameter in kind().parameters()}
        assert {"PER_LINE", "KEEP_FIELDS", "YEARS", "STUDY_AREA", "INCIDENT", "WEIGHT_IS_COUNT"} <= names, (
            kind.ID
        )


def test_each_line_has_its_attributes_and_the_sums_of_its_lixels():
    names = list("abcdefgh")
    result = heat(line_layer(STREETS, name="streets", road=names), KEEP_FIELDS=True)
    assert result.column("road", "PER_LINE").tolist() == names
    for field in ("length", "count", "expected"):
        sums = [result.column(field)[result.column("road") == name].sum() for name in names]
        assert result.column(field, "PER_LINE") == pytest.approx(sums)
    assert result.column("intensity", "PER_LINE") == pytest.approx(
        result.column("expected", "PER_LINE") / 0.3
    )


def test_copies_of_a_street_share_its_events():
    lines = line_layer([[(0, 0), (400, 0)], [(400, 0), (0, 0)], [(400, 0), (600, 0)], [(500, 0), (600, 0)]])
    result = heat(lines, [(100, 0), (150, 0), (250, 0), (300, 0), (450, 0), (550, 0)])
    assert result.column("count", "PER_LINE").tolist() == [2, 2, 1.5, 0.5]
    assert result.column("copies", "PER_LINE").tolist() == [2, 2, 1.5, 2]
    assert result.column("length", "PER_LINE").tolist() == [400, 400, 200, 100]
    assert result.column("expected", "PER_LINE").sum() == pytest.approx(6)
    assert "stored twice" in result.warnings


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_lines_keep_their_geometry_and_one_without_has_no_totals(suffix, tmp_path):
    parts = f"MultiLineString (({coordinates([(0, 0), (100, 0)])}), ({coordinates([(0, 50), (60, 50)])}))"
    lines = layer("MultiLineString", [parts, None])
    saved = run(
        "heatkernel",
        LINES=lines,
        EVENTS=point_layer([(5, 0)]),
        BANDWIDTH=9,
        PER_LINE=str(tmp_path / f"lines.{suffix}"),
    )
    assert [feature.geometry().length() > 159 for feature in opened(saved["PER_LINE"]).getFeatures()] == [
        True,
        False,
    ]
    assert saved.column("expected", "PER_LINE") == pytest.approx([1, np.nan], nan_ok=True)


def test_years_change_the_intensities_and_not_the_counts():
    whole, yearly = (heat(line_layer(STREETS), STANDARD_ERRORS=True, YEARS=years) for years in (None, 4))
    for field, factor in {"intensity": 4, "upper": 4, "se": 4, "expected": 1, "count": 1}.items():
        assert yearly.column(field) * factor == pytest.approx(whole.column(field))
    assert yearly.column("intensity", "PER_LINE") * 4 == pytest.approx(whole.column("intensity", "PER_LINE"))
    assert yearly["OUTPUT"].renderer().ranges()[0].label().endswith("events per km per year")
    with pytest.raises(QgsProcessingException, match=r"\[YEARS\].*above zero"):
        heat(line_layer(STREETS), YEARS=0)
