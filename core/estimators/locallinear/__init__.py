"""Local piecewise linear estimation, with a test for a jump at every junction."""

from .estimator import LocalEstimate, local_linear
from .junctions import Junctions, Verdict

__all__ = ["Junctions", "LocalEstimate", "Verdict", "local_linear"]
