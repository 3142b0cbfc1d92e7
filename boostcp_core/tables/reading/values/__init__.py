"""Numbers and units as people write them, and which way to read a date."""
