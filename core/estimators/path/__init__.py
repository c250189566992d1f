"""The shortest-path kernel estimator of Moradi, Rodríguez-Cortés and Mateu (2018)."""

from .estimator import PathSmoother, path_kernel

__all__ = ["PathSmoother", "path_kernel"]
