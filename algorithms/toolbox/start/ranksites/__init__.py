"""The entry ``ranksites``."""
