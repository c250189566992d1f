"""What every algorithm owes its users."""

from pathlib import Path

import pytest
from qgis.core import QgsApplication

from netintensity.algorithms.provider import ALGORITHMS


@pytest.mark.parametrize("name", [algorithm.ID for algorithm in ALGORITHMS])
def test_it_has_an_icon_tags_help_and_tooltips(name):
    algorithm = QgsApplication.processingRegistry().algorithmById(f"netintensity:{name}")
    assert Path(algorithm.svgIconPath()).is_file()
    assert len(algorithm.tags()) > 4
    assert len(algorithm.shortHelpString()) > 200
    assert algorithm.group()
    assert [p.name() for p in algorithm.parameterDefinitions() if len(p.help()) < 15] == []
