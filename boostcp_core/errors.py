"""The errors that BoostCP raises on purpose."""


class InputError(ValueError):
    """Bad data or settings. The message names the cause and is fit to show as it is.

    It is a ``ValueError``.

    Examples
    --------
    >>> try:
    ...     ModelOptions(alpha=90).check()
    ... except InputError as error:
    ...     print(error)
    α must lie strictly between 0 and 1, not 90: use 0.1 for 90% intervals.
    """


class Cancelled(Exception):
    """The work was stopped through its ``Monitor``.

    Examples
    --------
    >>> monitor = Monitor()
    >>> monitor.stop.set()  # usually from another thread
    >>> try:
    ...     BoostedConformalRegressor().fit(X, y, monitor=monitor)
    ... except Cancelled:
    ...     print("Stopped")
    Stopped
    """
