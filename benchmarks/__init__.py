"""Measures BoostCP against its peers, against the paper, and on growing tables."""
