"""What can be checked of Qt 6 and QGIS 4 without running them."""

import ast
import re

import pytest
import qgis.core
from qgis.PyQt import QtCore, QtGui

from checkout import ROOT

SOURCES = [*ROOT.glob("*.py"), *(ROOT / "algorithms").rglob("*.py")]
CLASSES = {**vars(QtCore), **vars(QtGui), **vars(qgis.core)}


def unscoped_enums(source):
    """Return each Class.Member that PyQt6 only knows as Class.Enum.Member."""
    pairs = [
        (n.value.id, n.attr)
        for n in ast.walk(ast.parse(source))
        if isinstance(n, ast.Attribute) and isinstance(n.value, ast.Name)
    ]
    values = {
        f"{owner}.{name}": getattr(CLASSES[owner], name, None)
        for owner, name in pairs
        if owner[0] == "Q" and owner in CLASSES
    }
    return [name for name, value in values.items() if isinstance(value, int) and type(value) is not int]


def test_the_check_knows_an_unscoped_enum():
    assert unscoped_enums("Qt.ISODate, Qt.DateFormat.ISODate") == ["Qt.ISODate"]


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: str(path.relative_to(ROOT)))
def test_nothing_that_qt6_removed_is_used(path):
    source = path.read_text(encoding="utf-8")
    assert unscoped_enums(source) == []
    assert not re.search(r"PyQt5|\.exec_\(|QRegExp\b", source)
    assert "QVariant" not in source or path.name == "versions.py"
