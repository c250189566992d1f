"""Make the checkout importable as ``netintensity`` in every test."""

import pytest

from checkout import load_package

load_package()
pytest.register_assert_rewrite("support")
