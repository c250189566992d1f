"""Run every test in this folder inside one real, offscreen QGIS."""

from checkout import start_qgis

start_qgis()
