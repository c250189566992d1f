"""The entry ``spacetime``."""
