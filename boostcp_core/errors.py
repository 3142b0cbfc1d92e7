"""The errors that BoostCP raises on purpose."""


class InputError(ValueError):
    """Bad data or settings. The message names the cause and is fit to show as it is."""


class Cancelled(Exception):
    """The user stopped the work."""
