"""The codec of stored values, the .boostcp model file, and migrations from older formats."""
