import re
from xml.etree import ElementTree

import numpy as np

from netintensity.algorithms.reports.page import Report

ODD = '<b>Rue "A" & B</b>'


def body(report):
    return ElementTree.fromstring(re.search("<body>.*</body>", report.html(), re.DOTALL).group())


def test_text_stays_text_everywhere():
    report = Report(ODD)
    report.heading(ODD)
    report.paragraph(ODD)
    report.notes([(ODD, False), (ODD, True)])
    report.facts([(ODD, ODD)])
    report.table([ODD], [[ODD]])
    report.figure("<svg/>", ODD)
    report.figures([("<svg/>", ODD)])
    assert ODD not in report.html()
    assert "".join(body(report).itertext()).count(ODD) == 11


def test_the_page_refers_to_nothing_else():
    assert not re.search(r"<script|<link|src=|href=|url\(|@import", Report("Title").html())


def test_values_are_written_for_reading():
    report = Report("Title")
    report.table(list("abcde"), iter([["x", np.int64(14562), 0.1 + 0.2, np.True_, None]]))
    cells = list(body(report).iter("td"))
    assert [cell.text for cell in cells] == ["x", "14,562", "0.3", "yes", "n/a"]
    assert [cell.get("class") for cell in cells] == [None, "number", "number", None, None]


def test_only_warnings_stand_out():
    report = Report("Title")
    report.notes([])
    report.notes([("fine", False), ("odd", True)])
    (listed,) = body(report).iter("ul")
    assert [item.get("class") for item in listed] == [None, "warning"]


def test_extend_appends_without_the_title():
    report, other = Report("First"), Report("Second")
    report.paragraph("one")
    other.paragraph("two")
    report.extend(other)
    assert [block.text for block in body(report)] == ["First", "one", "two"]
