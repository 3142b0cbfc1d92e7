"""Rows made ready to learn from: their features, encoding, splits and folds."""
