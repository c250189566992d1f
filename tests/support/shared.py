"""Find the real data sets and reference results, which live beside the checkout."""

import os
from pathlib import Path

import pytest

from checkout import ROOT

SHARED = ROOT.parent / "shared"


def shared_path(relative: str) -> Path:
    """The path of a file under ``../shared``. Skips the test if it is absent, or fails it when CI=true."""
    path = SHARED / relative
    if not path.exists():
        reason = f"needs ../shared/{relative}, which is not part of the repository"
        if os.environ.get("CI", "").lower() == "true":
            pytest.fail(reason, pytrace=False)
        pytest.skip(reason)
    return path
