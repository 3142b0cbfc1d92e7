"""One experiment, background jobs, saved runs and studies."""
