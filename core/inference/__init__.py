"""Tests, rankings, comparisons and simulations."""
