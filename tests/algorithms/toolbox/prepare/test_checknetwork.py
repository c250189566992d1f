import numpy as np
import pytest

from support.layers import ORIGIN, line_layer, reprojected, run
from support.networks import grid

FAULTY = [
    [(0, 0), (500, 0), (1000, 0)],
    [(200, 2), (200, 300)],  # stops 2 m short
    [(700, -100), (700, 100)],  # crosses without a vertex
    [(1000, 0), (500, 0)],  # repeats part of the first
    [(100, 0), (100, -3)],  # a short stub, which is no fault
    [(1000, 0), (1100, 0), (1100, 50), (1050, 50), (1050, 0.5)],  # almost closes on itself
]
OUTPUTS = dict.fromkeys(("NEAR_MISSES", "CROSSINGS", "DUPLICATES"), "memory:")


def places(layer):
    return np.array([tuple(feature.geometry().asPoint()) for feature in layer.getFeatures()]) - ORIGIN


def test_each_fault_is_a_feature_with_its_lines(tmp_path):
    result = run("checknetwork", LINES=line_layer(FAULTY), **OUTPUTS, REPORT=str(tmp_path / "r.html"))
    np.testing.assert_allclose(places(result["NEAR_MISSES"]), [(1050, 0.5), (200, 2)])
    np.testing.assert_allclose(result.column("gap", "NEAR_MISSES"), [0.5, 2])
    np.testing.assert_allclose(places(result["CROSSINGS"]), [(700, 0)])
    pairs = {
        name: list(zip(result.column("line_id", name), result.column("other_id", name))) for name in OUTPUTS
    }
    assert pairs == {"NEAR_MISSES": [(6, 6), (2, 1)], "CROSSINGS": [(1, 3)], "DUPLICATES": [(4, 1)]}
    assert dict(zip(result.column("line_id"), result.column("component"))) == {1: 1, 5: 1, 6: 1, 2: 2, 3: 3}
    assert result["COMPONENT_COUNT"] == 3
    assert result["LARGEST_SHARE"] == pytest.approx(1252.5 / 1750.5)
    assert result["OUTPUT"].renderer().classAttribute() == "component"
    assert "longest connected pieces" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_the_advised_settings_mend_it_also_in_degrees():
    lines = reprojected(line_layer(FAULTY), "EPSG:4326")
    assert "[TOLERANCE] above 2" in run("checknetwork", LINES=lines).log
    result = run("checknetwork", LINES=lines, TOLERANCE=2.1, NODING=2, **OUTPUTS)
    assert (result["COMPONENT_COUNT"], result["NEAR_MISS_COUNT"], result["CROSSING_COUNT"]) == (1, 0, 0)


def test_a_clean_network_gives_empty_layers():
    result = run("checknetwork", LINES=line_layer(grid(3), None), **OUTPUTS)
    assert [result[name].featureCount() for name in OUTPUTS] == [0, 0, 0]
    assert result["LARGEST_SHARE"] == pytest.approx(1)
