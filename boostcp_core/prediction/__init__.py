"""New rows: their intervals, their flags, their outcomes, and why an interval is wide."""
