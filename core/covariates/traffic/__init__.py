"""A traffic figure for every line, from counts on some of them."""

from .filling import Source, Traffic, add_traffic

__all__ = ["Source", "Traffic", "add_traffic"]
