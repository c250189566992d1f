"""The shortest-path kernel estimator of Moradi, Rodríguez-Cortés and Mateu (2018)."""

from .estimator import path_kernel
from .smoother import PathSmoother

__all__ = ["PathSmoother", "path_kernel"]
