"""One experiment or audit: its settings, its split, its result and the files that hold it."""
