"""The algorithm ``ratio``."""

import numpy as np
import pytest
from qgis.core import QgsProcessingException

from netintensity.core.sampletown import sample_town
from support.layers import ORIGIN, line_layer, point_layer, reprojected, run

BAYS = [(x, 0) for x in range(5, 1000, 10)]


def ratio(**settings):
    inputs = {
        "LINES": line_layer([[(0, 0), (1000, 0)], [(0, 500), (1000, 500)]]),
        "EVENTS": point_layer([*BAYS * 6, (500, 500)]),
        "BASELINE": point_layer(BAYS, name="bays", spaces=[2] * 100),
    }
    return run("ratio", **{**inputs, "LIXEL_LENGTH": 1000, **settings})


@pytest.mark.parametrize("method", [0, 1, 2])
def test_clearings_per_space_and_hour(method):
    result = ratio(METHOD=method, BASELINE_WEIGHT="spaces", DURATION=4)
    np.testing.assert_allclose(result.column("ratio"), [0.75, np.nan], rtol=1e-6)
    np.testing.assert_allclose(result.column("baseline"), [200, 0], rtol=1e-6, atol=1e-9)
    assert result["OVERALL_RATIO"] == pytest.approx(601 / 800)
    assert result["EVENTS_USED"] == 601
    assert ("upper" in result["OUTPUT"].fields().names()) == (method != 1)
    assert ("BANDWIDTH_USED" if method == 1 else "SMOOTHING_USED") in result
    assert "empty on 50% of the network" in result.log
    assert result["OUTPUT"].renderer().ranges()[-1].label() == "No value"


def test_the_least_baseline_is_in_the_unit_of_the_intensity():
    assert ratio(UNIT=1, MIN_BASELINE=160).column("ratio")[0] == pytest.approx(6)
    result = ratio(UNIT=1, MIN_BASELINE=162)
    assert np.isnan(result.column("ratio")).all()
    assert "reaches only 160.9 per mile" in result.warnings


def test_the_baseline_may_be_in_another_crs():
    result = ratio(BASELINE=reprojected(point_layer(BAYS), "EPSG:4326"))
    assert result.column("ratio")[0] == pytest.approx(6)


def test_a_setting_of_another_method_is_not_ignored_silently():
    assert "BANDWIDTH has no effect" in ratio(BANDWIDTH=50).warnings


def test_a_baseline_elsewhere_is_named():
    with pytest.raises(QgsProcessingException, match=r"\[BASELINE\]"):
        ratio(BASELINE=point_layer([(50_000, 0)]))


def test_defaults_find_the_night_hotspots_of_the_sample_town():
    town = sample_town()
    night = point_layer(town.events[(town.hour >= 21) | (town.hour < 5)])
    result = run("ratio", LINES=line_layer(town.streets), EVENTS=night, BASELINE=point_layer(town.events))
    middles = (
        np.array([list(f.geometry().centroid().asPoint()) for f in result["OUTPUT"].getFeatures()]) - ORIGIN
    )
    nearest = np.linalg.norm(middles - town.hotspots[:, None], axis=2).argmin(axis=1)
    assert (result.column("lower")[nearest] > result["OVERALL_RATIO"]).tolist() == [False, False, True, True]
    assert np.nanmax(result.column("ratio")) < 1
    assert 0.2 < np.isnan(result.column("ratio")).mean() < 0.7
    assert not result.warnings
