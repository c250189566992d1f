"""Intensity along the network and through time."""

from .estimator import SpaceTimeEstimate, spacetime

__all__ = ["SpaceTimeEstimate", "spacetime"]
