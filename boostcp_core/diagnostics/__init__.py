"""Measures of how good a set of intervals is: its coverage, its length and its evenness.

``evaluation`` judges one set. ``contrast`` searches it for uneven regions, ``coverage`` tests it as
a whole, and ``dependence`` allows for rows that are missed together.
"""
