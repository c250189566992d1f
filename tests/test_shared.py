"""Missing data skips a test on a developer's machine, and never passes unnoticed in CI."""

import pytest

from support import shared


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(shared, "SHARED", tmp_path)
    return tmp_path


def test_present_file_is_found(folder):
    (folder / "roads.gpkg").touch()
    assert shared.shared_path("roads.gpkg") == folder / "roads.gpkg"


def test_absent_file_skips(monkeypatch):
    monkeypatch.delenv("CI", raising=False)
    with pytest.raises(pytest.skip.Exception, match="roads"):
        shared.shared_path("roads.gpkg")


def test_absent_file_fails_in_ci(monkeypatch):
    monkeypatch.setenv("CI", "true")
    with pytest.raises(pytest.fail.Exception, match="roads"):
        shared.shared_path("roads.gpkg")
