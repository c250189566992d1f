"""Stretches where events rise or fall against the rest of the network."""

from .search import Trends, find_trends

__all__ = ["Trends", "find_trends"]
