import numpy as np
import pytest
from qgis.core import QgsProcessingException

from netintensity.algorithms.outputs import feature_blocks
from support.layers import Log, line_layer, run
from support.networks import AWKWARD


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(feature_blocks, "_BLOCK", 7)


def test_filling_ahead_keeps_every_row_with_its_geometry(monkeypatch):
    found = []
    for threads in "12":
        monkeypatch.setenv("NETINTENSITY_THREADS", threads)
        result = run("lixelize", LINES=line_layer(AWKWARD), LIXEL_LENGTH=9)
        features = list(result["OUTPUT"].getFeatures())
        np.testing.assert_allclose(
            result.column("length"), [f.geometry().length() for f in features], rtol=1e-3
        )
        found.append([(f.attributes(), f.geometry().asWkt()) for f in features])
    assert found[0] == found[1]
    assert len({wkt for _, wkt in found[1]}) == len(found[1]) > 100


def test_cancel_while_filling_ahead(monkeypatch):
    monkeypatch.setenv("NETINTENSITY_THREADS", "2")
    with pytest.raises(QgsProcessingException):
        run("lixelize", Log(cancel_at=80), LINES=line_layer(AWKWARD), LIXEL_LENGTH=9)
