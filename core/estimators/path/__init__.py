"""The shortest-path kernel estimator of Moradi, Rodríguez-Cortés and Mateu (2018)."""

from .estimator import Correction, PathSmoother, path_kernel

__all__ = ["Correction", "PathSmoother", "path_kernel"]
