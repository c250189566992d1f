"""Make the checkout importable as ``netintensity`` in every test."""

import os
from pathlib import Path

import pytest

from checkout import load_package

load_package()
pytest.register_assert_rewrite("support")

# Debian's pyproj looks for its data beside Python, which here is in a virtual environment.
if Path("/usr/share/proj/proj.db").exists():
    os.environ.setdefault("PROJ_DATA", "/usr/share/proj")
