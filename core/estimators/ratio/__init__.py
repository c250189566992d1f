"""The ratio of two intensities, and the test of whether it varies."""
