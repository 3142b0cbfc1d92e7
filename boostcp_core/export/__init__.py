"""Results as files to take away: CSV and an HTML report."""
