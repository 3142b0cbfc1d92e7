"""Conformity scores and their quantiles."""
