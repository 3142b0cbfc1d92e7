"""The widgets of the Predict page."""
