"""The controls that set up a run."""
