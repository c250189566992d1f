"""Folds, and scores on held-out events."""
