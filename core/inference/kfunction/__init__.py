"""The K function on a network (Okabe and Yamada 2001; Ang, Baddeley and Nair 2012), with a global envelope test."""

from .analysis import KCorrection, KFunction, NullModel, k_function

__all__ = ["KCorrection", "KFunction", "NullModel", "k_function"]
