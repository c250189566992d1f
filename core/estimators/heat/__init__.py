"""The heat kernel estimator of McSwiggan, Baddeley and Nair (2017)."""

from .estimator import HeatSmoother, heat_kernel

__all__ = ["HeatSmoother", "heat_kernel"]
