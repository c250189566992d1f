"""The algorithm ``addtraffic``."""
