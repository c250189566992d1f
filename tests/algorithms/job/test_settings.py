"""Settings given as text mean what they say, or are refused."""

import pytest
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingException, QgsProperty

from netintensity.algorithms.toolbox.shipped_models import MODELS
from support.layers import line_layer, run

GAP = [[(0, 0), (100, 0)], [(100.3, 0), (200, 0)]]


@pytest.mark.parametrize("half", ["0,5", " 0.5 ", "5e-1", QgsProperty.fromExpression("'0,5'")])
def test_a_number_as_text_is_read_as_meant(half):
    assert run("checknetwork", LINES=line_layer(GAP), TOLERANCE=half)["COMPONENT_COUNT"] == 1


@pytest.mark.parametrize("text", ["1,000", "50 m", "half", "nan", "-0,5"])
def test_text_that_is_not_one_allowed_number_is_refused_and_quoted(text):
    with pytest.raises(QgsProcessingException, match=rf"\[TOLERANCE\]: “{text}”"):
        run("checknetwork", LINES=line_layer(GAP), TOLERANCE=text)


def test_no_means_no():
    lines = line_layer(GAP, name_of=["a", "b"])
    assert "name_of" not in run("lixelize", LINES=lines, KEEP_FIELDS="no")["OUTPUT"].fields().names()
    with pytest.raises(QgsProcessingException, match="“maybe” is neither"):
        run("lixelize", LINES=lines, KEEP_FIELDS="maybe")


@pytest.mark.parametrize("name", [path.stem for path in MODELS])
def test_a_shipped_model_gives_its_python_command(name):
    model = QgsApplication.processingRegistry().createAlgorithmById(f"netintensity:{name}")
    assert f'processing.run("netintensity:{name}"' in model.asPythonCommand({}, QgsProcessingContext())
