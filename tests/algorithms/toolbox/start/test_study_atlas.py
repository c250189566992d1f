"""The print layout that comes with a study."""

import processing
import pytest
from qgis.core import (
    QgsCoordinateTransform,
    QgsLayoutExporter,
    QgsLayoutItemLabel,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QLocale

from netintensity.algorithms.toolbox.start.study.atlas.base_map import follow_base_map
from netintensity.algorithms.toolbox.start.study.atlas.page import A4, LETTER, paper_size
from support.layers import run

from desktop import run_desktop

ODD = "<b>[% 1 + 1 %] 'hits' $CURRENT_DATE"


@pytest.fixture
def town():
    return run("sampledata", LINES="memory:", EVENTS="memory:", COUNT=250)


def study(project, town, path, **settings):
    """Run a study as the dialog does, and return its layout."""
    earlier = {layout.name() for layout in project.layoutManager().layouts()}
    given = {"LINES": town["LINES"], "EVENTS": town["EVENTS"], "TOP": 3, "OUTPUT": str(path), **settings}
    processing.runAndLoadResults("netintensity:study", given)
    (layout,) = (each for each in project.layoutManager().printLayouts() if each.name() not in earlier)
    return layout


def pages(layout):
    """Go to each page in turn, and give its site and the texts of its labels."""
    atlas = layout.atlas()
    assert atlas.beginRender()
    for number in range(atlas.count()):
        assert atlas.seekTo(number)
        labels = (item for item in layout.items() if isinstance(item, QgsLayoutItemLabel))
        yield layout.reportContext().feature(), {label.id(): label.currentText() for label in labels}
    atlas.endRender()


def test_each_page_shows_its_site_after_the_project_is_opened_again(project, town, tmp_path):
    town["EVENTS"].setName(ODD)
    study(project, town, tmp_path / "study.gpkg", EVENT_NAME=ODD, EXPOSURE="traffic")
    assert project.write(str(tmp_path / "project.qgz"))
    project.clear()
    assert project.read(str(tmp_path / "project.qgz"))
    (layout,) = project.layoutManager().printLayouts()

    ranks = []
    for site, texts in pages(layout):
        ranks.append(site["rank"])
        assert texts["Name"] == f"{site['rank']}. {site['name']}"
        assert (texts["count"], texts["Profile"]) == (f"{site['count']:.0f}", site["profile"])
        assert float(texts["expected"]) == pytest.approx(site["per_year"], rel=0.05)
        assert float(texts["typical"]) == pytest.approx(site["typical"] / 6, rel=0.05)
        rate = site["rate_mev" if site["kind"] == "junction" else "rate_100m"]
        assert float(texts["rate"].replace(",", "")) == pytest.approx(rate, rel=0.05)
        assert texts["Meaning of count"] == f"Observed {ODD}"
        assert texts["Study"].endswith("[% 1 + 1 %] 'hits' $CURRENT_DATE")
        assert [name for name, text in texts.items() if "[%" in text.replace("[% 1 + 1 %]", "")] == []
        assert layout.itemById("Close map").extent().contains(site.geometry().boundingBox())

        years = [entry.split(": ") for entry in site["by_year"].split(", ")]
        numbers = range(1, len(years) + 1)
        assert [[texts[f"Year {n}"], texts[f"Count {n}"]] for n in numbers] == years
        counts = [int(count) for _, count in years]
        heights = [layout.itemById(f"Bar {n}").rect().height() for n in numbers]
        assert heights == pytest.approx([max(heights) * count / max(counts) for count in counts], abs=0.2)
    assert ranks == [1, 2, 3]

    settings = QgsLayoutExporter.PdfExportSettings()
    settings.dpi = 50
    outcome, _ = QgsLayoutExporter.exportToPdf(layout.atlas(), str(tmp_path / "atlas.pdf"), settings)
    assert outcome == QgsLayoutExporter.ExportResult.Success
    assert (tmp_path / "atlas.pdf").read_bytes().count(b"/Type /Page\n") == 3


def test_two_studies_keep_their_own_layouts_over_the_same_base_map(project, town, tmp_path):
    first = study(project, town, tmp_path / "first.gpkg", REPORT_TITLE="Safety")
    degrees = {"INPUT": town["LINES"], "TARGET_CRS": "EPSG:4326", "OUTPUT": "memory:"}
    town["LINES"] = processing.run("native:reprojectlayer", degrees)["OUTPUT"]
    second = study(project, town, tmp_path / "second.gpkg", FIND_FIELDS=False, REPORT_TITLE="Safety")
    assert (first.name(), second.name()) == ("Safety", "Safety (2)")
    groups = project.layerTreeRoot().findGroups()
    assert {group.name(): group.isVisible() for group in groups} == {"Safety (2)": True, "Safety": False}
    names = [layer.name() for layer in project.mapLayers().values()]
    assert len(set(names)) == len(names)

    close = second.itemById("Close map")
    assert not close.crs().isGeographic()
    to_map = QgsCoordinateTransform(town["LINES"].crs(), close.crs(), project)
    for site, texts in pages(second):
        assert close.extent().contains(to_map.transformBoundingBox(site.geometry().boundingBox()))
        assert "Year 1" not in texts

    def drawn(layout):
        return [layer.name() for layer in layout.itemById("Close map").layers()]

    base = project.addMapLayer(QgsVectorLayer("Polygon?crs=EPSG:4326", "Buildings", "memory"))
    follow_base_map()
    assert drawn(first) == ["Records", "Sites", "Map", "Buildings"]
    assert drawn(second) == ["Records (2)", "Sites (2)", "Map (2)", "Buildings"]

    # What the user chooses stays.
    close.setLayers([base])
    project.layerTreeRoot().findLayer(base).setItemVisibilityChecked(False)
    follow_base_map()
    assert (drawn(first), drawn(second)) == (["Records", "Sites", "Map"], ["Buildings"])


def test_the_paper_follows_the_locale():
    assert [paper_size(QLocale(name)) for name in ("en_US", "fr_CA", "en_GB", "pt_BR", "C")] == [
        *[LETTER] * 2,
        *[A4] * 3,
    ]


def test_in_the_desktop_the_designer_opens_on_a_site_and_dialogs_on_the_user_s_layers(tmp_path):
    code = """
from analyst import open_dialog, press_run
from qgis.core import QgsProject, QgsVectorLayer
from qgis.utils import iface
project = QgsProject.instance()
press_run(open_dialog("netintensity:sampledata", COUNT=250))
made = {layer.name(): layer for layer in press_run(open_dialog("netintensity:study", TOP=2))}
iface.setActiveLayer(made["Map"])
result = {}
for name in ("spacetime", "crashes_to_sites"):
    dialog = open_dialog("netintensity:" + name)
    chosen = [dialog.mainWidget().wrappers[key].parameterValue() for key in ("LINES", "EVENTS", "TIME")]
    result[name] = [project.mapLayer(each).name() for each in chosen[:2]] + [chosen[2] or ""]
project.addMapLayer(QgsVectorLayer("Polygon?crs=EPSG:4326", "Buildings", "memory"))
(layout,) = project.layoutManager().printLayouts()
iface.openLayoutDesigner(layout)
result["page"] = layout.itemById("Page number").currentText()
result["layers"] = [layer.name() for layer in layout.itemById("Close map").layers()]
"""
    found = run_desktop(code, tmp_path)
    assert found["spacetime"] == ["Sample streets", "Sample crashes", "date"]
    assert found["crashes_to_sites"] == ["Sample streets", "Sample crashes", ""]
    assert found["page"] == "Page 1 of 2"
    assert {"Sites", "Sample streets", "Buildings"} <= set(found["layers"])
