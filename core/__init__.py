"""Intensity of events along a network of lines, with numpy and scipy alone.

network = build_network(lines)
events = snap_events(network, points)
estimate = heat_kernel(events)
intensity = estimate.intensity(lixelize(network, 25))
"""

from .area.graphs import GraphKind
from .area.outline import build_area, place_events
from .bandwidth.kernel_shapes import Correction, Kernel
from .bandwidth.selection import Selector
from .covariates.covariate import Covariate
from .errors import Cancelled, InputError, LimitError, NetIntensityError
from .estimate import Band, Estimate
from .estimators.covariatekernel import CovariateSelector, covariate_kernel
from .estimators.equalsplit import Rule, equal_split
from .estimators.fused import Likelihood, Surface, fused_lasso, fused_lasso_area
from .estimators.heat import heat_kernel
from .estimators.locallinear import local_linear
from .estimators.multiscale import multiscale
from .estimators.path import path_kernel
from .estimators.planar import planar_kernel
from .estimators.pspline import penalized_spline
from .estimators.ratio.estimator import RatioMethod, intensity_ratio
from .estimators.spacetime import spacetime
from .estimators.voronoi import voronoi
from .inference.comparison import compare_estimators
from .inference.hotspots import find_hotspots
from .inference.kfunction import KCorrection, NullModel, k_function
from .inference.simulation import simulate_events
from .inference.sites import find_corridors, rank_sites
from .inference.trends import find_trends
from .network.build import build_network
from .network.events import Events, nearest_locations, snap_events
from .network.faults import near_misses
from .network.graphs import from_networkx, to_networkx
from .network.lixels import Lixels, lixelize
from .network.network import Locations, Network
from .network.noding import Noding
from .network.polylines import Polylines
from .times import Cycle, DateOrder, Times, read_times

__all__ = [
    "Band",
    "Cancelled",
    "Correction",
    "Covariate",
    "CovariateSelector",
    "Cycle",
    "DateOrder",
    "Estimate",
    "Events",
    "GraphKind",
    "InputError",
    "KCorrection",
    "Kernel",
    "Likelihood",
    "LimitError",
    "Lixels",
    "Locations",
    "NetIntensityError",
    "Network",
    "Noding",
    "NullModel",
    "Polylines",
    "RatioMethod",
    "Rule",
    "Selector",
    "Surface",
    "Times",
    "build_area",
    "build_network",
    "compare_estimators",
    "covariate_kernel",
    "equal_split",
    "find_corridors",
    "find_hotspots",
    "find_trends",
    "from_networkx",
    "fused_lasso",
    "fused_lasso_area",
    "heat_kernel",
    "intensity_ratio",
    "k_function",
    "lixelize",
    "local_linear",
    "multiscale",
    "near_misses",
    "nearest_locations",
    "path_kernel",
    "penalized_spline",
    "place_events",
    "planar_kernel",
    "rank_sites",
    "read_times",
    "simulate_events",
    "snap_events",
    "spacetime",
    "to_networkx",
    "voronoi",
]
