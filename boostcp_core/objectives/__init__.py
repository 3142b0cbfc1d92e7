"""What boosting minimises: one loss a file."""
