"""The fused lasso with spatially varying coefficients of Yin and Sang."""

from .estimator import FusedEstimate, fused_lasso
from .planar import AreaEstimate, Surface, fused_lasso_area
from .problem import Likelihood

__all__ = ["AreaEstimate", "FusedEstimate", "Likelihood", "Surface", "fused_lasso", "fused_lasso_area"]
