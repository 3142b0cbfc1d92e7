"""What the dashboard keeps for each visitor (a draft, runs and models), and its background jobs."""
