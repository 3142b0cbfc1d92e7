"""Reading files, column types, encoding, splits and the dataset catalogue."""
