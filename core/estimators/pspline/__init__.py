"""Penalized splines: a smooth log intensity, with covariates, exposure and uncertainty."""

from .effects import RateRatio
from .estimator import SplineEstimate, penalized_spline

__all__ = ["RateRatio", "SplineEstimate", "penalized_spline"]
