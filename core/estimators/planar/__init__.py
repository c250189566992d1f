"""The planar convolution estimator of Rakshit and others (2019)."""

from .estimator import PlanarCorrection, planar_kernel

__all__ = ["PlanarCorrection", "planar_kernel"]
