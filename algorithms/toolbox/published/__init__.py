"""The group “Published estimators”."""
