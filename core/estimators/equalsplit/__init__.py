"""The equal-split kernel estimators of Okabe, Satoh and Sugihara (2009)."""

from .estimator import EqualSplitSmoother, equal_split
from .junctions import Rule

__all__ = ["EqualSplitSmoother", "Rule", "equal_split"]
