"""Before and after: what projects changed."""

from .effect import Effect
from .evaluation import Evaluation, before_after
from .periods import Obstacle

__all__ = ["Effect", "Evaluation", "Obstacle", "before_after"]
