"""The entry ``fusedlassoarea``."""
