"""Intensity as a function of one covariate."""

from .bandwidth import CovariateSelector
from .estimator import CovariateEstimate, covariate_kernel

__all__ = ["CovariateEstimate", "CovariateSelector", "covariate_kernel"]
