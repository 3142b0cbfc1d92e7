"""Each column's type and its gaps."""
