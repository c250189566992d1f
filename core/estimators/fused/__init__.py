"""The fused lasso with spatially varying coefficients of Yin and Sang."""

from .estimator import FusedEstimate, fused_lasso
from .model import Criterion
from .nearest import NetworkGraph
from .planar import AreaEstimate, Surface, fused_lasso_area
from .problem import Likelihood

__all__ = [
    "AreaEstimate",
    "Criterion",
    "FusedEstimate",
    "Likelihood",
    "NetworkGraph",
    "Surface",
    "fused_lasso",
    "fused_lasso_area",
]
