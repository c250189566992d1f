"""Kernel smoothers, and the choice of their bandwidth."""
