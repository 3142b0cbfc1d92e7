"""Measures BoostCP against its peers and the paper, on growing tables, and feature by feature."""
