"""Make the checkout importable as ``netintensity`` in every test."""

import os

import pytest

from checkout import load_package

load_package()
pytest.register_assert_rewrite("support")

# Debian's pyproj looks for its data beside Python, which here is in a virtual environment.
if os.path.exists("/usr/share/proj/proj.db"):
    os.environ.setdefault("PROJ_DATA", "/usr/share/proj")
