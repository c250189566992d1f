"""The equal-split kernel estimators of Okabe, Satoh and Sugihara (2009)."""

from .delays import Rule
from .estimator import EqualSplitSmoother, equal_split

__all__ = ["EqualSplitSmoother", "Rule", "equal_split"]
