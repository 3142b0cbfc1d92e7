"""Generated one-feature examples that show how the method works."""
