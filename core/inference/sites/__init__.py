"""Junctions and sections ranked by their events, and the corridors that hold most of them."""

from .corridors import find_corridors, held_out_share
from .drawing import Corridors
from .history import History
from .layout import Sites, cut_sites
from .own import OwnSites, own_sites
from .ranking import Kind, RankBy, Ranking, rank_sites

__all__ = [
    "Corridors",
    "History",
    "Kind",
    "OwnSites",
    "RankBy",
    "Ranking",
    "Sites",
    "cut_sites",
    "find_corridors",
    "held_out_share",
    "own_sites",
    "rank_sites",
]
