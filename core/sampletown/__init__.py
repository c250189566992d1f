"""An imaginary town with crashes on its streets, for trying the estimators without any data."""

from .town import Town, sample_town

__all__ = ["Town", "sample_town"]
