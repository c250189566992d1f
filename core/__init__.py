"""Intensity of events along a network of lines, with numpy and scipy alone.

>>> from netintensity import core
>>> network = core.build_network([[(0, 0), (100, 0)]])
>>> events = core.snap_events(network, [(40, 0), (60, 0)])
>>> estimate = core.heat_kernel(events, bandwidth=20)
>>> round(float(estimate.integrate(core.lixelize(network, 25)).sum()), 3)
2.0
"""

from .area.graphs import GraphKind
from .area.outline import Area, AreaEvents, build_area, place_events
from .bandwidth.kernel_shapes import Correction, Kernel
from .bandwidth.selection import Selector
from .covariates.covariate import Covariate
from .covariates.power import ExposureFit, fit_exposure
from .covariates.traffic import Traffic, add_traffic
from .errors import Cancelled, InputError, LimitError, NetIntensityError
from .estimate import Band, Estimate
from .estimators.covariatekernel import CovariateEstimate, CovariateSelector, covariate_kernel
from .estimators.equalsplit import Rule, equal_split
from .estimators.fused import AreaEstimate, FusedEstimate, Likelihood, Surface, fused_lasso, fused_lasso_area
from .estimators.heat import heat_kernel
from .estimators.kernel_estimate import KernelEstimate
from .estimators.locallinear import LocalEstimate, local_linear
from .estimators.multiscale import MultiscaleEstimate, multiscale
from .estimators.path import path_kernel
from .estimators.planar import planar_kernel
from .estimators.pspline import SplineEstimate, penalized_spline
from .estimators.ratio.estimator import RatioEstimate, RatioMethod, intensity_ratio
from .estimators.spacetime import SpaceTimeEstimate, spacetime
from .estimators.voronoi import VoronoiEstimate, voronoi
from .inference.comparison import Score, compare_estimators
from .inference.hotspots import Against, Hotspots, find_hotspots
from .inference.kfunction import Envelope, KCorrection, KFunction, NullModel, k_function
from .inference.profiles import Profiles, profile_sites
from .inference.projects import Effect, Evaluation, Obstacle, before_after
from .inference.simulation import simulate_events
from .inference.sites import (
    Corridors,
    Kind,
    OwnSites,
    RankBy,
    Ranking,
    Sites,
    cut_sites,
    find_corridors,
    own_sites,
    rank_sites,
)
from .inference.trends import Trends, find_trends
from .network.build import build_network
from .network.events import Events, nearest_locations, snap_events
from .network.faults import NearMisses, near_misses
from .network.graphs import from_networkx, to_networkx
from .network.lixels import Lixels, lixelize
from .network.network import Locations, Network
from .network.noding import Noding
from .network.polylines import Polylines
from .network.repairs import Repairs
from .network.routes import Located, Routes, build_routes, locate_events
from .notes import Note
from .progress import Progress
from .severity import Severities, Severity, read_severity
from .times import Cycle, DateOrder, Times, read_times

__all__ = [
    "Against",
    "Area",
    "AreaEstimate",
    "AreaEvents",
    "Band",
    "Cancelled",
    "Correction",
    "Corridors",
    "Covariate",
    "CovariateEstimate",
    "CovariateSelector",
    "Cycle",
    "DateOrder",
    "Effect",
    "Envelope",
    "Estimate",
    "Evaluation",
    "Events",
    "ExposureFit",
    "FusedEstimate",
    "GraphKind",
    "Hotspots",
    "InputError",
    "KCorrection",
    "KFunction",
    "Kernel",
    "KernelEstimate",
    "Kind",
    "Likelihood",
    "LimitError",
    "Lixels",
    "LocalEstimate",
    "Located",
    "Locations",
    "MultiscaleEstimate",
    "NearMisses",
    "NetIntensityError",
    "Network",
    "Noding",
    "Note",
    "NullModel",
    "Obstacle",
    "OwnSites",
    "Polylines",
    "Profiles",
    "Progress",
    "RankBy",
    "Ranking",
    "RatioEstimate",
    "RatioMethod",
    "Repairs",
    "Routes",
    "Rule",
    "Score",
    "Selector",
    "Severities",
    "Severity",
    "Sites",
    "SpaceTimeEstimate",
    "SplineEstimate",
    "Surface",
    "Times",
    "Traffic",
    "Trends",
    "VoronoiEstimate",
    "add_traffic",
    "before_after",
    "build_area",
    "build_network",
    "build_routes",
    "compare_estimators",
    "covariate_kernel",
    "cut_sites",
    "equal_split",
    "find_corridors",
    "find_hotspots",
    "find_trends",
    "fit_exposure",
    "from_networkx",
    "fused_lasso",
    "fused_lasso_area",
    "heat_kernel",
    "intensity_ratio",
    "k_function",
    "lixelize",
    "local_linear",
    "locate_events",
    "multiscale",
    "near_misses",
    "nearest_locations",
    "own_sites",
    "path_kernel",
    "penalized_spline",
    "place_events",
    "planar_kernel",
    "profile_sites",
    "rank_sites",
    "read_severity",
    "read_times",
    "simulate_events",
    "snap_events",
    "spacetime",
    "to_networkx",
    "voronoi",
]
