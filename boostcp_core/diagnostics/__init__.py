"""Measures of how good a set of intervals is."""
