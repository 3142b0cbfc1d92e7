"""The .boostcp model file."""
