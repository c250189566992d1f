"""The fused lasso with spatially varying coefficients of Yin and Sang."""

from .estimator import FusedEstimate, fused_lasso
from .problem import Likelihood

__all__ = ["FusedEstimate", "Likelihood", "fused_lasso"]
