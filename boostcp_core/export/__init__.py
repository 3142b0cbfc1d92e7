"""Results as files to take away: CSV, an HTML report and Python lines."""
