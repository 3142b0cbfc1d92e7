"""Numbers, units, limits and footnote marks as people write them, and which way to read a date."""
