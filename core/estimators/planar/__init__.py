"""The planar convolution estimator of Rakshit and others (2019)."""

from .estimator import planar_kernel

__all__ = ["planar_kernel"]
