"""The group “Test and compare”."""
