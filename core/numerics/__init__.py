"""Numerical tools that know nothing of networks or events."""
