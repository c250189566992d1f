"""The automatic map: a cascade of shrinkage from wide scales to narrow ones."""

from .estimate import MultiscaleEstimate, Totals
from .estimator import multiscale

__all__ = ["MultiscaleEstimate", "Totals", "multiscale"]
