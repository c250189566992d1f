"""How output layers look, and how that look reaches the user."""

from .categories import Category, categorized, single
from .delivery import apply_style, deliver
from .graduation import graduated
from .labels import labelled
from .symbols import Style

__all__ = ["Category", "Style", "apply_style", "categorized", "deliver", "graduated", "labelled", "single"]
