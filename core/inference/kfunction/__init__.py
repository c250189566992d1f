"""The K function on a network (Okabe and Yamada 2001; Ang, Baddeley and Nair 2012), with a global envelope test."""

from .analysis import KCorrection, KFunction, NullModel, k_function
from .envelope import Envelope

__all__ = ["Envelope", "KCorrection", "KFunction", "NullModel", "k_function"]
