"""Run every test in this folder inside one real, offscreen QGIS."""

import pytest
from qgis.core import QgsProject

from checkout import start_qgis


def pytest_configure():
    # Before collection, so that test modules can import ``processing`` at their top.
    start_qgis()


@pytest.fixture(scope="session", autouse=True)
def qgis_application():
    return start_qgis()


@pytest.fixture(autouse=True)
def project(qgis_application):
    """The current project, emptied after each test."""
    yield QgsProject.instance()
    QgsProject.instance().clear()
