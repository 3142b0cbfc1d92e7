"""``ModelOptions``: the plain options, with the methods that need the layers above them."""

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING

from boostcp_core.model.requirements import check_options
from boostcp_core.options import Options

if TYPE_CHECKING:
    from boostcp_core.estimator import BoostedConformalRegressor


@dataclass(frozen=True, kw_only=True)
class ModelOptions(Options):
    """The estimator's options as one value that cannot change, for ``Settings``.

    Parameters
    ----------
    **options
        The parameters of ``BoostedConformalRegressor``, by name and with the same defaults.

    Examples
    --------
    >>> ModelOptions(objective="guarded").alpha
    0.1
    """

    def build(self) -> "BoostedConformalRegressor":
        """An unfitted estimator with these options.

        Returns
        -------
        BoostedConformalRegressor
            A new one at each call.

        Examples
        --------
        >>> ModelOptions(alpha=0.05).build()
        BoostedConformalRegressor(alpha=0.05)
        """
        from boostcp_core.estimator import BoostedConformalRegressor  # slow to import

        return BoostedConformalRegressor(**{f.name: getattr(self, f.name) for f in fields(self)})

    def check(self) -> None:
        """Raise ``InputError`` for the first option that cannot work.

        Examples
        --------
        >>> ModelOptions(folds=1).check()
        Traceback (most recent call last):
        boostcp_core.errors.InputError: folds must be a whole number of at least 2, not 1.
        """
        check_options(self)
