"""Intensity of events along a network of lines, with numpy and scipy alone.

network = build_network(lines)
events = snap_events(network, points)
estimate = heat_kernel(events)
intensity = estimate.intensity(lixelize(network, 25))
"""

from .bandwidth.selection import Selector
from .comparison import compare_estimators
from .covariates import Covariate
from .errors import Cancelled, InputError, LimitError, NetIntensityError
from .estimate import Band, Estimate
from .estimators.heat import heat_kernel
from .estimators.planar import PlanarCorrection, planar_kernel
from .estimators.voronoi import voronoi
from .hotspots import find_hotspots
from .network.build import build_network
from .network.events import Events, nearest_locations, snap_events
from .network.faults import near_misses
from .network.graphs import from_networkx, to_networkx
from .network.lixels import Lixels, lixelize
from .network.network import Locations, Network
from .network.noding import Noding
from .network.polylines import Polylines
from .simulation import simulate_events

__all__ = [
    "Band",
    "Cancelled",
    "Covariate",
    "Estimate",
    "Events",
    "InputError",
    "LimitError",
    "Lixels",
    "Locations",
    "NetIntensityError",
    "Network",
    "Noding",
    "PlanarCorrection",
    "Polylines",
    "Selector",
    "build_network",
    "compare_estimators",
    "find_hotspots",
    "from_networkx",
    "heat_kernel",
    "lixelize",
    "near_misses",
    "nearest_locations",
    "planar_kernel",
    "simulate_events",
    "snap_events",
    "to_networkx",
    "voronoi",
]
