"""Ranked sites and corridors, as the algorithms that list them set, write and report them."""
