"""File formats: telling them apart, measuring them and opening them."""
