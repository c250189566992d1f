"""Before and after: what projects changed."""

from .effect import Effect
from .evaluation import before_after
from .periods import Obstacle
from .results import Evaluation

__all__ = ["Effect", "Evaluation", "Obstacle", "before_after"]
