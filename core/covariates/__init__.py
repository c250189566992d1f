"""Covariates, and the design matrices made from them."""
