"""The checks that fill a run's trust summary."""
