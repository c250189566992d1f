"""One run of an algorithm: its parameters, settings, log and provenance."""
