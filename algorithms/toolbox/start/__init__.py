"""The group “Start here”."""
