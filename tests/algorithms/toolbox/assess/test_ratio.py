"""The algorithm ``ratio``."""

import numpy as np
import pytest
from qgis.core import QgsProcessingException, QgsRenderContext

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
    assert result["OUTPUT"].renderer().ranges()[-1].label() == "No value: too little baseline"


def test_the_least_baseline_is_in_the_unit_of_the_intensity():
    assert ratio(UNIT=1, MIN_BASELINE=160).column("ratio")[0] == pytest.approx(6)
    result = ratio(UNIT=1, MIN_BASELINE=162)
    assert np.isnan(result.column("ratio")).all()
    assert "reaches only 160.9 per mile" in result.warnings


def test_the_baseline_may_be_in_another_crs():
    result = ratio(BASELINE=reprojected(point_layer(BAYS), "EPSG:4326"))
    assert result.column("ratio")[0] == pytest.approx(6)


def test_a_setting_of_another_method_is_not_ignored_silently():
    assert "[BANDWIDTH] has no effect" in ratio(BANDWIDTH=50).warnings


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
    assert result["P_VALUE"] < 0.01
    assert result.column("differs")[nearest[2:]].tolist() == [1, 1]
    assert "The ratio varies from place to place" in result.log

    layer, context = result["OUTPUT"], QgsRenderContext()
    context.setExpressionContext(layer.createExpressionContext())
    renderer = layer.renderer().clone()
    renderer.startRender(context, layer.fields())
    leanings = []
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        colour = renderer.symbolForFeature(feature, context).color()
        leanings.append(np.sign(colour.red() - colour.blue()))
    renderer.stopRender(context)
    np.testing.assert_array_equal(leanings, np.nan_to_num(result.column("differs")))


def test_a_split_by_chance_is_grey_against_all_and_against_the_rest():
    town = sample_town()
    chosen = np.random.default_rng(2).random(len(town.events)) < 0.25
    inputs = {"LINES": line_layer(town.streets), "EVENTS": point_layer(town.events[chosen])}
    whole, rest = (
        run("ratio", **inputs, BASELINE=point_layer(each)) for each in (town.events, town.events[~chosen])
    )
    assert whole["P_VALUE"] == rest["P_VALUE"] > 0.05
    for result, kind in ((whole, "includes the events"), (rest, "other events")):
        assert f"Kind of baseline: {kind}" in result.log
        assert "no evidence that the ratio varies" in result.log
        assert not np.nan_to_num(result.column("differs")).any()
        assert result["OUTPUT"].renderer().ranges()[0].label().startswith("Cannot be told from the overall")
    assert "Kind of baseline: fixed amounts" in ratio(BASELINE_KIND=3).log
