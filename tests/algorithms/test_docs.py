"""The manual is true to the code."""

import re
from pathlib import Path

import library
import pytest
from build_help import HELP, pages
from qgis.PyQt.QtCore import QUrl

from support.manual import GUIDE, blocks, run_examples

from checkout import ROOT
from reference import PAGE, anchor, offered, reference

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").rglob("*.md"))]


def test_the_reference_is_up_to_date():
    assert PAGE.read_text(encoding="utf-8") == reference(), "Run scripts/reference.py"


def test_the_library_page_is_up_to_date():
    assert library.PAGE.read_text(encoding="utf-8") == library.library(), "Run scripts/library.py"


def test_the_offline_manual_is_up_to_date():
    shipped = {path: path.read_text(encoding="utf-8") for path in HELP.rglob("*.*")}
    assert shipped == pages(), "Run scripts/build_help.py"


def test_every_help_button_opens_its_own_page():
    for algorithm in offered():
        page = Path(QUrl(algorithm.helpUrl()).toLocalFile()).read_text(encoding="utf-8")
        assert f"<code>{algorithm.id()}</code>" in page
        assert all(parameter.name() in page for parameter in algorithm.parameterDefinitions())


def test_the_offline_manual_links_only_to_itself():
    for page in HELP.rglob("*.html"):
        for path, fragment in re.findall(r'href="([^"#]*)#?([^"]*)"', page.read_text(encoding="utf-8")):
            text = (page.parent / path if path else page).read_text(encoding="utf-8")
            assert not fragment or f'id="{fragment}"' in text, (page, path, fragment)


# test_pspline.py runs the guide.
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if blocks(page, "python") and page != GUIDE],
    ids=lambda page: page.name,
)
def test_the_examples_print_what_the_page_shows(page, tmp_path, capsys):
    if "import geopandas" in blocks(page, "python"):
        pytest.importorskip("geopandas", reason="GeoPandas is optional: requirements-dev.txt installs it")
    run_examples(page, tmp_path)
    assert capsys.readouterr().out == blocks(page, "text")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for path, fragment in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if fragment:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert fragment in map(anchor, headings)
