"""What boosting minimises: a file for each objective, with its steps under both presets."""
