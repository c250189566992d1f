"""The plugin as an analyst gets it: the ZIP, unpacked into a profile and loaded by the QGIS desktop."""

import configparser
import subprocess
import zipfile
from pathlib import Path

import pytest

from support.manual import committed_copy

from build_zip import build_zip
from checkout import ROOT
from desktop import run_desktop

pytest.importorskip("qgis")

# Runs inside the desktop. A None in sys.modules makes the import fail, as if the package were not installed.
SESSION = """
import sys
import qgis.utils
from qgis.core import QgsApplication

def algorithms():
    return [a.id() for a in QgsApplication.processingRegistry().algorithms() if "netintensity:" in a.id()]

def start():
    return qgis.utils.loadPlugin("netintensity") and qgis.utils.startPlugin("netintensity")

sys.modules.update(dict.fromkeys({hidden!r}))
log = []
QgsApplication.messageLog().messageReceived.connect(lambda text, tag, level: log.append([tag, text]))
result = {{"started": start()}}
qgis.utils.plugins["netintensity"].initProcessing()
result["algorithms"] = algorithms()
result["log"] = [text for tag, text in log if tag == "Network Intensity"]
bar = qgis.utils.iface.messageBar()
result["bar"] = [item.text() for item in bar.items() if item.title() == "Network Intensity"]
result["unloaded"] = qgis.utils.unloadPlugin("netintensity")
result["left"] = algorithms()
start()
result["reloaded"] = algorithms()
"""


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    with zipfile.ZipFile(build_zip(tmp_path_factory.mktemp("dist"))) as opened:
        yield opened


@pytest.mark.parametrize("hidden", [[], ["networkx"]], ids=["complete", "without networkx"])
def test_desktop_loads_unloads_and_reloads_the_algorithms(tmp_path, hidden):
    seen = run_desktop(SESSION.format(hidden=hidden), tmp_path)
    assert seen["started"]
    assert "netintensity:heatkernel" in seen["algorithms"]
    assert seen["bar"] == seen["log"] == []
    assert seen["unloaded"]
    assert seen["left"] == []
    assert seen["reloaded"] == seen["algorithms"]


def test_missing_package_is_explained_once_and_qgis_carries_on(tmp_path):
    seen = run_desktop(SESSION.format(hidden=["scipy"]), tmp_path)
    assert seen["started"]
    assert seen["unloaded"]
    assert seen["algorithms"] == []
    (shown,), (logged,) = seen["bar"], seen["log"]
    assert shown.startswith("Install scipy for")
    assert "run: " in shown
    assert shown in logged


FROM_ARCHIVE = """
import processing, pyplugin_installer, qgis.utils
from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QUrl

pyplugin_installer.instance().installFromZipFile({path!r})
town = processing.run("netintensity:sampledata", {{"LINES": "memory:", "EVENTS": "memory:"}})
total = processing.run("netintensity:multiscale", {{**town, "OUTPUT": "memory:"}})["TOTAL_EXPECTED"]
from netintensity.core import build_network
url = QgsApplication.processingRegistry().algorithmById("netintensity:multiscale").helpUrl()
result = [total, build_network([[(0, 0), (3, 4)]]).length, QUrl(url).toLocalFile()]
"""


def test_an_archive_of_the_repository_installs_under_a_code_host_s_name(tmp_path):
    source, path = committed_copy(tmp_path), tmp_path / "download.zip"
    subprocess.run(
        ["git", "archive", "--prefix=Network Intensity-main/", "-o", path, "HEAD"], cwd=source, check=True
    )
    total, length, page = run_desktop(FROM_ARCHIVE.format(path=str(path)), tmp_path, installed=False)
    assert (total, length) == (pytest.approx(600), 5)
    assert Path(page).is_file()
    assert "Network Intensity-main" in Path(page).parts


def test_zip_holds_the_plugin_and_no_development_files(archive):
    assert {name.split("/")[0] for name in archive.namelist()} == {"netintensity"}
    top = {name.split("/")[1] for name in archive.namelist()}
    assert top >= {"__init__.py", "plugin.py", "metadata.txt", "LICENSE", "core", "algorithms", "icons"}
    assert not top & {"tests", "benchmarks", "scripts", "docs", "Makefile", ".venv", ".git"}
    assert not [name for name in archive.namelist() if name.endswith(".pyc")]


def test_metadata_agrees_with_the_package(archive):
    metadata = configparser.ConfigParser()
    metadata.read_string(archive.read("netintensity/metadata.txt").decode())
    general = metadata["general"]
    assert general.getboolean("hasProcessingProvider")
    assert f"netintensity/{general['icon']}" in archive.namelist()
    assert f'\nversion = "{general["version"]}"\n' in (ROOT / "pyproject.toml").read_text()
