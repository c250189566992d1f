"""The entry ``beforeafter``."""
