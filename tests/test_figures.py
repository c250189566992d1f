"""The tables of docs/figures.md are put there by their benchmarks."""

import runpy

import pytest

from checkout import ROOT

REFRESH = runpy.run_path(str(ROOT / "benchmarks" / "refresh.py"))
PAGE = "Text\n\n<!-- a.py -->\n| old |\n\n<!-- a.py part -->\n| other |\n\nMore\n\n<!-- a.py -->\n\nEnd\n"


def test_a_command_replaces_its_own_tables_in_order():
    printed = "A remark\n\n| x |\n|---|\n| \\1 |\n\n| y |\n|---|\n"
    assert REFRESH["with_tables"](PAGE, "a.py", printed) == (
        "Text\n\n<!-- a.py -->\n| x |\n|---|\n| \\1 |\n\n<!-- a.py part -->\n| other |\n\n"
        "More\n\n<!-- a.py -->\n| y |\n|---|\n\nEnd\n"
    )


def test_too_few_tables_are_refused():
    with pytest.raises(ValueError, match="printed 1 tables, but the page has places for 2"):
        REFRESH["with_tables"](PAGE, "a.py", "| x |\n")


def test_every_table_but_the_credits_names_a_benchmark():
    page = REFRESH["PAGE"].read_text(encoding="utf-8")
    unmarked = [block.splitlines()[0] for block in page.split("\n\n") if block.startswith("|")]
    assert unmarked == ["| Name | Lines | Events | Source |"]
    for command in REFRESH["commands"](page):
        assert (ROOT / "benchmarks" / command.split()[0]).exists()
        assert f"`{command}`" in page.replace("\n", " ")
