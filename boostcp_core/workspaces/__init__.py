"""What the dashboard keeps for each visitor, and the background jobs that fill it."""
